import { joinBytes, NO_BYTES } from "../base/bytes.ts";
import type { Outline } from "./outline.ts";

export const MAX_JSON_DEPTH = 1000;

/** A server may send white space for ever to keep its connection open. */
const MOST_HELD_CHUNKS = 64;

/** V8 optimises a function that is called often sooner, and better, than one long call. */
const SCAN_STEP = 512;

export type JsonFault = "syntax" | "depth";

// Between tokens, the state is what may come next.
const VALUE = 0, FIRST_ITEM = 1, KEY = 2, FIRST_KEY = 3, COLON = 4, AFTER_VALUE = 5;
// Inside a token, which a chunk may end in.
const STRING = 6, ESCAPE = 7, HEX = 8, WORD = 9;
const MINUS = 10, POINT = 11, EXPONENT = 12, EXPONENT_SIGN = 13;
// A number may end in any of these.
const ZERO = 14, INTEGER = 15, FRACTION = 16, EXPONENT_DIGITS = 17;

const QUOTE = 0x22, BACKSLASH = 0x5c, COMMA = 0x2c, COLON_SIGN = 0x3a, SPACE = 0x20, NEWLINE = 0x0a;
const OPEN_ARRAY = 0x5b, CLOSE_ARRAY = 0x5d, OPEN_OBJECT = 0x7b, CLOSE_OBJECT = 0x7d;
const NO_CLOSER = -1;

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
  #depth = 0;
  /** The closing bracket of the open container at each depth. */
  readonly #closers: number[] = [NO_CLOSER];
  #isKey = false;
  /** What is left of `true`, `false` or `null`. */
  #word = 0;
  #hexLeft = 0;
  #output = NO_BYTES;
  #size = 0;
  /** White space since the last token, which is kept if a fault follows it. */
  readonly #trailingSpace: Uint8Array[] = [];

  /** `outline` is filled with offsets into the output, so it needs the input in one chunk. */
  constructor(private readonly indents: boolean, private readonly outline?: Outline) {}

  /** Whether the input so far is exactly one value. */
  get isComplete(): boolean {
    return !this.fault && this.#depth === 0 &&
      (this.#state === AFTER_VALUE || this.#state >= ZERO);
  }

  /** Gets ready for another value. */
  restart(): void {
    this.fault = undefined;
    this.#state = VALUE;
    this.#depth = 0;
  }

  /** The result is overwritten by the next call, which spares a long body fresh memory. */
  write(input: Uint8Array): Uint8Array {
    if (this.fault) return input;
    const { length } = input;
    // Input that is compact already is its own output, and each byte is stored where it stands.
    if (!this.indents) this.#output = input;
    else if (this.#output.length < length * 2) this.#output = new Uint8Array(length * 4);
    this.#size = 0;
    let at = 0;
    while (at < length && !this.fault) {
      const stop = Math.min(at + SCAN_STEP, length);
      this.outline?.makeRoom(SCAN_STEP);
      at = this.#scan(input, at, stop);
      if (at < stop) this.fault ??= "syntax";
    }

    const output = this.#output.subarray(0, this.#size);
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

  /**
   * Gives the offset that it got to. One long loop on locals: every large response runs here. Its
   * parts stand in the order of a member's tokens, so that one turn mostly takes several of them.
   */
  #scan(input: Uint8Array, start: number, end: number): number {
    const { indents, outline } = this;
    const closers = this.#closers;
    let output = this.#output;
    // `| 0` tells V8 that these are small integers, which makes the loop a fifth faster.
    const stop = end | 0;
    let at = start | 0;
    let size = this.#size | 0;
    let state = this.#state | 0;
    let depth = this.#depth | 0;
    let closer = closers[depth] | 0;
    let isKey = this.#isKey;
    scan: while (at < stop) {
      let byte = input[at];
      if (state < STRING) {
        if (byte <= SPACE) {
          if (!isSpace(byte)) break;
          if (output === input) output = grown(input, size, input.length);
          at++;
          continue;
        }
        if (state === AFTER_VALUE && byte === COMMA && depth > 0) {
          state = closer === CLOSE_OBJECT ? KEY : VALUE;
          outline?.mark(size);
          output[size++] = byte;
          if (++at === stop) break;
          byte = input[at];
          if (byte <= SPACE) continue;
        }
        // The break comes before a member, so that an empty container stays on one line.
        let margin = -1;
        let followsColon = false;
        if (state < COLON && byte !== closer) {
          isKey = state >= KEY;
          if (isKey || closer === CLOSE_ARRAY) margin = depth * 2;
          else followsColon = depth > 0;
          if (byte === QUOTE) state = STRING;
          else if (isKey) break;
          else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
            if (depth === MAX_JSON_DEPTH) {
              this.fault = "depth";
              break;
            }
            closers[++depth] = closer = byte + 2;
            outline?.open(size, depth);
            state = byte === OPEN_ARRAY ? FIRST_ITEM : FIRST_KEY;
          } else if ((state = this.#startScalar(byte)) < 0) break;
        } else if (state === COLON) {
          if (byte !== COLON_SIGN) break;
          state = VALUE;
        } else {
          if (byte !== closer || state === VALUE || state === KEY) break;
          outline?.close(size, depth);
          closer = closers[--depth] | 0;
          if (state === AFTER_VALUE) margin = depth * 2;
          state = AFTER_VALUE;
        }
        if (indents) {
          if (followsColon) output[size++] = SPACE;
          else if (margin >= 0) {
            // There is always room for the rest of the input, with a space after each byte.
            const needed = size + margin + 1 + (input.length - at) * 2;
            if (needed > output.length) output = grown(output, size, needed * 2);
            output[size++] = NEWLINE;
            for (const until = size + margin; size < until;) output[size++] = SPACE;
          }
        }
        output[size++] = byte;
        if (++at === stop || state < STRING) continue;
        byte = input[at];
      }

      if (state === STRING) {
        while (byte > QUOTE ? byte !== BACKSLASH : byte >= SPACE && byte !== QUOTE) {
          output[size++] = byte;
          if (++at === stop) break scan;
          byte = input[at];
        }
        if (byte < SPACE) break;
        state = byte === BACKSLASH ? ESCAPE : isKey ? COLON : AFTER_VALUE;
        if (state === COLON && at + 1 < stop && input[at + 1] === COLON_SIGN) {
          output[size++] = byte;
          byte = input[++at];
          state = VALUE;
        }
      } else if (state >= MINUS) {
        while (state >= INTEGER && byte >= 0x30 && byte <= 0x39) {
          output[size++] = byte;
          if (++at === stop) break scan;
          byte = input[at];
        }
        const next = continueNumber(state, byte);
        if (next < 0) {
          if (state < ZERO) break;
          state = AFTER_VALUE;
          continue;
        }
        state = next;
      } else if ((state = this.#continueSpelling(state, byte)) < 0) break;
      output[size++] = byte;
      at++;
    }

    this.#output = output;
    this.#size = size;
    this.#state = state;
    this.#depth = depth;
    this.#isKey = isKey;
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

function isSpace(byte: number): boolean {
  return byte <= SPACE && (byte === SPACE || byte === NEWLINE || byte === 0x0d || byte === 0x09);
}

/** The state after a byte of a number; -1 if the byte is no part of it. */
function continueNumber(state: number, byte: number): number {
  if (byte >= 0x30 && byte <= 0x39) {
    if (state === MINUS) return byte === 0x30 ? ZERO : INTEGER;
    return state === ZERO ? -1 : state === POINT ? FRACTION : EXPONENT_DIGITS;
  }
  const isWhole = state === ZERO || state === INTEGER;
  if (byte === 0x2e) return isWhole ? POINT : -1;
  if (byte === 0x65 || byte === 0x45) return isWhole || state === FRACTION ? EXPONENT : -1;
  return (byte === 0x2b || byte === 0x2d) && state === EXPONENT ? EXPONENT_SIGN : -1;
}

function grown(buffer: Uint8Array, used: number, length: number): Uint8Array {
  const larger = new Uint8Array(length);
  larger.set(buffer.subarray(0, used));
  return larger;
}
