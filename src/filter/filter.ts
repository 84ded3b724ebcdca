import type { Environment } from "../base/environment.ts";
import { answerError } from "../base/error.ts";
import type { FileGuard } from "../base/file-guard.ts";
import type { Lifetime } from "../base/lifetime.ts";
import type { Log, WarnOnce } from "../base/log.ts";
import type { Span } from "../base/source.ts";
import { Json } from "../json/json.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import { missingKey } from "./missing-key.ts";

/** The languages that pick values from a body. `text` is all of it. */
export type FilterLanguage = "jsonpath" | "jq" | "text" | "regex" | "xpath";

export type TextLanguage = Exclude<FilterLanguage, "jsonpath" | "jq">;

/** A filter as written, with its placeholders still in it. */
export interface FilterSource {
  /** The language that it is written in. */
  readonly language: FilterLanguage;
  /** Its text. */
  readonly template: Template;
}

/** Where a value from a row or a response stands in a filter's text. */
export type TextRange = readonly [start: number, end: number];

/** A body or one record of it, read as JSON or as text when a filter asks. */
export interface FilterInput {
  /** It throws if the input is not JSON. */
  json(): Json;
  text(): string;
  readonly contentType?: string;
  /** The name of the server-sent event that it came in. */
  readonly event?: string;
  /** The records after this one, for a filter that has `openFeed`. */
  readonly following?: readonly Json[];
}

export interface FilterContext {
  readonly variables: Variables;
  readonly log: Log;
  readonly warnOnce: WarnOnce;
  readonly environment: Environment;
  /** Absent where no schema is read. */
  readonly files?: FileGuard;
  readonly lifetime: Lifetime;
  /** The results take the place of earlier ones, so finding none has a cost. */
  readonly replacesResults?: boolean;
}

/** Takes each record of a stream, then undefined, and gives the results that each brings. */
export type FilterFeed = (record: Json | undefined) => Promise<Json[]>;

export interface Filter {
  /** One value or none (`$.a[0]`), a list of matches (`$.a[*]`), or jq's separate results. */
  readonly shape: "singular" | "list" | "results";
  readonly text: string;
  readonly span: Span;
  /** The variables that it reads as it runs, as jq's `$NAME` does. */
  readonly names?: readonly string[];
  matches(input: FilterInput, context: FilterContext): Json[] | Promise<Json[]>;
  /** Only for a filter that reads on from one record to the next, as jq's `inputs` does. */
  openFeed?(context: FilterContext): FilterFeed;
}

export function inputOf(value: Json): FilterInput {
  return { json: () => value, text: () => value.text };
}

/** What a filter prints. A promise only if it had to wait, since there may be millions of records. */
export function applyFilter(
  filter: Filter,
  input: FilterInput,
  context: FilterContext,
): Json[] | Promise<Json[]> {
  const matches = filter.matches(input, context);
  if (filter.shape === "results") return matches;
  return matches instanceof Promise
    ? matches.then((found) => shaped(filter, found, input, context))
    : shaped(filter, matches, input, context);
}

/** The shape of what is printed follows the query, not the data. */
function shaped(
  filter: Filter,
  matches: Json[],
  input: FilterInput,
  context: FilterContext,
): Json[] {
  if (filter.shape === "list") return [Json.array(matches)];
  if (matches.length === 0) {
    const { secrets } = context.variables;
    const missing = missingKey(filter.text, input.json());
    throw answerError(
      `the response has nothing at ${filter.text}`,
      filter.span,
      (missing?.isNear ? `${missing.hint} ` : "") +
        `-F shows the whole response, which starts ${secrets.excerpt(input.json().text)}`,
    );
  }
  return matches;
}
