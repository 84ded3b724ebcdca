import { checkSteps } from "../flow/plan/preflight.ts";
import type { Step } from "../flow/plan/step.ts";
import { StepStates } from "../flow/results.ts";
import { Runner } from "../flow/runner.ts";
import type { Json } from "../json/json.ts";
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
import { UNKNOWN, type Variables } from "../vars/variables.ts";
import { RowLedger } from "./row-ledger.ts";
import { RowQueue } from "./row-queue.ts";
import { RowUse, wholeRowUse } from "./row-use.ts";
import { folded, type Row } from "./row.ts";

/** Runs some steps once for each row of `--each`. */
export class RowJobs {
  readonly ledger: RowLedger;
  readonly #queue: RowQueue;
  /** Of each step that can be sent, and of its clean-ups. */
  readonly #uses = new Map<Step, RowUse>();
  /** The dependencies that use no row run once for all, in a scope of their own. */
  readonly #shared: { readonly scope: Scope; readonly states: StepStates };
  readonly #hasDependencies: boolean;

  constructor(private readonly steps: readonly Step[], private readonly run: Scope) {
    for (const step of steps.flatMap((it) => [it, ...it.cleanUps])) {
      if (!step.spec.unsupported) this.#uses.set(step, new RowUse(step));
    }
    const wanted = new Set(this.#uses.values().flatMap((use) => use.wantedFields).map(folded));
    const wholeRow = wholeRowUse([...this.#uses.keys()]);
    this.#queue = new RowQueue(run.session, { wanted, wholeRow });
    this.ledger = new RowLedger(this.#queue, steps.some(hasSideEffects));
    this.#shared = { scope: run.forFile(), states: new StepStates() };
    this.#hasDependencies = steps.some(({ isTarget }) => !isTarget);
  }

  /** Checks the files, and that the first row fits them, before anything is sent. */
  async check(): Promise<void> {
    const queue = this.#queue;
    await checkSteps(this.steps, this.run, ({ configuration }): Variables => ({
      ...configuration,
      lookup: (name) => configuration.lookup(name) ?? UNKNOWN,
    }));
    await queue.checkSyntax();
    const first = await queue.peek();
    for (const use of first ? this.#uses.values() : []) {
      const conflict = use.conflictWith(first!.value, queue.isTable);
      if (conflict) throw conflict;
      // This also gives its warnings, while `--strict` can still stop the run.
      const lack = use.lackIn(first!.value, queue.isTable, this.run.secrets);
      // A table's rows all have the same fields; one JSON row may be the odd one out.
      if (lack && queue.isTable) throw lack;
    }
  }

  readonly source: JobSource = () => {
    const row = this.#queue.take();
    return row instanceof Promise ? row.then((it) => this.#jobOf(it)) : this.#jobOf(row);
  };

  #jobOf(row: Row | undefined): Job | undefined {
    return row && new RowJob(row.number, this.run.session.maxBody, () => this.#workOf(row));
  }

  #workOf(row: Row): Runner | OutcomeEvent {
    const { isTable } = this.#queue;
    const scope = this.run.forRow(row);
    for (const use of this.#uses.values()) {
      const error = use.conflictWith(row.value, isTable) ??
        use.lackIn(row.value, isTable, scope.secrets);
      if (!error) continue;
      const name = { file: use.step.name, row: row.number };
      const recorder = new Recorder(use.step.index, name, scope, () => undefined);
      return recorder.outcome({ errors: [error] });
    }
    const shared = this.#hasDependencies ? this.#sharedSteps(row.value) : undefined;
    const states = new StepStates();
    return new Runner(this.steps, {
      scope,
      scopeOf: (step) => shared?.has(step) ? this.#shared.scope : scope,
      stateOf: (step) => (shared?.has(step) ? this.#shared.states : states).of(step),
      outlastsFailure: () => scope.session.options.keepGoing === true,
      // One that is sent on demand counts only where it is needed, or rows would race for it.
      cookieSources: ({ index, listedAfter }) =>
        [...shared ?? []].filter((it) =>
          it.isOnDemand ? listedAfter.includes(it) : it.index < index
        ),
    });
  }

  /** The dependencies that take nothing from this row, with their clean-ups. */
  #sharedSteps(row: Json): Set<Step> {
    const shared = new Set<Step>();
    const usesRow = (step: Step): boolean => this.#uses.get(step)?.uses(row) === true;
    const isOwn = (step: Step): boolean => !shared.has(step);
    for (const step of this.steps) {
      if (step.isTarget || usesRow(step) || step.cleanUps.some(usesRow)) continue;
      if (step.waitsFor.some(isOwn) || (step.previous && isOwn(step.previous))) continue;
      shared.add(step);
      for (const cleanUp of step.cleanUps) shared.add(cleanUp);
    }
    return shared;
  }
}

/** Holds a row's output until it has passed, so that a failed row leaves none. */
class RowJob implements Job {
  #held?: HeldEvents;
  #runner?: Runner;

  /** `begin` gives the row's runner, or why the row does not fit the files. */
  constructor(
    private readonly number: number,
    private readonly maxBody: number,
    private readonly begin: () => Runner | OutcomeEvent,
  ) {}

  async run(emit: Emit): Promise<boolean> {
    const held = new HeldEvents(this.maxBody);
    const work = this.begin();
    this.#held = held;
    if (work instanceof Runner) this.#runner = work;
    else held.add(work);
    const hasPassed = this.#runner !== undefined && await this.#runner.run((it) => held.add(it));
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
      this.#event("cut short"),
    ];
  }

  #event(state: RowEvent["state"]): RowEvent {
    return { type: "row", caseId: { step: 0, row: this.number }, state };
  }
}

function hasSideEffects({ isTarget, spec }: Step): boolean {
  return isTarget && !["GET", "HEAD", "OPTIONS"].includes(spec.method);
}
