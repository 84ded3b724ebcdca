// Whether a `#@while` speaks of more pages, as against a cut-off such as a date.
import { textOf } from "../base/source.ts";
import { leadingSteps } from "../filter/missing-key.ts";
import { type ResponseHead, responseHeader } from "../http/response.ts";
import { Json } from "../json/json.ts";
import type { Check } from "./rules.ts";

const SAYS_MORE = /(?:^|has|is|x)(?:more|next)(?:pages?|results|items|records|data|available)?$/;
const SAYS_CUT = /truncated$/;
const SAYS_LAST = /^x?(?:is)?(?:last|lastpage|done|finished|completed?|endofstream)$/;
const BELOW_PAGE_COUNT = /(?:<|!=)[^<>=]*\.\w*(?:pages|page_?count|last_?page)\b/i;
const PATH = /(?<![\w\])])(?:\.[A-Za-z_]\w*|\.?\[(?:"[^"]*"|'[^']*')\])+/g;

/** For a member or a header such as `has_more: true` or `isLast: false`. */
export function flagsMore(name: string, value: Json | undefined): boolean {
  const letters = name.replace(/[^a-z]/gi, "").toLowerCase();
  if (!value || value.size > 8) return false;
  if (SAYS_LAST.test(letters)) return /^(?:false|no|0)$/i.test(value.plain);
  return (SAYS_MORE.test(letters) || SAYS_CUT.test(letters)) &&
    /^(?:true|yes|1)$/i.test(value.plain);
}

/** For a check that holds on this answer. */
export function promisesMore({ subject, span }: Check, head: ResponseHead, page?: Json): boolean {
  if (subject.kind === "header") {
    const name = textOf(subject.name.span);
    return flagsMore(name, Json.of(responseHeader(head, name.toLowerCase()) ?? ""));
  }
  if (subject.kind !== "body" || !page) return false;
  const text = textOf(span);
  return BELOW_PAGE_COUNT.test(text) || (text.match(PATH) ?? []).some((path) => {
    const keys = leadingSteps(path).steps.map(String);
    const value = keys.reduce<Json | undefined>((parent, key) => parent?.get(key), page);
    return flagsMore(keys.at(-1) ?? "", value);
  });
}
