import { statOf } from "../base/paths.ts";
import type { Stream } from "../base/write-queue.ts";

const O_NONBLOCK = 0o4000;
/** A pipe takes this much whole or not at all. */
const ATOMIC_BYTES = 4096;
/** Signals and timers are only noticed while something waits, so every so many writes one does. */
const WRITES_PER_TURN = 64;

/**
 * Standard output or error, which another program may have made non-blocking. Deno's write then
 * fails when the reader is slow, and does not tell how much it has written. Only Linux tells of
 * that setting.
 */
export class StandardStream implements Stream {
  #nonBlocking?: Stream;
  #isNew = true;
  #hasNoReader?: boolean;
  #shortWrites = 0;

  constructor(
    private readonly stream: Stream & { writeSync(bytes: Uint8Array): number },
    private readonly descriptor: number,
    private readonly isTerminal: boolean,
  ) {}

  async write(bytes: Uint8Array): Promise<number> {
    if (this.#nonBlocking) return await this.#nonBlocking.write(bytes);
    this.#hasNoReader ??= !this.isTerminal && hasNoReader(this.descriptor);
    if (this.#hasNoReader) {
      // Handing a few bytes to another thread costs more than writing them.
      const isQuick = bytes.length <= ATOMIC_BYTES && ++this.#shortWrites % WRITES_PER_TURN !== 0;
      return isQuick ? this.stream.writeSync(bytes) : await this.stream.write(bytes);
    }
    // Deno holds nothing back of a few whole lines, so those can be tried and then written again.
    const canRepeat = !this.isTerminal && bytes.length <= ATOMIC_BYTES && bytes.at(-1) === 0x0a;
    const mustAsk = this.#isNew || !canRepeat;
    this.#isNew = false;
    if (!mustAsk || !this.#isNonBlocking()) {
      try {
        return await this.stream.write(bytes);
      } catch (thrown) {
        if (!canRepeat || !this.#isNonBlocking()) throw thrown;
      }
    }
    this.#nonBlocking = (await import("./non-blocking.ts")).nonBlockingStream(this.descriptor);
    return await this.#nonBlocking.write(bytes);
  }

  #isNonBlocking(): boolean {
    try {
      const flags = /^flags:\s*(\d+)/m.exec(
        Deno.readTextFileSync(`/proc/self/fdinfo/${this.descriptor}`),
      );
      return (parseInt(flags![1], 8) & O_NONBLOCK) !== 0;
    } catch {
      return false;
    }
  }
}

/** A file or the null device, where no reader can hold a write up. */
function hasNoReader(descriptor: number): boolean {
  const target = statOf(`/dev/fd/${descriptor}`);
  if (!target?.isCharDevice) return target?.isFile === true;
  return target.rdev === statOf("/dev/null")?.rdev;
}
