// The order in which `#@remember` takes a maximum or a minimum.
import { answerError } from "../../base/error.ts";
import type { WarnOnce } from "../../base/log.ts";
import type { Span } from "../../base/source.ts";
import { compareNumbers } from "../../json/compare.ts";
import type { Json } from "../../json/json.ts";

type Ranked =
  | { readonly kind: "a number" | "text"; readonly text: string }
  /** `text` has the digits after the second's point, of which a `Date` would keep three. */
  | { readonly kind: "a time"; readonly text: string; readonly milliseconds: number };

/** Long ids often come as strings. */
const DECIMAL = /^-?\d+(?:\.\d+)?$/;
const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:Z|UTC|([+-]\d\d)(?::?(\d\d))?)?)?$/i;
const HTTP_TIME =
  /^(?:[A-Z][a-z]{2}, )?\d\d? [A-Z][a-z]{2} \d{4} \d\d:\d\d:\d\d (?:GMT|UTC|[+-]\d{4})$/;
const ID = /^[\w-]+$/;
const MOST_SHOWN = 60;

/** The greater of the two for a `sign` of 1, and the lesser for -1. Of equals, the first stays. */
export function extreme(
  sign: 1 | -1,
  kept: Json | undefined,
  found: Json,
  at: Span,
  warnOnce: WarnOnce,
): Json {
  const right = ranked(found, at);
  if (!kept) return found;
  const left = ranked(kept, at);
  // An id of hexadecimal digits may happen to have no letter.
  const areIds = [kept, found].every(({ kind, plain }) => kind === "string" && ID.test(plain)) &&
    kept.plain.length === found.plain.length && left.kind !== "a time" && right.kind !== "a time";
  if (left.kind !== right.kind && !areIds) {
    const message = `${shown(kept)} is ${left.kind}, but ${shown(found)} is ${right.kind}`;
    throw answerError(message, at, "pick the values of one kind with a | filter");
  }
  if (left.kind === "text" && !areIds) {
    warnOnce("these values are neither numbers nor ISO times, and are compared as text", {
      at,
      hint: "turn them into numbers with a | filter, or use last",
      isAdvice: true,
    });
  }
  return compare(right, left) * sign > 0 ? found : kept;
}

function compare(left: Ranked, right: Ranked): number {
  if (left.kind === "a time" && right.kind === "a time") {
    return left.milliseconds - right.milliseconds ||
      compareNumbers(`0.${left.text}`, `0.${right.text}`);
  }
  if (left.kind === "a number" && right.kind === "a number") {
    return compareNumbers(left.text, right.text);
  }
  return Number(left.text > right.text) - Number(left.text < right.text);
}

function ranked(value: Json, at: Span): Ranked {
  const { kind, plain: text } = value;
  if (kind === "number" || (kind === "string" && DECIMAL.test(text))) {
    return { kind: "a number", text };
  }
  if (kind === "string") return timeIn(text) ?? { kind: "text", text };
  const hint = kind === "array"
    ? "match its elements, with [*] or .[]"
    : "match a number or a time";
  throw answerError(`${shown(value)} has no order`, at, hint);
}

/** A time with no zone is taken as UTC, so that the machine's own zone plays no part. */
function timeIn(text: string): Ranked | undefined {
  const [, day, clock = "00:00", second = "00", fraction = "0", hours = "+00", minutes = "00"] =
    ISO_TIME.exec(text) ?? [];
  if (!day && !HTTP_TIME.test(text)) return undefined;
  const isLeap = second === "60";
  const whole = day ? `${day}T${clock}:${isLeap ? "59" : second}${hours}:${minutes}` : text;
  const milliseconds = Date.parse(whole) + (isLeap ? 999 : 0);
  return Number.isNaN(milliseconds) ? undefined : { kind: "a time", text: fraction, milliseconds };
}

/** A long value is not cut, since half a secret would not be masked. */
function shown({ text, kind }: Json): string {
  return text.length <= MOST_SHOWN ? text : `a long ${kind}`;
}
