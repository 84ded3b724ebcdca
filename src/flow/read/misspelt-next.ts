// A missing value ends the paging, so a slip in the path of `#@next` would cut an export short.
import { didYouMean } from "../../base/suggest.ts";
import type { Filter, FilterContext } from "../../filter/filter.ts";
import type { Json } from "../../json/json.ts";

const DOTTED_PATH = /^\$?((?:\.\w+)+)$/;
const PAGING_KEY = /next|cursor|after|token/i;

/** Warns if the path names a key that the page lacks, beside a similar one that has a value. */
export function warnIfMisspelt(filter: Filter, page: Json, { log }: FilterContext): void {
  const keys = DOTTED_PATH.exec(filter.text)?.[1].slice(1).split(".") ?? [];
  let parent = page;
  for (const key of keys) {
    const child = parent.get(key);
    if (child) {
      parent = child;
      continue;
    }
    const hint = suggestion(key, parent);
    if (hint) log("warning", `paging ends, as this page has no ${key}`, { at: filter.span, hint });
    return;
  }
}

function suggestion(key: string, parent: Json): string | undefined {
  const letters = (name: string): string => name.replace(/[_-]/g, "").toLowerCase();
  const names = parent.entries()
    .filter(([, { text }]) => !["null", "false", '""'].includes(text))
    .map(([name]) => name);
  const same = names.find((name) => letters(name) === letters(key));
  if (same) return `did you mean ${same}?`;
  return didYouMean(key, names.filter((name) => PAGING_KEY.test(name)));
}
