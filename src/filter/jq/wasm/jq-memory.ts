import { startsWith, toBytes, toText } from "../../../base/bytes.ts";
import { JV_BYTES, type Pointer } from "./libjq.ts";

export interface MemoryExports {
  readonly memory: WebAssembly.Memory;
  emscripten_stack_get_current(): number;
  _emscripten_stack_restore(pointer: number): void;
}

const STACK_BYTES = 8 * 1024 * 1024;
const PAGE_BYTES = 64 * 1024;
/** What the module declares as its most. */
const MOST_BYTES = 2 ** 31;

/** The memory of a new jq instance, which is laid out as static data, stack, heap. */
export class JqMemory {
  bytes: Uint8Array;
  words: Uint32Array;
  readonly #memory: WebAssembly.Memory;
  readonly #staticBytes: number;

  /**
   * jq.wasm comes with a stack of 64 KiB, which overruns the static data unnoticed. So the still
   * empty heap is moved up, and the stack gets the room.
   */
  constructor(exports: MemoryExports) {
    this.#memory = exports.memory;
    this.bytes = new Uint8Array(this.#memory.buffer);
    this.words = new Uint32Array(this.#memory.buffer);
    const heapStart = exports.emscripten_stack_get_current();
    this.#staticBytes = heapStart;
    const staticData = this.words.subarray(0, heapStart / 4);
    // The allocator's pointer to the end of the heap is the one word with this value.
    const at = staticData.indexOf(heapStart);
    if (at < 0 || staticData.includes(heapStart, at + 1)) {
      throw new Error(`jq.wasm has ${at < 0 ? "no" : "more than one"} pointer to its heap`);
    }
    staticData[at] += STACK_BYTES;
    exports._emscripten_stack_restore(heapStart + STACK_BYTES);
  }

  /** False if there is no more memory. Pages cost nothing until they are written to. */
  growTo(size: number): boolean {
    if (size > MOST_BYTES) return false;
    const wanted = Math.min(Math.max(size, this.bytes.length * 1.5), MOST_BYTES);
    try {
      this.#memory.grow(Math.ceil((wanted - this.bytes.length) / PAGE_BYTES));
    } catch {
      return false;
    }
    this.bytes = new Uint8Array(this.#memory.buffer);
    this.words = new Uint32Array(this.#memory.buffer);
    return true;
  }

  moveValue(from: Pointer, to: Pointer): void {
    const { words } = this;
    for (let at = 0; at < JV_BYTES; at += 4) words[(to + at) >> 2] = words[(from + at) >> 2];
  }

  /** Where the static data has this ASCII text. */
  findStatic(text: string): Pointer | undefined {
    const wanted = toBytes(text);
    const data = this.bytes.subarray(0, this.#staticBytes);
    for (let at = data.indexOf(wanted[0]); at >= 0; at = data.indexOf(wanted[0], at + 1)) {
      if (startsWith(data, wanted, at)) return at;
    }
    return undefined;
  }

  /** The text up to the next zero byte. */
  readString(at: Pointer): string {
    return toText(this.bytes.subarray(at, this.bytes.indexOf(0, at)));
  }

  /** Copies text to a new block, with a zero byte after it. */
  writeString(text: string, allocate: (size: number) => Pointer): Pointer {
    const bytes = toBytes(`${text}\0`);
    const at = allocate(bytes.length);
    this.bytes.set(bytes, at);
    return at;
  }
}
