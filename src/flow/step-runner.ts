import { NetworkError } from "../http/network-error.ts";
import { asBarbError } from "../base/error.ts";
import type { Json } from "../json/json.ts";
import type { Outcome } from "../session/events.ts";
import type { Emit } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { Variables } from "../vars/variables.ts";
import { applyHooks } from "./fill/apply-hooks.ts";
import { type Performed, performStep } from "./perform-step.ts";
import type { Provider, Step } from "./plan/step.ts";
import { fileWideNames, setNames, usedPlaceholders } from "./plan/variable-use.ts";
import type { RenewableLogin } from "./sending.ts";
import { providedBy, providedIn, type StepResult, stepVariables } from "./step-variables.ts";

/** What a row adds to the steps of the whole run. */
export interface RowContext {
  readonly number: number;
  readonly value?: Json;
  readonly secrets: Secrets;
  /** Lays the row's fields under a step's configuration. */
  variables(configuration: Variables): Variables;
}

/** Why a step is not sent. */
type Skip = Required<Pick<Outcome, "skip" | "reason">>;

const NO_CAPTURES: ReadonlyMap<string, string> = new Map();

/** Runs steps in the order of their needs, for the whole run or for one row. Each runs once. */
export class StepRunner {
  readonly #started = new Map<Step, Promise<StepResult>>();
  readonly #ended = new Map<Step, StepResult>();
  /** Steps that another job waits for, and that their own has yet to reach. */
  #awaited?: Map<Step, PromiseWithResolvers<StepResult>>;
  /** What a clean-up gets of a step that is cut off before its answer has been read. */
  readonly #accepted = new Map<Step, StepResult>();
  readonly #state = new Map<unknown, unknown>();

  constructor(
    private readonly session: Session,
    private readonly parent?: StepRunner,
    private readonly row?: RowContext,
  ) {}

  /** Runs a step once those that it waits for have ended. It rejects only on an abort. */
  run(step: Step, emit: Emit): Promise<StepResult> {
    return this.#started.get(step) ?? this.#start(step, this.#run(step, emit));
  }

  /** Says that a step will never run, to any that wait for it. */
  forgo(step: Step): void {
    const result = { hasPassed: false, captures: NO_CAPTURES };
    this.#ended.set(step, result);
    this.#start(step, Promise.resolve(result));
  }

  /** Runs the clean-ups of a row that has ended; true if they all passed. */
  cleanUp(emit: Emit): Promise<boolean> | boolean {
    return this.session.cleanUps.run(this, emit);
  }

  #start(step: Step, result: Promise<StepResult>): Promise<StepResult> {
    this.#started.set(step, result);
    this.#awaited?.get(step)?.resolve(result);
    return result;
  }

  async #run(step: Step, emit: Emit): Promise<StepResult> {
    const waits = step.needs.length + step.follows.length + step.providers.size > 0;
    const skip = waits ? await this.#waitFor(step) : undefined;
    let outcome: Outcome;
    if (skip) {
      const isUnmet = skip.skip === "condition";
      this.#ended.set(step, { hasPassed: isUnmet, isUnmet, captures: NO_CAPTURES });
      outcome = { ...this.#factsOf(step), ...skip, state: "skipped", errors: [], milliseconds: 0 };
    } else {
      outcome = await this.#perform(step, this.session, emit);
    }
    const behind = emit({ type: "outcome", outcome });
    if (behind) await behind;
    return this.#ended.get(step)!;
  }

  /** Waits for the steps before this one, and says if how they ended keeps it from being sent. */
  async #waitFor(step: Step): Promise<Skip | undefined> {
    for (const earlier of step.follows) {
      const { hasPassed } = this.#resultOf(earlier) ?? await this.#endOf(earlier);
      if (!hasPassed && !earlier.spec.unsupported) return blockedBy(earlier, step);
    }
    for (const needed of step.needs) {
      const { hasPassed, isUnmet } = this.#resultOf(needed) ?? await this.#endOf(needed);
      if (!hasPassed) return blockedBy(needed, step);
      if (isUnmet) return skippedWith(needed);
    }
    for (const [name, latest] of step.providers) {
      let provider: Provider | undefined = latest;
      let unmet: Step | undefined;
      for (; provider; provider = provider.earlier) {
        const result = this.#resultOf(provider.step) ?? await this.#endOf(provider.step);
        if (!result.hasPassed) return blockedBy(provider.step, step);
        if (providedBy(provider, name, result)) break;
        if (result.isUnmet) unmet ??= provider.step;
      }
      if (!provider && unmet && this.#lacks(step, name)) return skippedWith(unmet);
    }
    return undefined;
  }

  #lacks(step: Step, name: string): boolean {
    return this.#below(step).get(name) === undefined &&
      usedPlaceholders(step.spec).some((it) => it.name === name && it.fallback === undefined);
  }

  /** `session` is the run's own, or for a clean-up one that outlasts an interrupt. */
  async #perform(step: Step, session: Session, emit: Emit): Promise<Outcome> {
    const startedAt = performance.now();
    const { spec } = step;
    const state = this.#state;
    let variables = stepVariables(
      step,
      this.#below(step),
      (other) => this.#resultOf(other) ?? this.#accepted.get(other),
    );
    let made: StepResult["made"];
    let performed: Performed;
    const warn = step.cleanUps.length > 0 ? () => this.#warnIfUnanswered(step) : undefined;
    if (warn) session.signal.addEventListener("abort", warn);
    try {
      if (spec.unsupported) throw spec.unsupported;
      if (spec.hooks.length > 0) {
        const isSetInFile = (name: string): boolean => this.#isSetInFile(step, name);
        const hooked = await applyHooks(spec, {
          session,
          variables,
          isPreflight: false,
          state,
          isSetInFile,
        });
        variables = hooked.variables;
        if (hooked.skipReason !== undefined) return this.#skip(step, hooked.skipReason, variables);
        made = providedIn(variables, setNames(spec));
      }
      const logins = this.#loginsOf(step);
      const onAccepted = step.cleanUps.length > 0 ? this.#cleanUpAdder(step, made) : undefined;
      const row = this.row?.value;
      performed = await performStep(
        { step, session, variables, state, row, logins, onAccepted },
        emit,
      );
    } catch (thrown) {
      performed = { errors: [asBarbError(thrown)], captures: NO_CAPTURES };
    } finally {
      if (warn) session.signal.removeEventListener("abort", warn);
    }
    const { errors = [], captures, status, detail, login } = performed;
    // What failed because the run was aborted is no failure of its own.
    if (errors.length > 0 && !step.undoes) session.signal.throwIfAborted();
    const mayHaveArrived = errors[0] instanceof NetworkError && errors[0].kind !== "unsent";
    if (mayHaveArrived) warn?.();
    this.#ended.set(step, { hasPassed: errors.length === 0, captures, made, login });
    const secrets = this.row?.secrets ?? session.secrets;
    const isObvious = step.isNamed && spec.name === undefined;
    const lead = (this.row ? `row ${this.row.number}: ` : "") + (isObvious ? "" : `${step.name}: `);
    return {
      ...this.#factsOf(step),
      state: errors.length === 0 ? "passed" : "failed",
      errors: errors.map((error) => secrets.maskError(error, lead)),
      milliseconds: performance.now() - startedAt,
      status,
      captures: made?.size ? new Map([...textsOf(made), ...captures ?? []]) : captures,
      detail,
    };
  }

  /** The server may have made something that barb knows nothing of, and so cannot remove. */
  #warnIfUnanswered(step: Step): void {
    if (this.#accepted.has(step)) return;
    const lead = this.row ? `row ${this.row.number}: ` : "";
    const message = `${lead}${step.name} got no answer, so it was not cleaned up`;
    this.session.log("warning", message, { hint: "the server may have carried it out" });
  }

  #skip(step: Step, reason: string, variables: Variables): Outcome {
    // The file's shared values stay the same for its later requests.
    const made = providedIn(variables, fileWideNames(step.spec));
    this.#ended.set(step, { hasPassed: true, isUnmet: true, captures: NO_CAPTURES, made });
    return {
      ...this.#factsOf(step),
      state: "skipped",
      skip: "condition",
      reason,
      errors: [],
      milliseconds: 0,
    };
  }

  #cleanUpAdder(step: Step, made: StepResult["made"]): () => void {
    const isFileBound = step.isNamed && !step.group.isNeededElsewhere;
    const ownScope = isFileBound ? step.group : undefined;
    const scope = this.row ? this : ownScope;
    let isAdded = false;
    return () => {
      if (isAdded) return;
      isAdded = true;
      this.#accepted.set(step, { hasPassed: false, captures: NO_CAPTURES, made });
      for (const cleanUp of step.cleanUps) {
        this.session.cleanUps.add(
          scope,
          (emit) => this.#perform(cleanUp, this.session.forCleanUp(), emit),
        );
      }
    };
  }

  #factsOf(
    { spec, isNamed, undoes }: Step,
  ): Pick<Outcome, "file" | "request" | "row" | "isDependency" | "isCleanUp"> {
    const isCleanUp = undoes !== undefined;
    const isDependency = !isNamed && !isCleanUp;
    return {
      file: spec.source.name,
      request: spec.name,
      row: this.row?.number,
      isDependency,
      isCleanUp,
    };
  }

  #loginsOf(step: Step): RenewableLogin[] {
    const logins = new Set<RenewableLogin>();
    for (const provider of step.providers.values()) {
      const login = this.#resultOf(provider.step)?.login;
      if (login) logins.add(login);
    }
    return [...logins];
  }

  #isSetInFile(step: Step, name: string): boolean {
    for (let provider = step.providers.get(name); provider; provider = provider.earlier) {
      if (providedBy(provider, name, this.#resultOf(provider.step))) {
        return provider.step.pass === step.pass;
      }
    }
    return false;
  }

  #below(step: Step): Variables {
    return this.row?.variables(step.configuration) ?? step.configuration;
  }

  #resultOf(step: Step): StepResult | undefined {
    return this.#ended.get(step) ??
      (this.parent && !this.#started.has(step) ? this.parent.#resultOf(step) : undefined);
  }

  #endOf(step: Step): Promise<StepResult> {
    const started = this.#started.get(step);
    if (started) return started;
    if (this.parent) return this.parent.#endOf(step);
    this.#awaited ??= new Map();
    if (!this.#awaited.has(step)) this.#awaited.set(step, Promise.withResolvers());
    return this.#awaited.get(step)!.promise;
  }
}

function blockedBy(failed: Step, step: Step): Skip {
  if (failed.pass === step.pass) {
    return { skip: "rest", reason: "an earlier request of its file failed" };
  }
  return { skip: "blocked", reason: `it needs ${failed.name}, which did not pass` };
}

function skippedWith({ name }: Step): Skip {
  return { skip: "condition", reason: `it needs ${name}, which was skipped` };
}

function textsOf(made: NonNullable<StepResult["made"]>): [string, string][] {
  return [...made].flatMap(([name, { value }]) => typeof value === "string" ? [[name, value]] : []);
}
