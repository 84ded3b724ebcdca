import { inputError } from "../../../../base/error.ts";
import { IgnoreHook } from "../../../../flow/snapshots/hooks.ts";
import type { Directive } from "../../directive.ts";
import { parseFilter } from "../../parse-filter.ts";

export const ignore: Directive = {
  name: "ignore",
  summary: "Leave a value out of the snapshot",
  forms: [["#@ignore $.path", "Each match of the JSONPath must only keep its type"]],
  example: "#GET^{BASE_URL}/items/1\n#@expect snapshot\n#@ignore $..updated_at",
  isShareable: true,
  parse(scanner, draft) {
    if (scanner.peek() !== "$") {
      throw scanner.error("expected a $ path", "for example: #@ignore $..updated_at");
    }
    const hook = new IgnoreHook(parseFilter(scanner));
    const { isShared } = draft;
    draft.additions.push({
      hook,
      apply(spec, { additions }) {
        if (isShared || additions.some(({ key }) => key === "snapshot")) return spec;
        const hint = "add #@expect snapshot";
        throw inputError("#@ignore has no snapshot to act on", hook.filter.template.span, hint);
      },
    });
  },
};
