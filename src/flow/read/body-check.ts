import { type BarbError, inputError } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import type { Span } from "../../base/source.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import { readsText } from "../../filter/engines.ts";
import type { FilterContext, FilterInput, FilterSource } from "../../filter/filter.ts";
import { Json } from "../../json/json.ts";
import { fillJson, fillText } from "../../vars/fill-text.ts";
import { hasPending, type Piece, resolve } from "../../vars/resolve.ts";
import type { Check } from "../rules.ts";
import { comparison, passes, type Test, unmet } from "./comparison.ts";
import { textTest } from "./text-test.ts";

export type BodyJudge = (input: FilterInput) => Promise<BarbError | undefined>;

/** Fills a check of the body; undefined while it waits for a capture. */
export async function bindBodyCheck(
  check: Check,
  context: FilterContext,
): Promise<BodyJudge | undefined> {
  const { subject, operator, value } = check;
  if (subject.kind === "schema") {
    return await (await import("./schema-check.ts")).bindSchemaCheck(check, subject.path, context);
  }
  const source = (subject as { filter: FilterSource }).filter;
  const { variables, lifetime } = context;
  const { secrets } = variables;
  const filter = await bindFilter(source, variables);
  const pieces = value ? resolve(value, variables) : [];
  if (hasPending(pieces)) return undefined;
  const isText = readsText(source.language);
  const [accepts, expected] = value ? valueTest(check, pieces, isText) : [undefined, ""];
  if (!filter) return undefined;

  return async (input) => {
    const matches = await filter.matches(input, context);
    const isList = filter.shape === "list" || (isText && matches.length > 1);
    const actual = isList ? Json.array(matches) : matches.at(0);
    const falsy = matches.find(({ text }) => text === "false" || text === "null");
    const holds = accepts
      ? actual !== undefined && await accepts(actual, lifetime)
      : matches.length > 0 && (operator === "exists" || !falsy);
    if (passes(check, holds)) return undefined;

    // A token that the check itself looks at has not been captured, and so is not known as one.
    const describe = (found?: Json): string => {
      if (!found) return "nothing";
      const isSecret = found.kind === "string" && secrets.isSecretName(filter.text);
      if (isSecret) return holds ? "such a string" : "another string";
      return secrets.excerpt(found.text);
    };
    if (operator) {
      const wanted = `${filter.text} ${operator} ${secrets.excerpt(expected)}`.trim();
      return unmet(check, wanted, `got ${describe(actual)}`);
    }
    const left = await (await import("./jq-left-side.ts")).leftSide(source, input, context);
    const detail = left ? `: ${left.text} is ${describe(left.value)}` : "";
    return unmet(
      { ...check, isNegated: undefined },
      `${filter.text} to be ${!check.isNegated}`,
      `got ${describe(holds ? actual : falsy)}${detail}`,
    );
  };
}

/** The test that a check's operator and value make, and that value as a message shows it. */
function valueTest(check: Check, pieces: readonly Piece[], isText: boolean): [Test, string] {
  if (isText) return [textTest(check, pieces), fillText(pieces)];
  const { span } = check.value!;
  const expected = expectedValue(pieces, span);
  return [comparison(check.operator!, expected, span), expected.text];
}

function expectedValue(pieces: readonly Piece[], at: Span): Json {
  // A lone placeholder is a string unless its value reads as JSON.
  if (pieces.length === 1 && typeof pieces[0] !== "string") {
    return Json.parse(fillText(pieces)) ?? Json.of(fillText(pieces));
  }
  const text = fillJson(pieces);
  const value = Json.parse(text);
  if (value) return value;
  const hint = lookalikeHint(text) ??
    (text.includes("\\") ? "write each backslash twice" : "a string needs double quotes");
  throw inputError("the expected value is not JSON", at, hint);
}
