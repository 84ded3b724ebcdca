// What every importer gives and the writer spells. All text in it is marked text: see marked-text.ts.
import type { Span } from "../base/source.ts";

/** A line with a name and a value. The value of a `file` is its path, then any `;type=`. */
export interface Pair {
  readonly kind: "header" | "query" | "form" | "part" | "file";
  readonly name: string;
  readonly value: string;
}

/** `#NAME$.path` or `#NAME|filter`. */
export interface Capture {
  readonly kind: "capture";
  readonly name: string;
  readonly value: string;
}

/** `#@name value`. */
export interface Directive {
  readonly kind: "directive";
  readonly name: string;
  readonly value: string;
}

/** Text of any number of lines. Every run warns about an `unconverted` one. */
export interface Comment {
  readonly kind: "comment" | "unconverted";
  readonly value: string;
}

export type Line = (Pair | Capture | Directive | Comment) & {
  /** It is written as a comment, which loses one `#` to become the line. */
  readonly isDisabled?: boolean;
  /** Where it came from, for an error. */
  readonly at?: Span;
};

export interface ImportedRequest {
  /** What follows `#@request`, in a file of several. */
  readonly name?: string;
  /** What stands above the request line. */
  readonly heading?: readonly Line[];
  readonly method: string;
  readonly url: string;
  readonly urlAt?: Span;
  readonly lines: readonly Line[];
  /** The text that is to be sent. */
  readonly body?: string;
  readonly bodyAt?: Span;
}

export interface ImportedFile {
  /** Below the output folder, with `/` between names. */
  readonly path: string;
  /** The lines above the first request, which hold for all. */
  readonly shared: readonly Line[];
  readonly requests: readonly ImportedRequest[];
}

export function directive(name: string, value: string = ""): Line {
  return { kind: "directive", name, value };
}

export function header(name: string, value: string): Line {
  return { kind: "header", name, value };
}

/** No line for an empty text. */
export function comments(text: string): Line[] {
  return text.trim() === "" ? [] : [{ kind: "comment", value: text.trim() }];
}

export function unconverted(value: string): Line {
  return { kind: "unconverted", value };
}

export function isHeader(line: Line, name: string): boolean {
  return line.kind === "header" && !line.isDisabled && line.name.toLowerCase() === name;
}

export function contentTypeOf(lines: readonly Line[]): string | undefined {
  return lines.find((line) => isHeader(line, "content-type"))?.value;
}

/** In lower case, and none if the line sets no header. */
export function headerSetBy(line: Line): string[] {
  if (line.isDisabled) return [];
  if (line.kind === "header") return [line.name.toLowerCase()];
  return line.kind === "directive" && line.name === "auth" ? ["authorization"] : [];
}

export function hasGraphql(lines: readonly Line[]): boolean {
  return lines.some((line) => line.kind === "directive" && line.name === "graphql");
}
