import { inputError } from "../base/error.ts";
import { textOf } from "../base/source.ts";
import { Json } from "../json/json.ts";
import { settle } from "../vars/candidates.ts";
import { insideString, modified, QuoteTracker } from "../vars/fill-text.ts";
import { type Insert, lookUp } from "../vars/resolve.ts";
import {
  allParts,
  LOWER_CASE_IN_BRACES,
  type Placeholder,
  type Template,
  withInner,
} from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { FilterLanguage, FilterSource, TextRange } from "./filter.ts";
import { SyntaxTracker } from "./jq/program-text.ts";
import { programVariables } from "./jq/program-use.ts";

export interface FilledFilter {
  readonly text: string;
  /** Where values from a row or a response stand. */
  readonly data: readonly TextRange[];
  /** No variable can change its text. */
  readonly isFixed: boolean;
}

/** Undefined while a capture that is part of its code is still to come. */
export function fillFilter(
  language: FilterLanguage,
  template: Template,
  variables: Variables,
): FilledFilter | undefined {
  const { parts } = settle(template, variables);
  const isFixed = allParts(template).every((part) => typeof part === "string");
  if (parts.length === 1 && typeof parts[0] === "string") {
    return { text: parts[0], data: [], isFixed };
  }
  const isJq = language === "jq";
  const quotes = isJq ? new SyntaxTracker() : new QuoteTracker(`"'`);
  const data: TextRange[] = [];
  let text = "";
  let isComplete = true;
  for (const part of parts) {
    if (typeof part === "string") {
      text += quotes.pass(part);
    } else if (isJq && !quotes.open && isJqShorthand(part, variables)) {
      text += textOf(part.span);
    } else {
      // A copy has a default of plain text, such as the object in `{SHAPE:-{id}}`.
      const isObject = isJq && !quotes.open && LOWER_CASE_IN_BRACES.test(part.fallback ?? "");
      const insert = lookUp(isObject ? { ...part } : part, variables);
      const isData = insert.origin !== undefined && insert.value !== part.fallback;
      const start = text.length;
      if (insert.isPending) isComplete &&= quotes.open !== "";
      else if (quotes.open) text += insideString(insert, quotes.open);
      else text += isData ? dataAsCode(insert, text) : modified(insert);
      if (isData && insert.modifier !== "raw") data.push([start, text.length]);
    }
  }
  return isComplete ? { text, data, isFixed } : undefined;
}

/** Configuration may hold a whole filter, but a response or a row must not write one. */
function dataAsCode(insert: Insert, before: string): string {
  const text = modified(insert);
  const isKeys = before.endsWith(".") && /^\w+(?:\.\w+)*$/.test(text);
  if (insert.modifier === "raw" || isKeys || Json.parse(text)) return text;
  const { name, span } = insert;
  const hint = `write "$<${name}>" in quotes for a string, or $<${name}|raw> to run it as code`;
  throw inputError(`the value of ${name} is not one JSON value`, span, hint);
}

/** In jq code `{name}` builds an object, so it is a placeholder only where that is clear. */
function isJqShorthand(placeholder: Placeholder, variables: Variables): boolean {
  const { name, fallback, modifier, span } = placeholder;
  if (fallback !== undefined || modifier || name.startsWith("ITEM.")) return false;
  if (span.source.text[span.start] !== "{") return false;
  return /[a-z]/.test(name) || variables.lookup(name) === undefined;
}

/** The placeholders of a filter that may take a value, so jq's `$NAME` but not its `{name}`. */
export function filterPlaceholders({ language, template }: FilterSource): Placeholder[] {
  const quotes = new SyntaxTracker();
  const written = allParts(template).flatMap((part) => {
    if (typeof part === "string") {
      quotes.pass(part);
      return [];
    }
    const isShorthand = language === "jq" && !quotes.open &&
      LOWER_CASE_IN_BRACES.test(textOf(part.span));
    return isShorthand ? [] : withInner(part);
  });
  return language === "jq" ? [...written, ...programVariables(template)] : written;
}
