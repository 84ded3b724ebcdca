// Imported text may hold what a string cannot: bytes that are not UTF-8, and variables whose values
// are not known. Both are marked with lone low surrogates, which no real text has, so that it can
// be cut and joined as a plain string.
import { joinBytes, toBytes } from "../base/bytes.ts";

const BYTE_BASE = 0xdc00;
const RAW_BYTES = /[\udc80-\udcff]+/gu;
const RAW_BYTE_RUNS = /([\udc80-\udcff]+)/u;
/** A name, perhaps with the modifier and the default that its placeholder is to have. */
const VARIABLE = /\udc00([^\udc00\udc01]+)\udc01/u;
const PLAIN_DEFAULT = /^[\p{L}\p{N}_.,:@+~-]{1,80}$/u;

export function variableMark(name: string): string {
  return `\udc00${name}\udc01`;
}

/** Undefined if a placeholder cannot hold this default in every place. */
export function markWithDefault(name: string, fallback: string): string | undefined {
  return PLAIN_DEFAULT.test(fallback) ? variableMark(`${name}:-${fallback}`) : undefined;
}

/** The names of the variables in a text. */
export function variablesIn(text: string): string[] {
  return text.split(VARIABLE).filter((_, index) => index % 2 === 1)
    .map((variable) => variable.replace(/\W.*/s, ""));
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

export function percentEncoded(text: string): string {
  return bytesOf(text).toHex().toUpperCase().replace(/../g, "%$&");
}
