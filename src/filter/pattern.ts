// Regular expressions that users write, run on what servers send.
import { inputError, messageOf } from "../base/error.ts";
import type { Span } from "../base/source.ts";

export function compilePattern(text: string, at: Span): RegExp {
  try {
    // Unicode mode is needed for \p{Lu}, but refuses harmless escapes such as \-.
    return new RegExp(text, /\\[pPu]\{|[\ud800-\udfff]/.test(text) ? "u" : "");
  } catch (thrown) {
    const reason = messageOf(thrown).split(": ").at(-1)!.toLowerCase();
    throw inputError(`not a valid regular expression: ${reason}`, at, "the syntax is JavaScript's");
  }
}

/** The first match and its groups; undefined if there is none. */
export function findPattern(
  pattern: RegExp,
  text: string,
  signal: AbortSignal,
): Promise<readonly (string | undefined)[] | undefined> {
  signal.throwIfAborted();
  return Promise.resolve(pattern.exec(text) ?? undefined);
}
