// A shell's word may hold what text cannot: bytes that are not UTF-8, and variables whose values
// are not known. Both are kept as lone low surrogates, which no real text has, so that a word can
// be cut and joined as a plain string.
import { joinBytes, toBytes } from "../../base/bytes.ts";

const BYTE_BASE = 0xdc00;
const RAW_BYTES = /[\udc80-\udcff]+/gu;
const RAW_BYTE_RUNS = /([\udc80-\udcff]+)/u;
/** A name, perhaps with the modifier that its placeholder is to have. */
const VARIABLE = /\udc00([\w|]+)\udc01/u;

export function variableMark(name: string): string {
  return `\udc00${name}\udc01`;
}

export function hasVariable(text: string): boolean {
  return VARIABLE.test(text);
}

/** Rewrites the variables of a word, and the stretches of text around them. */
export function mapParts(
  word: string,
  mapText: (text: string) => string,
  mapVariable: (name: string) => string = variableMark,
): string {
  return word.split(VARIABLE).map((part, index) =>
    index % 2 === 0 ? mapText(part) : mapVariable(part)
  ).join("");
}

export function byteMark(byte: number): string {
  return String.fromCharCode(byte < 0x80 ? byte : BYTE_BASE + byte);
}

export function hasRawBytes(text: string): boolean {
  return RAW_BYTE_RUNS.test(text);
}

/** The bytes of text that has no variable in it. */
export function bytesOf(text: string): Uint8Array {
  return joinBytes(
    text.split(RAW_BYTE_RUNS).map((part, index) =>
      index % 2 === 0
        ? toBytes(part)
        : Uint8Array.from(part, (mark) => mark.charCodeAt(0) - BYTE_BASE)
    ),
  );
}

/** Turns escaped bytes that spell UTF-8, such as \xc3\xa9, into their characters. */
export function withBytesDecoded(text: string): string {
  return text.replace(RAW_BYTES, (run) => {
    try {
      return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytesOf(run));
    } catch {
      return run;
    }
  });
}

const NAMED_ESCAPES: Record<string, string> = {
  a: "\x07",
  b: "\b",
  e: "\x1b",
  E: "\x1b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
  "'": "'",
  '"': '"',
  "?": "?",
};

const ESCAPE =
  /\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8})|c([@-_a-z])|(.))/gsu;

/** Reads the backslash escapes of `$'...'` and of a `printf` format. */
export function withEscapesRead(text: string): string {
  return withBytesDecoded(text.replace(ESCAPE, (whole, octal, hex, unicode, control, named) => {
    if (octal || hex) return byteMark(octal ? parseInt(octal, 8) % 256 : parseInt(hex, 16));
    if (control) return String.fromCharCode(control.charCodeAt(0) & 0x1f);
    if (!unicode) return NAMED_ESCAPES[named] ?? whole;
    const code = parseInt(unicode.slice(1), 16);
    const isCharacter = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    return isCharacter ? String.fromCodePoint(code) : "\ufffd";
  }));
}
