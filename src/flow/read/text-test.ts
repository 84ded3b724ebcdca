// Checks of what is text by nature: headers, cookies, the URL, and parts of a body that is not JSON.
import { Json } from "../../json/json.ts";
import { fillJson, fillText } from "../../vars/fill-text.ts";
import type { Piece } from "../../vars/resolve.ts";
import type { Check } from "../rules.ts";
import { comparison, type Test } from "./comparison.ts";

/** The expected text needs no quotes. An ordering against a number reads the text as one. */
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
