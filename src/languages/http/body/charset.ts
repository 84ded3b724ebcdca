// A body's text goes out in the charset that its type declares.
import { toBytes } from "../../../base/bytes.ts";
import { inputError } from "../../../base/error.ts";
import type { Span } from "../../../base/source.ts";

export type Encoder = (text: string) => Uint8Array;

/** The code of each character: one byte, or two. */
type Table = ReadonlyMap<string, number>;

/** `TextDecoder` takes both for windows-1252, which has more characters. */
const LAST_CODES: readonly (readonly [label: RegExp, last: number])[] = [
  [/^(?:(?:us-)?ascii|ansi_x3\.4-1968)$/i, 0x7f],
  [/^(?:iso[-_]?8859[-_]?1|latin-?1|l1)$/i, 0xff],
];
const HAS_PAIRS = /^(?:shift_jis|euc-jp|euc-kr|big5|gbk|gb18030)$/;

/** Undefined for UTF-8. */
export function charsetOf(type: string | undefined): string | undefined {
  const label = /;\s*charset\s*=\s*["']?([^\s"';]+)/i.exec(type ?? "")?.[1];
  return label === undefined || /^utf[-_]?8(?:mb4)?$/i.test(label) ? undefined : label;
}

export function isKnownCharset(label: string): boolean {
  return LAST_CODES.some(([pattern]) => pattern.test(label)) || encodingOf(label) !== undefined;
}

/** The encoders of one run. Their tables are made on first use. */
export class Encoders {
  readonly #tables = new Map<string, Table>();

  /** `at` is the text's place. Only the start of a body gets a byte-order mark. */
  of(type: string | undefined, at: Span, isStart = false): Encoder {
    const label = charsetOf(type);
    if (label === undefined || !isKnownCharset(label)) return toBytes;
    const last = LAST_CODES.find(([pattern]) => pattern.test(label))?.[1];
    const encoding = encodingOf(label) ?? label;
    if (encoding === "utf-8") return toBytes;
    if (encoding.startsWith("utf-16")) {
      const hasMark = isStart && !/[bl]e$/i.test(label);
      return (text) => utf16(hasMark ? `\uFEFF${text}` : text, /le$/i.test(label));
    }
    const codeOf = (character: string): number | undefined => {
      const code = character.codePointAt(0)!;
      if (code <= (last ?? 0x7f)) return code;
      if (last !== undefined) return undefined;
      return this.#tables.getOrInsertComputed(encoding, tableOf).get(character);
    };
    return (text) => {
      const bytes = new Uint8Array(text.length * 2);
      let size = 0;
      for (const character of text) {
        const code = codeOf(character);
        if (code === undefined) throw lackError(character, label, at);
        if (code > 0xff) bytes[size++] = code >> 8;
        bytes[size++] = code;
      }
      return bytes.slice(0, size);
    };
  }
}

function encodingOf(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

/** The runtime can only decode these, so each code is decoded once. */
function tableOf(encoding: string): Table {
  const decoder = new TextDecoder(encoding);
  const table = new Map<string, number>();
  const add = (code: number): void => {
    const text = decoder.decode(code > 0xff ? Uint8Array.of(code >> 8, code) : Uint8Array.of(code));
    if (text !== "\uFFFD") table.getOrInsert(text, code);
  };
  // Of two codes for one character, those from 0xA140 are the standard ones, except in Shift_JIS.
  const start = encoding === "shift_jis" ? 0x8140 : 0xa140;
  if (HAS_PAIRS.test(encoding)) {
    for (let code = start; code <= 0xfefe; code++) add(code);
    for (let code = 0x8140; code < start; code++) add(code);
  }
  for (let code = 0x80; code <= 0xff; code++) add(code);
  return table;
}

function utf16(text: string, isLittleEndian: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let at = 0; at < text.length; at++) {
    view.setUint16(at * 2, text.charCodeAt(at), isLittleEndian);
  }
  return new Uint8Array(view.buffer);
}

function lackError(character: string, label: string, at: Span): Error {
  const code = character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0");
  const hint = "declare charset=utf-8, or send a file as it is with < PATH";
  return inputError(`barb cannot write U+${code} in ${label}, the charset of this body`, at, hint);
}
