import { textIn, toBytes, toText } from "../base/bytes.ts";
import { type JsonFault, JsonFormatter, MAX_JSON_DEPTH } from "./formatter.ts";
import { LARGE_BYTES, Outline } from "./outline.ts";
import { afterString, boundsIn, depthOf, endOfString, endOfValue } from "./scan.ts";

export type JsonKind = "object" | "array" | "string" | "number" | "boolean" | "null";

/** In a larger object, a map finds a key faster than a search does. */
const FEW_MEMBERS = 16;
/** The same for an object in bytes, whose map would have to decode every key. */
const FEW_KEYS_IN_BYTES = 256;
const SMALL_TEXT = 1024;
const QUOTE = 0x22, BACKSLASH = 0x5c;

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
  /** The offsets of an object's opening brace, and of each colon and comma, and of its end. */
  #marks?: number[];
  #hasEscapes?: boolean;

  /** `text` must be valid JSON with no white space between tokens; `parse` takes any text. */
  constructor(text: string) {
    this.#text = text;
  }

  /** The value, or why the input is not one. */
  static read(input: Uint8Array | string): Json | JsonFault {
    const outline = input.length >= LARGE_BYTES ? new Outline(MAX_JSON_DEPTH) : undefined;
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
    return kindOf(this.text.charCodeAt(0));
  }

  /** About the length of `text`, which may be costly to get. */
  get size(): number {
    return this.text.length;
  }

  /** Whether any string in it has a backslash. */
  get hasEscapes(): boolean {
    return this.#hasEscapes ??= this.text.includes("\\");
  }

  /** How many elements an array has; 0 for any other kind. */
  get itemCount(): number {
    return this.items().length;
  }

  /** False only if it has at most so many levels of arrays and objects. */
  mayNestDeeperThan(levels: number): boolean {
    return this.size > levels * 2 && depthOf(this.text) > levels;
  }

  /** A string without its quotes, and anything else as compact JSON. */
  get plain(): string {
    return this.text[0] === '"' ? unquote(this.text) : this.text;
  }

  /** An array's elements; none for any other kind. */
  items(): readonly Json[] {
    if (this.#items) return this.#items;
    const { text } = this;
    const items: Json[] = [];
    this.#items = items;
    if (text[0] !== "[") return items;
    for (let start = 1; start < text.length - 1;) {
      const end = endOfValue(text, start);
      items.push(new Json(text.slice(start, end)));
      start = end + 1;
    }
    return items;
  }

  /** Like `items`, but those of a large array are not kept. */
  eachItem(): Iterable<Json> {
    return this.items();
  }

  /** An object's members in order, repeated keys too; none for any other kind. */
  entries(): readonly (readonly [string, Json])[] {
    if (this.#entries) return this.#entries;
    const { text } = this;
    const marks = this.#memberMarks();
    const entries: [string, Json][] = [];
    for (let colon = 1; colon < marks.length; colon += 2) {
      const key = unquote(text.slice(marks[colon - 1] + 1, marks[colon]));
      entries.push([key, new Json(text.slice(marks[colon] + 1, marks[colon + 1]))]);
    }
    this.#entries = entries;
    return entries;
  }

  /** An object's members by key. Of a repeated key the last value counts, as in other readers. */
  fields(): ReadonlyMap<string, Json> {
    return this.#fields ??= new Map(this.entries());
  }

  /** An object's member; undefined if there is none, and for any other kind. */
  get(key: string): Json | undefined {
    const { text } = this;
    const marks = this.#memberMarks();
    // What is worth not scanning twice comes from the map, which keeps its values.
    if (marks.length > FEW_MEMBERS * 2 || text.length > SMALL_TEXT || this.hasEscapes) {
      return this.fields().get(key);
    }
    for (let colon = marks.length - 2; colon > 0; colon -= 2) {
      const start = marks[colon - 1] + 2;
      if (marks[colon] - 1 - start === key.length && text.startsWith(key, start)) {
        return new Json(text.slice(marks[colon] + 1, marks[colon + 1]));
      }
    }
    return undefined;
  }

  /** An array's element; a negative index counts from the end. */
  at(index: number): Json | undefined {
    return this.items().at(index);
  }

  #memberMarks(): readonly number[] {
    if (this.#marks) return this.#marks;
    const { text } = this;
    const marks = [0];
    for (let start = text[0] === "{" ? 1 : Infinity; start < text.length - 1;) {
      const colon = endOfString(text, start);
      const end = endOfValue(text, colon + 1);
      marks.push(colon, end);
      start = end + 1;
    }
    this.#marks = marks;
    return marks;
  }
}

/**
 * A large container, or an object in a large array. It stays as bytes, so that picking one member
 * of it decodes only that member.
 */
class JsonInBytes extends Json {
  #decoded?: string;
  #members?: Map<number, Json>;
  #indexes?: Map<string, number>;

  /** `known` has the offsets of its brackets and commas, if the outline has them. */
  constructor(
    private readonly bytes: Uint8Array,
    private readonly outline: Outline,
    private readonly start: number,
    private readonly end: number,
    private known?: ArrayLike<number>,
  ) {
    super("");
  }

  override get text(): string {
    return this.#decoded ??= textIn(this.bytes, this.start, this.end);
  }

  override get kind(): JsonKind {
    return kindOf(this.bytes[this.start]);
  }

  override get size(): number {
    return this.end - this.start;
  }

  override get hasEscapes(): boolean {
    return this.bytes.subarray(this.start, this.end).includes(BACKSLASH);
  }

  override get itemCount(): number {
    return this.kind === "array" ? this.#bounds.length - 1 : 0;
  }

  override mayNestDeeperThan(levels: number): boolean {
    return this.outline.depth > levels;
  }

  override *eachItem(): Iterable<Json> {
    const { bytes, outline, itemCount } = this;
    const bounds = this.#bounds;
    for (let index = 0; index < itemCount; index++) {
      const start = bounds[index] + 1;
      const end = bounds[index + 1];
      const isSmallObject = end - start < LARGE_BYTES && kindOf(bytes[start]) === "object";
      yield isSmallObject
        ? new JsonInBytes(bytes, outline, start, end)
        : valueIn(bytes, outline, start, end);
    }
  }

  override get(key: string): Json | undefined {
    if (this.kind !== "object" || this.size === 2) return undefined;
    const { bytes } = this;
    const bounds = this.#bounds;
    let index = bounds.length - 2;
    if (index < FEW_KEYS_IN_BYTES) {
      while (index >= 0 && !hasKeyAt(bytes, bounds[index] + 1, key)) index--;
    } else {
      this.#indexes ??= new Map(
        Array.from({ length: index + 1 }, (_, at) => [keyAt(bytes, bounds[at] + 1), at]),
      );
      index = this.#indexes.get(key) ?? -1;
    }
    return index < 0 ? undefined : this.#member(index);
  }

  override at(index: number): Json | undefined {
    const count = this.itemCount;
    const position = index < 0 ? count + index : index;
    return position >= 0 && position < count ? this.#member(position) : undefined;
  }

  get #bounds(): ArrayLike<number> {
    return this.known ??= boundsIn(this.bytes, this.start);
  }

  #member(index: number): Json {
    const { bytes, outline } = this;
    const bounds = this.#bounds;
    const start = this.kind === "array"
      ? bounds[index] + 1
      : afterString(bytes, bounds[index] + 1) + 1;
    const end = bounds[index + 1];
    if (end - start <= SMALL_TEXT) return new Json(textIn(bytes, start, end));
    this.#members ??= new Map();
    return this.#members.getOrInsertComputed(index, () => valueIn(bytes, outline, start, end));
  }
}

function kindOf(firstCode: number): JsonKind {
  switch (firstCode) {
    case 0x7b:
      return "object";
    case 0x5b:
      return "array";
    case 0x22:
      return "string";
    case 0x74:
    case 0x66:
      return "boolean";
    case 0x6e:
      return "null";
    default:
      return "number";
  }
}

function valueIn(bytes: Uint8Array, outline: Outline, start: number, end: number): Json {
  const bounds = end - start >= LARGE_BYTES ? outline.boundsAt(start) : undefined;
  if (bounds) return new JsonInBytes(bytes, outline, start, end, bounds);
  return new Json(textIn(bytes, start, end));
}

/** Compares without decoding, as far as the key is plain ASCII. */
function hasKeyAt(bytes: Uint8Array, start: number, key: string): boolean {
  for (let index = 0;; index++) {
    const byte = bytes[start + 1 + index];
    if (byte === QUOTE) return index === key.length;
    if (byte === BACKSLASH || byte >= 0x80) return keyAt(bytes, start) === key;
    if (index === key.length || byte !== key.charCodeAt(index)) return false;
  }
}

function keyAt(bytes: Uint8Array, start: number): string {
  return unquote(textIn(bytes, start, afterString(bytes, start)));
}

function unquote(literal: string): string {
  return literal.includes("\\") ? JSON.parse(literal) : literal.slice(1, -1);
}
