import { after } from "../../base/waiting.ts";
import type { ReadChunk } from "../../http/response.ts";

/** How much is read ahead while barb sends. Past it, the server has to wait. */
const MOST_HELD_BYTES = 32 * 1024 * 1024;
/** What a chunk costs beside its content, so that tiny ones fill the inbox too. */
const BYTES_PER_CHUNK = 512;

/** Reads a stream for one reader, which can give up a wait without losing what comes later. */
export class Inbox {
  #chunks: Uint8Array[] = [];
  #taken = 0;
  #size = 0;
  #isReading = false;
  #readsAhead = false;
  /** Set once nothing more will come. */
  #end?: { readonly failure?: unknown };
  #wake?: () => void;
  #onEnd?: () => void;
  #cancelAlarm?: () => void;

  constructor(private readonly read: ReadChunk) {}

  /** The next chunk, null at the end, or undefined if none is here. A failure comes in its order. */
  take(): Uint8Array | null | undefined {
    if (this.#taken < this.#chunks.length) {
      const chunk = this.#chunks[this.#taken++];
      this.#size -= chunk.length + BYTES_PER_CHUNK;
      if (this.#taken * 2 >= this.#chunks.length) {
        this.#chunks = this.#chunks.slice(this.#taken);
        this.#taken = 0;
      }
      return chunk;
    }
    if (this.#end?.failure) throw this.#end.failure;
    return this.#end && null;
  }

  /** Resolves when there may be something to take, after `wake`, or by the given time. */
  wait(milliseconds?: number): Promise<void> {
    const waking = new Promise<void>((resolve) => this.#wake = resolve);
    this.#fill();
    // A timer holds memory until it is due, even if cancelled, so one serves all waits until then.
    if (milliseconds !== undefined) {
      this.#cancelAlarm ??= after(milliseconds, () => {
        this.#cancelAlarm = undefined;
        this.wake();
      });
    }
    return waking;
  }

  /** Calls back once nothing more will come, even if chunks are left to take. */
  onEnd(callback: (() => void) | undefined): void {
    this.#onEnd = callback;
    if (this.#end) callback?.();
  }

  close(): void {
    this.#cancelAlarm?.();
  }

  wake(): void {
    this.#wake?.();
  }

  /** Reads on during `work`, since a server may neither read nor answer while it cannot write. */
  async readingAhead<Result>(work: Promise<Result>): Promise<Result> {
    this.#readsAhead = true;
    this.#fill();
    try {
      return await work;
    } finally {
      this.#readsAhead = false;
    }
  }

  async #fill(): Promise<void> {
    if (this.#isReading || this.#end) return;
    this.#isReading = true;
    try {
      do {
        const chunk = await this.read();
        if (chunk) {
          this.#chunks.push(chunk);
          this.#size += chunk.length + BYTES_PER_CHUNK;
        } else this.#end = {};
        this.wake();
      } while (this.#readsAhead && !this.#end && this.#size < MOST_HELD_BYTES);
    } catch (failure) {
      this.#end = { failure };
      this.wake();
    }
    this.#isReading = false;
    if (this.#end) this.#onEnd?.();
  }
}
