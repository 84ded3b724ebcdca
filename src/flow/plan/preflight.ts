// Finds what is wrong with a step before anything is sent, by filling it in without its captures.
import { BarbError } from "../../base/error.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import type { FilterContext } from "../../filter/filter.ts";
import type { Session } from "../../session/session.ts";
import { overlay, PENDING, type Value, type Variables } from "../../vars/variables.ts";
import { applyHooks, requestOptions } from "../fill/apply-hooks.ts";
import { fillDuration } from "../fill/duration.ts";
import { fillRequest } from "../fill/fill-request.ts";
import type { HookContext } from "../hook.ts";
import { bindBodyCheck } from "../read/body-check.ts";
import { HeadChecks } from "../read/head-checks.ts";
import { subjectName } from "../read/head-value.ts";
import type { RequestSpec } from "../request-spec.ts";
import { readsBody, type Rule } from "../rules.ts";
import type { Step } from "./step.ts";
import { capturedNames, laterFilters } from "./variable-use.ts";

/** Throws the first error that filling a step would meet. `below` gives its other variables. */
export async function checkSteps(
  steps: readonly Step[],
  session: Session,
  below: (step: Step) => Variables = (step) => step.configuration,
): Promise<void> {
  const skipped = new Set<Step>();
  for (const step of steps.flatMap((owner) => [owner, ...owner.cleanUps])) {
    if (step.spec.unsupported) continue;
    const context = preflightContext(step, below(step), session);
    // What is known to be skipped needs no variables: `#@if {KEY} exists` may guard their use.
    const isSkipped = [...step.needs, step.undoes].some((other) => other && skipped.has(other)) ||
      (step.isConditional && (await applyHooks(step.spec, context)).skipReason !== undefined);
    if (isSkipped) skipped.add(step);
    const variables = isSkipped ? unknownVariables(session) : context.variables;
    const [error] = await preflightErrors(step.spec, { ...context, variables });
    if (error) throw error;
    const { cache } = step.spec;
    if (cache && !step.isNamed && capturedNames(step.spec).length === 0) {
      session.log("warning", "#@cache has no effect: this file captures nothing", {
        at: cache.span,
        hint: "only captures are kept; take a cookie with #@capture NAME header Set-Cookie",
      });
    }
  }
}

/** A step's variables, with each value that it will get from an earlier one pending. */
export function preflightContext(step: Step, below: Variables, session: Session): HookContext {
  const pending = new Map<string, Value>(Array.from(step.providers.keys(), (it) => [it, PENDING]));
  const hintFor = (name: string): string | undefined => {
    if (step.spec.next?.variable === name) {
      return `the first page needs a default, such as {${name}:-1} or {${name}:-}`;
    }
    return capturedNames(step.spec).includes(name)
      ? `this request captures ${name} itself; #@omit leaves out a shared header that uses it`
      : below.hintFor?.(name);
  };
  return {
    session,
    variables: { ...overlay(pending, below), hintFor },
    isPreflight: true,
    state: new Map(),
    isSetInFile: (name) => step.providers.get(name)?.step.pass === step.pass,
  };
}

/** Every name is set, and none is known. */
export function unknownVariables({ secrets }: Session): Variables {
  return { get: () => PENDING, names: () => [], secrets };
}

/** Every error that filling the request would meet. */
export async function preflightErrors(
  spec: RequestSpec,
  context: HookContext,
): Promise<BarbError[]> {
  const { session } = context;
  const errors: BarbError[] = [];
  const attempt = async (work: () => unknown): Promise<void> => {
    try {
      await work();
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      errors.push(thrown);
    }
  };
  let { variables } = context;
  for (const hook of spec.hooks) {
    await attempt(async () => {
      variables = await hook.variables?.({ ...context, variables }) ?? variables;
      await hook.skipReason?.({ ...context, variables });
    });
  }
  if (spec.method) await attempt(() => fillRequest(spec, variables, session));
  await attempt(() => requestOptions(spec, variables));
  const own = new Map<string, Value>();
  const withOwn = overlay(own, variables);
  for (const rule of spec.rules) {
    await attempt(() =>
      tryRule(rule, session.filterContext(readsBody(rule) ? withOwn : variables))
    );
    if (rule.kind === "capture") own.set(rule.name, PENDING);
  }
  for (const filter of laterFilters(spec)) await attempt(() => bindFilter(filter, withOwn));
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
