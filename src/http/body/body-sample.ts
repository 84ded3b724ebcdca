import { joinBytes } from "../../base/bytes.ts";

/** The start of a body, copied while it is read. */
export class BodySample {
  /** All the bytes that have passed, kept or not. */
  size = 0;
  hasEnded = false;
  #chunks: Uint8Array[] = [];
  #isReading = false;

  constructor(readonly limit: number) {}

  get bytes(): Uint8Array {
    this.#chunks = [joinBytes(this.#chunks)];
    return this.#chunks[0];
  }

  /** False also while a read is out that its reader has given up on, or that has failed. */
  get wantsMore(): boolean {
    return !this.hasEnded && !this.#isReading && this.size <= this.limit;
  }

  add(chunk: Uint8Array, isLast = false): void {
    if (this.size < this.limit) this.#chunks.push(chunk.slice(0, this.limit - this.size));
    this.size += chunk.length;
    this.hasEnded = isLast;
  }

  async watch(reading: Promise<Uint8Array | null>): Promise<Uint8Array | null> {
    this.#isReading = true;
    const chunk = await reading;
    this.#isReading = false;
    if (chunk) this.add(chunk);
    else this.hasEnded = true;
    return chunk;
  }
}
