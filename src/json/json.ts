import { toBytes, toText } from "../base/bytes.ts";
import { type JsonFault, JsonFormatter } from "./formatter.ts";
import { LARGE_BYTES, Outline } from "./outline.ts";

export type JsonKind = "object" | "array" | "string" | "number" | "boolean" | "null";

const KINDS: Record<string, JsonKind> = {
  "{": "object",
  "[": "array",
  '"': "string",
  t: "boolean",
  f: "boolean",
  n: "null",
};

/**
 * A JSON value kept as its compact text. `JSON.parse` rounds numbers, reorders keys and drops
 * repeated ones, so parts of a value are cut from the text instead, when first asked for.
 */
export class Json {
  static readonly NULL: Json = new Json("null");

  readonly #text: string;
  #items?: Json[];
  #entries?: [string, Json][];
  #fields?: Map<string, Json>;

  /** `text` must be valid JSON with no white space between tokens; `parse` takes any text. */
  constructor(text: string) {
    this.#text = text;
  }

  /** The value, or why the input is not one. */
  static read(input: Uint8Array | string): Json | JsonFault {
    const outline = input.length >= LARGE_BYTES ? new Outline() : undefined;
    const formatter = new JsonFormatter(false, outline);
    const compact = formatter.write(typeof input === "string" ? toBytes(input) : input);
    if (!formatter.isComplete) return formatter.fault ?? "syntax";
    return outline ? valueIn(compact, outline, 0, compact.length) : new Json(toText(compact));
  }

  static parse(input: Uint8Array | string): Json | undefined {
    const value = Json.read(input);
    return value instanceof Json ? value : undefined;
  }

  static of(value: string | number | boolean | null): Json {
    return new Json(JSON.stringify(value));
  }

  static array(items: readonly Json[]): Json {
    return new Json(`[${items.map((item) => item.text).join(",")}]`);
  }

  static object(entries: Iterable<readonly [string, Json]>): Json {
    const members = Array.from(entries, ([key, value]) => `${JSON.stringify(key)}:${value.text}`);
    return new Json(`{${members.join(",")}}`);
  }

  get text(): string {
    return this.#text;
  }

  get kind(): JsonKind {
    return KINDS[this.text[0]] ?? "number";
  }

  /** A string without its quotes, and anything else as compact JSON. */
  get plain(): string {
    return this.text[0] === '"' ? unquote(this.text) : this.text;
  }

  /** An array's elements; none for any other kind. */
  items(): readonly Json[] {
    if (this.#items) return this.#items;
    const { text } = this;
    const items: Json[] = this.#items = [];
    if (text[0] !== "[") return items;
    for (let start = 1; start < text.length - 1;) {
      const end = endOfValue(text, start);
      items.push(new Json(text.slice(start, end)));
      start = end + 1;
    }
    return items;
  }

  /** An object's members in order, repeated keys too; none for any other kind. */
  entries(): readonly (readonly [string, Json])[] {
    if (this.#entries) return this.#entries;
    const { text } = this;
    const entries: [string, Json][] = this.#entries = [];
    if (text[0] !== "{") return entries;
    for (let start = 1; start < text.length - 1;) {
      const colon = endOfString(text, start);
      const end = endOfValue(text, colon + 1);
      entries.push([unquote(text.slice(start, colon)), new Json(text.slice(colon + 1, end))]);
      start = end + 1;
    }
    return entries;
  }

  /** An object's members by key. Of a repeated key the last value counts, as in other readers. */
  fields(): ReadonlyMap<string, Json> {
    return this.#fields ??= new Map(this.entries());
  }

  get(key: string): Json | undefined {
    const entries = this.entries();
    if (entries.length > 16) return this.fields().get(key);
    return entries.findLast((entry) => entry[0] === key)?.[1];
  }

  /** An array's element; a negative index counts from the end. */
  at(index: number): Json | undefined {
    return this.items().at(index);
  }
}

/** A large container stays as bytes, so that picking one member of it decodes only that member. */
class LargeJson extends Json {
  #decoded?: string;
  readonly #members = new Map<number, Json>();
  #indexes?: Map<string, number>;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly outline: Outline,
    private readonly bounds: readonly number[],
  ) {
    super("");
  }

  override get text(): string {
    return this.#decoded ??= toText(this.bytes.subarray(this.bounds[0], this.bounds.at(-1)! + 1));
  }

  override get kind(): JsonKind {
    return KINDS[String.fromCharCode(this.bytes[this.bounds[0]])];
  }

  override get(key: string): Json | undefined {
    if (this.kind !== "object") return undefined;
    const { bytes, bounds } = this;
    this.#indexes ??= new Map(
      bounds.slice(0, -1).map((before, index) => [
        unquote(toText(bytes.subarray(before + 1, colonAfter(bytes, before + 1)))),
        index,
      ]),
    );
    const index = this.#indexes.get(key);
    return index === undefined ? undefined : this.#member(index);
  }

  override at(index: number): Json | undefined {
    const count = this.kind === "array" ? this.bounds.length - 1 : 0;
    const position = index < 0 ? count + index : index;
    return position >= 0 && position < count ? this.#member(position) : undefined;
  }

  #member(index: number): Json {
    const { bytes, outline, bounds } = this;
    let member = this.#members.get(index);
    if (!member) {
      const before = this.kind === "array" ? bounds[index] : colonAfter(bytes, bounds[index] + 1);
      this.#members.set(index, member = valueIn(bytes, outline, before + 1, bounds[index + 1]));
    }
    return member;
  }
}

function valueIn(
  bytes: Uint8Array,
  outline: Outline,
  start: number,
  end: number,
): Json {
  const bounds = outline.boundsAt(start);
  if (bounds) return new LargeJson(bytes, outline, bounds);
  return new Json(toText(bytes.subarray(start, end)));
}

/** The offset of the colon that follows the key at `start`. */
function colonAfter(bytes: Uint8Array, start: number): number {
  let at = start + 1;
  while (bytes[at] !== 0x22) at += bytes[at] === 0x5c ? 2 : 1;
  return at + 1;
}

function unquote(literal: string): string {
  return literal.includes("\\") ? JSON.parse(literal) : literal.slice(1, -1);
}

function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1);; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(quote - backslashes - 1) === 0x5c) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
}

/** The offset of the comma or bracket that follows the member at `start`. */
function endOfValue(text: string, start: number): number {
  for (let at = start, depth = 0;; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) at = endOfString(text, at) - 1;
    else if (code === 0x5b || code === 0x7b) depth++;
    else if (code === 0x5d || code === 0x7d ? depth-- === 0 : code === 0x2c && depth === 0) {
      return at;
    }
  }
}
