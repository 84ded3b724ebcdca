import { type BarbError, inputError } from "../base/error.ts";
import { type Span, textOf } from "../base/source.ts";
import { didYouMean } from "../base/suggest.ts";
import type { Json } from "../json/json.ts";
import { settle } from "./candidates.ts";
import type { Modifier, Placeholder, Template } from "./template.ts";
import { isMissingField, type Variables, type Warn } from "./variables.ts";

/** A value on its way into a URL, a header, a body or a filter, not yet encoded for it. */
export interface Insert {
  readonly name: string;
  readonly value: string;
  readonly span: Span;
  readonly modifier?: Modifier;
  /** Where the value came from, if it is data: not configuration, and not the author's default. */
  readonly origin?: "row" | "capture";
  readonly warn?: Warn;
  /** The placeholder's default. */
  readonly fallback?: string;
  /** The value with its type, if it has one. */
  readonly json?: Json;
  /** The value is not known yet; `value` is the placeholder itself, to be shown as it is. */
  readonly isPending?: boolean;
}

/** The author's own text, or a value. */
export type Piece = string | Insert;

/** A little under the longest string that the runtime can hold. */
const MAX_FILLED_LENGTH = 500 * 1024 * 1024;

export function resolve(template: Template, variables: Variables): Piece[] {
  let length = 0;
  const pieces = settle(template, variables).parts.map((part) => {
    const piece = typeof part === "string" ? part : lookUp(part, variables);
    length += typeof piece === "string" ? piece.length : piece.value.length;
    return piece;
  });
  if (length > MAX_FILLED_LENGTH) throw tooLongError(template.span);
  return pieces;
}

/** Runs a filling whose text may outgrow the limit only once its values are encoded. */
export function withinLimit<Filled>(at: Span, fill: () => Filled): Filled {
  try {
    return fill();
  } catch (thrown) {
    const isTooLong = thrown instanceof RangeError && /string length/i.test(thrown.message);
    throw isTooLong ? tooLongError(at) : thrown;
  }
}

function tooLongError(at: Span): BarbError {
  const hint = "#@body PATH and #@form NAME=@PATH send a file of any size";
  return inputError("once filled, this text is longer than the limit of 500 MiB", at, hint);
}

export function hasPending(pieces: readonly Piece[]): boolean {
  return pieces.some((piece) => typeof piece !== "string" && piece.isPending);
}

export function lookUp(placeholder: Placeholder, variables: Variables): Insert {
  const { name, span, modifier, fallback } = placeholder;
  const found = variables.lookup(name);
  if (found?.isPending) return { name, span, value: textOf(span), isPending: true };
  const { warn } = variables;
  if (fallback !== undefined && (!found?.text || isMissingField(found))) {
    return { name, span, modifier, value: fallback, warn, fallback };
  }
  if (!found) throw unsetError(name, span, variables);
  const { text, json, origin } = found;
  const dataOrigin = origin === "configuration" ? undefined : origin;
  return { name, span, modifier, value: text, warn, fallback, origin: dataOrigin, json };
}

export function unsetError(name: string, at: Span, variables: Variables): BarbError {
  const hint = variables.hintFor?.(name) ?? didYouMean(name, variables.names()) ??
    `set it in the environment or a .env file, or pass --var ${name}=VALUE`;
  return inputError(`the variable ${name} is not set`, at, hint);
}
