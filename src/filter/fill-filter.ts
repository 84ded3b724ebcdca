import { Json } from "../json/json.ts";
import { inputError } from "../base/error.ts";
import { textOf } from "../base/source.ts";
import { insideString, modified, QuoteTracker } from "../vars/fill-text.ts";
import { type Insert, lookUp } from "../vars/resolve.ts";
import type { Placeholder, Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { FilterLanguage } from "./filter.ts";

/** The filter's text; undefined while a capture that is part of its code is still to come. */
export function fillFilter(
  language: FilterLanguage,
  template: Template,
  variables: Variables,
): string | undefined {
  const isJq = language === "jq";
  const quotes = new QuoteTracker(isJq ? '"' : `"'`, isJq);
  let text = "";
  let isComplete = true;
  for (const part of template.parts) {
    if (typeof part === "string") {
      text += quotes.pass(part);
    } else if (isJq && !quotes.open && isJqShorthand(part, variables)) {
      text += textOf(part.span);
    } else {
      const insert = lookUp(part, variables);
      if (insert.isPending) isComplete &&= quotes.open !== "";
      else if (quotes.open) text += insideString(insert, quotes.open);
      else {
        const isData = variables.isData?.(part.name) && insert.value !== part.fallback;
        text += isData ? dataAsCode(insert, text) : modified(insert);
      }
    }
  }
  return isComplete ? text : undefined;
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
  return /[a-z]/.test(name) || variables.get(name) === undefined;
}

/** The placeholders of a filter that may take a value, so not jq's `{name}`. */
export function filterPlaceholders(language: FilterLanguage, template: Template): Placeholder[] {
  const quotes = new QuoteTracker('"', true);
  return template.parts.flatMap((part) => {
    if (typeof part === "string") return (quotes.pass(part), []);
    const isShorthand = language === "jq" && !quotes.open &&
      /^\{\w*[a-z]\w*\}$/.test(textOf(part.span));
    return isShorthand ? [] : [part];
  });
}

export function readsEnvironment(jqProgram: string): boolean {
  return /\$ENV\b|(?<![\w.$])env\b/.test(jqProgram);
}
