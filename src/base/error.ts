import { locate, type Place, type Span } from "./source.ts";

export const ExitCode = {
  success: 0,
  wrongAnswer: 1,
  wrongInput: 2,
  noAnswer: 3,
  localFailure: 4,
  hungUp: 129,
  interrupted: 130,
  closedPipe: 141,
  terminated: 143,
} as const;

/** What an error says beside its message. */
export interface ErrorDetails {
  /** The text at fault. */
  at?: Span | Place;
  /** What to do about it. */
  hint?: string;
}

/**
 * The one error that barb throws.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { BarbError, parseBarb } from "@barb/barb";
 *
 * assert.throws(
 *   () => parseBarb("#GOT^http://localhost/"),
 *   (error) => error instanceof BarbError && error.exitCode === 2 && error.place?.line === 1,
 * );
 * ```
 */
export class BarbError extends Error {
  /** The status that the command would exit with. */
  readonly exitCode: number;
  /** The file, line and column at fault, if there is one. */
  readonly place?: Place;
  /** What to do about it. */
  readonly hint?: string;

  /** Makes an error; a span is turned into its place. */
  constructor(exitCode: number, message: string, { at, hint }: ErrorDetails = {}) {
    super(message);
    this.name = "BarbError";
    this.exitCode = exitCode;
    this.place = at && "source" in at ? locate(at) : at;
    this.hint = hint;
  }
}

/** An error as plain data, for events. `cause` is the stack of an internal error. */
export type ErrorData = Pick<BarbError, "exitCode" | "message" | "hint" | "place"> & {
  readonly cause?: string;
};

export function errorFrom({ exitCode, message, place, hint, cause }: ErrorData): BarbError {
  const error = new BarbError(exitCode, message, { at: place, hint });
  if (cause !== undefined) error.cause = cause;
  return error;
}

export function inputError(message: string, at?: Span | Place, hint?: string): BarbError {
  return new BarbError(ExitCode.wrongInput, message, { at, hint });
}

export function answerError(message: string, at?: Span | Place, hint?: string): BarbError {
  return new BarbError(ExitCode.wrongAnswer, message, { at, hint });
}

/** Gives an error from a lower layer the place of the line that led to it. */
export function placed(error: BarbError, at: Span): BarbError {
  return error.place
    ? error
    : new BarbError(error.exitCode, error.message, { at, hint: error.hint });
}

const OUT_OF_MEMORY = /allocation failed|could not allocate|failed to allocate|out of memory/i;

/** Turns whatever was thrown into the one error type, so that no user sees a stack trace. */
export function asBarbError(thrown: unknown): BarbError {
  if (thrown instanceof BarbError) return thrown;
  if (thrown instanceof RangeError && OUT_OF_MEMORY.test(thrown.message)) {
    return new BarbError(ExitCode.localFailure, "out of memory", {
      hint:
        "allow barb more (see ulimit -d), or leave a large response unfiltered so that it streams",
    });
  }
  const error = new BarbError(ExitCode.localFailure, `internal error: ${messageOf(thrown)}`, {
    hint: "this is a fault in barb; please report it with the command that caused it",
  });
  error.cause = thrown;
  return error;
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** The cause of a failed file operation, without the runtime's error number and path. */
export function fileErrorCause(thrown: unknown): string {
  // Windows has its own words for it, and two kinds.
  if (thrown instanceof Deno.errors.NotFound) return "no such file or directory";
  const cause = messageOf(thrown).replace(/\.? \(os error \d+\).*/s, "");
  return cause.charAt(0).toLowerCase() + cause.slice(1);
}

export function writeError(path: string, thrown: unknown): BarbError {
  return new BarbError(ExitCode.localFailure, `cannot write ${path}: ${fileErrorCause(thrown)}`);
}

/** Does some work, and adds its error to `errors` in place of throwing it. */
export function collect<Result>(errors: BarbError[], work: () => Result): Result | undefined {
  try {
    return work();
  } catch (thrown) {
    if (!(thrown instanceof BarbError)) throw thrown;
    errors.push(thrown);
    return undefined;
  }
}

/** Does some work, and gives a `BarbError` that it throws to `report`. */
export async function reporting<Result>(
  report: (error: BarbError) => void,
  work: () => Result | Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await work();
  } catch (thrown) {
    if (!(thrown instanceof BarbError)) throw thrown;
    report(thrown);
    return undefined;
  }
}
