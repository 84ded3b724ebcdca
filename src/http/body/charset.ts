import { toBytes } from "../../base/bytes.ts";
import type { MediaType } from "./media-type.ts";

/** Turns a text body into UTF-8 with no byte-order mark, chunk by chunk. */
export class Utf8Transcoder {
  #decoder?: TextDecoder;
  #hasStarted = false;

  constructor(private readonly type: MediaType) {}

  write(chunk: Uint8Array, isLast: boolean): Uint8Array {
    if (!this.#hasStarted && chunk.length > 0) {
      this.#hasStarted = true;
      const first = chunk[0], second = chunk[1];
      if (first === 0xef && second === 0xbb && chunk[2] === 0xbf) return chunk.subarray(3);
      const charset = first === 0xff && second === 0xfe
        ? "utf-16le"
        : first === 0xfe && second === 0xff
        ? "utf-16be"
        : this.type.charset;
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
  if (type.kind !== "unknown" || type.charset) return false;
  const sample = start.subarray(0, 4096);
  if (sample.includes(0)) return true;
  try {
    const stream = !isWhole || sample.length < start.length;
    new TextDecoder("utf-8", { fatal: true }).decode(sample, { stream });
    return false;
  } catch {
    return true;
  }
}
