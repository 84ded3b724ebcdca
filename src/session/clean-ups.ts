import { ExitCode } from "../base/error.ts";
import type { Emit, OutcomeEvent, RunEvent } from "./events.ts";

/** Sends one clean-up request, unless it is a rollback that is not due. It does not reject. */
export type CleanUp = (emit: Emit) => Promise<OutcomeEvent> | undefined;

/** The requests that undo what a run has made. In each stack, the last one added runs first. */
export class CleanUps {
  /** Those that wait for the end of the run. */
  readonly ofRun: CleanUp[] = [];
  /** The run's jobs, once it has been planned. */
  jobs?: { hasPassed(): boolean };
  /** The stacks of files and rows that have not ended. */
  readonly #open = new Set<CleanUp[]>();
  readonly #running = new Map<CleanUp[], Promise<boolean>>();
  /** What ended after an interrupt, when no job's events are read any more. */
  readonly #late: RunEvent[] = [];
  #ending?: Promise<void>;
  #hasFailed = false;

  constructor(private readonly signal: AbortSignal) {
    // Their time runs from the interrupt, so they must not wait for a reader that is behind.
    signal.addEventListener("abort", () => {
      const keep: Emit = (event) => void this.#late.push(event);
      this.#ending ??= Promise.resolve().then(() => this.#runAll(keep));
    });
  }

  /** For those of `ofRun`. A reader that leaves when all has passed is no failure. */
  get hasRunFailed(): boolean {
    const isInterrupted = this.signal.aborted &&
      this.signal.reason.exitCode !== ExitCode.closedPipe;
    return this.#hasFailed || isInterrupted || !this.jobs?.hasPassed();
  }

  openStack(): CleanUp[] {
    const stack: CleanUp[] = [];
    this.#open.add(stack);
    return stack;
  }

  /** True if they all passed. */
  run(stack: CleanUp[], emit: Emit): Promise<boolean> {
    this.#open.delete(stack);
    return this.#running.getOrInsertComputed(
      stack,
      () => this.#runInTurn(stack, emit).finally(() => this.#running.delete(stack)),
    );
  }

  /** Runs all that are left when the run ends, for whatever reason. */
  async finish(emit: Emit): Promise<void> {
    await (this.#ending ??= this.#runAll(emit));
    for (const event of this.#late.splice(0)) await emit(event);
  }

  async #runAll(emit: Emit): Promise<void> {
    while (this.#open.size + this.#running.size + this.ofRun.length > 0) {
      for (const stack of [...this.#open]) this.run(stack, emit);
      await Promise.all(this.#running.values());
      await this.run(this.ofRun, emit);
    }
  }

  async #runInTurn(stack: CleanUp[], emit: Emit): Promise<boolean> {
    let hasPassed = true;
    // The stack may grow meanwhile: a login that is renewed for a clean-up may have one itself.
    for (let cleanUp; (cleanUp = stack.pop());) {
      const event = await cleanUp(emit);
      if (!event) continue;
      hasPassed &&= event.outcome.state !== "failed";
      this.#hasFailed ||= !hasPassed;
      if (this.signal.aborted) this.#late.push(event);
      else await emit(event);
    }
    return hasPassed;
  }
}
