import { inputError } from "../base/error.ts";
import { MAX_NESTING } from "../base/scanner.ts";
import type { Span } from "../base/source.ts";

/** Both engines parse by recursion. Brackets inside strings do not count. */
export function refuseDeepNesting(text: string, span: Span): void {
  let depth = 0;
  let quote = "";
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (quote) {
      if (character === "\\") at++;
      else if (character === quote) quote = "";
    } else if (character === '"' || character === "'") quote = character;
    else if (")]}".includes(character)) depth--;
    else if ("([{".includes(character) && ++depth > MAX_NESTING) {
      throw inputError(`this filter nests deeper than the limit of ${MAX_NESTING} levels`, span);
    }
  }
}
