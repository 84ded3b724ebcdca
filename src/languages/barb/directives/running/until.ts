import type { Directive } from "../../directive.ts";
import { parseCheck } from "../../parse-check.ts";

export const until: Directive = {
  name: "until",
  summary: "Send again until a check holds",
  forms: [
    ["#@until CHECK", "Any check of #@expect. Each answer must pass the #@expect lines"],
    ["#@until status 200", "Also waits through other statuses and refused connections"],
  ],
  example: '#GET^{BASE_URL}/exports/{ID}\n#@until $.state == "done"\n#@expect $.state != "failed"',
  parse(scanner, draft) {
    draft.rules.push({ ...parseCheck(scanner), isUntil: true });
  },
};
