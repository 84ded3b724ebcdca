import type { Variables } from "../vars/variables.ts";
import { ENGINES, readsText, TEXT_ENGINES } from "./engines.ts";
import { fillFilter } from "./fill-filter.ts";
import type { Filter, FilterSource } from "./filter.ts";

// Rows and pages mostly fill a filter to the same text again and again.
const lastBound = new WeakMap<FilterSource, [text: string, filter: Promise<Filter>]>();

/** Fills and compiles a filter; undefined while a capture in its code is still to come. */
export function bindFilter(
  source: FilterSource,
  variables: Variables,
): Promise<Filter> | undefined {
  const { language, template } = source;
  if (readsText(language)) {
    return TEXT_ENGINES[language]().then((engine) => engine.bind(template, variables));
  }
  const text = fillFilter(language, template, variables);
  if (text === undefined) return undefined;
  let bound = lastBound.get(source);
  if (bound?.[0] !== text) {
    lastBound.set(source, bound = [text, ENGINES[language].compile(text, template.span)]);
  }
  return bound[1];
}
