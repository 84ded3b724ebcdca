import { NO_BYTES } from "./bytes.ts";
import { after } from "./waiting.ts";

export interface Stream {
  write(bytes: Uint8Array): Promise<number>;
}

interface Entry {
  readonly stream: Stream;
  /** The entry's bytes are those of `block` from `start` to `end`. */
  readonly block: Uint8Array;
  readonly start: number;
  end: number;
  /** Each is called once the entry has been written up to its offset. */
  readonly callbacks: { readonly offset: number; readonly call: () => void }[];
}

// Blocks are used again, since touching fresh memory costs more than copying does.
const BLOCK_BYTES = 256 * 1024;
const FIRST_BLOCK_BYTES = 4096;
const MOST_SPARE_BLOCKS = 8;
/** A pipe takes this much whole or not at all, so it is known which callbacks were earned. */
const ATOMIC_BYTES = 4096;
/** Bytes charged per pending callback, so silent rows still cause backpressure. */
const CALLBACK_BYTES = 128;
const GATHER_MILLISECONDS = 40;
/** How often a reader that is slow, but takes what callers wait for, is given more time. */
const MOST_REPRIEVES = 20;
/** How long a reader gets to take what is queued once the run has been cut short. */
const GRACE_MILLISECONDS = 250;

/**
 * Writes to streams in the order asked, joining small writes. It never blocks, so that
 * signals and time limits still work while a reader is slow.
 */
export class WriteQueue {
  /** Bytes that are still to be written, with an allowance for each callback that waits. */
  backlog = 0;
  /** Output waits a moment for more, since each write wakes another thread. */
  gathers = false;
  #isAwaited = false;
  #writeNow?: () => void;
  #entries: Entry[] = [];
  #block = NO_BYTES;
  #used = 0;
  #lastWritten = NO_BYTES;
  readonly #spare: Uint8Array[] = [];
  #writing?: Promise<void>;
  #skip?: () => void;
  #hasCalledBack = false;
  #reprieves = 0;
  readonly #broken = new Set<Stream>();
  /** The streams that were given up on, with bytes still to be written. */
  readonly stalled = new Set<Stream>();

  constructor(private readonly onFailure: (stream: Stream, thrown: unknown) => void) {}

  /** Copies the bytes, so the caller may change them afterwards. */
  write(stream: Stream, bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
      const part = bytes.length > BLOCK_BYTES ? bytes.subarray(at, at + BLOCK_BYTES) : bytes;
      if (this.#used + part.length > this.#block.length) {
        const isShort = this.#block === NO_BYTES && part.length <= FIRST_BLOCK_BYTES;
        this.#block = this.#spare.pop() ??
          new Uint8Array(isShort ? FIRST_BLOCK_BYTES : BLOCK_BYTES);
        this.#used = 0;
      }
      const entry = this.#entryFor(stream);
      this.#block.set(part, this.#used);
      this.#used += part.length;
      entry.end = this.#used;
    }
    this.backlog += bytes.length;
  }

  /** Calls back once what has been queued for `stream` is written; never, if that fails. */
  after(stream: Stream, callback: () => void): void {
    const entry = this.#entryFor(stream);
    entry.callbacks.push({ offset: entry.end, call: callback });
    this.backlog += CALLBACK_BYTES;
  }

  flush(): Promise<void> | undefined {
    this.#isAwaited = this.#writing !== undefined;
    this.#writeNow?.();
    return this.#writing;
  }

  /** Waits until all is written. Once `signal` has aborted, a stalled reader is given up on. */
  async drain(signal: AbortSignal): Promise<void> {
    const written = this.flush();
    if (!written) return;
    let timer: ReturnType<typeof setInterval> | undefined;
    const startGrace = (): void => {
      timer = setInterval(() => this.#skipStalled(), GRACE_MILLISECONDS);
    };
    if (signal.aborted) startGrace();
    else signal.addEventListener("abort", startGrace);
    await written;
    signal.removeEventListener("abort", startGrace);
    // Even clearing no timer would load node:timers.
    if (timer !== undefined) clearInterval(timer);
  }

  /** Gives up for good on the stream that is being written to, and goes on with the other. */
  #skipStalled(): void {
    if (this.#hasCalledBack && this.#reprieves < MOST_REPRIEVES) this.#reprieves++;
    else this.#skip?.();
    this.#hasCalledBack = false;
  }

  #writeSome(stream: Stream, bytes: Uint8Array): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#skip = () => {
        this.#broken.add(stream);
        this.stalled.add(stream);
        resolve(0);
      };
      stream.write(bytes).then(resolve, reject);
    });
  }

  #entryFor(stream: Stream): Entry {
    const last = this.#entries.at(-1);
    const block = this.#block;
    if (last?.stream === stream && last.block === block) return last;
    const entry: Entry = { stream, block, start: this.#used, end: this.#used, callbacks: [] };
    this.#entries.push(entry);
    this.#writing ??= this.#writeAll();
    return entry;
  }

  #gather(): Promise<void> {
    if (!this.gathers || this.#isAwaited) return Promise.resolve();
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#writeNow = resolve;
    after(GATHER_MILLISECONDS, resolve);
    return promise;
  }

  async #writeAll(): Promise<void> {
    while (this.#entries.length > 0) {
      await this.#gather();
      for (const entry of this.#entries.splice(0)) {
        const { stream, block, start, end } = entry;
        if (block !== this.#lastWritten) this.#recycle(this.#lastWritten);
        this.#lastWritten = block;
        try {
          await this.#writeEntry(entry);
        } catch (thrown) {
          this.#broken.add(stream);
          this.onFailure(stream, thrown);
        }
        this.backlog -= end - start + entry.callbacks.length * CALLBACK_BYTES;
      }
    }
    this.#writing = undefined;
    this.#isAwaited = false;
  }

  async #writeEntry({ stream, block, start, end, callbacks }: Entry): Promise<void> {
    let at = start;
    let next = 0;
    while (!this.#broken.has(stream)) {
      for (; callbacks[next]?.offset <= at; next++) {
        this.#hasCalledBack = true;
        callbacks[next].call();
      }
      if (at === end) return;
      let last = next;
      while (callbacks[last + 1]?.offset <= at + ATOMIC_BYTES) last++;
      at += await this.#writeSome(stream, block.subarray(at, callbacks[last]?.offset ?? end));
    }
  }

  #recycle(block: Uint8Array): void {
    // A write that was given up on may still be reading its block.
    const isFree = block.length === BLOCK_BYTES && this.#broken.size === 0;
    if (isFree && this.#spare.length < MOST_SPARE_BLOCKS) this.#spare.push(block);
  }
}
