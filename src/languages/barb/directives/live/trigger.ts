import { inputError } from "../../../../base/error.ts";
import { isUntil } from "../../../../flow/rules.ts";
import { type Directive, parseArgument } from "../../directive.ts";
import { withTurn } from "../../draft.ts";

export const trigger: Directive = {
  name: "trigger",
  summary: "Run another request once this stream is open",
  forms: [
    ["#@trigger :NAME", "That request of this file, which does not run in its own place"],
    ["#@trigger PATH", "The one request of that file"],
  ],
  example: [
    "#@request listen\n#GET^{BASE_URL}/events\n#@trigger :order\n#@await $.id == {ID}",
    "#@request order\n#POST^{BASE_URL}/orders\n#ID$.id",
  ].join("\n\n"),
  parse(scanner, draft) {
    const path = parseArgument(scanner, "a request", "#@trigger :publish");
    const { span } = path;
    draft.additions.push({
      apply(spec) {
        if (spec.next || spec.rules.some(isUntil)) {
          const message = `#@trigger cannot go with ${spec.next ? "#@next" : "#@until"}`;
          throw inputError(message, span, "it would run for each answer; use #@needs or #@await");
        }
        if (spec.cache) {
          const hint = "a cached run would leave the trigger out; keep one of the two";
          throw inputError("#@trigger cannot go with #@cache", span, hint);
        }
        return withTurn(spec, { kind: "trigger", span, path, gives: [] });
      },
    });
  },
};
