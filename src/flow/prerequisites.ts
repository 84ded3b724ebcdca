import { BarbError } from "../base/error.ts";
import type { Outcome } from "../session/events.ts";
import type { Scope } from "../session/scope.ts";
import type { Value } from "../vars/variables.ts";
import { applyHooks } from "./fill/request.ts";
import type { Hook, HookContext } from "./hook.ts";
import { type Provider, sparedBy, type Step } from "./plan/step.ts";
import { fileWideNames, isOnlyForScripts, usedPlaceholders } from "./plan/variable-use.ts";
import { type Decision, madeIn, providedBy, type StepResult, type StepState } from "./results.ts";

/** Why a step is not sent. */
export interface Skip extends Required<Pick<Outcome, "skip" | "reason">> {
  readonly made?: ReadonlyMap<string, Value>;
  readonly isContained?: boolean;
}

/** What a job knows of its steps. */
export interface JobSteps {
  scopeOf(step: Step): Scope;
  stateOf(step: Step): StepState;
  /** Waits for a step. One that is sent on demand is sent now. */
  endOf(step: Step): Promise<StepResult> | StepResult;
  resultOf(step: Step): StepResult | undefined;
  nameOf(step: Step): string;
  contextOf(step: Step, scope: Scope): HookContext;
}

const NO_STEPS: ReadonlySet<Step> = new Set();

/** Decides whether a step can be sent, by its conditions and by the steps that come before it. */
export class Prerequisites {
  constructor(private readonly steps: JobSteps) {}

  /** Waits for the steps before this one, and says if they keep it from being sent. */
  async waitFor(step: Step): Promise<Skip | undefined> {
    let { previous } = step;
    while (previous?.isOnDemand && !this.steps.stateOf(previous).hasStarted) {
      previous = previous.previous;
    }
    if (previous) {
      const { hasPassed, isContained } = await this.steps.endOf(previous);
      if (!hasPassed && !isContained && !previous.spec.unsupported) {
        return this.#blockedBy(previous, step);
      }
    }
    if (step.guard.hooks.length > 0 && step.waitsFor.some(({ isTarget }) => !isTarget)) {
      const { skipReason, made } = await this.#decide(step);
      const values = new Map(made.values().flatMap((it) => it));
      if (skipReason !== undefined) return { skip: "condition", reason: skipReason, made: values };
    }
    const spared = step.forCleanUps.size > 0 ? await this.#sparedFor(step) : NO_STEPS;
    const unsent = step.waitsFor.filter((it) => it.isOnDemand && !spared.has(it));
    const obstacle = await this.#obstacle(step, spared, unsent.length === 0);
    if (obstacle || unsent.length === 0) return obstacle;
    // A need that will be skipped goes first, so that the others are not sent in vain.
    const doomed: Step[] = [];
    for (const need of step.needs) if (await this.#isDoomed(need, new Set())) doomed.push(need);
    for (const other of [...doomed, ...unsent]) {
      const { hasPassed, isSkipped } = await this.steps.endOf(other);
      if (!hasPassed && !other.spec.unsupported) return this.#lacking(other, step);
      if (isSkipped && step.needs.includes(other)) return skippedWith(this.steps.nameOf(other));
    }
    return await this.#obstacle(step, spared, true);
  }

  /** Decides the conditions of a step's clean-ups, and gives what they leave unneeded. */
  async #sparedFor(owner: Step): Promise<Set<Step>> {
    const ruledOut = new Set<Step>();
    for (const undo of owner.cleanUps) {
      if ((await this.#decide(undo)).skipReason !== undefined) ruledOut.add(undo);
    }
    return sparedBy(ruledOut, owner);
  }

  /** Without `demands`, the steps that are sent on demand are left out. */
  async #obstacle(
    step: Step,
    spared: ReadonlySet<Step>,
    demands: boolean,
  ): Promise<Skip | undefined> {
    const counts = (other: Step): boolean => (demands || !other.isOnDemand) && !spared.has(other);
    for (const earlier of step.follows.filter(counts)) {
      const { hasPassed } = await this.steps.endOf(earlier);
      if (!hasPassed && !earlier.spec.unsupported) return this.#lacking(earlier, step);
    }
    for (const need of step.needs.filter(counts)) {
      const { hasPassed, isSkipped } = await this.steps.endOf(need);
      if (!hasPassed) return this.#lacking(need, step);
      if (isSkipped) return skippedWith(this.steps.nameOf(need));
    }
    for (const [name, latest] of step.providers) {
      let provider: Provider | undefined = latest;
      let skipped: Step | undefined;
      let failed: Step | undefined;
      for (; provider && counts(provider.step); provider = provider.earlier) {
        const result = await this.steps.endOf(provider.step);
        // A file's shared value is made again if the request that was to make it could not.
        const isSpared = result.isContained && !provider.isCapture &&
          fileWideNames(step.spec).includes(name);
        if (!result.hasPassed && !isSpared) {
          // A script's values outlast a failed test, and a script can do without a value.
          const goesOn = provider.isGuess || (provider.isScript && result.isContained) ||
            isOnlyForScripts(step.spec, name);
          if (!goesOn) return this.#lacking(provider.step, step);
          failed ??= provider.step;
        }
        if (providedBy(provider, name, result)) break;
        if (result.isSkipped) skipped ??= provider.step;
      }
      if (!provider && failed && this.#lacks(step, name)) return this.#lacking(failed, step);
      if (!provider && skipped && this.#lacks(step, name)) {
        return skippedWith(this.steps.nameOf(skipped));
      }
    }
    return undefined;
  }

  /** For a step that needs one which did not pass. */
  #lacking(failed: Step, step: Step): Skip {
    const isContained = step.spec.isIndependent || this.steps.resultOf(failed)?.isContained;
    if (isContained) return { ...needsFailed(this.steps.nameOf(failed)), isContained };
    return this.#blockedBy(failed, step);
  }

  #blockedBy(failed: Step, step: Step): Skip {
    if (failed.pass !== step.pass) return needsFailed(this.steps.nameOf(failed));
    return { skip: "rest", reason: "an earlier request of its file failed" };
  }

  #lacks(step: Step, name: string): boolean {
    return !this.steps.scopeOf(step).variables(step.configuration).lookup(name) &&
      usedPlaceholders(step.spec).some((it) => it.name === name && it.fallback === undefined);
  }

  async #isDoomed(step: Step, seen: Set<Step>): Promise<boolean> {
    if (!step.isOnDemand || seen.has(step)) return false;
    seen.add(step);
    if ((await this.#decide(step)).skipReason !== undefined) return true;
    for (const need of step.needs) if (await this.#isDoomed(need, seen)) return true;
    return false;
  }

  #decide(step: Step): Promise<Decision> {
    return this.steps.stateOf(step).decision ??= this.#decideNow(step);
  }

  async #decideNow(step: Step): Promise<Decision> {
    const made = new Map<Hook, ReadonlyMap<string, Value>>();
    for (const source of step.guard.sources) {
      if (!(await this.steps.endOf(source)).hasPassed) return { made };
    }
    const context = this.steps.contextOf(step, this.steps.scopeOf(step));
    let { variables } = context;
    try {
      for (const hook of step.guard.hooks) {
        const applied = await applyHooks([hook], { ...context, variables });
        variables = applied.variables;
        if (applied.skipReason !== undefined) return { skipReason: applied.skipReason, made };
        if (hook.sets) made.set(hook, madeIn(variables, hook.sets));
      }
    } catch (thrown) {
      // The error comes again in its turn, unless a condition above it is false.
      if (!(thrown instanceof BarbError)) throw thrown;
    }
    return { made };
  }
}

function needsFailed(name: string): Skip {
  return { skip: "blocked", reason: `it needs ${name}, which did not pass` };
}

function skippedWith(name: string): Skip {
  return { skip: "condition", reason: `it needs ${name}, which was skipped` };
}
