import { after } from "../../base/waiting.ts";

/**
 * Runs tasks one after another, and ends those that waited together at the same moment. Rows that
 * go on in step share their writes and the processor's caches; one by one, they take twice as long.
 */
export class Turns {
  readonly #waiting: (() => Promise<void>)[] = [];
  /** Each settles the promise of a task that has run. */
  readonly #endings: (() => void)[] = [];
  #isRunning = false;
  #cancelTimer?: () => void;

  /** A task that is taken now starts at once. */
  get isFree(): boolean {
    return !this.#isRunning;
  }

  take<Result>(task: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push(() =>
        task().then(
          (result) => void this.#endings.push(() => resolve(result)),
          (thrown) => void this.#endings.push(() => reject(thrown)),
        )
      );
      if (!this.#isRunning) this.#runAll();
    });
  }

  async #runAll(): Promise<void> {
    this.#isRunning = true;
    for (let task = this.#waiting.shift(); task; task = this.#waiting.shift()) {
      // A long task lets the event loop turn, and must not hold back the ones before it.
      if (this.#endings.length > 0) this.#cancelTimer ??= after(0, () => this.#endFinished());
      await task();
    }
    this.#isRunning = false;
    this.#endFinished();
  }

  #endFinished(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    for (const end of this.#endings.splice(0)) end();
  }
}
