// The one comparison. Each language coerces its values first, by its own rules.
import { inputError } from "../base/error.ts";
import type { Lifetime } from "../base/lifetime.ts";
import type { Span } from "../base/source.ts";
import { compareNumbers, hasFields, jsonEquals } from "../json/compare.ts";
import type { Json } from "../json/json.ts";
import { compilePattern, findPattern } from "./pattern.ts";

/** How `#@expect` compares. */
export type Operator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "contains" | "matches" | "exists";

export type Test = (actual: Json, lifetime: Lifetime) => boolean | Promise<boolean>;

/** Whether `order`, which is below, at or above zero, is what the operator asks for. */
export function holdsOrder(operator: Operator, order: number): boolean {
  if (operator === "==") return order === 0;
  if (operator === "!=") return order !== 0;
  return order === 0 ? operator.endsWith("=") : order < 0 === operator.startsWith("<");
}

/** A test of values against the one that a check names at `at`. */
export function comparison(
  operator: Operator,
  expected: Json,
  at: Span,
): Test {
  switch (operator) {
    case "==":
    case "!=":
      return (actual) => jsonEquals(actual, expected) === (operator === "==");
    case "contains":
      return (actual) => contains(actual, expected);
    case "matches": {
      const pattern = compilePattern(expected.plain, at);
      return async (actual, lifetime) => {
        if (actual.kind !== "string" && actual.kind !== "number") return false;
        return await findPattern(pattern, actual.plain, lifetime) !== undefined;
      };
    }
    default:
      if (expected.kind !== "number" && expected.kind !== "string") {
        throw inputError(`${operator} needs a number or a string`, at, "use == for other values");
      }
      return (actual) =>
        actual.kind === expected.kind && holdsOrder(operator, orderOf(actual, expected));
  }
}

function orderOf(left: Json, right: Json): number {
  if (left.kind === "number") return compareNumbers(left.text, right.text);
  if (left.plain === right.plain) return 0;
  return left.plain < right.plain ? -1 : 1;
}

function contains(whole: Json, part: Json): boolean {
  switch (whole.kind) {
    case "string":
      return whole.plain.includes(part.plain);
    case "array":
      return whole.items().some((item) => jsonEquals(item, part));
    case "object":
      return part.kind === "object" ? hasFields(whole, part) : whole.fields().has(part.plain);
    default:
      return false;
  }
}
