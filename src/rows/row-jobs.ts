import { type RunEvent, sizeOfEvent } from "../session/events.ts";
import { bodyLimitError } from "../http/response.ts";
import type { Emit } from "../session/job.ts";
import type { JobSource, ScheduledJob } from "../session/scheduler.ts";
import type { Session } from "../session/session.ts";
import type { BarbError } from "../base/error.ts";
import { PENDING, type Variables } from "../vars/variables.ts";
import { checkSteps } from "../flow/plan/preflight.ts";
import { StepRunner } from "../flow/step-runner.ts";
import type { Step } from "../flow/plan/step.ts";
import { wholeRowUse } from "./readers/whole-row-use.ts";
import { RowLedger } from "./row-ledger.ts";
import { folded, type Row } from "./row.ts";
import { RowQueue } from "./row-queue.ts";
import { RowUse, rowVariables } from "./row-variables.ts";

/** Runs some steps once for each row of `--each`. */
export class RowJobs {
  readonly ledger: RowLedger;
  private readonly queue: RowQueue;
  /** Of each step that can be sent, and of its clean-ups. */
  readonly #uses = new Map<Step, RowUse>();
  /** Holds the dependencies that use no row, and so run once for all. */
  readonly #shared: StepRunner;
  // Made once: one made in a row would keep all of that row alive until its output was written.
  readonly #passed: RunEvent = { type: "row", settle: () => this.ledger.settle(true) };
  readonly #failed: RunEvent = { type: "row", settle: () => this.ledger.settle(false) };
  readonly #unfinished: RunEvent = { type: "row", settle: () => this.ledger.settleUnfinished() };

  constructor(private readonly steps: readonly Step[], private readonly session: Session) {
    for (const step of steps.flatMap((it) => [it, ...it.cleanUps])) {
      if (!step.spec.unsupported) this.#uses.set(step, new RowUse(step));
    }
    const wanted = new Set(this.#uses.values().flatMap((use) => use.wantedFields).map(folded));
    this.queue = new RowQueue(session, { wanted, wholeRow: wholeRowUse([...this.#uses.keys()]) });
    this.ledger = new RowLedger(this.queue, steps.some(hasSideEffects));
    this.#shared = new StepRunner(session);
  }

  /** Checks the files, and that the first row fits them, before anything is sent. */
  async check(): Promise<void> {
    const { queue, session } = this;
    await checkSteps(this.steps, session, ({ configuration }): Variables => ({
      ...configuration,
      get: (name) => configuration.get(name) ?? PENDING,
    }));
    await queue.checkSyntax();
    const first = await queue.peek();
    for (const use of first ? this.#uses.values() : []) {
      const conflict = use.conflictWith(first!.value, queue.isTable);
      if (conflict) throw conflict;
      // This also gives its warnings, while `--strict` can still stop the run.
      const lack = use.lackIn(first!.value, queue.isTable, session.secrets);
      // A table's rows all have the same fields; one JSON row may be the odd one out.
      if (lack && queue.isTable) throw lack;
    }
  }

  readonly source: JobSource = () => {
    const jobOf = (row?: Row): ScheduledJob | undefined =>
      row && { run: (emit) => this.#run(row, emit), standIn: this.#unfinished };
    const row = this.queue.take();
    return row instanceof Promise ? row.then(jobOf) : jobOf(row);
  };

  /** A row's output is held until it has passed, so that a failed row leaves none. */
  async #run(row: Row, emit: Emit): Promise<boolean> {
    const events: RunEvent[] = [];
    let size = 0;
    const hold: Emit = (event) => {
      size += sizeOfEvent(event);
      if (size > this.session.maxBody && event.type !== "outcome") {
        throw bodyLimitError(this.session.maxBody);
      }
      // A short body is a view of a 64 KiB buffer, which each waiting row would keep alive.
      const isView = "bytes" in event && event.bytes.length * 2 < event.bytes.buffer.byteLength;
      events.push(isView ? { ...event, bytes: event.bytes.slice() } : event);
      return undefined;
    };
    let hasPassed = this.#fits(row, hold);
    if (hasPassed) {
      const runner = this.#runnerOf(row);
      hasPassed = await this.#runSteps(row, runner, hold);
      // A row that is over the limit is cleaned up too.
      size = 0;
      hasPassed = await runner.cleanUp(hold) && hasPassed;
    }
    // With no pause between them, so that a row is never half printed.
    for (const event of events) if (hasPassed || event.type === "outcome") emit(event);
    const behind = emit(hasPassed ? this.#passed : this.#failed);
    if (behind) await behind;
    return hasPassed;
  }

  #fits({ number, value }: Row, emit: Emit): boolean {
    const { secrets } = this.session;
    for (const use of this.#uses.values()) {
      const error: BarbError | undefined = use.conflictWith(value, this.queue.isTable) ??
        use.lackIn(value, this.queue.isTable, secrets);
      if (!error) continue;
      const errors = [secrets.maskError(error, `row ${number}: `)];
      const file = use.step.name;
      emit({
        type: "outcome",
        outcome: { file, row: number, state: "failed", errors, milliseconds: 0 },
      });
      return false;
    }
    return true;
  }

  #runnerOf({ number, value }: Row): StepRunner {
    const secrets = this.session.secrets.child();
    const variables = (configuration: Variables): Variables =>
      rowVariables(value, configuration, secrets);
    return new StepRunner(this.session, this.#shared, { number, value, secrets, variables });
  }

  async #runSteps({ value }: Row, runner: StepRunner, emit: Emit): Promise<boolean> {
    const own = new Set<Step>();
    const usesRow = (step: Step): boolean => this.#uses.get(step)?.uses(value) === true;
    let hasPassed = true;
    for (const step of this.steps) {
      const isOwn = step.isNamed || usesRow(step) || step.cleanUps.some(usesRow) ||
        step.needs.some((it) => own.has(it)) || step.follows.some((it) => own.has(it)) ||
        step.providers.values().some((provider) => own.has(provider.step));
      if (isOwn) own.add(step);
      const result = await (isOwn ? runner : this.#shared).run(step, emit);
      if (result.hasPassed) continue;
      hasPassed = false;
      if (!step.spec.unsupported && !this.session.options.keepGoing) break;
    }
    return hasPassed;
  }
}

function hasSideEffects({ isNamed, spec }: Step): boolean {
  return isNamed && !["GET", "HEAD", "OPTIONS"].includes(spec.method);
}
