interface JqExports {
  memory: WebAssembly.Memory;
  emscripten_stack_get_current(): number;
  _emscripten_stack_restore(pointer: number): void;
}

const STACK_BYTES = 8 * 1024 * 1024;

/** The memory of a new jq instance, which is laid out as static data, stack, heap. */
export class JqMemory {
  readonly #memory: WebAssembly.Memory;
  readonly #staticData: Uint32Array;

  /**
   * jq.wasm comes with a stack of 64 KiB, which also holds the program's text, and which overruns
   * the static data unnoticed. So the still empty heap is moved up, and the stack gets the room.
   */
  constructor(instance: WebAssembly.Instance) {
    const exports = instance.exports as unknown as JqExports;
    this.#memory = exports.memory;
    const heapStart = exports.emscripten_stack_get_current();
    const words = new Uint32Array(this.#memory.buffer, 0, heapStart / 4);
    // The allocator's pointer to the end of the heap is the one word with this value.
    words[words.indexOf(heapStart)] += STACK_BYTES;
    exports._emscripten_stack_restore(heapStart + STACK_BYTES);
    this.#staticData = words.slice();
  }

  /** Starts afresh, since a crash leaves the memory in a state that fails every later run. */
  reset(): void {
    new Uint32Array(this.#memory.buffer).set(this.#staticData);
  }
}
