import { inputError } from "../../base/error.ts";
import { type Span, textOf } from "../../base/source.ts";
import type { GraphqlOperation } from "../../flow/fill/graphql.ts";
import { joinedText, type Known } from "./body.ts";
import { isBlank, isComment } from "./syntax/text.ts";

/** A query, and after it perhaps a JSON object of variables. */
export function operationOf(
  all: readonly Span[],
  at: Span,
  known: Known,
): GraphqlOperation {
  const lines = all.filter((line) => !isComment(textOf(line)));
  const texts = lines.map(textOf);
  const split = texts.findIndex((text, index) =>
    index > 0 && /^\s*\{/.test(text) && (isBlank(texts[index - 1]) || texts[index - 1] === "}") &&
    /^\s*\{\s*["{}]/.test(texts.slice(index, index + 5).join(""))
  );
  const query = joinedText(split < 0 ? lines : lines.slice(0, split), known);
  if (!query) throw inputError("expected a GraphQL query below this request", at);
  const start = query.parts.filter((part) => typeof part === "string").join("");
  const operation = /^\s*(?:query|mutation|subscription)\s+(\w+)/m.exec(start)?.[1];
  return {
    query,
    operation,
    variables: split < 0 ? undefined : joinedText(lines.slice(split), known),
    at,
  };
}
