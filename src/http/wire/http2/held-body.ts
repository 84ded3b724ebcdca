const BLOCK_SIZE = 128 * 1024;

/** The part of a body that has come and has not been read. Small frames share a block. */
export class HeldBody {
  readonly #blocks: Uint8Array[] = [];
  /** How much of the last block is in use. */
  #used = 0;

  get isEmpty(): boolean {
    return this.#blocks.length === 0;
  }

  /** Copies the bytes, which are one frame's at most. */
  add(bytes: Uint8Array): void {
    const blocks = this.#blocks;
    const last = blocks.at(-1);
    if (last && this.#used + bytes.length <= last.length) {
      last.set(bytes, this.#used);
      this.#used += bytes.length;
      return;
    }
    if (last) blocks[blocks.length - 1] = last.subarray(0, this.#used);
    // Most bodies are one frame, and most readers keep up.
    const block = new Uint8Array(last ? BLOCK_SIZE : bytes.length);
    block.set(bytes);
    blocks.push(block);
    this.#used = bytes.length;
  }

  take(): Uint8Array {
    const block = this.#blocks.shift()!;
    return this.isEmpty && this.#used < block.length ? block.slice(0, this.#used) : block;
  }
}
