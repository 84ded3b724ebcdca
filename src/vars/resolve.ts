import { type BarbError, inputError } from "../base/error.ts";
import { type Span, textOf } from "../base/source.ts";
import { didYouMean } from "../base/suggest.ts";
import type { Modifier, Placeholder, Template } from "./template.ts";
import { PENDING, type Variables } from "./variables.ts";

/** A value on its way into a URL, a header, a body or a filter, not yet encoded for it. */
export interface Insert {
  readonly name: string;
  readonly value: string;
  readonly span: Span;
  readonly modifier?: Modifier;
  /** The author wrote `{NAME:-}`. */
  readonly mayBeEmpty?: boolean;
  /** The value is JSON's `null`, spelled out. */
  readonly isNull?: boolean;
  /** The value is not known yet; `value` is the placeholder itself, to be shown as it is. */
  readonly isPending?: boolean;
}

/** The author's own text, or a value. */
export type Piece = string | Insert;

export function resolve(template: Template, variables: Variables): Piece[] {
  return template.parts.map((part) => typeof part === "string" ? part : lookUp(part, variables));
}

export function hasPending(pieces: readonly Piece[]): boolean {
  return pieces.some((piece) => typeof piece !== "string" && piece.isPending);
}

export function lookUp(placeholder: Placeholder, variables: Variables): Insert {
  const { name, span, modifier, fallback } = placeholder;
  const value = variables.get(name);
  if (value === PENDING) return { name, span, value: textOf(span), isPending: true };
  if (value) return { name, span, modifier, value };
  if (fallback !== undefined) return { name, span, modifier, value: fallback, mayBeEmpty: true };
  if (value === undefined) throw unsetError(name, span, variables);
  return { name, span, modifier, value: value ?? "null", isNull: value === null };
}

export function unsetError(name: string, at: Span, variables: Variables): BarbError {
  const hint = variables.hintFor?.(name) ?? didYouMean(name, variables.names()) ??
    `set it in the environment or a .env file, or pass --var ${name}=VALUE`;
  return inputError(`the variable ${name} is not set`, at, hint);
}
