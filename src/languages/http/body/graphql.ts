import { inputError } from "../../../base/error.ts";
import { type Span, textOf } from "../../../base/source.ts";
import type { GraphqlOperation } from "../../../flow/fill/graphql.ts";
import { parseMediaType } from "../../../http/body/media-type.ts";
import { looksLikeGraphql } from "../../../vars/fill-graphql.ts";
import { isBlank, isComment, within } from "../syntax/text.ts";
import type { Block } from "./blocks.ts";
import { joinedText, type Known } from "./body.ts";

/** httpyac's `gql NAME < PATH`. */
const QUERY_FILE = /^\s*gql(?:\s+(\w+))?\s+(?=<\s+\S)/;

/** A body that is a bare query, and so cannot be what a JSON type promises. */
export function isBareQuery({ lines, type }: Block): boolean {
  const texts = lines.map(textOf).filter((text) => !isBlank(text) && !isComment(text));
  const isJson = parseMediaType(type).kind === "json";
  if (QUERY_FILE.test(texts[0] ?? "")) return isJson || type === undefined;
  return isJson && looksLikeGraphql(texts.slice(0, 100).join("\n"));
}

/** A query, and after it perhaps a JSON object of variables. */
export function operationOf(
  all: readonly Span[],
  at: Span,
  known: Known,
): GraphqlOperation {
  const written = all.filter((line) => !isComment(textOf(line)));
  const lines = written.map((it) => within(it, QUERY_FILE.exec(textOf(it))?.[0].length ?? 0));
  const texts = lines.map(textOf);
  const first = texts.findIndex((text) => !isBlank(text));
  const split = texts.findIndex((_, index) => index > first && startsVariables(texts, index));
  const query = joinedText(split < 0 ? lines : lines.slice(0, split), known);
  if (!query) throw inputError("expected a GraphQL query below this request", at);
  const start = query.parts.filter((part) => typeof part === "string").join("");
  const names = Array.from(
    start.matchAll(/^[ \t]*(?:query|mutation|subscription)\s+(\w+)/gm),
    ([, name]) => name,
  );
  const chosen = QUERY_FILE.exec(textOf(written[Math.max(first, 0)]))?.[1];
  return {
    query,
    operation: names.find((name) => name === chosen) ?? names[0],
    variables: split < 0 ? undefined : joinedText(lines.slice(split), known),
    at,
  };
}

function startsVariables(texts: readonly string[], index: number): boolean {
  const [above, text] = [texts[index - 1], texts[index]];
  if (/^<@?[\w-]*\s+\S.*\.json\s*$/i.test(text)) return true;
  if (!/^\s*\{/.test(text)) return false;
  const opening = /^\s*\{\s*(["{}])/.exec(texts.slice(index, index + 5).join(""))?.[1];
  // No selection starts with a quote, but one may start with a placeholder.
  if (opening === '"') return /^\s*$|\}\s*$|^<[@\s]/.test(above);
  return opening !== undefined && (isBlank(above) || above === "}");
}
