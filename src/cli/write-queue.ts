import { joinBytes } from "../source/bytes.ts";

export interface Stream {
  write(bytes: Uint8Array): Promise<number>;
}

interface Entry {
  readonly stream: Stream;
  readonly chunks: Uint8Array[];
  size: number;
  /** Called once the entry, and all before it, have been written. */
  readonly callbacks: (() => void)[];
}

const LARGEST_JOINED = 256 * 1024;

/**
 * Writes to stdout and stderr in the order asked, joining small writes. It never blocks, so that
 * signals and time limits still work while a reader is slow.
 */
export class WriteQueue {
  /** Bytes that are still to be written. */
  backlog = 0;
  #entries: Entry[] = [];
  #writing?: Promise<void>;
  #skip?: () => void;
  readonly #broken = new Set<Stream>();

  constructor(private readonly onFailure: (stream: Stream, thrown: unknown) => void) {}

  write(stream: Stream, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const entry = this.#entryFor(stream, bytes.length);
    entry.chunks.push(bytes);
    entry.size += bytes.length;
    this.backlog += bytes.length;
  }

  /** Calls back once what has been queued for `stream` is written; never, if that fails. */
  after(stream: Stream, callback: () => void): void {
    this.#entryFor(stream, 0).callbacks.push(callback);
  }

  flush(): Promise<void> | undefined {
    return this.#writing;
  }

  /** Gives up for good on the stream that is being written to, and goes on with the other. */
  skipStalled(): void {
    this.#skip?.();
  }

  #writeSome(stream: Stream, bytes: Uint8Array): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#skip = () => {
        this.#broken.add(stream);
        resolve(0);
      };
      stream.write(bytes).then(resolve, reject);
    });
  }

  #entryFor(stream: Stream, size: number): Entry {
    const last = this.#entries.at(-1);
    if (last?.stream === stream && (size === 0 || last.size + size <= LARGEST_JOINED)) return last;
    const entry: Entry = { stream, chunks: [], size: 0, callbacks: [] };
    this.#entries.push(entry);
    this.#writing ??= Promise.resolve().then(() => this.#writeAll());
    return entry;
  }

  async #writeAll(): Promise<void> {
    while (this.#entries.length > 0) {
      for (const { stream, chunks, size, callbacks } of this.#entries.splice(0)) {
        try {
          const bytes = joinBytes(chunks);
          for (let done = 0; done < size && !this.#broken.has(stream);) {
            done += await this.#writeSome(stream, bytes.subarray(done));
          }
          if (!this.#broken.has(stream)) { for (const callback of callbacks) callback(); }
        } catch (thrown) {
          this.#broken.add(stream);
          this.onFailure(stream, thrown);
        }
        this.backlog -= size;
      }
    }
    this.#writing = undefined;
  }
}
