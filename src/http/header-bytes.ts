// Headers travel as bytes, which are held in strings of one byte a character. Text goes out as
// UTF-8. A byte that a server sent and that is no UTF-8 stands in text as a lone surrogate, U+DC80
// to U+DCFF, so that it can go back as it came.
import { toBytes, toText } from "../base/bytes.ts";

export const HEADER_NAME = /^[!#$%&'*+\-.^_`|~\w]+$/;

export const NOT_ASCII = /[\u0080-\uffff]/;
const HIGH_BYTES = /[\u0080-\u00ff]/g;
const KEPT_BYTES = /[\udc80-\udcff]/gu;
const KEPT_BYTE_OR_TEXT = /([\udc80-\udcff])|[^\udc80-\udcff]+/gu;
const KEPT_BYTE_BASE = 0xdc00;
const MOST_ARGUMENTS = 8192;

export function byteString(bytes: Uint8Array): string {
  const text = toText(bytes);
  if (!NOT_ASCII.test(text)) return text;
  let string = "";
  for (let at = 0; at < bytes.length; at += MOST_ARGUMENTS) {
    string += String.fromCharCode(...bytes.subarray(at, at + MOST_ARGUMENTS));
  }
  return string;
}

export function bytesOf(string: string): Uint8Array {
  const bytes = new Uint8Array(string.length);
  for (let at = 0; at < string.length; at++) bytes[at] = string.charCodeAt(at);
  return bytes;
}

export function toHeaderBytes(text: string): string {
  if (!NOT_ASCII.test(text)) return text;
  return text.replace(
    KEPT_BYTE_OR_TEXT,
    (piece, kept) => kept ? readable(kept) : byteString(toBytes(piece)),
  );
}

/** For people and checks: UTF-8 if it is that, and otherwise Latin-1. */
export function fromHeaderBytes(bytes: string): string {
  return asUtf8(bytes) ?? bytes;
}

/** For a value that goes back to a server: `toHeaderBytes` gives the same bytes again. */
export function keepHeaderBytes(bytes: string): string {
  return asUtf8(bytes) ??
    bytes.replace(HIGH_BYTES, (byte) => String.fromCharCode(KEPT_BYTE_BASE + byte.charCodeAt(0)));
}

/** For a URL, which can spell any byte. */
export function fromUrlBytes(bytes: string): string {
  return asUtf8(bytes) ??
    bytes.replace(HIGH_BYTES, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Shows kept bytes as Latin-1. */
export function readable(text: string): string {
  return text.replace(KEPT_BYTES, (kept) => String.fromCharCode(kept.charCodeAt(0) & 0xff));
}

export function asUtf8(bytes: string): string | undefined {
  if (!NOT_ASCII.test(bytes)) return bytes;
  const text = toText(bytesOf(bytes));
  return byteString(toBytes(text)) === bytes ? text : undefined;
}
