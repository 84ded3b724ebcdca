import type { Json } from "../../../json/json.ts";
import { DOUBT } from "./canonical-text.ts";
import { type Operation, resultsOf } from "./operations.ts";
import { parseSimple } from "./parse-simple.ts";

/** Gives what jq would, byte for byte; undefined if real jq must be asked. */
export type SimpleProgram = (document: Json, values?: readonly Json[]) => Json[] | undefined;

/** jq's limit of 256 counts an object and its key as two levels. */
const SAFE_DEPTH = 128;
const SURROGATE_ESCAPES = /\\u[dD][89abAB]..\\u[dD][c-fC-F]|\\(u[dD][89a-fA-F])|\\./g;

/**
 * The part of jq that most filters stay within. It cuts its results straight from the text.
 * `names` are its variables, whose values it is given in that order.
 */
export function compileSimpleProgram(
  text: string,
  names: readonly string[] = [],
): SimpleProgram | undefined {
  let operation: Operation;
  try {
    operation = parseSimple(text, names);
  } catch (thrown) {
    return unlessFault(thrown);
  }
  return (document, values) => {
    // jq reads all of a document first, so it may refuse one for a part that no step looks at.
    if (mayBeRefused(document) || values?.some(mayBeRefused)) return undefined;
    try {
      return resultsOf(operation, document, values);
    } catch (thrown) {
      return unlessFault(thrown);
    }
  };
}

function unlessFault(thrown: unknown): undefined {
  if (thrown !== DOUBT) throw thrown;
  return undefined;
}

function mayBeRefused(value: Json): boolean {
  // The variables reach jq in an array.
  return value.mayNestDeeperThan(SAFE_DEPTH - 1) || hasLoneSurrogate(value);
}

function hasLoneSurrogate(document: Json): boolean {
  if (!document.hasEscapes || !/\\u[dD]/.test(document.text)) return false;
  return document.text.matchAll(SURROGATE_ESCAPES).some(([, lone]) => lone !== undefined);
}
