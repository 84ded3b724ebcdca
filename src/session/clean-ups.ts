import type { Emit, OutcomeEvent } from "./events.ts";

/** Sends one clean-up request. It does not reject. */
export type CleanUp = (emit: Emit) => Promise<OutcomeEvent>;

/** The requests that undo what a run has made. In each stack, the last one added runs first. */
export class CleanUps {
  /** Those that wait for the end of the run. */
  readonly ofRun: CleanUp[] = [];
  /** The stacks of files and rows that have not ended. */
  readonly #open = new Set<CleanUp[]>();
  readonly #running = new Set<Promise<boolean>>();
  /** What ended after an interrupt, when no job's events are read any more. */
  readonly #late: OutcomeEvent[] = [];

  constructor(private readonly signal: AbortSignal) {}

  openStack(): CleanUp[] {
    const stack: CleanUp[] = [];
    this.#open.add(stack);
    return stack;
  }

  /** True if they all passed. */
  run(stack: CleanUp[], emit: Emit): Promise<boolean> {
    this.#open.delete(stack);
    const running = this.#runInTurn(stack.splice(0).reverse(), emit)
      .finally(() => this.#running.delete(running));
    this.#running.add(running);
    return running;
  }

  /** Runs all that are left when the run ends, for whatever reason. */
  async finish(emit: Emit): Promise<void> {
    for (const stack of [...this.#open]) this.run(stack, emit);
    await Promise.all(this.#running);
    await this.run(this.ofRun, emit);
    for (const event of this.#late.splice(0)) await emit(event);
  }

  async #runInTurn(due: readonly CleanUp[], emit: Emit): Promise<boolean> {
    let hasPassed = true;
    for (const cleanUp of due) {
      const event = await cleanUp(emit);
      hasPassed &&= event.outcome.state !== "failed";
      if (this.signal.aborted) this.#late.push(event);
      else await emit(event);
    }
    return hasPassed;
  }
}
