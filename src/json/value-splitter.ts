import { joinBytes } from "../base/bytes.ts";

// Where in a stream of values a byte stands.
const BETWEEN = 0, CONTAINER = 1, STRING = 2, ESCAPE = 3, SCALAR = 4, OTHER_LINE = 5;

const QUOTE = 0x22, BACKSLASH = 0x5c, NEWLINE = 0x0a, SPACE = 0x20;
/** RFC 7464 puts this before each value. It also ends one that was left unfinished. */
const RECORD_SEPARATOR = 0x1e;

/**
 * Cuts JSON values that follow each other apart, chunk by chunk. It only follows brackets and
 * strings, so a piece may still be invalid. Text that starts no value runs to the end of its line.
 */
export class ValueSplitter {
  /** How much of an unfinished value is held. */
  heldSize = 0;
  #held: Uint8Array[] = [];
  #state = BETWEEN;
  #depth = 0;

  /** The values that this chunk completes. */
  write(chunk: Uint8Array, isLast: boolean): Uint8Array[] {
    const values: Uint8Array[] = [];
    let at = 0;
    while (at < chunk.length) {
      if (this.#state === BETWEEN && isBetween(chunk[at])) {
        at++;
        continue;
      }
      const start = at;
      at = this.#scan(chunk, this.#state === BETWEEN ? this.#begin(chunk, at) : at);
      this.#held.push(chunk.subarray(start, at));
      this.heldSize += at - start;
      if (this.#state === BETWEEN) values.push(this.#take());
    }
    if (isLast && this.heldSize > 0) values.push(this.#take());
    return values;
  }

  #take(): Uint8Array {
    const value = joinBytes(this.#held);
    this.#held = [];
    this.heldSize = 0;
    return value;
  }

  #begin(chunk: Uint8Array, at: number): number {
    const byte = chunk[at];
    this.#depth = isOpener(byte) ? 1 : 0;
    if (isOpener(byte)) this.#state = CONTAINER;
    else if (byte === QUOTE) this.#state = STRING;
    else this.#state = "-0123456789tfn".includes(String.fromCharCode(byte)) ? SCALAR : OTHER_LINE;
    return at + 1;
  }

  /** Gives the offset after the value's end, or the chunk's. */
  #scan(chunk: Uint8Array, start: number): number {
    let state = this.#state;
    let depth = this.#depth;
    let at = start;
    for (; at < chunk.length && state !== BETWEEN; at++) {
      const byte = chunk[at];
      if (byte === RECORD_SEPARATOR || (state >= SCALAR && endsBareText(state, byte))) {
        state = BETWEEN;
        break;
      } else if (state === STRING) {
        if (byte === BACKSLASH) state = ESCAPE;
        else if (byte === QUOTE) state = depth > 0 ? CONTAINER : BETWEEN;
      } else if (state === CONTAINER) {
        if (byte === QUOTE) state = STRING;
        else if (isOpener(byte)) depth++;
        else if (isOpener(byte - 2) && --depth === 0) state = BETWEEN;
      } else if (state === ESCAPE) state = STRING;
    }
    this.#state = state;
    this.#depth = depth;
    return at;
  }
}

/** Each closing bracket comes two after its opener. */
function isOpener(byte: number): boolean {
  return byte === 0x5b || byte === 0x7b;
}

function isBetween(byte: number): boolean {
  return byte === SPACE || byte === NEWLINE || byte === 0x0d || byte === 0x09 ||
    byte === RECORD_SEPARATOR;
}

function endsBareText(state: number, byte: number): boolean {
  return state === SCALAR ? isBetween(byte) || isOpener(byte) || byte === QUOTE : byte === NEWLINE;
}
