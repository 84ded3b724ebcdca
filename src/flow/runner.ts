import { asBarbError, BarbError } from "../base/error.ts";
import type { HttpRequest } from "../http/request.ts";
import type { CleanUp } from "../session/clean-ups.ts";
import type { Emit, OutcomeEvent, RunEvent } from "../session/events.ts";
import type { Job } from "../session/job.ts";
import { Recorder } from "../session/recorder.ts";
import type { Scope } from "../session/scope.ts";
import { NO_VALUES, overlay, type Value } from "../vars/variables.ts";
import { applyHooks, fillRequest, waitLimit } from "./fill/request.ts";
import type { Hook, HookContext, Turn } from "./hook.ts";
import type { TriggerTurn } from "./live/turns.ts";
import { OwnerWatch } from "./owner-watch.ts";
import { parentsOf, type Step, stepName, usesFixtures, withAncestors } from "./plan/step.ts";
import { allRules, fileWideNames, setNames } from "./plan/variable-use.ts";
import { Prerequisites, type Skip } from "./prerequisites.ts";
import {
  type Decision,
  hookContextOf,
  madeIn,
  renewalsOf,
  type RunTrigger,
  type Sent,
  type StepResult,
  type StepState,
  type StepStates,
} from "./results.ts";
import { sendStep, showStep } from "./send.ts";

/** Where the steps of one job run: those of a file, or those of a row. */
export interface Placement {
  /** Its clean-ups run when the job ends. */
  readonly scope: Scope;
  /** For a row of `#@each`: that of its file. */
  readonly outer?: Placement;
  /** For such a row: whether a step's clean-ups are, or wait for, a rollback that its file decides. */
  outlastsRow?(step: Step): boolean;
  /** A dependency that other jobs use too runs in another scope. */
  scopeOf(step: Step): Scope;
  stateOf(step: Step): StepState;
  /** Whether a step still gets its turn once an earlier one has failed. */
  outlastsFailure(step: Step): boolean;
  /** Steps of other scopes whose cookies it gets, beside those that it depends on. */
  cookieSources(step: Step): readonly Step[];
  /** For a step with `#@each`: what sends it for its rows. */
  casesOf?(step: Step): Cases | undefined;
}

/** The rows of one step's `#@each`. Each is a job within that of the step's file. */
export interface Cases {
  run(outer: Placement, emit: Emit): Promise<StepResult>;
  cutShort(): RunEvent[];
}

const NO_EVENTS: readonly OutcomeEvent[] = [];
const NO_STEPS: ReadonlySet<Step> = new Set();

/** The loop over steps. Each runs once, after those that it waits for. */
export class Runner implements Job {
  #emit!: Emit;
  #hasFailed = false;
  /** Only independent requests have failed. */
  isContained = true;
  /** The step that is being sent. */
  #current?: { readonly step: Step; readonly recorder: Recorder };
  /** The step whose rows are being sent. */
  #repeated?: { readonly step: Step; readonly cases: Cases };
  /** For each scope, the steps whose cookies it has. */
  #adopted?: Map<Scope, Set<Step>>;

  constructor(private readonly steps: readonly Step[], private readonly placement: Placement) {}

  async run(emit: Emit): Promise<boolean> {
    const { placement } = this;
    this.#emit = emit;
    let isStopped = false;
    for (const step of this.steps) {
      if (step.isOnDemand) continue;
      let isInVain = false;
      // Dependencies keep their order, also one that an earlier request left unsent.
      for (const above of step.listedAfter) {
        if (isStopped || !(above.isOnDemand || this.steps.length > 1)) continue;
        if ((await this.#endOf(above)).hasPassed) continue;
        if (step.isForIndependent) isInVain = !placement.scope.row && !step.isNeededElsewhere;
        else isStopped = above.isOnDemand;
      }
      if ((isStopped || isInVain) && !placement.outlastsFailure(step)) {
        // Other files may wait for it. Another row would send it itself.
        if (!placement.scope.row) this.#end(step, { hasPassed: false, captures: NO_VALUES });
        continue;
      }
      const { hasPassed, isContained } = await this.#runOnce(step);
      this.#hasFailed ||= !hasPassed;
      if (hasPassed || isContained || step.isForIndependent) continue;
      this.isContained = false;
      isStopped ||= step.spec.unsupported === undefined;
    }
    const cleaning = placement.scope.end(emit);
    const isClean = cleaning === true || await cleaning;
    this.isContained &&= isClean;
    return isClean && !this.#hasFailed;
  }

  hasUnsent(): boolean {
    const last = this.steps.at(-1)!;
    return !(this.#resultOf(last) || this.#current?.step === last) || last.spec.next !== undefined;
  }

  /** Whether the step in progress may have reached its server. */
  get hasSent(): boolean {
    return this.#current?.recorder.hasSent === true;
  }

  cutShort(): RunEvent[] {
    const current = this.#current;
    const begun = (this.#repeated ?? current)?.step;
    const left = this.steps
      .filter((step) => step.isTarget && step !== begun && !this.#resultOf(step))
      .map((step) => this.#recorderOf(step, this.placement.scope));
    const rest = [...current ? [current.recorder] : [], ...left].map((it) => it.cutShort());
    return [...this.#repeated?.cases.cutShort() ?? [], ...rest];
  }

  #resultOf(step: Step): StepResult | undefined {
    const { result, accepted } = this.placement.stateOf(step);
    return result ?? accepted;
  }

  #contextOf(step: Step, scope: Scope): HookContext {
    const context = hookContextOf(step, scope, (other) => this.#resultOf(other));
    if (step.providers.size === 0) return context;
    const renewals = renewalsOf(step, (other) => this.placement.stateOf(other));
    return renewals ? { ...context, renewals } : context;
  }

  #runOnce(step: Step): Promise<StepResult> | StepResult {
    const state = this.placement.stateOf(step);
    if (state.hasStarted) return this.#endOf(step);
    state.hasStarted = true;
    const cases = this.placement.casesOf?.(step);
    if (cases) return this.#repeat(step, cases);
    const finish = (event: OutcomeEvent): Promise<StepResult> | StepResult => {
      this.#current = undefined;
      this.#hasFailed ||= event.outcome.state === "failed";
      return this.#emit(event)?.then(() => state.result!) ?? state.result!;
    };
    const start = (skip?: Skip): Promise<StepResult> | StepResult => {
      const scope = step.fixture ? this.#fixtureScope(step) : this.placement.scopeOf(step);
      const recorder = this.#recorderOf(step, scope);
      if (skip) return finish(this.#skip(step, skip, recorder));
      this.#current = { step, recorder };
      return this.#perform(step, scope, recorder).then(finish);
    };
    return step.waitsFor.length > 0 || step.previous
      ? this.#prerequisites().waitFor(step).then(start)
      : start();
  }

  async #repeat(step: Step, cases: Cases): Promise<StepResult> {
    this.#repeated = { step, cases };
    const result = await cases.run(this.placement, (event) => {
      if (event.type === "outcome" && event.outcome.state === "failed") {
        this.#hasFailed = true;
        this.isContained &&= !event.outcome.isCleanUp;
      }
      return this.#emit(event);
    });
    this.#repeated = undefined;
    this.#end(step, result);
    return result;
  }

  /** A fixture starts with no cookies but those of what it needs. */
  #fixtureScope(step: Step): Scope {
    const { placement } = this;
    const scope = placement.scopeOf(step);
    const { previous } = step;
    const follows = previous && placement.scopeOf(previous).row === scope.row;
    const jar = (follows ? placement.stateOf(previous).jar : undefined) ?? scope.cookies.fork();
    return scope.withCookies(placement.stateOf(step).jar = jar);
  }

  #prerequisites(): Prerequisites {
    return new Prerequisites({
      scopeOf: (step) => this.placement.scopeOf(step),
      stateOf: (step) => this.placement.stateOf(step),
      endOf: (step) => this.#endOf(step),
      resultOf: (step) => this.#resultOf(step),
      nameOf: (step) => this.#nameOf(step),
      contextOf: (step, scope) => this.#contextOf(step, scope),
    });
  }

  /** Waits for a step. One that is sent on demand is sent now. */
  #endOf(step: Step): Promise<StepResult> | StepResult {
    const state = this.placement.stateOf(step);
    if (state.result) return state.result;
    if (step.isOnDemand && !state.hasStarted) return this.#runOnce(step);
    state.ending ??= Promise.withResolvers();
    return state.ending.promise;
  }

  #end(step: Step, result: StepResult): void {
    const state = this.placement.stateOf(step);
    state.result = result;
    state.ending?.resolve(result);
    const { outer } = this.placement;
    if (outer && step.undoes && !result.hasPassed) outer.stateOf(step).hasFailedForRow = true;
  }

  /** Runs a step's hooks, and sends it, shows it, or takes its captures from the cache. */
  async #perform(
    step: Step,
    scope: Scope,
    recorder: Recorder,
    bodyLimit?: number,
  ): Promise<OutcomeEvent> {
    const state = this.placement.stateOf(step);
    const context = this.#contextOf(step, scope);
    let { variables } = context;
    let made: StepResult["made"];
    let changed = step;
    let sent: Sent = {};
    let watch: OwnerWatch | undefined;
    let triggered: OutcomeEvent[] | undefined;
    try {
      if (step.spec.unsupported) throw step.spec.unsupported;
      if (step.spec.hooks.length > 0) {
        const decided = state.decision && await state.decision;
        // Its other hooks may use the dependencies that were left unsent.
        const isRuledOut = step.undoes && decided?.skipReason !== undefined;
        const hooks = isRuledOut ? step.guard.hooks : step.spec.hooks;
        const turn: Turn | undefined = hooks.some(({ script }) => script)
          ? turnOf(step, scope, recorder)
          : undefined;
        made = turn?.made;
        const applied = await applyHooks(withValues(hooks, decided?.made), { ...context, turn });
        variables = applied.variables;
        const reason = applied.skipReason;
        made = madeIn(variables, (reason === undefined ? setNames : fileWideNames)(step.spec));
        if (turn) made = new Map([...turn.made, ...made]);
        if (reason !== undefined) {
          return this.#skip(step, { skip: "condition", reason, made }, recorder);
        }
        if (turn?.hooks.length) changed = withHooks(step, turn.hooks);
      }
      this.#adoptCookies(step, scope);
      if (step.recalls.length > 0) {
        scope.cookies.restore(step.recalls.flatMap((it) => this.#resultOf(it)?.cookies ?? []));
      }
      if (step.cleanUps.length > 0) {
        watch = new OwnerWatch(step, scope, recorder, () => this.#accept(step, scope, made));
      }
      const { renewals } = context;
      const madeSoFar = (): Map<string, Value> => this.#madeBefore(step, made);
      let trigger: RunTrigger | undefined;
      if (step.spec.turns) {
        trigger = (turn, captures) => {
          state.accepted = { hasPassed: false, captures, made };
          const limit = scope.mode === "send" ? waitLimit(step.spec, variables) : undefined;
          return this.#trigger(step.triggers.get(turn.path), turn, scope, triggered ??= [], limit);
        };
      }
      const sending = {
        step: changed,
        scope,
        recorder,
        variables,
        renewals,
        watch,
        made: madeSoFar,
        trigger,
        bodyLimit,
      };
      const isShown = scope.mode === "dry-run" || (scope.mode === "curl" && step.isTarget);
      if (isShown) await showStep(sending);
      if (scope.mode === "dry-run") watch?.accept();
      else if (step.isCached && !(step.isTarget && (isShown || scope.row))) {
        const { CachedLogin } = await import("./cached-login.ts");
        const login = new CachedLogin(sending, this.#requestsBefore(step));
        sent = await (step.isTarget ? login.refresh() : login.start());
      } else if (!isShown || step.isNeeded) sent = await sendStep(sending);
    } catch (thrown) {
      sent = { errors: [asBarbError(thrown)], captures: NO_VALUES };
    } finally {
      watch?.end();
    }
    const { captures, login, errors: [error] = [] } = sent;
    // What failed because the run was aborted is no failure of its own.
    if (error && !step.undoes) scope.signal.throwIfAborted();
    const cookies = recorder.cookieBatch;
    // Only now, since an outcome ends the output of a stream.
    for (const event of triggered ?? NO_EVENTS) await this.#emit(event);
    for (const it of triggered ? step.triggers.values() : NO_STEPS) {
      cookies?.received.push(...this.#resultOf(it)?.cookies?.received ?? []);
    }
    const request = step.isNeeded || cookies?.received.length ? sent.request : undefined;
    if (cookies) cookies.request = request;
    const isContained = step.spec.isIndependent;
    this.#end(step, { hasPassed: !error, isContained, captures, made, login, request, cookies });
    recorder.captures(made, captures);
    return recorder.outcome(sent);
  }

  /** Sends a request while another's stream is open. There is no step if `--without` names it. */
  async #trigger(
    step: Step | undefined,
    { span, gives }: TriggerTurn,
    scope: Scope,
    outcomes: OutcomeEvent[],
    bodyLimit?: number,
  ): Promise<ReadonlyMap<string, Value>> {
    if (!step) return NO_VALUES;
    const emit: Emit = (event) => event.type === "text" ? this.#emit(event) : undefined;
    const recorder = this.#recorderOf(step, scope, emit);
    // The stream holds a slot until it ends.
    const { slots } = scope.client.network;
    const event = await slots.widenedFor(() => this.#perform(step, scope, recorder, bodyLimit));
    outcomes.push(event);
    const [error] = event.outcome.errors;
    if (error) throw new BarbError(error.exitCode, `the trigger ${step.name} failed`, { at: span });
    const { made, captures } = this.#resultOf(step)!;
    return new Map([...made ?? [], ...captures ?? []].filter(([name]) => gives.includes(name)));
  }

  #skip(step: Step, skip: Skip, recorder: Recorder): OutcomeEvent {
    const isSkipped = skip.skip === "condition";
    // The file's shared values stay the same for its later requests.
    const shared = fileWideNames(step.spec);
    const made = new Map(
      [...skip.made ?? []].filter(([name, it]) => it.layer || shared.includes(name)),
    );
    const { isContained } = skip;
    this.#end(step, { hasPassed: isSkipped, isSkipped, isContained, captures: NO_VALUES, made });
    return recorder.outcome(skip);
  }

  /** The server has carried the step out, so its clean-ups are due. */
  #accept(step: Step, scope: Scope, made: StepResult["made"]): void {
    this.placement.stateOf(step).accepted = { hasPassed: false, captures: NO_VALUES, made };
    const { outer, outlastsRow } = this.placement;
    const home = scope.row && outlastsRow?.(step) ? outer!.scopeOf(step) : scope;
    const endsWithScope = home.row !== undefined || !step.cleansUpLast;
    for (const undo of step.cleanUps) {
      const cleanUp: CleanUp = (emit) => {
        if (undo.caseName.isRollback && scope.mode === "dry-run") {
          scope.session.log("info", `${this.#nameOf(undo)} is sent only after a failure`);
        } else if (undo.caseName.isRollback && !this.#mustRollBack(step, home, endsWithScope)) {
          return undefined;
        }
        const late = scope.withClient(scope.session.cleanUpClient);
        return this.#perform(undo, late, this.#recorderOf(undo, late, emit));
      };
      if (endsWithScope) home.addCleanUp(cleanUp);
      else scope.session.cleanUps.ofRun.push(cleanUp);
    }
  }

  #mustRollBack(owner: Step, { session, row }: Scope, endsWithScope: boolean): boolean {
    const watched = row ? this.steps : owner.rolledBackBy;
    if (!watched) return session.cleanUps.hasRunFailed;
    const placement = this.placement.outer ?? this.placement;
    const hasFailed = ({ result, hasFailedForRow }: StepState): boolean =>
      hasFailedForRow || result?.hasPassed === false;
    return (endsWithScope && session.signal.aborted) ||
      watched.some((step) =>
        (step.isTarget && !placement.stateOf(step).result?.hasPassed) ||
        step.cleanUps.some((undo) => hasFailed(placement.stateOf(undo)))
      );
  }

  /** A fixture's later steps keep its first one's label, whatever they have captured since. */
  #labelOf(step: Step, scope: Scope): string {
    const before = step.undoes ?? step.previous;
    return this.placement.stateOf(step).label ??=
      (before && this.placement.stateOf(before).label) ??
        step.fixture!.labelFor(this.#contextOf(step, scope));
  }

  /** For a fixture, with the values that it got. */
  #nameOf(step: Step): string {
    const { label } = this.placement.stateOf(step.undoes ?? step);
    return label === undefined ? step.name : `${stepName(step.spec)} ${label}`;
  }

  #recorderOf(step: Step, scope: Scope, emit: Emit = this.#emit): Recorder {
    const { row } = scope;
    const own = step.fixture?.late.size
      ? { ...step.caseName, fixture: this.#labelOf(step, scope) }
      : step.caseName;
    const name = row ? { ...own, case: row.name, row: row.number, lastRow: row.last } : own;
    const recorder = new Recorder(step.index, name, scope, emit);
    recorder.isSilent = !step.isTarget || scope.mode !== "send";
    if (recorder.checks) {
      recorder.checks.planned = allRules(step.spec).filter(({ kind }) => kind === "check").map((
        it,
      ) => it.span);
      const providers = step.undoes ? [...step.providers.values()].map((it) => it.step) : [];
      recorder.needs = [...step.waitsFor, ...step.undoes ? [step.undoes] : [], ...providers].map((
        { index },
      ) => index);
    }
    const keepsBatch = scope.cookies.isFork || !scope.row;
    if (keepsBatch) recorder.cookieBatch = { order: step.index, received: [] };
    return recorder;
  }

  /** A scope with a jar of its own gets the cookies of all that its step depends on. */
  #adoptCookies(step: Step, scope: Scope): void {
    if (!scope.cookies.isFork || step.undoes) return;
    const others = step.fixture ? [] : this.placement.cookieSources(step);
    const sources = others.filter(({ fixture }) => !fixture).concat(parentsOf(step));
    if (sources.length === 0) return;
    this.#adopted ??= new Map();
    const adopted = this.#adopted.getOrInsert(scope, new Set());
    for (const source of withAncestors(sources, adopted)) {
      const result = this.#resultOf(source);
      if (result?.cookies) scope.cookies.adopt(result.cookies);
      // One that was left unsent may yet be sent for a later step.
      else if (!result) adopted.delete(source);
    }
  }

  /** The jar names the steps that set its cookies, but for those that it keeps no batch of. */
  #requestsBefore(step: Step): HttpRequest[] {
    const above = step.listedAfter.filter((it) => !this.#resultOf(it)?.cookies);
    return withAncestors([...parentsOf(step), ...above], new Set())
      .flatMap((it) => this.#resultOf(it)?.request ?? []);
  }

  #madeBefore(step: Step, own: StepResult["made"]): Map<string, Value> {
    const parents = step.undoes ? [step.undoes] : parentsOf(step);
    const earlier = withAncestors(parents, new Set()).map((it) => this.#resultOf(it)?.made);
    return new Map([...earlier, own].flatMap((made) => [...made ?? []]));
  }
}

/** The jobs of one argument's steps. They must be started in order, after those of earlier ones. */
export function fileJobs(
  steps: readonly Step[],
  run: Scope,
  states: StepStates,
  cases?: ReadonlyMap<Step, Cases>,
): Job[] {
  const isSuite = steps.some(({ isTarget, spec, cleanUps, triggers }) =>
    isTarget && (spec.name !== undefined || cleanUps.length > 0 || triggers.size > 0)
  );
  const jobOf = (own: readonly Step[]): Job => {
    const scope = run.forFile(usesFixtures(own));
    const shared = new Map<Step, Scope>();
    return new Runner(own, {
      scope,
      scopeOf: (step) =>
        step.isNeededElsewhere && !step.isTarget
          ? shared.getOrInsertComputed(step, () => run.forFile(usesFixtures([step])))
          : scope,
      stateOf: (step) => states.of(step),
      casesOf: (step) => cases?.get(step),
      outlastsFailure: (step) =>
        step.isTarget || (step.isNeededElsewhere && run.session.options.keepGoing === true),
      // Outside a suite, those run at the same time as this one.
      cookieSources: (step) => isSuite ? step.listedAfter.filter((it) => it.isNeededElsewhere) : [],
    });
  };
  // A suite takes one place among the jobs in flight, since its requests wait for each other.
  if (isSuite) return [jobOf(steps)];
  return steps.filter(({ isOnDemand }) => !isOnDemand).map((step) => jobOf([step]));
}

/** The hooks, with the values that some have made already in their place. */
export function withValues(hooks: readonly Hook[], made?: Decision["made"]): readonly Hook[] {
  if (!made) return hooks;
  return hooks.map((hook): Hook => {
    const values = made.get(hook);
    if (!values) return hook;
    const { sets, visibility } = hook;
    return { templates: [], sets, visibility, variables: (it) => overlay(values, it.variables) };
  });
}

function turnOf(step: Step, scope: Scope, recorder: Recorder): Turn {
  const fill: Turn["fill"] = (variables, added) =>
    fillRequest({ ...withHooks(step, added).spec, login: undefined }, variables, scope);
  return { spec: step.spec, fill, recorder, hooks: [], made: new Map() };
}

function withHooks(step: Step, added: readonly Hook[]): Step {
  const hooks = [...step.spec.hooks, ...added];
  const hasReceivers = hooks.some(({ receiver }) => receiver);
  return { ...step, spec: { ...step.spec, hooks }, hasReceivers };
}
