import { lookUp } from "../vars/resolve.ts";
import type { Variables } from "../vars/variables.ts";
import { ENGINES, readsText, TEXT_ENGINES, type TextEngine } from "./engines.ts";
import { fillFilter } from "./fill-filter.ts";
import type { Filter, FilterSource } from "./filter.ts";
import { programVariables, valuesOf } from "./jq/program-use.ts";

interface Bound {
  readonly text: string;
  readonly isFixed: boolean;
  filter: Filter | Promise<Filter>;
}

// Rows and pages mostly fill a filter to the same text again and again.
const lastBound = new WeakMap<FilterSource, Bound>();
const textEngines = new Map<string, Promise<TextEngine>>();

/** Fills and compiles a filter; undefined while a capture in its code is still to come. */
export function bindFilter(
  source: FilterSource,
  variables: Variables,
): Promise<Filter> | undefined {
  const filter = bindOrReuse(source, variables);
  if (!filter && source.language === "jq") {
    for (const placeholder of programVariables(source.template)) lookUp(placeholder, variables);
  }
  return filter && Promise.resolve(filter).then((compiled) => {
    // So that an unset `$NAME` shows before anything is sent.
    if (compiled.names) valuesOf(compiled.names, variables, compiled.span);
    return compiled;
  });
}

/** Like `bindFilter`, but with no promise for a filter that is compiled already. */
export function bindOrReuse(
  source: FilterSource,
  variables: Variables,
): Filter | Promise<Filter> | undefined {
  const { language, template } = source;
  if (readsText(language)) {
    const engine = textEngines.get(language) ?? TEXT_ENGINES[language]();
    textEngines.set(language, engine);
    return engine.then(({ bind }) => bind(template, variables));
  }
  const last = lastBound.get(source);
  if (last?.isFixed) return last.filter;
  const filled = fillFilter(language, template, variables);
  if (!filled) return undefined;
  const { text, data, isFixed } = filled;
  if (last?.text === text) return last.filter;
  const filter = ENGINES[language].compile(text, template.span, data);
  const bound: Bound = { text, isFixed, filter };
  lastBound.set(source, bound);
  filter.then((compiled) => bound.filter = compiled, () => {});
  return filter;
}
