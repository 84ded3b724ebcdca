// The frames of RFC 9113, sections 4, 6 and 7.
import { WireFailure } from "../failure.ts";

export const DATA = 0;
export const HEADERS = 1;
export const RST_STREAM = 3;
export const SETTINGS = 4;
export const PUSH_PROMISE = 5;
export const PING = 6;
export const GOAWAY = 7;
export const WINDOW_UPDATE = 8;
export const CONTINUATION = 9;

export const END_STREAM = 0x01;
export const ACK = 0x01;
export const END_HEADERS = 0x04;
const PADDED = 0x08;
const PRIORITY = 0x20;

const ERROR_CODES: readonly string[] = (
  "NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT STREAM_CLOSED " +
  "FRAME_SIZE_ERROR REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR ENHANCE_YOUR_CALM " +
  "INADEQUATE_SECURITY HTTP_1_1_REQUIRED"
).split(" ");
export const NO_ERROR = 0;
export const REFUSED_STREAM = 7;
export const CANCEL = 8;
export const HTTP_1_1_REQUIRED = 13;

export const FRAME_HEAD_SIZE = 9;
/** Every peer takes frames of this size, and barb asks for no larger. */
export const LARGEST_FRAME = 16 * 1024;
/** The largest id of a stream, and the largest window. */
export const LARGEST_NUMBER = 2 ** 31 - 1;

const BUFFER_SIZE = 128 * 1024;

export class ProtocolFault extends WireFailure {
  constructor(fault: string, hint?: string) {
    super(`the answer is not valid HTTP/2: ${fault}`, "unknown", hint);
  }
}

export function errorName(code: number): string {
  return ERROR_CODES[code] ?? `code ${code}`;
}

export interface Frame {
  readonly type: number;
  readonly flags: number;
  readonly stream: number;
  /** Without padding or priority. It holds until the next read. */
  readonly payload: Uint8Array;
  /** With them, which is what counts against a window. */
  readonly size: number;
}

/** Cuts what a connection reads into frames. */
export class FrameReader {
  readonly #buffer = new Uint8Array(BUFFER_SIZE);
  #start = 0;
  #end = 0;
  #isFirst = true;

  /** Where to read to. Call `next` until it gives nothing before asking again. */
  room(): Uint8Array {
    this.#buffer.copyWithin(0, this.#start, this.#end);
    this.#end -= this.#start;
    this.#start = 0;
    return this.#buffer.subarray(this.#end);
  }

  filled(count: number): void {
    this.#end += count;
  }

  next(): Frame | undefined {
    const bytes = this.#buffer;
    const at = this.#start;
    if (this.#end - at < FRAME_HEAD_SIZE) return undefined;
    const size = wordAt(bytes, at) >>> 8;
    if (size > LARGEST_FRAME) {
      // Any text reads as a frame that is too long.
      throw this.#isFirst
        ? new ProtocolFault("the server offered it, but speaks something else", "try --http1.1")
        : new ProtocolFault("a frame is too long");
    }
    this.#isFirst = false;
    let start = at + FRAME_HEAD_SIZE;
    let end = start + size;
    if (end > this.#end) return undefined;
    this.#start = end;
    const type = bytes[at + 3];
    const flags = bytes[at + 4];
    if (type <= HEADERS && flags & PADDED) end -= bytes[start++];
    if (type === HEADERS && flags & PRIORITY) start += 5;
    if (!(start <= end) || !hasRightSize(type, size)) {
      throw new ProtocolFault("a frame has the wrong length");
    }
    const stream = wordAt(bytes, at + 5) & LARGEST_NUMBER;
    return { type, flags, stream, payload: bytes.subarray(start, end), size };
  }
}

function hasRightSize(type: number, size: number): boolean {
  if (type === RST_STREAM || type === WINDOW_UPDATE) return size === 4;
  if (type === SETTINGS) return size % 6 === 0;
  if (type === GOAWAY) return size >= 8;
  return type !== PING || size === 8;
}

export function wordAt(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3]) >>> 0;
}

/** Four bytes, one a character. */
export function word(value: number): string {
  return String.fromCharCode(value >>> 24, value >> 16 & 0xff, value >> 8 & 0xff, value & 0xff);
}
