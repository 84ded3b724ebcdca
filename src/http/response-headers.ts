import { type MediaType, parseMediaType } from "./body/media-type.ts";
import { HEADER_NAME, NOT_ASCII } from "./header-bytes.ts";

/** The fields that their RFCs give one value, which a comma would spoil. */
const SINGLE = new Set(
  ("age content-disposition content-length content-location content-range content-type date " +
    "etag expires last-modified location retry-after server").split(" "),
);

/**
 * A response's headers, read like a `Headers`. That class is slow to load and to fill, refuses odd
 * names, and cannot tell two lines from one with a comma. Values are one byte a character.
 */
export class ResponseHeaders implements Headers {
  #isAscii?: boolean;
  #setCookies?: readonly string[];
  #contentType?: string | null;
  #mediaType?: MediaType;
  #contentEncoding?: string;

  /** Each name, in lower case, is followed by its value. `head` is the text that they came from. */
  constructor(readonly fields: readonly string[], private readonly head: string = "") {}

  /** Each line by itself, in its order and with its name as the server spelled it. */
  lines(): [string, string][] {
    const spelled = this.head.split("\n").slice(1)
      .filter((line, at) => at === 0 || !/^[ \t\r]/.test(line))
      .map((line) => line.split(":", 1)[0].trim());
    return Array.from({ length: this.fields.length / 2 }, (_, at) => [
      spelled[at] ?? this.fields[2 * at],
      this.fields[2 * at + 1],
    ]);
  }

  get isAscii(): boolean {
    return this.#isAscii ??= !this.fields.some((text) => NOT_ASCII.test(text));
  }

  get setCookies(): readonly string[] {
    return this.#setCookies ??= this.valuesOf("set-cookie");
  }

  get mediaType(): MediaType {
    return this.#mediaType ??= parseMediaType(this.get("content-type"));
  }

  /** Empty if there is none. */
  get contentEncoding(): string {
    return this.#contentEncoding ??= this.get("content-encoding") ?? "";
  }

  /** The value of each line. A header that has one value counts once, however often it came. */
  valuesOf(lowerCaseName: string): string[] {
    // Pushing on an empty array would reserve room for many, and there is nearly always one.
    let values: string[] | undefined;
    for (let at = 0; at < this.fields.length; at += 2) {
      if (this.fields[at] !== lowerCaseName) continue;
      if (values) values.push(this.fields[at + 1]);
      else values = [this.fields[at + 1]];
    }
    if (!values) return [];
    return values.length > 1 && SINGLE.has(lowerCaseName) ? [...new Set(values)] : values;
  }

  hasConflict(lowerCaseName: string): boolean {
    return SINGLE.has(lowerCaseName) && this.valuesOf(lowerCaseName).length > 1;
  }

  get(name: string): string | null {
    const lowerCaseName = name === "content-type" ? name : name.toLowerCase();
    // Of two types, curl and browsers take the last.
    if (lowerCaseName === "content-type") {
      return this.#contentType ??= this.valuesOf(lowerCaseName).at(-1) ?? null;
    }
    const values = this.valuesOf(lowerCaseName);
    return values.length < 2 ? values[0] ?? null : values.join(", ");
  }

  has(name: string): boolean {
    return this.get(name) !== null;
  }

  getSetCookie(): string[] {
    return [...this.setCookies];
  }

  /** Sorted by name, with the lines of one name joined, except those of Set-Cookie. */
  entries(): ArrayIterator<[string, string]> {
    const entries: [string, string][] = [];
    const byName = new Map<string, [string, string]>();
    for (let at = 0; at < this.fields.length; at += 2) {
      const entry: [string, string] = [this.fields[at], this.fields[at + 1]];
      const earlier = byName.get(entry[0]);
      if (earlier) earlier[1] += `, ${entry[1]}`;
      else entries.push(entry);
      if (!earlier && entry[0] !== "set-cookie") byName.set(entry[0], entry);
    }
    return entries.sort(([left], [right]) => Number(left > right) - Number(left < right)).values();
  }

  [Symbol.iterator](): ArrayIterator<[string, string]> {
    return this.entries();
  }

  keys(): ArrayIterator<string> {
    return Array.from(this, ([name]) => name).values();
  }

  values(): ArrayIterator<string> {
    return Array.from(this, ([, value]) => value).values();
  }

  forEach(visit: (value: string, name: string, headers: this) => void): void {
    for (const [name, value] of this) visit(value, name, this);
  }

  /** A real `Headers`, without the names that it cannot hold. */
  toHeaders(): Headers {
    return new Headers([...this].filter(([name]) => HEADER_NAME.test(name)));
  }

  append(): never {
    throw new TypeError("the headers of a response cannot be changed");
  }

  set(): never {
    return this.append();
  }

  delete(): never {
    return this.append();
  }
}
