import { textOf } from "../../base/source.ts";
import type { BracedName } from "../../flow/request-spec.ts";
import { placeholdersOf, type Template } from "../../vars/template.ts";

const NAME = String.raw`([\p{L}_][^{}"'\n|:,]{0,100}?)(?:\|\w+)?(?::-[^{}\n]*)?`;
/** As a `RegExp`, its Unicode class would slow every start. */
const BRACED = String.raw`\{\{ ?${NAME} ?\}\}|\$?\{${NAME}\}`;
/** A query, alone or as a member of a JSON body. */
const GRAPHQL = /\b(?:query|mutation|subscription)\b[^{]{0,500}\{|^\s*\{\s*[A-Za-z_]\w*\s*[({]/;

/**
 * Each `{NAME}`, `{{NAME}}` and `${NAME}` of a body, unless it shows by a `$<NAME>` that its
 * author knows the difference.
 */
export function bracedNames(body: Template): BracedName[] {
  const text = textOf(body.span);
  const isGraphql = GRAPHQL.test(text);
  const placeholders = placeholdersOf(body);
  const used = new Set(placeholders.map(({ name }) => name));
  const filled = placeholders.filter(({ fallback }) => fallback?.includes("{"));
  const found = new Map<string, BracedName>();
  const matches = text.matchAll(new RegExp(BRACED, "gu"));
  for (const { 0: whole, 1: doubled, 2: single, index } of matches) {
    const name = doubled ?? single;
    const start = body.span.start + index;
    const isSelection = isGraphql && whole === `{${name}}` && /[a-z]/.test(name) &&
      /[\w)]\s*$/.test(text.slice(Math.max(0, index - 20), index));
    const isDefault = filled.some(({ span }) => span.start < start && start < span.end);
    if (isSelection || isDefault || used.has(name) || found.has(name)) continue;
    const warning = {
      message: `${whole} is sent as it is: in a body, the placeholder is $<${name}>`,
      at: { ...body.span, start, end: start + whole.length },
      hint: `write $<${name}>, or add #@body to the preamble if the braces are meant`,
    };
    found.set(name, { name, warning });
  }
  return [...found.values()];
}
