// The keywords that look at numbers, decided on their digits. The validator's own use doubles.
import { compareNumbers, equalityKey, isMultiple } from "../../json/compare.ts";
import { Json } from "../../json/json.ts";
import { type KeywordNode, nameOf } from "./compiled.ts";
import type { StandIns } from "./stand-ins.ts";

export type ExactTest = (value: Json) => boolean;

/** Undefined for a keyword that the validator gets right. */
export function exactTestOf(node: KeywordNode, standIns: StandIns): ExactTest | undefined {
  const [name, wanted] = [nameOf(node), node[2]];
  switch (name) {
    case "minimum":
    case "maximum":
    case "exclusiveMinimum":
    case "exclusiveMaximum": {
      // Draft 4 has a flag beside the bound.
      const [bound, isExclusive] = Array.isArray(wanted) ? wanted : [wanted, name[0] === "e"];
      const side = /minimum/i.test(name) ? 1 : -1;
      return numberTest(bound, standIns, (literal, limit) => {
        const order = compareNumbers(literal, limit) * side;
        return isExclusive ? order > 0 : order >= 0;
      });
    }
    case "multipleOf":
      return numberTest(wanted, standIns, isMultiple);
    case "type": {
      const types = [wanted].flat();
      if (!types.includes("integer")) return undefined;
      return ({ kind, text }) =>
        types.includes(kind) ||
        (kind === "number" && (/^-?\d+$/.test(text) || isMultiple(text, "1")));
    }
    case "const":
    case "enum": {
      const keyOf = (text: string): string =>
        equalityKey(new Json(standIns.written(JSON.parse(text))));
      const keys = new Set([wanted as string | string[]].flat().map(keyOf));
      return (value) => keys.has(equalityKey(value));
    }
    case "uniqueItems":
      return (value) => !wanted || new Set(value.items().map(equalityKey)).size === value.itemCount;
    default:
      return undefined;
  }
}

function numberTest(
  wanted: unknown,
  standIns: StandIns,
  holds: (literal: string, wanted: string) => boolean,
): ExactTest | undefined {
  if (typeof wanted !== "number") return undefined;
  const written = standIns.written(wanted);
  return ({ kind, text }) => kind !== "number" || holds(text, written);
}
