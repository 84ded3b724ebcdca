import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import { fillFilter } from "./fill-filter.ts";
import { compileFilter, type Filter, type FilterLanguage } from "./filter.ts";

/** A filter as written, with its placeholders still in it. */
export interface FilterSource {
  /** JSONPath or jq. */
  readonly language: FilterLanguage;
  /** Its text. */
  readonly template: Template;
}

// Rows and pages mostly fill a filter to the same text again and again.
const lastBound = new WeakMap<FilterSource, [text: string, filter: Promise<Filter>]>();

/** Fills and compiles a filter; undefined while a capture in its code is still to come. */
export function bindFilter(
  source: FilterSource,
  variables: Variables,
): Promise<Filter> | undefined {
  const { language, template } = source;
  const text = fillFilter(language, template, variables);
  if (text === undefined) return undefined;
  let bound = lastBound.get(source);
  if (bound?.[0] !== text) {
    lastBound.set(source, bound = [text, compileFilter(language, text, template.span)]);
  }
  return bound[1];
}
