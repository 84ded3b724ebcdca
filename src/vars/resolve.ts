import { BarbError, type ErrorDetails, ExitCode, inputError } from "../base/error.ts";
import { type Span, textOf } from "../base/source.ts";
import { didYouMean, listed } from "../base/suggest.ts";
import { settle } from "./candidates.ts";
import { fillText, type Insert, isData, type Piece } from "./fill-text.ts";
import { innerOf, LOWER_CASE_IN_BRACES, type Placeholder, type Template } from "./template.ts";
import { isMissingField, overlay, UNKNOWN, type Value, type Variables } from "./variables.ts";

export type { Insert, Piece };

/** A little under the longest string that the runtime can hold. */
const MAX_FILLED_LENGTH = 500 * 1024 * 1024;
const MOST_UNSET_NAMED = 50;
/** Stands for a name that has been reported as unset, so that the search goes on to the next. */
export const ASSUMED: Value = { ...UNKNOWN };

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
    return defaultOf(placeholder, variables);
  }
  if (!found) throw unsetError(name, span, variables);
  const { text, json, origin } = found;
  const dataOrigin = origin === "configuration" ? undefined : origin;
  const insert = { name, span, modifier, value: text, warn, fallback, origin: dataOrigin, json };
  // In a path, the default stands in for a captured null.
  const needsDefault = json?.kind === "null" && innerOf(placeholder);
  return needsDefault ? { ...insert, fallback: defaultOf(placeholder, variables).value } : insert;
}

function defaultOf(placeholder: Placeholder, variables: Variables): Insert {
  const { name, span, modifier, fallback } = placeholder;
  const { warn } = variables;
  const inner = innerOf(placeholder);
  if (!inner) return { name, span, modifier, value: fallback!, warn, fallback };
  const { parts } = settle(inner, variables);
  // Within longer text, such as a URL template, `{id}` may well be meant as it stands.
  const isText = (part: Placeholder): boolean =>
    parts.length > 1 && LOWER_CASE_IN_BRACES.test(textOf(part.span)) &&
    !variables.lookup(part.name);
  const pieces = parts.map((part) =>
    typeof part === "string" ? part : isText(part) ? textOf(part.span) : lookUp(part, variables)
  );
  if (hasPending(pieces)) return { name, span, value: textOf(span), isPending: true };
  const [only] = pieces;
  if (pieces.length === 1 && typeof only !== "string" && !(modifier && only.modifier)) {
    return { ...only, modifier: modifier ?? only.modifier };
  }
  // What is made of data is data.
  return {
    name,
    span,
    modifier,
    value: fillText(pieces),
    warn,
    origin: pieces.find(isData)?.origin,
  };
}

/** Its place and hint are those of the first name. */
export class UnsetError extends BarbError {
  constructor(
    readonly variables: readonly string[],
    details: ErrorDetails,
    message: string = unsetMessage(variables),
    /** The name that was asked for, whose line of `.env` may refer to the unset one. */
    readonly lookedUp: string = variables[0],
  ) {
    super(ExitCode.wrongInput, message, details);
  }

  with({ hint = this.hint, lookedUp = this.lookedUp }: Partial<UnsetError>): UnsetError {
    return new UnsetError(this.variables, { at: this.place, hint }, this.message, lookedUp);
  }
}

/** Holds back the errors about unset variables, so that one error can name them all. */
export class UnsetNames {
  readonly #names = new Set<string>();
  #first: UnsetError | undefined;

  /** Keeps such an error. Any other is thrown, unless one of those came before it. */
  hold(thrown: unknown): void {
    if (!(thrown instanceof UnsetError)) {
      this.throwIfAny();
      throw thrown;
    }
    this.#first ??= thrown;
    for (const name of thrown.variables) this.#names.add(name);
  }

  throwIfAny(): void {
    const first = this.#first;
    if (!first) return;
    if (this.#names.size === first.variables.length) throw first;
    throw new UnsetError([...this.#names], { at: first.place, hint: first.hint });
  }
}

/** Repeats a check with each unset variable taken as set, so that its error can name them all. */
export async function namingAllUnset<Result>(
  check: (assuming: (variables: Variables) => Variables) => Result | Promise<Result>,
): Promise<Result> {
  const unset = new UnsetNames();
  const assumed = new Map<string, Value>();
  const assuming = (variables: Variables): Variables =>
    assumed.size > 0 ? overlay(assumed, variables) : variables;
  for (;;) {
    try {
      const result = await check(assuming);
      unset.throwIfAny();
      return result;
    } catch (thrown) {
      unset.hold(thrown);
      const { lookedUp } = thrown as UnsetError;
      if (assumed.has(lookedUp) || assumed.size + 1 >= MOST_UNSET_NAMED) unset.throwIfAny();
      assumed.set(lookedUp, ASSUMED);
    }
  }
}

/** One error for each unset variable that a check meets. Its other errors are left out. */
export async function eachUnset(
  check: (assuming: (variables: Variables) => Variables) => BarbError[] | Promise<BarbError[]>,
): Promise<BarbError[]> {
  const found: BarbError[] = [];
  const assumed = new Map<string, Value>();
  for (let count = -1; count < assumed.size && assumed.size < MOST_UNSET_NAMED;) {
    count = assumed.size;
    for (const error of await check((variables) => overlay(assumed, variables))) {
      if (!(error instanceof UnsetError) || assumed.has(error.lookedUp)) continue;
      assumed.set(error.lookedUp, ASSUMED);
      found.push(error);
    }
  }
  return found;
}

export function unsetMessage([name, ...others]: readonly string[]): string {
  const more = `, nor ${others.length > 1 ? "are" : "is"} ${
    listed(others, "and", MOST_UNSET_NAMED)
  }`;
  return `the variable ${name} is not set${others.length > 0 ? more : ""}`;
}

export function unsetError(name: string, at: Span, variables: Variables): BarbError {
  const hint = variables.hintFor?.(name) ?? didYouMean(name, variables.names()) ??
    `set it in the environment or a .env file, or pass --var ${name}=VALUE`;
  return new UnsetError([name], { at, hint });
}
