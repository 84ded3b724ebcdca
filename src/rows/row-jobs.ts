import { inputError } from "../base/error.ts";
import { checkSteps } from "../flow/plan/preflight.ts";
import { type Step, usesFixtures, withAttached } from "../flow/plan/step.ts";
import { mayWrite } from "../flow/plan/variable-use.ts";
import { type StepState, StepStates } from "../flow/results.ts";
import { type Placement, Runner } from "../flow/runner.ts";
import { Json } from "../json/json.ts";
import {
  type Emit,
  HeldEvents,
  isCounted,
  type OutcomeEvent,
  type RowEvent,
  type RunEvent,
} from "../session/events.ts";
import type { Job } from "../session/job.ts";
import { Recorder } from "../session/recorder.ts";
import type { JobSource } from "../session/scheduler.ts";
import type { Scope } from "../session/scope.ts";
import { withAnyRow } from "../vars/variables.ts";
import { RowLedger } from "./row-ledger.ts";
import { RowQueue } from "./row-queue.ts";
import { demandOf, RowUse } from "./row-use.ts";
import type { Row } from "./row.ts";

const NO_STEPS: ReadonlySet<Step> = new Set();

/** Runs some steps once for each row of `--each`. */
export class RowJobs {
  readonly ledger: RowLedger;
  readonly #queue: RowQueue;
  /** Of each step that can be sent, and of its clean-ups. */
  readonly #uses = new Map<Step, RowUse>();
  /** The dependencies that use no row run once for all, in a scope of their own. */
  readonly shared: { readonly scope: Scope; readonly states: StepStates };
  readonly #hasDependencies: boolean;
  readonly #usesFixtures: boolean;

  /** `only` has the numbers of the rows to run, where the others have passed before. */
  constructor(
    readonly steps: readonly Step[],
    private readonly run: Scope,
    private readonly only?: ReadonlySet<number>,
  ) {
    for (const step of steps.flatMap(withAttached)) {
      if (!step.spec.unsupported) {
        this.#uses.set(step, new RowUse(step, run.session.options.batch !== undefined));
      }
    }
    this.#queue = new RowQueue(run.session, demandOf([...this.#uses.values()]));
    this.ledger = new RowLedger(this.#queue, steps.some(hasSideEffects));
    this.#usesFixtures = usesFixtures(steps);
    this.shared = { scope: run.forFile(this.#usesFixtures), states: new StepStates() };
    this.#hasDependencies = steps.some(({ isTarget }) => !isTarget);
  }

  /** Checks the files, and that the first row fits them, before anything is sent. */
  async check(): Promise<void> {
    const queue = this.#queue;
    await checkSteps(this.steps, this.run, (step) => withAnyRow(step.configuration));
    await queue.checkSyntax();
    if (this.only?.values().some((number) => !(number <= queue.total!))) {
      const hint = "it finds rows by their numbers, so give --each the file of the report's run";
      throw inputError(
        "--rerun needs a regular file with all the rows that failed",
        undefined,
        hint,
      );
    }
    const first = (await queue.peek())?.value;
    if (!first) return;
    const isBatch = queue.batch !== undefined;
    const value = isBatch ? Json.array([first]) : first;
    for (const use of this.#uses.values()) {
      const conflict = use.conflictWith(value, queue.isTable);
      if (conflict) throw conflict;
      // This also gives its warnings, while `--strict` can still stop the run.
      const lack = use.lackIn(value, queue.isTable, this.run.secrets);
      // A table's rows all have the same fields; one JSON row may be the odd one out.
      if (lack && (queue.isTable || isBatch)) throw lack;
    }
    const isUsed = this.#uses.values().some((use) => use.uses(value));
    if (isBatch && !isUsed && !this.run.session.options.envelope) {
      const hint = "send them with $<ITEM> in the body, or with #@body |FILTER";
      this.run.session.log("warning", "no request uses the rows of --batch", {
        hint,
        isAdvice: true,
      });
    }
  }

  readonly source: JobSource = () => {
    const row = this.#queue.batch === undefined ? this.#queue.take() : this.#queue.takeBatch();
    return row instanceof Promise ? row.then((it) => this.#jobOf(it)) : this.#jobOf(row);
  };

  #jobOf(row: Row | undefined): Job | undefined {
    if (row && this.only && !hasAnyOf(row, this.only)) return passedJob(row);
    return row &&
      new RowJob(
        this,
        this.run.forRow(row, this.#usesFixtures ? this.run.cookies.fork() : undefined),
      );
  }

  /** The outcome of a row that does not fit the files. */
  misfit(scope: Scope): OutcomeEvent | undefined {
    const { value, number, last } = scope.row!;
    const { isTable } = this.#queue;
    for (const use of this.#uses.values()) {
      const error = use.conflictWith(value, isTable) ?? use.lackIn(value, isTable, scope.secrets);
      if (!error) continue;
      const name = { file: use.step.name, row: number, lastRow: last };
      return new Recorder(use.step.index, name, scope).outcome({ errors: [error] });
    }
    return undefined;
  }

  /** The dependencies that take nothing from this row, with their clean-ups. */
  sharedSteps(row: Json): ReadonlySet<Step> {
    if (!this.#hasDependencies) return NO_STEPS;
    const shared = new Set<Step>();
    const usesRow = (step: Step): boolean => this.#uses.get(step)?.uses(row) === true;
    const isOwn = (step: Step): boolean => !shared.has(step);
    for (const step of this.steps) {
      if (step.isTarget || withAttached(step).some(usesRow)) continue;
      if (step.waitsFor.some(isOwn) || (step.previous && isOwn(step.previous))) continue;
      for (const it of withAttached(step)) shared.add(it);
    }
    return shared;
  }
}

/** Holds a row's output until it has passed, so that a failed row leaves none. */
class RowJob implements Job, Placement {
  readonly #states = new StepStates();
  #shared = NO_STEPS;
  #held?: HeldEvents;
  #runner?: Runner;
  isContained = false;

  constructor(private readonly jobs: RowJobs, readonly scope: Scope) {}

  get rowCount(): number {
    const { number, last = number } = this.scope.row!;
    return last - number + 1;
  }

  scopeOf(step: Step): Scope {
    return this.#shared.has(step) ? this.jobs.shared.scope : this.scope;
  }

  stateOf(step: Step): StepState {
    return (this.#shared.has(step) ? this.jobs.shared.states : this.#states).of(step);
  }

  outlastsFailure(): boolean {
    return this.scope.session.options.keepGoing === true;
  }

  /** One that is sent on demand counts only where it is needed, or rows would race for it. */
  cookieSources({ index, listedAfter }: Step): Step[] {
    if (this.#shared.size === 0) return [];
    return [...this.#shared].filter((it) =>
      it.isOnDemand ? listedAfter.includes(it) : it.index < index
    );
  }

  async run(emit: Emit): Promise<boolean> {
    const { jobs, scope } = this;
    const held = this.#held = new HeldEvents(scope.session.maxBody);
    const misfit = jobs.misfit(scope);
    this.#shared = jobs.sharedSteps(scope.row!.value);
    if (misfit) held.add(misfit);
    else this.#runner = new Runner(jobs.steps, this);
    const hasPassed = this.#runner !== undefined && await this.#runner.run((it) => held.add(it));
    this.isContained = this.#runner?.isContained === true;
    this.#held = this.#runner = undefined;
    // With no pause between them, so that a row is never half printed.
    for (const event of held.events) {
      if (hasPassed || event.type === "outcome" || event.type === "captures") emit(event);
    }
    const behind = emit(this.#event(hasPassed ? "passed" : "failed"));
    if (behind) await behind;
    return hasPassed;
  }

  cutShort(): RunEvent[] {
    if (!this.#held || !this.#runner) return [];
    const ended = this.#held.events.filter((event) => event.type === "outcome");
    const hasBegun = this.#runner.hasSent || ended.some(({ outcome }) => isCounted(outcome));
    if (!hasBegun) return [this.#event("unsent")];
    return [
      ...ended.map((event) => ({ ...event, outcome: { ...event.outcome, isCutShort: true } })),
      ...this.#runner.cutShort(),
      { ...this.#event("cut short"), isHalfDone: this.#isHalfDone() },
    ];
  }

  #isHalfDone(): boolean {
    const { steps } = this.jobs;
    if (steps.some(({ isTarget, cleanUps }) => isTarget && cleanUps.length > 0)) return false;
    return steps.filter(hasSideEffects).some((step) => {
      const { result } = this.stateOf(step);
      return result?.hasPassed && !result.isSkipped;
    });
  }

  #event(state: RowEvent["state"]): RowEvent {
    return {
      type: "row",
      caseId: { step: 0, row: this.scope.row!.number },
      count: this.rowCount,
      state,
    };
  }
}

function hasAnyOf({ number, last = number }: Row, numbers: ReadonlySet<number>): boolean {
  for (let at = number; at <= last; at++) if (numbers.has(at)) return true;
  return false;
}

/** Sends nothing, but the ledger must hear of every row. */
function passedJob({ number, last = number }: Row): Job {
  const count = last - number + 1;
  return {
    rowCount: count,
    async run(emit): Promise<boolean> {
      await emit({ type: "row", caseId: { step: 0, row: number }, count, state: "passed" });
      return true;
    },
  };
}

function hasSideEffects({ isTarget, spec, triggers }: Step): boolean {
  return isTarget && (mayWrite(spec) || triggers.values().some((it) => mayWrite(it.spec)));
}
