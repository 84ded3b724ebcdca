import { joinBytes, NO_BYTES } from "../base/bytes.ts";
import type { Outline } from "./outline.ts";

export const MAX_JSON_DEPTH = 1000;

/** A server may send white space for ever to keep its connection open. */
const MOST_HELD_CHUNKS = 64;

/** V8 optimises a function that is called often sooner, and better, than one long call. */
const SCAN_STEP = 512;

export type JsonFault = "syntax" | "depth";

// Between tokens, the state is what may come next.
// A container may close in the first three.
const AFTER_VALUE = 0, FIRST_ITEM = 1, FIRST_KEY = 2, VALUE = 3, KEY = 4, COLON = 5;
// Inside a token, which a chunk may end in.
const STRING = 6, ESCAPE = 7, HEX = 8, WORD = 9;
const MINUS = 10, POINT = 11, EXPONENT = 12, EXPONENT_SIGN = 13;
// A number may end in any of these.
const ZERO = 14, INTEGER = 15, FRACTION = 16, EXPONENT_DIGITS = 17;

const QUOTE = 0x22, BACKSLASH = 0x5c, COMMA = 0x2c, COLON_SIGN = 0x3a, SPACE = 0x20, NEWLINE = 0x0a;
const OPEN_ARRAY = 0x5b, CLOSE_ARRAY = 0x5d, OPEN_OBJECT = 0x7b, CLOSE_OBJECT = 0x7d;
const NO_CLOSER = -1;

const IS_PLAIN = new Uint8Array(256).fill(1, SPACE);
IS_PLAIN[QUOTE] = IS_PLAIN[BACKSLASH] = 0;

/** The ends of the words as numbers: seven bits a letter, the first one lowest. */
const [RUE, ALSE, ULL] = ["rue", "alse", "ull"].map((letters) =>
  [...letters].reduceRight((bits, letter) => bits << 7 | letter.charCodeAt(0), 0)
);

/**
 * Checks JSON and lays it out, chunk by chunk. It works on bytes and changes only the white space
 * between tokens, so digits, escapes, key order and repeated keys all survive.
 */
export class JsonFormatter {
  /** Set once the input proves not to be JSON; from there on it passes through unchanged. */
  fault?: JsonFault;
  #state = VALUE;
  /** The closing bracket of each open container, after one for the top level. */
  readonly #closers: number[] = [NO_CLOSER];
  #isKey = false;
  /** What is left of `true`, `false` or `null`. */
  #word = 0;
  #hexLeft = 0;
  /** For indenting it starts as spaces, so those need not be written one by one. */
  #output = NO_BYTES;
  #size = 0;
  /** The input before this offset is in the output, or is white space. */
  #copied = 0;
  /** White space since the last token, which is kept if a fault follows it. */
  readonly #trailingSpace: Uint8Array[] = [];

  /** `outline` is filled with offsets into the output, so it needs the input in one chunk. */
  constructor(private readonly indents: boolean, private readonly outline?: Outline) {}

  /** Whether the input so far is exactly one value. */
  get isComplete(): boolean {
    return !this.fault && this.#closers.length === 1 &&
      (this.#state === AFTER_VALUE || this.#state >= ZERO);
  }

  /** Gets ready for another value. */
  restart(): void {
    this.fault = undefined;
    this.#state = VALUE;
    if (this.#closers.length > 1) this.#closers.length = 1;
  }

  /** An indented result is overwritten by the next call, which spares a long body fresh memory. */
  write(input: Uint8Array): Uint8Array {
    if (this.fault) return input;
    const { length } = input;
    // The reader of compact JSON keeps it.
    if (!this.indents) this.#output = NO_BYTES;
    else this.#output.fill(SPACE, 0, this.#size);
    this.#size = this.#copied = 0;
    const at = this.#readAll(input);
    const output = this.#finish(input, at);
    let tokenEnd = at;
    if (this.#state !== STRING) { while (tokenEnd > 0 && isSpace(input[tokenEnd - 1])) tokenEnd--; }
    if (this.fault) {
      const carried = tokenEnd === 0 ? this.#trailingSpace : [];
      return joinBytes([output, ...carried, input.subarray(tokenEnd)]);
    }
    if (tokenEnd > 0 && this.#trailingSpace.length > 0) this.#trailingSpace.length = 0;
    if (tokenEnd < length && this.#trailingSpace.length < MOST_HELD_CHUNKS) {
      this.#trailingSpace.push(input.slice(tokenEnd));
    }
    return output;
  }

  /** Apart from `write`, or V8 would compile the rest of that before it has seen it run. */
  #readAll(input: Uint8Array): number {
    const { length } = input;
    let end = length;
    while (end > 0 && isSpace(input[end - 1])) end--;
    let at = 0;
    while (at < length && !this.fault) {
      // White space at the end need not be cut out, unless it ends a token or is part of one.
      if (at >= end && this.#state < STRING) break;
      if (this.indents) this.#makeRoom(length);
      this.outline?.makeRoom(SCAN_STEP);
      at = this.#state < STRING
        ? this.#scan(input, at, Math.min(at + SCAN_STEP, end))
        : this.#continueToken(input, at);
    }
    return at;
  }

  /** For the rest of the input, and for the white space that one turn of `#scan` may add. */
  #makeRoom(length: number): void {
    const size = this.#size;
    const needed = size + length - this.#copied + (this.indents ? this.#closers.length * 2 : 0);
    if (needed <= this.#output.length) return;
    const larger = this.indents ? new Uint8Array(needed * 2).fill(SPACE) : new Uint8Array(needed);
    larger.set(this.#output.subarray(0, size));
    this.#output = larger;
  }

  /** Input that needs no change is its own output. */
  #finish(input: Uint8Array, at: number): Uint8Array {
    const output = this.#output;
    const copied = this.#copied;
    if (this.#size === 0) return at - copied === input.length ? input : input.subarray(copied, at);
    this.#size = copy(input, copied, at, output, this.#size);
    return output.subarray(0, this.#size);
  }

  /**
   * Gives the offset that it got to. One long loop on locals: every large response runs here. Its
   * parts stand in the order of a member's tokens, so that one turn mostly takes a whole member.
   * The input is copied only where white space must go or come.
   */
  #scan(input: Uint8Array, start: number, end: number): number {
    const { indents, outline } = this;
    const closers = this.#closers;
    const output = this.#output;
    // `| 0` tells V8 that these are small integers, which spares it a check at each step.
    const length = input.length | 0;
    const stop = end | 0;
    const room = output.length - length - 2 | 0;
    let at = start | 0;
    let copied = this.#copied | 0;
    let size = this.#size | 0;
    let state = this.#state | 0;
    let depth = closers.length - 1 | 0;
    let closer = closers[depth] | 0;
    let isKey = this.#isKey;
    let fault: JsonFault | undefined = "syntax";
    scan: {
      while (at < stop) {
        if (indents && size - copied + depth * 2 > room) break;
        let byte = input[at];
        if (byte <= SPACE) {
          if (!isSpace(byte)) break scan;
          if (output.length === 0) {
            this.#makeRoom(length);
            break;
          }
          size = copy(input, copied, at, output, size);
          do at = at + 1 | 0; while (at < stop && input[at] === SPACE);
          copied = at;
          continue;
        }

        if (byte === closer && state <= FIRST_KEY) {
          if (indents && state === AFTER_VALUE) {
            size = breakLine(output, copy(input, copied, at, output, size), depth - 1);
            copied = at;
          }
          outline?.close(size + at - copied | 0, depth);
          closers.pop();
          closer = closers[depth = depth - 1 | 0] | 0;
          state = AFTER_VALUE;
          at = at + 1 | 0;
          continue;
        }

        if (state === AFTER_VALUE) {
          if (byte !== COMMA || depth === 0) break scan;
          outline?.mark(size + at - copied | 0);
          state = closer === CLOSE_OBJECT ? KEY : VALUE;
          if ((at = at + 1 | 0) === length || (byte = input[at]) <= SPACE) continue;
        }

        // The break comes before a member, so that an empty container stays on one line.
        if (state === KEY || state === FIRST_KEY) {
          if (byte !== QUOTE) break scan;
          if (indents) {
            size = breakLine(output, copy(input, copied, at, output, size), depth);
            copied = at;
          }
          at = endOfPlain(input, at + 1 | 0);
          if (at === length || input[at] !== QUOTE) {
            isKey = true;
            state = STRING;
            break;
          }
          state = COLON;
          if ((at = at + 1 | 0) === length || (byte = input[at]) <= SPACE) continue;
        }

        if (state === COLON) {
          if (byte !== COLON_SIGN) break scan;
          state = VALUE;
          if ((at = at + 1 | 0) === length || (byte = input[at]) <= SPACE) continue;
        }

        const opens = byte === OPEN_ARRAY || byte === OPEN_OBJECT;
        if (opens) state = byte === OPEN_ARRAY ? FIRST_ITEM : FIRST_KEY;
        else state = byte === QUOTE ? STRING : this.#startScalar(byte);
        if (state < 0) break scan;
        if (opens && depth === MAX_JSON_DEPTH) {
          fault = "depth";
          break scan;
        }
        if (indents && depth > 0) {
          size = copy(input, copied, at, output, size);
          copied = at;
          if (closer === CLOSE_ARRAY) size = breakLine(output, size, depth);
          else size = size + 1 | 0;
        }
        if (opens) {
          closers.push(closer = byte + 2);
          depth = depth + 1 | 0;
          outline?.open(size + at - copied | 0, depth);
          at = at + 1 | 0;
          continue;
        }
        at = at + 1 | 0;
        if (state === STRING) {
          at = endOfPlain(input, at);
          if (at < length && input[at] === QUOTE) {
            at = at + 1 | 0;
            state = AFTER_VALUE;
            continue;
          }
          isKey = false;
          break;
        }
        if (state === INTEGER) {
          while (at < length && (byte = input[at]) >= 0x30 && byte <= 0x39) at = at + 1 | 0;
          if (byte === COMMA || byte === closer) {
            state = AFTER_VALUE;
            continue;
          }
        }
        this.#state = state;
        at = this.#continueToken(input, at) | 0;
        state = this.#state | 0;
        if (state >= STRING) break;
      }
      fault = undefined;
    }

    this.fault ??= fault;
    this.#copied = copied;
    this.#size = size;
    this.#state = state;
    this.#isKey = isKey;
    return at;
  }

  /** Reads to the end of a token, or to that of the input. */
  #continueToken(input: Uint8Array, start: number): number {
    const length = input.length | 0;
    let state = this.#state | 0;
    let at = start | 0;
    while (at < length && state >= STRING) {
      const byte = input[at];
      let next: number;
      if (state >= MINUS) {
        next = continueNumber(state, byte);
        if (next < 0 && state >= ZERO) {
          state = AFTER_VALUE;
          break;
        }
      } else if (state !== STRING) next = this.#continueSpelling(state, byte);
      else if (byte === QUOTE) next = this.#isKey ? COLON : AFTER_VALUE;
      else next = byte === BACKSLASH ? ESCAPE : byte < SPACE ? -1 : STRING;
      if (next < 0) {
        this.fault = "syntax";
        break;
      }
      state = next;
      at = state === STRING ? endOfPlain(input, at + 1 | 0) : at + 1 | 0;
    }
    this.#state = state;
    return at;
  }

  /** The state after the first byte of a number or a word; -1 if it starts neither. */
  #startScalar(byte: number): number {
    if (byte === 0x2d) return MINUS;
    if (byte >= 0x30 && byte <= 0x39) return byte === 0x30 ? ZERO : INTEGER;
    this.#word = byte === 0x74 ? RUE : byte === 0x66 ? ALSE : byte === 0x6e ? ULL : 0;
    return this.#word ? WORD : -1;
  }

  /** The state after a byte of a word or an escape; -1 if it does not belong there. */
  #continueSpelling(state: number, byte: number): number {
    if (state === WORD) {
      if (byte !== (this.#word & 0x7f)) return -1;
      this.#word >>= 7;
      return this.#word ? WORD : AFTER_VALUE;
    }
    const character = String.fromCharCode(byte);
    if (state === HEX) {
      if (!"0123456789abcdefABCDEF".includes(character)) return -1;
      return --this.#hexLeft > 0 ? HEX : STRING;
    }
    this.#hexLeft = 4;
    return character === "u" ? HEX : '"\\/bfnrt'.includes(character) ? STRING : -1;
  }
}

/** The offset of the next quote, backslash or control character, or else the input's end. */
function endOfPlain(input: Uint8Array, start: number): number {
  const length = input.length | 0;
  let at = start | 0;
  while (at < length && IS_PLAIN[input[at]] === 1) at = at + 1 | 0;
  return at;
}

/** Gives the output's new size. */
function copy(
  input: Uint8Array,
  start: number,
  end: number,
  output: Uint8Array,
  size: number,
): number {
  let to = size | 0;
  for (let at = start | 0; at < end; at = at + 1 | 0) {
    output[to] = input[at];
    to = to + 1 | 0;
  }
  return to;
}

function breakLine(output: Uint8Array, size: number, depth: number): number {
  output[size] = NEWLINE;
  return size + 1 + depth * 2 | 0;
}

function isSpace(byte: number): boolean {
  return byte <= SPACE && (byte === SPACE || byte === NEWLINE || byte === 0x0d || byte === 0x09);
}

/** The state after a byte of a number; -1 if the byte is no part of it. */
function continueNumber(state: number, byte: number): number {
  if (byte >= 0x30 && byte <= 0x39) {
    if (state >= INTEGER) return state;
    if (state === MINUS) return byte === 0x30 ? ZERO : INTEGER;
    return state === ZERO ? -1 : state === POINT ? FRACTION : EXPONENT_DIGITS;
  }
  const isWhole = state === ZERO || state === INTEGER;
  if (byte === 0x2e) return isWhole ? POINT : -1;
  if (byte === 0x65 || byte === 0x45) return isWhole || state === FRACTION ? EXPONENT : -1;
  return (byte === 0x2b || byte === 0x2d) && state === EXPONENT ? EXPONENT_SIGN : -1;
}
