// For tests in which a time limit must fall after barb has got to a certain point. No fixed limit
// suits every machine, so such a test starts with a short one, and repeats with a longer one if
// that point was not reached. Any other failure is final.
import { until } from "./process.ts";
import { Scenario } from "./scenario.ts";

const LONGEST_SECONDS = 60;

class TooSlow extends Error {}

export class Limit {
  readonly #startedAt = performance.now();

  constructor(readonly seconds: number) {}

  /** Waits for the point. Half of the limit is left for what barb does next, unseen. */
  async reach(condition: () => unknown) {
    const isEarly = () => performance.now() - this.#startedAt < this.seconds * 500;
    await until(() => condition() || !isEarly());
    this.assume(isEarly(), `${condition}`);
  }

  /** Says, after a run, whether it got to the point. */
  assume(hasHappened: unknown, what: string) {
    if (!hasHappened) throw new TooSlow(`not even with a limit of ${this.seconds} s: ${what}`);
  }
}

export async function withLimit(first: number, attempt: (limit: Limit) => Promise<unknown>) {
  for (let seconds = first;; seconds *= 2) {
    try {
      return await attempt(new Limit(seconds));
    } catch (error) {
      if (!(error instanceof TooSlow) || seconds * 2 > LONGEST_SECONDS) throw error;
    }
  }
}

/** The body of a scenario, which gets a fresh folder and fresh servers for each attempt. */
export function limited(first: number, body: (t: Scenario, limit: Limit) => Promise<unknown>) {
  return () =>
    withLimit(first, async (limit) => {
      const t = new Scenario();
      await body(t, limit).finally(() => t.close());
    });
}
