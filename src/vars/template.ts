// placeholder = ( "{" | "${" ) body "}"  |  "$<" body ">"
// body        = name [ "|" modifier ] [ ":-" default ]
// name        = identifier | "ITEM." field-path
import { inputError } from "../base/error.ts";
import { type Span, textOf } from "../base/source.ts";
import { didYouMean } from "../base/suggest.ts";

/** An encoding that a placeholder asks for. */
export type Modifier = "raw" | "url" | "json" | "base64";

/** A place for a variable's value. */
export interface Placeholder {
  /** The variable. */
  readonly name: string;
  /** The encoding after `|`. */
  readonly modifier?: Modifier;
  /** The default after `:-`. */
  readonly fallback?: string;
  /** The placeholder as written. */
  readonly span: Span;
}

/** Text with placeholders in it. */
export interface Template {
  /** Literal text and placeholders, in order. */
  readonly parts: readonly (string | Placeholder)[];
  /** The whole as written. */
  readonly span: Span;
}

/** Which spellings count: `$<A>` alone, `{A}` too, or `${A}` as well. */
export type Spellings = "angle" | "braces" | "all";

const MODIFIERS: readonly string[] = ["raw", "url", "json", "base64"];
const HEAD = /(ITEM[.[](?:[^{}<>|:\n]|:(?!-)){1,200}|[A-Za-z_]\w*)(?:\|(\w+))?/y;

export function parseTemplate(span: Span, spellings: Spellings): Template {
  const text = textOf(span);
  const opener = { angle: /\$</g, braces: /\$<|\{/g, all: /\$[<{]|\{/g }[spellings];
  const closers = new Closers(text);
  const parts: (string | Placeholder)[] = [];
  let literal = "";
  let done = 0;
  for (let match = opener.exec(text); match; match = opener.exec(text)) {
    const start = match.index;
    const isBrace = match[0].endsWith("{");
    HEAD.lastIndex = opener.lastIndex;
    const head = HEAD.exec(text);
    // `\p{Lu}` belongs to a regular expression.
    if (!head || (isBrace && /^\\[pP]$/.test(text.slice(Math.max(0, start - 2), start)))) continue;
    const headEnd = HEAD.lastIndex;
    const hasDefault = text.startsWith(":-", headEnd);
    const close = hasDefault ? closers.find(opener.lastIndex - 1, headEnd) : headEnd;
    if (text[close] !== (isBrace ? "}" : ">")) continue;

    const [, name, modifier] = head;
    const at = { source: span.source, start: span.start + start, end: span.start + close + 1 };
    if (text[start - 1] === "\\") {
      literal += text.slice(done, start - 1) + textOf(at);
    } else if (modifier !== undefined && !MODIFIERS.includes(modifier)) {
      // `{a|b}` is common in plain text and in jq, so only a near miss is taken for a slip.
      const hint = didYouMean(modifier, MODIFIERS);
      if (isBrace && !(hint && name === name.toUpperCase())) continue;
      throw inputError(`unknown modifier |${modifier}`, at, hint ?? "use raw, url, json or base64");
    } else {
      literal += text.slice(done, start);
      if (literal) parts.push(literal);
      literal = "";
      const fallback = hasDefault ? text.slice(headEnd + 2, close) : undefined;
      parts.push({ name, modifier: modifier as Modifier | undefined, fallback, span: at });
    }
    done = opener.lastIndex = close + 1;
  }
  literal += text.slice(done);
  if (literal) parts.push(literal);
  return { parts, span };
}

export function placeholdersOf(template: Template): Placeholder[] {
  return template.parts.filter((part) => typeof part !== "string");
}

/** Finds where a default ends. It remembers what it has seen, to stay linear on unclosed ones. */
class Closers {
  #braces?: Map<number, number>;
  #angle = -1;

  constructor(private readonly text: string) {}

  find(opener: number, from: number): number {
    if (this.text[opener] === "{") return (this.#braces ??= this.#pairBraces()).get(opener) ?? -1;
    if (this.#angle < from) {
      const end = /[>\n]|$/g;
      end.lastIndex = from;
      this.#angle = end.exec(this.text)!.index;
    }
    return this.#angle;
  }

  #pairBraces(): Map<number, number> {
    const pairs = new Map<number, number>();
    const open: number[] = [];
    for (const { 0: brace, index } of this.text.matchAll(/[{}]/g)) {
      if (brace === "{") open.push(index);
      else if (open.length) pairs.set(open.pop()!, index);
    }
    return pairs;
  }
}
