import { inputError } from "../../../../base/error.ts";
import { type Check, isUntil, readsBody, type Rule } from "../../../../flow/rules.ts";
import type { Directive } from "../../directive.ts";
import { withTurn } from "../../draft.ts";
import { parseCheck } from "../../parse-check.ts";

export const awaiting: Directive = {
  name: "await",
  summary: "Read a stream until a record fits",
  forms: [
    ["#@await CHECK", "Any check of a body. The checks and captures below apply to that record"],
    ["#@await event == NAME", "Waits for a server-sent event of that name"],
  ],
  example: '#GET^{BASE_URL}/events\n#@await $.state == "done"\n#ID$.id',
  parse(scanner, draft) {
    const check: Check = { ...parseCheck(scanner), isAwait: true };
    const { span } = check;
    if (!readsBody(check)) {
      const hint = "#@expect checks the head of this answer, and #@until waits for another";
      throw inputError(`a record has no ${check.subject.kind} to wait for`, span, hint);
    }
    draft.rules.push(check);
    draft.additions.push({
      apply(spec) {
        if (spec.next || spec.rules.some(isUntil)) {
          const message = `#@await cannot go with ${spec.next ? "#@next" : "#@until"}`;
          throw inputError(message, span, "it reads one answer; keep one of the two");
        }
        const below = spec.rules.slice(spec.rules.indexOf(check) + 1);
        const end = below.findIndex(isAwait);
        const own = below.slice(0, end < 0 ? undefined : end)
          .filter((rule) => rule.kind !== "filter" && readsBody(rule));
        const rules = spec.rules.filter((rule) => rule !== check && !own.includes(rule));
        const turn = { kind: "await", span, check, rules: own } as const;
        return withTurn({ ...spec, rules, hasRecords: true }, turn);
      },
    });
  },
};

function isAwait(rule: Rule): boolean {
  return rule.kind === "check" && rule.isAwait === true;
}
