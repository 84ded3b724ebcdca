/** Waits, unless the run ends first. */
export function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = (): void => {
      clearTimeout(timer);
      reject(signal.reason);
    };
    const timer = setTimeout(() => {
      signal.removeEventListener("abort", stop);
      resolve();
    }, Math.min(Math.ceil(milliseconds), 2 ** 31 - 1));
    signal.addEventListener("abort", stop, { once: true });
  });
}

/** Lets a fixed number of holders through at a time, in order of arrival. */
export class Slots {
  readonly #waiting: (() => void)[] = [];

  constructor(private free: number) {}

  /** Undefined if a slot was free, which spares the common case a promise. */
  take(): Promise<void> | undefined {
    if (this.free > 0) return void this.free--;
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  release(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.free++;
  }
}
