// A missing value ends the paging, so a slip in the path of `#@next` would cut an export short.
import { textOf } from "../base/source.ts";
import { didYouMean } from "../base/suggest.ts";
import { leadingSteps } from "../filter/missing-key.ts";
import type { ResponseHead } from "../http/response.ts";
import { Json } from "../json/json.ts";
import { pathStep } from "../json/path-step.ts";
import { flagsMore } from "./more-pages.ts";
import type { NextMiss } from "./rules.ts";

/** The values that end the paging. */
export const ENDINGS: ReadonlySet<string> = new Set(["null", "false", '""', "[]", "{}"]);

/** What jq may add to a path without changing where it looks. */
const JQ_ENDING = /^\s*(?:$|\/\/\s*(?:empty|null|false|"")\s*$|\|)/;
const PAGING_KEY = /next|cursor|after|token/i;
/** For `#@while`. */
const MORE_KEY = /more|next/i;
const MOST_LEVELS = 4;
const MOST_MEMBERS = 1000;

/**
 * The key that a page lacks, if something else in the answer is more likely what was meant. `head`
 * is given for `#@next`, and not for `#@while`.
 */
export function slipIn(
  { path, page }: NextMiss,
  head?: ResponseHead,
): { key: string; hint: string } | undefined {
  const keys = keysOf(path);
  let parent = page;
  for (const key of keys) {
    const child = parent.get(key);
    if (child) {
      parent = child;
      continue;
    }
    // A part that is there, and null, says that there is no more.
    if (parent.kind === "null") return undefined;
    const hint = besideHint(key, parent, head ? PAGING_KEY : MORE_KEY) ??
      elsewhereHint(keys.at(-1)!, page, path[0] === "$") ??
      (head && linkHint(head));
    return hint ? { key, hint } : undefined;
  }
  return undefined;
}

/** The same for a header of `#@next` that the answer lacks. */
export function headerSlip(
  name: string,
  { headers }: ResponseHead,
): { key: string; hint: string } | undefined {
  const names = [...headers].filter(([key, value]) => value && PAGING_KEY.test(key));
  const hint = didYouMean(name.toLowerCase(), names.map(([key]) => key));
  return hint ? { key: `header ${name}`, hint } : undefined;
}

/** For a `#@while` that does not hold: how the page says, all the same, that there is more. */
export function overlookedFlag({ path, page, at }: NextMiss): string | undefined {
  const keys = keysOf(path);
  const key = keys.pop();
  const parent = keys.reduce<Json | undefined>((outer, it) => outer?.get(it), page);
  if (key === undefined || parent?.kind !== "object") return undefined;
  const value = parent.get(key);
  if (value) {
    const ofOtherType = value.kind === "boolean" ? /"(?:true|false)"|\b[01]\b/ : /true|false/;
    return ofOtherType.test(textOf(at)) && flagsMore(key, value)
      ? `${key} is the ${value.kind} ${value.text}: compare it with that`
      : undefined;
  }
  const isFlag = MORE_KEY.test(key) && flagsMore(key, Json.of(true));
  const other = isFlag && parent.entries().find(([name, it]) => flagsMore(name, it));
  return other ? `did you mean ${other[0]}?` : undefined;
}

function keysOf(path: string): string[] {
  const { steps, rest } = leadingSteps(path);
  return JQ_ENDING.test(rest) && steps.every((step) => typeof step === "string") ? steps : [];
}

function letters(name: string): string {
  return name.replace(/[^\p{L}\d]/gu, "").toLowerCase();
}

function filledEntries(parent: Json): (readonly [string, Json])[] {
  return parent.entries().filter(([, value]) => value.size > 5 || !ENDINGS.has(value.text));
}

function besideHint(key: string, parent: Json, likely: RegExp): string | undefined {
  const names = filledEntries(parent).map(([name]) => name).filter(isPlain);
  const same = names.find((name) => letters(name) === letters(key));
  if (same) return `did you mean ${same}?`;
  return didYouMean(key, names.filter((name) => likely.test(name)));
}

/** Looks through the page's objects, nearest first. Those in arrays are records, not paging. */
function elsewhereHint(key: string, page: Json, isJsonPath: boolean): string | undefined {
  let level = [{ path: "", value: page }];
  for (let depth = 0; depth < MOST_LEVELS; depth++) {
    const members = level.flatMap(({ path, value }) =>
      filledEntries(value).slice(0, MOST_MEMBERS)
        .map(([name, member]) => ({ name, path: path + pathStep(name), value: member }))
    );
    // OData and JSON-LD put a prefix before a name, as in @odata.nextLink or hydra:next.
    const found = members.find(({ name }) =>
      [name, name.split(/[.:]/).at(-1)!].some((it) => letters(it) === letters(key))
    );
    if (found) {
      return `did you mean ${isJsonPath ? `$${found.path}` : found.path.replace(/^\[/, ".[")}?`;
    }
    level = members.filter(({ value }) => value.kind === "object").slice(0, MOST_MEMBERS);
  }
  return undefined;
}

function isPlain(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name);
}

function linkHint({ headers }: ResponseHead): string | undefined {
  const hasNext = /;\s*rel="?next\b/i.test(headers.get("link") ?? "");
  return hasNext ? "the Link header names a next page: write #@next link" : undefined;
}
