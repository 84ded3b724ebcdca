import { inputError } from "../../../../base/error.ts";
import type { Directive } from "../../directive.ts";
import { addProbe } from "../../draft.ts";
import { parseCheck } from "../../parse-check.ts";

export const pagingCondition: Directive = {
  name: "while",
  summary: "Follow pages only while a check holds",
  forms: [["#@while CHECK", "Any check of #@expect. The cursor of #@next may then repeat"]],
  example: "#GET^{BASE_URL}/charges?after={AFTER:-}\n#@next AFTER$.data[-1].id\n" +
    "#@while $.has_more == true",
  parse(scanner, draft) {
    const check = parseCheck(scanner);
    addProbe(draft, check);
    draft.additions.push({
      apply(spec) {
        if (spec.next) return spec;
        const hint = "add #@next; to wait for an answer, use #@until";
        throw inputError("#@while has no pages to follow", check.span, hint);
      },
    });
  },
};
