// Finds what is wrong with a step before anything is sent, by filling it in without its captures.
import { bindFilter } from "../../filter/bind-filter.ts";
import { BarbError, inputError } from "../../base/error.ts";
import { DURATION_HINT, parseDuration } from "../../base/units.ts";
import type { FilterContext } from "../../filter/filter.ts";
import type { Session } from "../../session/session.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import { overlay, PENDING, type Value, type Variables } from "../../vars/variables.ts";
import { bindBodyCheck } from "../read/body-check.ts";
import { HeadChecks } from "../read/head-checks.ts";
import { fillRequest } from "../fill/fill-request.ts";
import { subjectName } from "../read/head-value.ts";
import type { Step } from "./step.ts";
import type { RequestSpec } from "../request-spec.ts";
import { readsBody, type Rule } from "../rules.ts";

/** A step's variables, with each capture that it will get standing as its placeholder. */
export function pendingVariables(step: Step, below: Variables = step.configuration): Variables {
  return overlay(new Map(Array.from(step.providers.keys(), (name) => [name, PENDING])), below);
}

/** Every error that filling the request would meet. */
export async function preflightErrors(
  spec: RequestSpec,
  variables: Variables,
  session: Session,
): Promise<BarbError[]> {
  const errors: BarbError[] = [];
  const attempt = async (work: () => unknown): Promise<void> => {
    try {
      await work();
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      errors.push(thrown);
    }
  };
  if (spec.method) await attempt(() => fillRequest(spec, variables, session));
  const own = new Map<string, Value>();
  const withOwn = overlay(own, variables);
  for (const rule of spec.rules) {
    const { log, signal } = session;
    await attempt(() =>
      tryRule(rule, { variables: readsBody(rule) ? withOwn : variables, log, signal })
    );
    if (rule.kind === "capture") own.set(rule.name, PENDING);
  }
  const { next, cache } = spec;
  if (next?.filter) await attempt(() => bindFilter(next.filter!, withOwn));
  if (cache) await attempt(() => cacheSeconds(cache, variables));
  return errors;
}

async function tryRule(rule: Rule, context: FilterContext): Promise<void> {
  const { subject } = rule;
  if (rule.kind === "check" && readsBody(rule)) await bindBodyCheck(rule, context);
  else if (rule.kind === "check") new HeadChecks([rule], context.variables);
  else if (subject.kind === "body") await bindFilter(subject.filter, context.variables);
  else subjectName(subject, context.variables);
}

/** The duration of `#@cache`; undefined while it waits for a capture. */
export function cacheSeconds(template: Template, variables: Variables): number | undefined {
  const pieces = resolve(template, variables);
  if (hasPending(pieces)) return undefined;
  const seconds = parseDuration(fillText(pieces));
  if (seconds === undefined) throw inputError("expected a duration", template.span, DURATION_HINT);
  return seconds;
}
