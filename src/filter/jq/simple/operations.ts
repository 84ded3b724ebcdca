// What the parts of a simple program do. Wherever jq would raise an error, they are in doubt.
import { Json } from "../../../json/json.ts";
import { MOST_RESULT_BYTES } from "../../result-limit.ts";
import { canonicalString, canonicalText, DOUBT } from "./canonical-text.ts";
import { jqOrder } from "./order.ts";

export type Emit = (value: Json) => void;
export type Operation = (input: Json, emit: Emit) => void;

/** An array or object that the program has built, and which is spelled as jq would already. */
class BuiltJson extends Json {}

const TRUE = Json.of(true);
const FALSE = Json.of(false);

/** Commas multiply a program's work, and only real jq can be interrupted. */
let stepsLeft = 0;
/** The variables of the program that is running. It never waits, so no other runs meanwhile. */
let currentValues: readonly Json[] | undefined;

/** Gives an operation's results as jq prints them. Its work may grow only as its input does. */
export function resultsOf(operation: Operation, input: Json, values?: readonly Json[]): Json[] {
  const results: Json[] = [];
  const size = values?.reduce((sum, it) => sum + it.size, input.size) ?? input.size;
  stepsLeft = Math.min(10_000 + size * 2, MOST_RESULT_BYTES / 16);
  currentValues = values;
  try {
    operation(input, (value) => {
      const text = printed(value);
      results.push(text === value.text ? value : new Json(text));
    });
  } finally {
    currentValues = undefined;
  }
  return results;
}

function spend(steps: number): void {
  stepsLeft -= steps;
  if (stepsLeft < 0) throw DOUBT;
}

/** Reading this many characters counts as one step. */
function spendOn(value: Json): void {
  spend(1 + (value.size >> 4));
}

function printed(value: Json): string {
  spendOn(value);
  return value instanceof BuiltJson ? value.text : canonicalText(value.text);
}

function isTruthy(value: Json): boolean {
  const { kind } = value;
  return kind !== "null" && (kind !== "boolean" || value.text === "true");
}

export const identity: Operation = (input, emit) => emit(input);

export function constant(value: Json): Operation {
  return (_input, emit) => emit(value);
}

export function variable(index: number): Operation {
  return (_input, emit) => emit(currentValues![index]);
}

export function pipe(first: Operation, second: Operation): Operation {
  if (first === identity) return second;
  return (input, emit) => first(input, (value) => second(value, emit));
}

export function comma(first: Operation, second: Operation): Operation {
  return (input, emit) => {
    spend(1);
    first(input, emit);
    second(input, emit);
  };
}

export function field(key: string): Operation {
  return (input, emit) => {
    const { kind } = input;
    if (kind !== "object" && kind !== "null") throw DOUBT;
    emit(input.get(key) ?? Json.NULL);
  };
}

export function element(index: number): Operation {
  return (input, emit) => {
    const { kind } = input;
    if (kind !== "array" && kind !== "null") throw DOUBT;
    emit(input.at(index) ?? Json.NULL);
  };
}

export const iterate: Operation = (input, emit) => {
  const { kind } = input;
  if (kind !== "array" && kind !== "object") throw DOUBT;
  for (const value of kind === "array" ? input.eachItem() : input.fields().values()) {
    spendOn(value);
    emit(value);
  }
};

export const length: Operation = (input, emit) => {
  const { kind } = input;
  if (kind === "boolean" || kind === "number") throw DOUBT;
  spendOn(input);
  if (kind === "string") emit(Json.of(codePointCount(input.plain)));
  else emit(Json.of(kind === "array" ? input.itemCount : input.fields().size));
};

function codePointCount(text: string): number {
  let count = text.length;
  for (let at = 0; at < text.length; at++) {
    if ((text.charCodeAt(at) & 0xfc00) === 0xdc00) count--;
  }
  return count;
}

export const not: Operation = (input, emit) => emit(isTruthy(input) ? FALSE : TRUE);

export function select(condition: Operation): Operation {
  return (input, emit) => {
    condition(input, (verdict) => {
      if (isTruthy(verdict)) emit(input);
    });
  };
}

/** As in jq, the right side changes slowest. */
export function comparison(
  left: Operation,
  holds: (order: number) => boolean,
  right: Operation,
): Operation {
  return (input, emit) => {
    right(input, (second) => {
      left(input, (first) => {
        spendOn(first);
        emit(holds(jqOrder(first, second)) ? TRUE : FALSE);
      });
    });
  };
}

/** `or` is settled by a left side that is true, and `and` by one that is false. */
export function logical(left: Operation, settledBy: boolean, right: Operation): Operation {
  return (input, emit) => {
    left(input, (first) => {
      if (isTruthy(first) === settledBy) emit(settledBy ? TRUE : FALSE);
      else right(input, (second) => emit(isTruthy(second) ? TRUE : FALSE));
    });
  };
}

export function array(items: Operation): Operation {
  return (input, emit) => {
    const texts: string[] = [];
    items(input, (item) => texts.push(printed(item)));
    emit(new BuiltJson(`[${texts.join(",")}]`));
  };
}

/** The keys must differ. Each way to choose one value for each gives an object. */
export function object(members: readonly (readonly [string, Operation])[]): Operation {
  const leads = members.map(([key], index) => `${index > 0 ? "," : ""}${canonicalString(key)}:`);
  function build(index: number, text: string, input: Json, emit: Emit): void {
    if (index === members.length) emit(new BuiltJson(`${text}}`));
    else {
      members[index][1](input, (value) => {
        build(index + 1, text + leads[index] + printed(value), input, emit);
      });
    }
  }
  return (input, emit) => build(0, "{", input, emit);
}
