import type { Outcome } from "./events.ts";
import type { Emit } from "./job.ts";

/** Sends one clean-up request. It does not reject. */
export type CleanUp = (emit: Emit) => Promise<Outcome>;

/** The requests that undo what a run has made. In each scope, the last one added runs first. */
export class CleanUps {
  /** By the file or row whose end they wait for. Those under `undefined` wait for the run's. */
  readonly #due = new Map<object | undefined, CleanUp[]>();
  readonly #running = new Set<Promise<boolean>>();
  /** What ended after an interrupt, when no job's events are read any more. */
  readonly #late: Outcome[] = [];

  constructor(private readonly signal: AbortSignal) {}

  add(scope: object | undefined, cleanUp: CleanUp): void {
    const due = this.#due.get(scope) ?? [];
    due.push(cleanUp);
    this.#due.set(scope, due);
  }

  /** Runs those of a file or a row that has ended; true if they all passed. */
  run(scope: object | undefined, emit: Emit): Promise<boolean> | boolean {
    const due = this.#due.get(scope);
    if (!due) return true;
    this.#due.delete(scope);
    const running = this.#runInTurn(due, emit).finally(() => this.#running.delete(running));
    this.#running.add(running);
    return running;
  }

  /** Runs all that are left when the run ends, for whatever reason. */
  async finish(emit: Emit): Promise<void> {
    for (const scope of [...this.#due.keys()]) if (scope) this.run(scope, emit);
    await Promise.all(this.#running);
    await this.run(undefined, emit);
    for (const outcome of this.#late.splice(0)) await emit({ type: "outcome", outcome });
  }

  async #runInTurn(due: readonly CleanUp[], emit: Emit): Promise<boolean> {
    let hasPassed = true;
    for (const cleanUp of due.toReversed()) {
      const outcome = await cleanUp(emit);
      hasPassed &&= outcome.state !== "failed";
      if (this.signal.aborted) this.#late.push(outcome);
      else await emit({ type: "outcome", outcome });
    }
    return hasPassed;
  }
}
