import { after } from "../../base/waiting.ts";

/** How long a pipe may stay open after its process, before it counts as a background process's. */
const LINGER_MILLISECONDS = 250;

/** A promise means that the reader of the run's output is behind. */
export type TakeBytes = (bytes: Uint8Array) => Promise<void> | undefined;

/** Reads a child's output as it comes. */
export class Pipe {
  /** Resolves once every writer has closed it. */
  readonly ended: Promise<void>;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  #isHeldUp = false;

  constructor(stream: ReadableStream<Uint8Array>, take: TakeBytes) {
    this.#reader = stream.getReader();
    this.ended = this.#read(take);
  }

  /** Waits for what an ended process wrote, but not for a process that inherited the pipe. */
  async drain(): Promise<void> {
    while (true) {
      // Behind a slow reader, the last bytes may still be in the pipe.
      const wasHeldUp = this.#isHeldUp;
      const lingered = Promise.withResolvers<false>();
      const cancel = after(LINGER_MILLISECONDS, () => lingered.resolve(false));
      const hasEnded = await Promise.race([this.ended.then(() => true), lingered.promise]);
      cancel();
      if (hasEnded || !(wasHeldUp || this.#isHeldUp)) return;
    }
  }

  async close(): Promise<void> {
    await this.#reader.cancel().catch(() => {});
  }

  async #read(take: TakeBytes): Promise<void> {
    while (true) {
      const { done, value } = await this.#reader.read();
      if (done) return;
      const behind = take(value);
      this.#isHeldUp = behind !== undefined;
      await behind;
      this.#isHeldUp = false;
    }
  }
}
