const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * Calls `action` later, and gives the function that cancels it. In Deno the first `setTimeout`
 * loads node:timers, which would add some 15 ms to every run.
 */
export function after(milliseconds: number, action: () => void): () => void {
  if (milliseconds > LONGEST_TIMER) {
    let cancel = after(LONGEST_TIMER, () => cancel = after(milliseconds - LONGEST_TIMER, action));
    return () => cancel();
  }
  const alarm = AbortSignal.timeout(Math.max(Math.ceil(milliseconds), 0));
  alarm.addEventListener("abort", action);
  return () => alarm.removeEventListener("abort", action);
}

/** Waits, unless the run ends first. */
export function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = (): void => {
      cancel();
      reject(signal.reason);
    };
    const cancel = after(milliseconds, () => {
      signal.removeEventListener("abort", stop);
      resolve();
    });
    signal.addEventListener("abort", stop, { once: true });
  });
}

/** Settles as `promise` does, unless the run ends first. */
export function unlessAborted<Value>(promise: Promise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason);
    if (signal.aborted) stop();
    else signal.addEventListener("abort", stop, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", stop));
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
    const next = this.free < 0 ? undefined : this.#waiting.shift();
    if (next) next();
    else this.free++;
  }

  /** Adds a slot during `work`, which a holder waits for and which needs one itself. */
  async widenedFor<Result>(work: () => Promise<Result>): Promise<Result> {
    this.release();
    try {
      return await work();
    } finally {
      this.free--;
    }
  }
}

/** Times some requests, and stands still while all of them wait in a queue. */
export class Stopwatch {
  #startedAt = performance.now();
  #pausedAt?: number;
  #requests = 0;
  #queued = 0;

  get milliseconds(): number {
    return (this.#pausedAt ?? performance.now()) - this.#startedAt;
  }

  /** A request has begun (1) or ended (-1). */
  count(change: 1 | -1): void {
    this.#requests += change;
    if (this.#queued > 0) this.#update();
  }

  async leaveOut(queueing: Promise<void>): Promise<void> {
    this.#queued++;
    this.#update();
    try {
      await queueing;
    } finally {
      this.#queued--;
      this.#update();
    }
  }

  #update(): void {
    if (this.#queued > 0 && this.#queued >= this.#requests) this.#pausedAt ??= performance.now();
    else if (this.#pausedAt !== undefined) {
      this.#startedAt += performance.now() - this.#pausedAt;
      this.#pausedAt = undefined;
    }
  }
}
