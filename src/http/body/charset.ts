import { toBytes, toText } from "../../base/bytes.ts";
import type { MediaType } from "./media-type.ts";

const SAMPLE_BYTES = 4096;
/** The control characters that text has no use for. */
// deno-lint-ignore no-control-regex
const CONTROL = /[\x01-\x06\x0e-\x1a\x1c-\x1f]/;

/** Turns a text body into UTF-8 with no byte-order mark, chunk by chunk. */
export class Utf8Transcoder {
  #decoder?: TextDecoder;
  #hasStarted = false;

  constructor(private readonly type: MediaType) {}

  write(chunk: Uint8Array, isLast: boolean): Uint8Array {
    if (!this.#hasStarted && chunk.length > 0) {
      this.#hasStarted = true;
      if (chunk[0] === 0xef && chunk[1] === 0xbb && chunk[2] === 0xbf) return chunk.subarray(3);
      const charset = charsetOf(chunk, this.type);
      if (charset) this.#decoder = new TextDecoder(charset);
    }
    return this.#decoder ? toBytes(this.#decoder.decode(chunk, { stream: !isLast })) : chunk;
  }
}

export function toUtf8(body: Uint8Array, type: MediaType): Uint8Array {
  return new Utf8Transcoder(type).write(body, true);
}

/** Judges a body by its type and its first bytes. */
export function isBinary(start: Uint8Array, type: MediaType, isWhole: boolean): boolean {
  if (type.kind !== "unknown") return false;
  if (type.charset && !type.isOpaque) return belies(start, type);
  const sample = start.subarray(0, SAMPLE_BYTES);
  return sample.includes(0) || !decodes(sample, "utf-8", isWhole && start.length <= SAMPLE_BYTES);
}

/** Whether all of it is UTF-8, with no zero byte. */
export function isPlainText(bytes: Uint8Array): boolean {
  return !bytes.includes(0) && decodes(bytes, "utf-8", true);
}

/** Whether a body that is declared as text is plainly none. */
export function belies(start: Uint8Array, type: MediaType): boolean {
  const sample = start.subarray(0, SAMPLE_BYTES);
  if (isUtf16(sample, type)) {
    const charset = charsetOf(sample, type)!;
    return !decodes(sample, charset, false) ||
      new TextDecoder(charset).decode(sample).includes("\0");
  }
  if (sample.includes(0)) return true;
  if (decodes(sample, "utf-8", false)) return false;
  const text = toText(sample);
  // Ctrl-Z ends the text files of DOS.
  return text.startsWith("%PDF-") ||
    CONTROL.test(text.slice(0, text.endsWith("\x1a") ? -1 : undefined));
}

export function isUtf16(start: Uint8Array, type: MediaType): boolean {
  return charsetOf(start, type)?.startsWith("utf-16") === true;
}

/** A byte-order mark wins over the declared charset. */
function charsetOf(start: Uint8Array, { charset }: MediaType): string | undefined {
  if (start[0] === 0xff && start[1] === 0xfe) return "utf-16le";
  return start[0] === 0xfe && start[1] === 0xff ? "utf-16be" : charset;
}

function decodes(bytes: Uint8Array, charset: string, isWhole: boolean): boolean {
  try {
    new TextDecoder(charset, { fatal: true }).decode(bytes, { stream: !isWhole });
    return true;
  } catch {
    return false;
  }
}
