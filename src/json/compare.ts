import type { Json } from "./json.ts";

/** Equality of values: `1.0` equals `1`, key order is ignored, and no digit is rounded away. */
export function jsonEquals(left: Json, right: Json): boolean {
  if (left.text === right.text) return true;
  if (left.kind !== right.kind) return false;
  switch (left.kind) {
    case "number":
      return compareNumbers(left.text, right.text) === 0;
    case "array":
      return left.items().length === right.items().length &&
        left.items().every((item, index) => jsonEquals(item, right.items()[index]));
    case "object":
      return left.fields().size === right.fields().size && hasFields(left, right);
    default:
      return left.plain === right.plain;
  }
}

/** Whether `whole` has every field of `part`, with an equal value. */
export function hasFields(whole: Json, part: Json): boolean {
  return [...part.fields()].every(([key, value]) => {
    const other = whole.get(key);
    return other !== undefined && jsonEquals(other, value);
  });
}

/** Orders two JSON number literals exactly: below, at or above zero. */
export function compareNumbers(left: string, right: string): number {
  const [a, b] = [decompose(left), decompose(right)];
  if (a.sign !== b.sign || a.sign === 0) return a.sign - b.sign;
  const byDigits = a.digits < b.digits ? -1 : a.digits > b.digits ? 1 : 0;
  return a.sign * (a.magnitude - b.magnitude || byDigits) || 0;
}

/** Whether a number is a whole multiple of a positive one, in decimal and not in doubles. */
export function isMultiple(literal: string, ofLiteral: string): boolean {
  const [value, step] = [decompose(literal), decompose(ofLiteral)];
  if (value.sign === 0 || step.sign === 0) return value.sign === 0;
  const zeros = value.magnitude - value.digits.length - (step.magnitude - step.digits.length);
  if (!(zeros >= 0)) return false;
  // More zeros than the step has factors of 2 or 5 change nothing.
  const scale = 10n ** BigInt(Math.min(zeros, step.digits.length * 4));
  return BigInt(value.digits) * scale % BigInt(step.digits) === 0n;
}

/** A text that two values share only if `jsonEquals` holds. */
export function equalityKey(value: Json): string {
  switch (value.kind) {
    case "number": {
      const { sign, digits, magnitude } = decompose(value.text);
      return `${sign}.${digits}e${magnitude}`;
    }
    case "array":
      return `[${value.items().map(equalityKey)}]`;
    case "object": {
      const members = Array.from(
        value.fields(),
        ([key, member]) => `${JSON.stringify(key)}:${equalityKey(member)}`,
      );
      return `{${members.sort()}}`;
    }
    default:
      return value.hasEscapes ? JSON.stringify(value.plain) : value.text;
  }
}

/** A number as sign * 0.digits * 10^magnitude. */
function decompose(literal: string): { sign: number; digits: string; magnitude: number } {
  const [mantissa, exponent = "0"] = literal.split(/e/i);
  const [whole, fraction = ""] = mantissa.replace("-", "").split(".");
  const all = whole + fraction;
  const first = all.search(/[1-9]/);
  if (first < 0) return { sign: 0, digits: "", magnitude: 0 };
  let end = all.length;
  while (all[end - 1] === "0") end--;
  return {
    sign: literal[0] === "-" ? -1 : 1,
    digits: all.slice(first, end),
    magnitude: whole.length - first + Number(exponent),
  };
}
