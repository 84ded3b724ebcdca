// Finds what is wrong with a step before anything is sent, by filling it in without its captures.
import { type BarbError, reporting } from "../../base/error.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import type { FilterContext } from "../../filter/filter.ts";
import type { Scope } from "../../session/scope.ts";
import { eachUnset, namingAllUnset, UnsetError } from "../../vars/resolve.ts";
import {
  overlay,
  PENDING,
  unknownVariables,
  type Value,
  type Variables,
  withAnyRow,
} from "../../vars/variables.ts";
import { bindBodyCheck } from "../check/body.ts";
import { HeadChecks, subjectName } from "../check/head.ts";
import { applyHooks, fillDuration, fillRequest, requestOptions } from "../fill/request.ts";
import type { Hook, HookContext } from "../hook.ts";
import { namesFrom, NO_TURNS, rulesOf } from "../live/turns.ts";
import type { RequestSpec } from "../request-spec.ts";
import { capturedBy, isMemo, readingLines, readsBody, type Rule } from "../rules.ts";
import { sparedBy, type Step, withAttached, withoutHint } from "./step.ts";
import { capturedNames, laterFilters } from "./variable-use.ts";

/** Throws the first error that filling a step would meet. `below` gives its other variables. */
export function checkSteps(
  steps: readonly Step[],
  run: Scope,
  below: (step: Step) => Variables = givenTo,
): Promise<void> {
  return namingAllUnset((assuming) => checkEach(steps, run, (step) => assuming(below(step))));
}

function givenTo({ configuration, firstRow }: Step): Variables {
  return firstRow ? withAnyRow(configuration) : configuration;
}

async function checkEach(
  steps: readonly Step[],
  run: Scope,
  below: (step: Step) => Variables,
): Promise<void> {
  const all = steps.flatMap(withAttached)
    .filter(({ spec }) => !spec.unsupported);
  const contextOf = (step: Step): HookContext => preflightContext(step, below(step), run);
  const unsent = await knownUnsent(all, contextOf);
  for (const step of all) {
    // What is known not to be sent needs no variables: `#@if {KEY} exists` may guard their use.
    const context = unsent.has(step) ? checkingContext(run) : contextOf(step);
    const [error] = await preflightErrors(step.spec, context);
    if (error instanceof UnsetError) {
      throw error.with({ hint: withoutHint(step, error.variables[0], error.hint!) });
    }
    if (error) throw error;
    const { cache } = step.spec;
    if (cache && !step.isTarget && capturedNames(step.spec).length === 0) {
      run.session.warnOnce("#@cache has no effect: this file captures nothing", {
        at: cache.span,
        hint: "only captures are kept; take a cookie with #@capture NAME header Set-Cookie",
      });
    }
  }
}

/** An error for each variable that a step uses and nothing sets. */
export async function unsetErrors(steps: readonly Step[], run: Scope): Promise<BarbError[]> {
  const all = steps.flatMap((owner) => [owner, ...owner.cleanUps])
    .filter(({ spec }) => !spec.unsupported);
  const unsent = await knownUnsent(all, (step) => preflightContext(step, givenTo(step), run));
  const errors: BarbError[] = [];
  for (const step of all.filter((it) => !unsent.has(it))) {
    const unset = await eachUnset((assuming) =>
      preflightErrors(step.spec, preflightContext(step, assuming(givenTo(step)), run))
    );
    errors.push(...unset);
  }
  return errors;
}

/** A step's variables, with each value that it will get from an earlier one pending. */
export function preflightContext(step: Step, below: Variables, run: Scope): HookContext {
  const pending = new Map<string, Value>(Array.from(step.providers.keys(), (it) => [it, PENDING]));
  const hintFor = (name: string): string | undefined => {
    if (step.spec.next?.variable === name) {
      return `the first page needs a default, such as {${name}:-1} or {${name}:-}`;
    }
    if (!capturedNames(step.spec).includes(name)) return below.hintFor?.(name);
    return step.spec.turns
      ? `this request captures ${name} too late for this line; a turn sees the captures below an earlier #@await`
      : `this request captures ${name} itself; #@omit leaves out a shared header that uses it`;
  };
  return {
    scope: run.forChecking("preflight"),
    variables: { ...overlay(pending, below), hintFor },
    isSetInFile: (name) => step.providers.get(name)?.step.pass === step.pass,
  };
}

/** As under `barb check`, where no variable need be set. */
export function checkingContext(run: Scope): HookContext {
  const variables = unknownVariables(run.secrets);
  return { scope: run.forChecking("check"), variables, isSetInFile: () => false };
}

/** The steps that a condition is sure to skip, and the dependencies that only those need. */
export async function knownUnsent(
  steps: readonly Step[],
  contextOf: (step: Step) => HookContext,
): Promise<Set<Step>> {
  const skipped = new Set<Step>();
  /** They are skipped before their dependencies are sent. */
  const early = new Set<Step>();
  for (const step of steps) {
    // An error shows again when the step is filled.
    const skips = async (hooks: readonly Hook[]): Promise<boolean> =>
      (await applyHooks(hooks, { ...contextOf(step), isForecast: true }).catch(() => undefined))
        ?.skipReason !== undefined;
    if (!step.isConditional) continue;
    if (step.needs.some((it) => early.has(it)) || await skips(step.guard.hooks)) early.add(step);
    const isSkipped = early.has(step) || step.needs.some((it) => skipped.has(it)) ||
      await skips(step.spec.hooks);
    if (isSkipped) skipped.add(step);
  }
  const wanted = new Set<Step>();
  for (const step of steps.toReversed()) {
    if (step.isOnDemand && !wanted.has(step)) skipped.add(step);
    else if (!early.has(step)) {
      const spared = sparedBy(early, step);
      for (const other of step.waitsFor) if (!spared.has(other)) wanted.add(other);
    }
  }
  return new Set([...skipped].flatMap(withAttached));
}

/** Every error that filling the request would meet. */
export async function preflightErrors(
  spec: RequestSpec,
  context: HookContext,
): Promise<BarbError[]> {
  const { scope } = context;
  const errors: BarbError[] = [];
  const attempt = (work: () => unknown): unknown => reporting((it) => errors.push(it), work);
  let { variables } = context;
  for (const hook of spec.hooks) {
    await attempt(async () => {
      variables = await hook.variables?.({ ...context, variables }) ?? variables;
      await hook.skipReason?.({ ...context, variables });
    });
  }
  if (spec.method) {
    await attempt(async () => {
      const request = await scope.session.withPipes(() => fillRequest(spec, variables, scope));
      scope.client.network.inspector?.foresee(request);
    });
  }
  await attempt(() => requestOptions(spec, variables));
  const own = new Map<string, Value>();
  const withOwn = overlay(own, variables);
  for (const rule of readingLines(spec)) {
    await attempt(() => tryRule(rule, scope.filterContext(readsBody(rule) ? withOwn : variables)));
    if (rule.kind === "capture" && !isMemo(rule)) own.set(rule.name, PENDING);
  }
  const ofTurns = new Map(
    capturedBy(spec.rules.filter((it) => !readsBody(it))).map((it) => [it, PENDING]),
  );
  const inTurn = overlay(ofTurns, variables);
  for (const turn of spec.turns ?? NO_TURNS) {
    if (turn.kind === "send") {
      await attempt(() => scope.session.withPipes(() => turn.fill(inTurn, scope)));
    }
    for (const rule of rulesOf(turn)) {
      await attempt(() => tryRule(rule, scope.filterContext(inTurn)));
      if (rule.kind === "capture") ofTurns.set(rule.name, PENDING);
    }
    for (const name of namesFrom(turn)) {
      for (const values of [ofTurns, own]) values.set(name, PENDING);
    }
  }
  for (const filter of laterFilters(spec)) await attempt(() => bindFilter(filter, withOwn));
  if (spec.next?.subject) await attempt(() => subjectName(spec.next!.subject!, variables));
  for (const duration of [spec.cache, spec.poll?.every, spec.poll?.atMost]) {
    if (duration) await attempt(() => fillDuration(duration, variables));
  }
  return errors;
}

async function tryRule(rule: Rule, context: FilterContext): Promise<void> {
  const { subject } = rule;
  if (rule.kind === "check" && readsBody(rule)) await bindBodyCheck(rule, context);
  else if (rule.kind === "check") new HeadChecks([rule], context.variables);
  else if (subject.kind === "body") await bindFilter(subject.filter, context.variables);
  else subjectName(subject, context.variables);
}
