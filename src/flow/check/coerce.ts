// How a check reads its expected value, and the subject that it is compared with.
import { inputError } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import type { Span } from "../../base/source.ts";
import { comparison, type Operator, type Test } from "../../filter/comparison.ts";
import { Json } from "../../json/json.ts";
import type { Compared } from "../../output/difference-list.ts";
import { fillJson, fillText } from "../../vars/fill-text.ts";
import type { Insert, Piece } from "../../vars/resolve.ts";
import type { Check } from "../rules.ts";

/** Whether a check passes, given whether what it says, less any `not`, holds. */
export function passes({ isNegated }: Check, holds: boolean): boolean {
  return isNegated ? !holds : holds;
}

/** The two sides of a failed check whose differences can be listed. */
export function comparedBy(
  operator: string | undefined,
  root: string,
  expected: Json | undefined,
  actual: Json | undefined,
): Compared | undefined {
  if (!expected || !actual || (operator !== "==" && operator !== "contains")) return undefined;
  return { root, expected, actual, isPart: operator === "contains" };
}

/** The text that `textTest` compares with. */
export function expectedText(pieces: readonly Piece[]): Json {
  return quotedString(pieces) ?? Json.of(fillText(pieces));
}

/** A check of JSON. A variable is read as the text that it spells, and also by its own type. */
export function jsonTest(
  operator: Operator,
  pieces: readonly Piece[],
  at: Span,
): { test: Test; expected: Json } {
  const expected = expectedValue(pieces, at);
  const test = comparison(operator, expected, at);
  const isTyped = (piece: Piece): piece is Insert & { json: Json } =>
    typeof piece !== "string" && piece.json?.kind === "string" && !piece.modifier;
  if (!["==", "!=", "contains"].includes(operator) || !pieces.some(isTyped)) {
    return { test, expected };
  }
  const asStrings = pieces.map((it): Piece => isTyped(it) ? { ...it, modifier: "json" } : it);
  const other = comparison(operator, expectedValue(asStrings, at), at);
  const either: Test = (actual, lifetime) => test(actual, lifetime) || other(actual, lifetime);
  const both: Test = (actual, lifetime) => test(actual, lifetime) && other(actual, lifetime);
  return { test: operator === "!=" ? both : either, expected };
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

/**
 * A check of what is text by nature, such as a header. The expected text needs no quotes. An
 * ordering against a number reads the text as one.
 */
export function textTest(check: Check, pieces: readonly Piece[]): Test {
  if (check.operator === "!=") {
    const isEqual = textTest({ ...check, operator: "==" }, pieces);
    return async (actual, lifetime) => !await isEqual(actual, lifetime);
  }
  const operator = check.operator!;
  const at = check.value!.span;
  const text = fillText(pieces);
  const written = Json.parse(text);
  if (/[<>]/.test(operator) && written?.kind === "number") {
    const test = comparison(operator, written, at);
    return (actual, lifetime) => test(Json.parse(actual.plain) ?? Json.NULL, lifetime);
  }
  const quoted = quotedString(pieces);
  const onText = comparison(operator, quoted ?? Json.of(text), at);
  return async (actual, lifetime) => {
    if (await onText(actual, lifetime)) return true;
    // An ETag has quotes of its own.
    if (actual.kind === "string" && quoted) return operator === "==" && actual.plain === text;
    // An XPath can give a number, a boolean or an array, and 2.50 in a body is the number 2.5.
    const value = actual.kind === "string" ? numberIn(actual, check) : actual;
    if (operator !== "==" || !written || !value) return false;
    return await comparison(operator, written, at)(value, lifetime);
  };
}

function numberIn({ plain }: Json, { subject }: Check): Json | undefined {
  return subject.kind === "body" && /^-?\d/.test(plain) ? Json.parse(plain) : undefined;
}

/** The string, if the author wrote it in quotes. */
function quotedString(pieces: readonly Piece[]): Json | undefined {
  const [first] = pieces;
  const last = pieces.at(-1);
  if (typeof first !== "string" || !first.startsWith('"')) return undefined;
  if (typeof last !== "string" || !last.endsWith('"')) return undefined;
  const blanked = pieces.map((piece) => typeof piece === "string" ? piece : "x").join("");
  return Json.parse(blanked) && Json.parse(fillJson(pieces));
}
