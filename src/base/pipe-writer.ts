import { BarbError, writeError } from "./error.ts";
import { unlessAborted } from "./waiting.ts";
import { type Stream, WriteQueue } from "./write-queue.ts";

/** Writes to a named pipe without blocking, though its reader may come late, stall or never come. */
export class PipeWriter {
  readonly #opening: Promise<Deno.FsFile | undefined>;
  readonly #queue = new WriteQueue((_, thrown) => this.#fail(thrown));
  readonly #stream: Stream = {
    write: async (bytes) => await (await this.#opening)?.write(bytes) ?? this.#throwFailure(),
  };
  #failure?: BarbError;
  #isClosed = false;

  constructor(private readonly path: string) {
    this.#opening = Deno.open(path, { append: true }).catch((thrown) => void this.#fail(thrown));
  }

  get backlog(): number {
    return this.#queue.backlog;
  }

  /** Waits until the pipe has a reader. */
  async open(signal: AbortSignal): Promise<void> {
    if (!await unlessAborted(this.#opening, signal)) this.#throwFailure();
  }

  /** Throws if an earlier write has failed. */
  write(bytes: Uint8Array): void {
    if (this.#failure) this.#throwFailure();
    this.#queue.write(this.#stream, bytes);
    // The queue gives a slow reader more time for as long as it sees one take something.
    this.after(() => {});
  }

  /** Calls back once all so far has been written; never, if it is not. */
  after(callback: () => void): void {
    this.#queue.after(this.#stream, callback);
  }

  /** Waits until all is written. Once `signal` has aborted, a stalled reader is given up on. */
  async flush(signal: AbortSignal): Promise<void> {
    await this.#queue.drain(signal);
    if (this.#queue.stalled.size > 0) {
      const message = `cannot write ${this.path}: its reader has not taken it all in time`;
      this.#failure ??= new BarbError(signal.reason.exitCode, message);
    }
    if (this.#failure) this.#throwFailure();
  }

  /** Closes the pipe once what has been queued is written. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    Promise.all([this.#opening, this.#queue.flush()]).then(([file]) => file?.close());
  }

  #fail(thrown: unknown): void {
    this.#failure ??= writeError(this.path, thrown);
  }

  #throwFailure(): never {
    throw this.#failure;
  }
}
