// Text that is a placeholder only if a variable makes it one: a column's name, such as `{User ID}`,
// or a name with a word after it, such as `{Q|urlencode}`. The parser leaves both as text.
import { textOf } from "../base/source.ts";
import {
  isInsideEscape,
  isModifier,
  type Placeholder,
  spellingsOf,
  type Template,
  unknownModifierError,
} from "./template.ts";
import { PENDING, type Variables } from "./variables.ts";

/** It stays text unless its name is set. */
export interface Tentative extends Placeholder {
  readonly isTentative: true;
  /** All that stands between the brackets, which may be a column's name too. */
  readonly inside: string;
  /** The word after `|`, if that is no modifier. */
  readonly unknownModifier?: string;
  /** The backslash before it, which goes only if it has something to escape. */
  readonly escape: "\\" | "";
}

type Part = string | Placeholder | Tentative;

const ANGLE = String.raw`\$<([^<>\n]{1,300})>`;
// Braces after \p, or around a count after \d, belong to a regular expression.
const BRACES = String.raw`(?<!\\[pP])(?!(?<=\\[a-zA-Z]|[\]).])\{[\d,]+\})\{([^{}\n]{1,300})\}`;
const PATTERNS = {
  angle: new RegExp(ANGLE, "g"),
  braces: new RegExp(`${ANGLE}|${BRACES}`, "g"),
  all: new RegExp(String.raw`${ANGLE}|\$?${BRACES}`, "g"),
};
const INSIDE = /^([^\s"].*?)(?:\|(\w+))?(?::-(.*))?$/s;
const PLAIN_NAME = /^(?:[A-Za-z_]\w*$|ITEM[.[])/;
const WORDS = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_ .()/%#-]*$/u;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Null for a template that has no such text, which is the usual case. */
const partsByTemplate = new WeakMap<Template, readonly Part[] | null>();

/** A template's placeholders, and those that a row or a variable may add. */
export function possiblePlaceholdersOf(template: Template): Placeholder[] {
  return tentativeParts(template).filter((part) => typeof part !== "string");
}

/** A template's parts, with the tentative placeholders cut out of its text. */
export function tentativeParts(template: Template): readonly (string | Placeholder)[] {
  return partsOf(template) ?? template.parts;
}

export function isTentative(part: Part): part is Tentative {
  return typeof part !== "string" && "isTentative" in part;
}

/** Whether text reads as a column's name, and not as code, a count or an id. */
export function looksLikeColumn({ name, unknownModifier }: Tentative): boolean {
  return !unknownModifier && !PLAIN_NAME.test(name) && WORDS.test(name) && /\p{L}/u.test(name) &&
    !UUID.test(name);
}

/** The template with each tentative placeholder turned into a real one, or back into text. */
export function settle(template: Template, variables: Variables): Template {
  const parts = partsOf(template);
  if (!parts) return template;
  const settled: (string | Placeholder)[] = [];
  for (const part of parts) {
    const next = isTentative(part) ? settleOne(part, variables) : part;
    const last = settled.at(-1);
    if (typeof next === "string" && typeof last === "string") settled[settled.length - 1] += next;
    else settled.push(next);
  }
  return { ...template, parts: settled };
}

function settleOne(tentative: Tentative, variables: Variables): string | Placeholder {
  const placeholder = placeholderFor(tentative, variables);
  const text = textOf(tentative.span);
  if (!placeholder) {
    if (needsRow(tentative) && variables.get("ITEM") === undefined) {
      variables.warn?.(`${text} is not a placeholder, and is sent as it is`, {
        at: tentative.span,
        hint: "a name has only letters, digits and _, unless it is a column of --each",
      });
    }
    return tentative.escape + text;
  }
  if (tentative.escape) return text;
  if (isTentative(placeholder) && placeholder.unknownModifier) {
    throw unknownModifierError(placeholder.unknownModifier, placeholder.span);
  }
  return placeholder;
}

/** Whether it was surely written for a column. A lint of the file has `{user-id}` in a URL. */
function needsRow(tentative: Tentative): boolean {
  const { name, span, escape } = tentative;
  if (escape || !looksLikeColumn(tentative)) return false;
  return isAngle(tentative) || (span.source.text[span.start - 1] === "/" && /[^\w.-]/.test(name));
}

function placeholderFor(tentative: Tentative, variables: Variables): Placeholder | undefined {
  const { name, inside, span, fallback } = tentative;
  const isField = (field: string): boolean =>
    variables.get(field) !== undefined && variables.isData?.(field) === true;
  if (inside !== name && isField(inside)) return { name: inside, span };
  const value = variables.get(name);
  // While files are checked, any name may yet be set. What reads as code is checked as it stands.
  if (value === PENDING) {
    return isAngle(tentative) || !/[:,"=]/.test(name) ? { name, span } : undefined;
  }
  if (PLAIN_NAME.test(name)) return value === undefined ? undefined : tentative;
  const takesDefault = fallback !== undefined && looksLikeColumn(tentative) && isField("ITEM");
  return takesDefault || isField(name) ? tentative : undefined;
}

export function isAngle({ span }: Placeholder): boolean {
  return span.source.text.startsWith("$<", span.start);
}

function partsOf(template: Template): readonly Part[] | null {
  let parts = partsByTemplate.get(template);
  if (parts === undefined) {
    parts = findTentative(template);
    partsByTemplate.set(template, parts);
  }
  return parts;
}

function findTentative(template: Template): Part[] | null {
  const spellings = spellingsOf(template);
  if (!spellings) return null;
  const { source } = template.span;
  const parts: Part[] = [];
  // Literal text has lost its escapes, so each match is looked up again in the source.
  let position = template.span.start;
  for (const part of template.parts) {
    if (typeof part !== "string") {
      position = part.span.end;
      parts.push(part);
      continue;
    }
    let done = 0;
    for (const { 0: whole, 1: angled, 2: braced, index } of part.matchAll(PATTERNS[spellings])) {
      const start = source.text.indexOf(whole, position);
      if (start < 0) continue;
      position = start + whole.length;
      if (isInsideEscape(template, start)) continue;
      const inside = angled ?? braced;
      const [, name, word, fallback] = INSIDE.exec(inside) ?? [];
      const escape = source.text[start - 1] === "\\" ? "\\" : "";
      if (name === undefined || (PLAIN_NAME.test(name) && (escape || !word))) continue;
      const modifier = word !== undefined && isModifier(word) ? word : undefined;
      parts.push(part.slice(done, index - escape.length), {
        isTentative: true,
        name,
        modifier,
        unknownModifier: modifier ? undefined : word,
        fallback,
        inside,
        escape,
        span: { source, start, end: position },
      });
      done = index + whole.length;
    }
    parts.push(part.slice(done));
  }
  return parts.some(isTentative) ? parts.filter((part) => part !== "") : null;
}
