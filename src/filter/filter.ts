import { Json } from "../json/json.ts";
import { answerError, inputError } from "../base/error.ts";
import type { Log } from "../base/log.ts";
import { MAX_NESTING } from "../base/scanner.ts";
import type { Span } from "../base/source.ts";
import type { Variables } from "../vars/variables.ts";
import { compileSimplePath } from "./jsonpath/simple-path.ts";

/** The two filter languages. */
export type FilterLanguage = "jsonpath" | "jq";

export interface FilterContext {
  readonly variables: Variables;
  readonly log: Log;
}

export interface Filter {
  /** One value or none (`$.a[0]`), a list of matches (`$.a[*]`), or jq's separate results. */
  readonly shape: "singular" | "list" | "results";
  readonly text: string;
  readonly span: Span;
  matches(document: Json, context: FilterContext): Json[];
}

/** Checks a filter's syntax. Each engine is loaded only when a filter needs it. */
export async function compileFilter(
  language: FilterLanguage,
  text: string,
  span: Span,
): Promise<Filter> {
  refuseDeepNesting(text, span);
  if (language === "jq") return await (await import("./jq/jq.ts")).compileJq(text, span);
  const path = /^[.[]|^$/.test(text) ? `$${text}` : text;
  return compileSimplePath(path, span) ??
    await (await import("./jsonpath/jsonpath.ts")).compileJsonPath(path, span);
}

/** Both engines parse by recursion. Brackets inside strings do not count. */
function refuseDeepNesting(text: string, span: Span): void {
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

/** What a filter prints: its shape follows the query, not the data. */
export function applyFilter(filter: Filter, document: Json, context: FilterContext): Json[] {
  const matches = filter.matches(document, context);
  if (filter.shape === "list") return [Json.array(matches)];
  if (filter.shape === "singular" && matches.length === 0) {
    const { secrets } = context.variables;
    throw answerError(
      `the response has nothing at ${filter.text}`,
      filter.span,
      `-F shows the whole response, which starts ${secrets.excerpt(document.text)}`,
    );
  }
  return matches;
}
