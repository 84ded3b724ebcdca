// The text of a request item, and how a line of a .barb file holds it unchanged.
import { collect } from "../../base/error.ts";
import { textOf, wholeSpan } from "../../base/source.ts";
import { fitsLine, templateText } from "../../convert/write/template-text.ts";
import {
  allParts,
  isCandidate,
  LOWER_CASE_IN_BRACES,
  parseTemplate,
  type Spellings,
} from "../../vars/template.ts";

/** Literal text and placeholders, in order. */
export type ItemText = readonly (string | { readonly written: string })[];

/**
 * `lead` is what an error shows before the text, so that a credential there is masked. A name such
 * as `{id}`, which GraphQL and URL templates write too, is a placeholder only if it `mayBeSet`.
 */
export function readText(
  text: string,
  spellings: Spellings,
  lead = "",
  mayBeSet: (name: string) => boolean = () => true,
): ItemText {
  const span = { ...wholeSpan({ name: "<command>", text: lead + text }), start: lead.length };
  const parts: ItemText[number][] = [];
  for (const part of allParts(parseTemplate(span, spellings))) {
    let next: ItemText[number];
    if (typeof part === "string") next = part;
    else if (isCandidate(part)) {
      // Unless a row has that column it is sent as written, which must not end a JSON string.
      next = /["\\\p{Cc}]/u.test(part.text) ? part.text : { written: part.text };
    } else {
      const written = textOf(part.span);
      next = LOWER_CASE_IN_BRACES.test(written) && !mayBeSet(part.name) ? written : { written };
    }
    const last = parts.at(-1);
    if (typeof next === "string" && typeof last === "string") parts[parts.length - 1] = last + next;
    else parts.push(next);
  }
  return parts;
}

/** Spells texts for the lines of one request. What no line can hold goes into a variable. */
export class LineTexts {
  /** The `#@set` lines of those variables. */
  readonly definitions: string[] = [];

  /** `syntax` matches what this place in the line would not take as text. */
  spell(text: ItemText, spellings: Spellings, syntax?: RegExp): string {
    const spelled = (literal: (text: string) => string): string =>
      text.map((part) => typeof part === "string" ? literal(part) : part.written).join("");
    const direct = collect([], () => {
      const line = spelled((literal) => templateText(literal, spellings));
      const wanted = JSON.stringify(text.filter((part) => part !== ""));
      return JSON.stringify(readText(line, spellings)) === wanted ? line : undefined;
    });
    const fits = direct !== undefined && fitsLine(direct) && !/\s$/.test(direct);
    return fits && !syntax?.test(direct) ? direct : spelled((literal) => this.define(literal));
  }

  /** Gives the placeholder of a new variable that holds the text. */
  define(literal: string): string {
    const name = `ITEM_TEXT_${this.definitions.length + 1}`;
    // A filter's strings may hold placeholders too.
    const quoted = JSON.stringify(literal).replaceAll("{", "\\u007b").replaceAll("$<", "$\\u003c");
    this.definitions.push(`@set ${name} |${quoted}`);
    return `{${name}}`;
  }
}
