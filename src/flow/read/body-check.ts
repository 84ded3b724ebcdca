import type { Filter, FilterContext, FilterInput } from "../../filter/filter.ts";
import { Json } from "../../json/json.ts";
import { answerError, type BarbError, inputError } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { fillJson, fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { comparison } from "./comparison.ts";
import type { Check } from "../rules.ts";

export type BodyJudge = (
  filter: Filter,
  input: FilterInput,
  context: FilterContext,
) => Promise<BarbError | void>;

/** Fills a check of the body; undefined while its value waits for a capture. */
export function bindBodyCheck(check: Check, variables: Variables): BodyJudge | undefined {
  const { operator, value, span } = check;
  const expected = value && expectedValue(value, variables);
  if (value && !expected) return undefined;
  const accepts = expected && comparison(operator!, expected, value.span);
  return async (filter, input, context) => {
    const matches = await filter.matches(input, context);
    const actual = filter.shape === "list" ? Json.array(matches) : matches[0];
    const falsy = matches.find(({ text }) => text === "false" || text === "null");
    const holds = accepts
      ? actual && await accepts(actual, context.signal)
      : matches.length > 0 && (operator === "exists" || !falsy);
    if (holds) return;
    const { secrets } = variables;
    const wanted = operator ? `${operator} ${secrets.excerpt(expected?.text ?? "")}` : "to be true";
    const shown = operator ? actual : falsy;
    // A token that the check itself looks at has not been captured, and so is not known as one.
    const isSecret = shown?.kind === "string" && secrets.isSecretName(filter.text);
    const came = !shown ? "nothing" : isSecret ? "another string" : secrets.excerpt(shown.text);
    return answerError(`expected ${filter.text} ${wanted.trim()}, but got ${came}`, span);
  };
}

function expectedValue(template: Template, variables: Variables): Json | undefined {
  const pieces = resolve(template, variables);
  if (hasPending(pieces)) return undefined;
  // A lone placeholder is a string unless its value reads as JSON.
  if (pieces.length === 1 && typeof pieces[0] !== "string") {
    return Json.parse(fillText(pieces)) ?? Json.of(fillText(pieces));
  }
  const text = fillJson(pieces);
  const value = Json.parse(text);
  if (value) return value;
  const hint = lookalikeHint(text) ??
    (text.includes("\\") ? "write each backslash twice" : "a string needs double quotes");
  throw inputError("the expected value is not JSON", template.span, hint);
}
