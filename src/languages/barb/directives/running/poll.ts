import { inputError } from "../../../../base/error.ts";
import { isUntil } from "../../../../flow/rules.ts";
import { type Directive, expectLineEnd, parseWord } from "../../directive.ts";
import { hasDirective } from "../../draft.ts";

const HINT = "write #@poll EVERY AT-MOST, such as #@poll 2s 5m";

export const poll: Directive = {
  name: "poll",
  summary: "Set the pace of #@until, or the limit of #@await",
  forms: [["#@poll EVERY AT-MOST", "The pause between attempts (1s), and when to give up (1m)"], [
    "#@poll AT-MOST",
    "With #@await: how long each wait may take (1m)",
  ]],
  example: "#GET^{BASE_URL}/health\n#@until status 200\n#@poll 500ms 30s",
  isSingle: true,
  isShareable: true,
  parse(scanner, draft) {
    const every = parseWord(scanner);
    if (!every) throw scanner.error("expected a duration", HINT);
    const atMost = parseWord(scanner);
    expectLineEnd(scanner, HINT);
    const { isShared } = draft;
    draft.additions.push({
      key: "poll",
      apply(spec, whole) {
        // A wait has no pace, so a lone duration can only be its limit.
        if (!isShared && hasDirective(whole, "await")) {
          return { ...spec, poll: { every, atMost: atMost ?? every } };
        }
        if (isShared || spec.rules.some(isUntil)) return { ...spec, poll: { every, atMost } };
        throw inputError("#@poll has nothing to wait for", every.span, "add #@until CHECK");
      },
    });
  },
};
