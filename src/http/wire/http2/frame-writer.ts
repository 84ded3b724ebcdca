import { joinBytes } from "../../../base/bytes.ts";
import { bytesOf } from "../../header-bytes.ts";
import { type Socket, writeAll } from "../socket.ts";
import {
  CONTINUATION,
  END_HEADERS,
  END_STREAM,
  FRAME_HEAD_SIZE,
  HEADERS,
  LARGEST_FRAME,
} from "./frames.ts";

const FIRST_BUFFER_SIZE = 8 * 1024;

/** A string is one byte a character. */
export type Content = string | Uint8Array;

/** Gathers frames, so that those of many requests leave in one write. */
export class FrameWriter {
  #buffer = new Uint8Array(FIRST_BUFFER_SIZE);
  /** The one that is being written. */
  #spare = new Uint8Array(FIRST_BUFFER_SIZE);
  #size = 0;
  /** Resolves once all that has been added is written. It never fails: the read gets the cause. */
  flushed: Promise<void> = Promise.resolve();

  constructor(private readonly socket: Socket) {}

  /** How many bytes wait for their write to begin. */
  get backlog(): number {
    return this.#size;
  }

  /** The payload is copied. */
  frame(type: number, flags: number, stream: number, payload: Content): void {
    this.#begin(type, flags, stream, payload.length);
    this.add(payload);
  }

  headers(stream: number, parts: readonly Content[], isLast: boolean): void {
    const ending = isLast ? END_STREAM : 0;
    const size = parts.reduce((sum, { length }) => sum + length, 0);
    if (size <= LARGEST_FRAME) {
      this.#begin(HEADERS, ending | END_HEADERS, stream, size);
      for (const part of parts) this.add(part);
      return;
    }
    const block = joinBytes(parts.map((it) => typeof it === "string" ? bytesOf(it) : it));
    for (let at = 0; at < size; at += LARGEST_FRAME) {
      const flags = (at === 0 ? ending : 0) | (at + LARGEST_FRAME >= size ? END_HEADERS : 0);
      const part = block.subarray(at, at + LARGEST_FRAME);
      this.frame(at === 0 ? HEADERS : CONTINUATION, flags, stream, part);
    }
  }

  add(content: Content): void {
    const start = this.#reserve(content.length);
    const bytes = this.#buffer;
    if (typeof content !== "string") return bytes.set(content, start);
    for (let at = 0; at < content.length; at++) bytes[start + at] = content.charCodeAt(at);
  }

  #begin(type: number, flags: number, stream: number, size: number): void {
    let at = this.#reserve(FRAME_HEAD_SIZE);
    const bytes = this.#buffer;
    for (let shift = 16; shift >= 0; shift -= 8) bytes[at++] = size >> shift;
    bytes[at++] = type;
    bytes[at++] = flags;
    for (let shift = 24; shift >= 0; shift -= 8) bytes[at++] = stream >> shift;
  }

  #reserve(count: number): number {
    const start = this.#size;
    if (start === 0) this.flushed = this.flushed.then(() => this.#flush());
    this.#size += count;
    if (this.#size > this.#buffer.length) {
      const larger = new Uint8Array(this.#size * 2);
      larger.set(this.#buffer.subarray(0, start));
      this.#buffer = larger;
    }
    return start;
  }

  #flush(): Promise<void> {
    const bytes = this.#buffer.subarray(0, this.#size);
    [this.#buffer, this.#spare] = [this.#spare, this.#buffer];
    this.#size = 0;
    return writeAll(this.socket, bytes).catch(() => {});
  }
}
