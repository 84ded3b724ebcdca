import { joinBytes } from "./bytes.ts";
import { statOf } from "./paths.ts";
import { unlessAborted } from "./waiting.ts";

const CHUNK_BYTES = 64 * 1024;

/** A file holds more than may be read into memory. `readError` puts it into words. */
export class TooLarge extends Error {
  constructor(readonly limit: number) {
    super("the file is too large");
  }
}

/** Thrown by code that cannot wait, when it needs a pipe. It is run again once that has been read. */
export class PipeUnread extends Error {
  constructor(readonly reading: Promise<unknown>) {
    super("a pipe has not been read yet");
  }
}

/**
 * Reads whole files for the parsers, which cannot wait. A pipe or a device may stall for ever, and
 * a blocking read of one would keep signals and time limits from working.
 */
export class Pipes {
  /** What each has given, or why it failed. A pipe can be read only once. */
  readonly #read = new Map<string, Uint8Array | Error>();
  #waiters = 0;

  /** Outside `waitingFor`, a pipe that has not been loaded blocks. */
  read(path: string, limit: number): Uint8Array {
    const known = this.#read.get(path);
    if (known instanceof Error) throw known;
    if (known) return known;
    const loading = this.#waiters > 0 && this.load(path, limit);
    if (loading) throw new PipeUnread(loading);
    return readBlocking(path, limit);
  }

  /** Makes a pipe ready for `read`. Undefined for any other file. */
  load(path: string, limit: number): Promise<void> | undefined {
    if (this.#read.has(path) || !mayStall(path)) return undefined;
    const keep = (outcome: Uint8Array | Error): void => void this.#read.set(path, outcome);
    return readWaiting(path, limit).then(keep, keep);
  }

  /** Reads a pipe or a device, and keeps nothing. */
  readAnew(path: string, limit: number): Promise<Uint8Array> {
    return readWaiting(path, limit);
  }

  /** Does `work`, and starts it anew after each pipe that it needs. Nothing else may run meanwhile. */
  async waitingFor<Result>(
    work: () => Result | Promise<Result>,
    signal: AbortSignal,
  ): Promise<Result> {
    this.#waiters++;
    try {
      return await retryingForPipes(work, signal);
    } finally {
      this.#waiters--;
    }
  }
}

/** A promise only if `work` gives one, or needs a pipe. */
export function retryingForPipes<Result>(
  work: () => Result | Promise<Result>,
  signal: AbortSignal,
): Result | Promise<Result> {
  const again = (thrown: unknown): Promise<Result> => {
    if (!(thrown instanceof PipeUnread)) throw thrown;
    return unlessAborted(thrown.reading, signal).then(() => retryingForPipes(work, signal));
  };
  try {
    const result = work();
    return result instanceof Promise ? result.catch(again) : result;
  } catch (thrown) {
    return again(thrown);
  }
}

export function mayStall(path: string): boolean {
  const info = statOf(path);
  return info !== undefined && !info.isFile && !info.isDirectory;
}

export async function readWaiting(path: string, limit: number): Promise<Uint8Array> {
  using file = await Deno.open(path);
  const buffer = new Uint8Array(CHUNK_BYTES);
  const chunks: Uint8Array[] = [];
  for (let size = 0, count; (count = await file.read(buffer)) !== null;) {
    if ((size += count) > limit) throw new TooLarge(limit);
    chunks.push(buffer.slice(0, count));
  }
  return joinBytes(chunks);
}

export function readBlocking(path: string, limit: number): Uint8Array {
  using file = Deno.openSync(path);
  // In steps, since a device or a file of /proc has no size to check first.
  const chunks: Uint8Array[] = [];
  for (let size = 0, buffer = new Uint8Array(4096);;) {
    const count = file.readSync(buffer);
    if (count === null) return joinBytes(chunks);
    if ((size += count) > limit) throw new TooLarge(limit);
    chunks.push(buffer.slice(0, count));
    if (count === buffer.length && count < CHUNK_BYTES) buffer = new Uint8Array(CHUNK_BYTES);
  }
}
