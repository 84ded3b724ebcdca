import { toBase64, toBytes } from "../base/bytes.ts";
import { escapeXml } from "./escape-xml.ts";

export type Range = [start: number, end: number];

/** One way to write a secret. */
interface Spelling {
  readonly text: string;
  /** Whether any of its characters may be encoded again. */
  readonly isLoose: boolean;
  pattern?: RegExp;
}

const LONGEST_PATTERN = 512;
const ANCHOR_LENGTH = 6;
/** So many spellings are quicker to try in turn than to look up. */
const MOST_UNINDEXED = 128;

/**
 * Finds values in text, however they are encoded. A run can gather a secret for each page, so past
 * the first few they are filed under an anchor: some letters and digits, which no encoding changes.
 */
export class SecretSearch {
  readonly values = new Set<string>();
  /** Most runs never search, so spellings are worked out when one does. */
  #unspelled: string[] = [];
  readonly #unindexed: Spelling[] = [];
  #byAnchor?: Map<string, Spelling[]>;
  #anchorLengths?: Set<number>;

  add(value: string): void {
    this.values.add(value);
    this.#unspelled.push(value);
  }

  find(text: string): Range[] {
    this.#spellThoseFitting(text);
    const candidates = new Set(this.#unindexed);
    for (const length of this.#anchorLengths ?? []) {
      for (let at = 0; at + length <= text.length; at++) {
        const filed = this.#byAnchor!.get(text.slice(at, at + length));
        for (const spelling of filed ?? []) candidates.add(spelling);
      }
    }
    return [...candidates].flatMap((spelling) => rangesOf(spelling, text));
  }

  #spellThoseFitting(text: string): void {
    // Spelling a huge value is slow, and short text cannot hold it.
    const longest = Math.max(text.length * 3, 65536);
    const waiting = this.#unspelled;
    this.#unspelled = waiting.filter((value) => value.length > longest);
    for (const value of waiting) {
      if (value.length > longest) continue;
      for (const spelling of spellingsOf(value)) this.#file(spelling);
    }
  }

  #file(spelling: Spelling): void {
    const anchor = this.#unindexed.length < MOST_UNINDEXED
      ? undefined
      : this.#rarestAnchor(spelling);
    if (anchor === undefined) {
      this.#unindexed.push(spelling);
      return;
    }
    this.#byAnchor ??= new Map();
    this.#anchorLengths ??= new Set();
    const filed = this.#byAnchor.get(anchor) ?? [];
    filed.push(spelling);
    this.#byAnchor.set(anchor, filed);
    this.#anchorLengths.add(anchor.length);
  }

  /** Cursors often differ in only a few characters, and those are the ones to file them under. */
  #rarestAnchor({ text }: Spelling): string | undefined {
    let rarest: string | undefined;
    let fewest = Infinity;
    for (const [word] of text.matchAll(/\w+/g)) {
      for (let at = 0; at <= Math.max(0, word.length - ANCHOR_LENGTH); at++) {
        const anchor = word.slice(at, at + ANCHOR_LENGTH);
        const count = this.#byAnchor?.get(anchor)?.length ?? 0;
        if (count === 0) return anchor;
        if (count < fewest) [rarest, fewest] = [anchor, count];
      }
    }
    return rarest;
  }
}

function rangesOf(spelling: Spelling, text: string): Range[] {
  const { length } = spelling.text;
  if (length > text.length) return [];
  if (spelling.isLoose) {
    spelling.pattern ??= new RegExp(Array.from(spelling.text, anyEncoding).join(""), "g");
    return Array.from(
      text.matchAll(spelling.pattern),
      ({ 0: found, index }) => [index, index + found.length],
    );
  }
  const ranges: Range[] = [];
  for (let at = text.indexOf(spelling.text); at >= 0; at = text.indexOf(spelling.text, at + 1)) {
    ranges.push([at, at + length]);
  }
  return ranges;
}

function spellingsOf(value: string): Spelling[] {
  const inJson = JSON.stringify(value).slice(1, -1);
  const inXml = escapeXml(value, /[&<>"']/g);
  const inXmlText = escapeXml(value, /[&<>]/g);
  const base64 = toBase64(value).replace(/=+$/, "");
  const urlSafe = base64.replaceAll("+", "-").replaceAll("/", "_");
  return [...new Set([value, inJson, inXml, inXmlText, base64, urlSafe])].flatMap(
    (text): Spelling[] => {
      if (/^[\w.-]*$/.test(text)) return [{ text, isLoose: false }];
      if (text.length <= LONGEST_PATTERN) return [{ text, isLoose: true }];
      return [text, encodeURIComponent(text.toWellFormed()), JSON.stringify(text).slice(1, -1)]
        .map((encoded) => ({ text: encoded, isLoose: false }));
    },
  );
}

/** A pattern for one character, plain or as a URL (in a URL too), a form or JSON would have it. */
function anyEncoding(character: string): string {
  if (/\w/.test(character)) return character;
  const hex = (code: number, width: number): string =>
    code.toString(16).padStart(width, "0").replace(/[a-f]/g, (it) => `[${it}${it.toUpperCase()}]`);
  const forms = new Set([
    Array.from(toBytes(character), (byte) => `%(?:25)*${hex(byte, 2)}`).join(""),
    character.split("").map((unit) => `\\\\u${hex(unit.charCodeAt(0), 4)}`).join(""),
    RegExp.escape(JSON.stringify(character).slice(1, -1)),
    RegExp.escape(character),
  ]);
  if (character === " ") forms.add("\\+");
  if (character === "/" || character === "'") forms.add(`\\\\${character}`);
  return `(?:${[...forms].join("|")})`;
}
