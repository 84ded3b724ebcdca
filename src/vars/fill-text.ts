// How a value stays text in a header, a form and JSON.
import { toBase64 } from "../base/bytes.ts";
import { inputError } from "../base/error.ts";
import type { Span } from "../base/source.ts";
import { Json } from "../json/json.ts";
import { encodeComponent, escapeXml } from "../base/escapes.ts";
import type { Modifier } from "./template.ts";
import type { Warn } from "./variables.ts";

/** A value on its way into a URL, a header, a body or a filter, not yet encoded for it. */
export interface Insert {
  readonly name: string;
  readonly value: string;
  readonly span: Span;
  readonly modifier?: Modifier;
  /** Where the value came from, if it is data: not configuration, and not the author's default. */
  readonly origin?: "row" | "capture";
  readonly warn?: Warn;
  /** The placeholder's default. */
  readonly fallback?: string;
  /** The value with its type, if it has one. */
  readonly json?: Json;
  /** The value is not known yet; `value` is the placeholder itself, to be shown as it is. */
  readonly isPending?: boolean;
}

/** The author's own text, or a value. */
export type Piece = string | Insert;

/** The value after its modifier, before any rule of the place where it lands. */
export function modified({ value, modifier }: Insert): string {
  switch (modifier) {
    case "url":
      return encodeComponent(value);
    case "json":
      return JSON.stringify(value);
    case "xml":
      return escapeXml(value, /[&<>"'\t\n\r]/g);
    case "base64":
      return toBase64(value);
    default:
      return value;
  }
}

export function isVerbatim(insert: Insert): boolean {
  return insert.modifier === "raw" || insert.isPending === true;
}

/** Whether a piece is a row's field or a capture that the author has not let through as it is. */
export function isData(piece: Piece): piece is Insert & { origin: string } {
  return typeof piece !== "string" && piece.origin !== undefined && !isVerbatim(piece);
}

/** Takes all but data for the author's own text, for places where configuration may hold syntax. */
export function pasteConfigured(pieces: readonly Piece[]): Piece[] {
  return pieces.map((piece) =>
    typeof piece === "string" || isData(piece) ? piece : modified(piece)
  );
}

export function fillText(pieces: readonly Piece[]): string {
  let text = "";
  for (const piece of pieces) text += typeof piece === "string" ? piece : modified(piece);
  return text;
}

// deno-lint-ignore no-control-regex
const NOT_IN_HEADER = /[\0-\x08\n-\x1f\x7f]/;

/** `at` is the header's own line, for a fault in its literal text. */
export function fillHeader(pieces: readonly Piece[], at?: Span): string {
  for (const piece of pieces) {
    const isLiteral = typeof piece === "string";
    const found = NOT_IN_HEADER.exec(isLiteral ? piece : modified(piece))?.[0];
    if (found === undefined) continue;
    const what = "\r\n".includes(found) ? "a line break" : "a control character";
    if (isLiteral) throw inputError(`a header cannot hold ${what}`, at, "remove it");
    throw inputError(
      `the value of ${piece.name} has ${what}, which a header cannot hold`,
      piece.span,
      "remove it from the value, or send the value encoded",
    );
  }
  return fillText(pieces).replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
}

/** Data may be a whole `Cookie` header, but as the value of one cookie it must not start another. */
export function refuseExtraCookie(pieces: readonly Piece[]): void {
  for (const [index, piece] of pieces.entries()) {
    if (!isData(piece) || !modified(piece).includes(";")) continue;
    const before = pieces[index - 1];
    if (typeof before !== "string" || before.lastIndexOf("=") <= before.lastIndexOf(";")) continue;
    const hint = `write {${piece.name}|url}, if the server decodes it`;
    throw inputError(`the value of ${piece.name} has a ;, which ends a cookie`, piece.span, hint);
  }
}

export function fillForm(pieces: readonly Piece[]): string {
  return pieces.map((piece) => {
    if (typeof piece === "string") return piece;
    const text = modified(piece);
    return isVerbatim(piece) || piece.modifier === "url" ? text : encodeComponent(text);
  }).join("");
}

/** One name or value of a form, whose written text is encoded too. */
export function fillComponent(pieces: readonly Piece[]): string {
  return fillForm(pieces.map((it) => typeof it === "string" ? encodeComponent(it) : it));
}

/** Escapes a value for the inside of a string that `quote` opened. */
export function insideString(insert: Insert, quote: string): string {
  if (isVerbatim(insert)) return insert.value;
  const text = insert.modifier === "json" ? insert.value : modified(insert);
  const escaped = JSON.stringify(text).slice(1, -1);
  return quote === '"' ? escaped : escaped.replaceAll('\\"', '"').replaceAll("'", "\\'");
}

export function fillJson(pieces: readonly Piece[]): string {
  return fillJsonBy(pieces, asJsonValue);
}

/** In NDJSON, an indented value would be several broken records. */
export function fillJsonLines(pieces: readonly Piece[]): string {
  return fillJsonBy(pieces, (insert) => {
    const text = asJsonValue(insert);
    return /[\r\n]/.test(text) && !isVerbatim(insert) ? Json.parse(text)!.text : text;
  });
}

function fillJsonBy(pieces: readonly Piece[], asValue: (insert: Insert) => string): string {
  const quotes = new QuoteTracker('"');
  return pieces.map((piece) => {
    if (typeof piece === "string") return quotes.pass(piece);
    return quotes.open ? insideString(piece, '"') : asValue(piece);
  }).join("");
}

/** `otherwise` is the way out for text that is not meant as JSON. */
export function asJsonValue(
  insert: Insert,
  otherwise = "a body that is not JSON needs a Content-Type",
): string {
  if (isVerbatim(insert)) return insert.value;
  if (insert.modifier === "json") return modified(insert);
  if (insert.modifier) return JSON.stringify(modified(insert));
  if (Json.parse(insert.value)) return insert.value;
  // A capture that is not JSON was a string. A table's cell may as well be a mistyped number.
  if (insert.origin === "capture") return JSON.stringify(insert.value);
  throw inputError(
    `the value of ${insert.name} is not one JSON value`,
    insert.span,
    `for a string, write "$<${insert.name}>" in quotes; ${otherwise}`,
  );
}

/** Follows literal text in and out of its strings. */
export class QuoteTracker {
  /** The quote of the string that the text so far ends in, or "". */
  open = "";

  constructor(private readonly quotes: string) {}

  pass(text: string): string {
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      if (!this.open) this.open = this.quotes.includes(character) ? character : "";
      else if (character === this.open) this.open = "";
      else if (character === "\\") at++;
    }
    return text;
  }
}
