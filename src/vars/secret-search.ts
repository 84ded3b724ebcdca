import { toBase64, toBytes } from "../base/bytes.ts";
import { escapeXml } from "../base/escapes.ts";

export type Range = [start: number, end: number];

/** One way to write a secret. */
interface Spelling {
  readonly text: string;
  /** Its words and its other characters, if those may be encoded again. */
  readonly steps?: readonly string[];
}

const WORD = /^\w/;
const LONGEST_LOOSE = 512;
const ANCHOR_LENGTH = 6;
/** So many spellings are quicker to try in turn than to look up. */
const MOST_UNINDEXED = 128;

const encodings = new Map<string, RegExp[]>();

/**
 * Finds values in text, however they are encoded. A run can gather a secret for each page, so once
 * there are many they are indexed by an anchor: some letters and digits, which no encoding changes.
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
        filed?.forEach((spelling) => candidates.add(spelling));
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
      for (const spelling of spellingsOf(value)) this.#index(spelling);
    }
  }

  #index(spelling: Spelling): void {
    if (!this.#byAnchor && this.#unindexed.length === MOST_UNINDEXED) {
      this.#byAnchor = new Map();
      for (const earlier of this.#unindexed.splice(0)) this.#index(earlier);
    }
    const anchor = this.#byAnchor && this.#rarestAnchor(spelling);
    if (!this.#byAnchor || anchor === undefined) {
      this.#unindexed.push(spelling);
      return;
    }
    this.#anchorLengths ??= new Set();
    this.#byAnchor.getOrInsert(anchor, []).push(spelling);
    this.#anchorLengths.add(anchor.length);
  }

  /** Indexes each secret by its rarest substring, so similar tokens do not share a bucket. */
  #rarestAnchor({ text }: Spelling): string | undefined {
    let rarest: string | undefined;
    let fewest = Infinity;
    const words = text.match(/\w+/g) ?? [];
    // A short word turns up in other text by chance.
    for (const word of words.toSorted((left, right) => right.length - left.length)) {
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
  if (spelling.steps) return looseRanges(spelling.steps, text);
  const ranges: Range[] = [];
  for (let at = text.indexOf(spelling.text); at >= 0; at = text.indexOf(spelling.text, at + 1)) {
    ranges.push([at, at + length]);
  }
  return ranges;
}

/** Matched step by step, since compiling a pattern for each value takes longer than its request. */
function looseRanges(steps: readonly string[], text: string): Range[] {
  const [first] = steps;
  const ranges: Range[] = [];
  for (let start = 0; start < text.length; start++) {
    if (WORD.test(first)) start = text.indexOf(first, start);
    else if (!"%\\+".includes(text[start]) && !text.startsWith(first, start)) continue;
    if (start < 0) break;
    let ends = [start];
    for (const step of steps) {
      ends = ends.length === 1
        ? endsOf(step, text, ends[0])
        : [...new Set(ends.flatMap((at) => endsOf(step, text, at)))];
      if (ends.length === 0) break;
    }
    if (ends.length > 0) ranges.push([start, Math.max(...ends)]);
  }
  return ranges;
}

/** Each place where a step that starts at `at` can end. */
function endsOf(step: string, text: string, at: number): number[] {
  const ends = text.startsWith(step, at) ? [at + step.length] : [];
  if (WORD.test(step) || !"%\\+".includes(text[at])) return ends;
  for (const form of encodingsOf(step)) {
    form.lastIndex = at;
    if (form.test(text)) ends.push(form.lastIndex);
  }
  return ends;
}

function spellingsOf(value: string): Spelling[] {
  const inJson = JSON.stringify(value).slice(1, -1);
  const inXml = escapeXml(value, /[&<>"']/g);
  const inXmlText = escapeXml(value, /[&<>]/g);
  const base64 = toBase64(value).replace(/=+$/, "");
  const urlSafe = base64.replaceAll("+", "-").replaceAll("/", "_");
  return [...new Set([value, inJson, inXml, inXmlText, base64, urlSafe])].flatMap(
    (text): Spelling[] => {
      if (/^[\w.-]*$/.test(text)) return [{ text }];
      if (text.length <= LONGEST_LOOSE) return [{ text, steps: text.match(/\w+|[^]/gu)! }];
      return [text, encodeURIComponent(text.toWellFormed()), JSON.stringify(text).slice(1, -1)]
        .map((encoded) => ({ text: encoded }));
    },
  );
}

/** Patterns for one character as a URL (in a URL too), a form or JSON would have it. */
function encodingsOf(character: string): RegExp[] {
  const known = encodings.get(character);
  if (known) return known;
  const hex = (code: number, width: number): string => code.toString(16).padStart(width, "0");
  const forms = [
    Array.from(toBytes(character), (byte) => `%(?:25)*${hex(byte, 2)}`).join(""),
    character.split("").map((unit) => `\\\\u${hex(unit.charCodeAt(0), 4)}`).join(""),
  ];
  const inJson = JSON.stringify(character).slice(1, -1);
  if (inJson !== character) forms.push(RegExp.escape(inJson));
  if (character === " ") forms.push("\\+");
  if (character === "/" || character === "'") forms.push(`\\\\${character}`);
  // The value may itself go on with 25.
  if (character === "%") forms.push("%25", "%2525");
  const patterns = forms.map((form) => new RegExp(form, "iy"));
  encodings.set(character, patterns);
  return patterns;
}
