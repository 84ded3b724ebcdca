/**
 * Runs the items of loops, with a fixed number of workers between them. The worker that reaches a
 * loop starts on it itself and idle ones join in, so a nested loop never waits for a free one.
 */
export class LoopPool {
  #idle: number;
  /** How to join each loop that has items left, innermost last. */
  readonly #open: (() => void)[] = [];

  constructor(count: number, private readonly isStopped: () => boolean) {
    this.#idle = count - 1;
  }

  /** Starts the items in order. `runItem` must not reject. */
  each(count: number, runItem: (index: number) => Promise<void>): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    let next = 0;
    let working = 0;
    const close = (): void => {
      const at = this.#open.lastIndexOf(work);
      if (at >= 0) this.#open.splice(at, 1);
    };
    const work = async (): Promise<void> => {
      working++;
      while (next < count && !this.isStopped()) {
        const index = next;
        next++;
        if (next === count) close();
        await runItem(index);
      }
      close();
      working--;
      // The last to finish goes on with what follows the loop.
      if (working === 0) return resolve();
      this.#idle++;
      this.#employIdle();
    };
    this.#open.push(work);
    work();
    this.#employIdle();
    return promise;
  }

  #employIdle(): void {
    while (this.#idle > 0 && this.#open.length > 0) {
      this.#idle--;
      this.#open.at(-1)!();
    }
  }
}
