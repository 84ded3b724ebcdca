import type { Step } from "../../flow/plan/step.ts";
import { usedPlaceholders } from "../../flow/plan/variable-use.ts";
import { type Placeholder, placeholdersOf } from "../../vars/template.ts";
import type { RowDemand } from "./row-parser.ts";

/** How the steps use `{ITEM}`. Undefined if they do not. */
export function wholeRowUse(steps: readonly Step[]): RowDemand["wholeRow"] {
  const isWholeRow = ({ name }: Placeholder): boolean => name === "ITEM";
  const used = steps.flatMap(({ spec }) => usedPlaceholders(spec)).filter(isWholeRow);
  if (used.length === 0) return undefined;
  const inHeads = steps
    .flatMap(({ spec }) => [spec.url, ...spec.headers.map(({ value }) => value)])
    .flatMap(placeholdersOf);
  return inHeads.some(isWholeRow) || used.some(isQuoted) ? "text" : "json";
}

function isQuoted({ span: { source, start, end } }: Placeholder): boolean {
  return source.text[start - 1] === '"' && source.text[end] === '"';
}
