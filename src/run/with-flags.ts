import { credentials } from "../auth/basic.ts";
import type { Hook } from "../flow/hook.ts";
import type { TargetFlags } from "../flow/plan/plan.ts";
import { type Step, stepName, withAttached } from "../flow/plan/step.ts";
import { usedPlaceholders } from "../flow/plan/variable-use.ts";
import type { LoginSpec, RequestSpec } from "../flow/request-spec.ts";
import type { Rule } from "../flow/rules.ts";
import type { Session } from "../session/session.ts";
import type { Template } from "../vars/template.ts";

/** How the flags change the requests that were asked for. */
export function flagsOf(session: Session): TargetFlags {
  const { each, keepGoing } = session.options;
  return {
    unit: each !== undefined ? "row" : keepGoing ? "file" : "run",
    warn: session.warnOnce,
    forTarget: (spec) => withFilterFlags(withHeaderFlags(spec, session), session),
    forCleanUp: (spec) => withHeaderFlags(spec, session),
    hasOptionalCaptures: session.overrides.replacesFilters,
  };
}

/** A `--var` that a capture replaces wherever it is used was most likely meant to stand in for it. */
export function warnOfReplacedVariables(steps: readonly Step[], { options, log }: Session): void {
  const all = steps.flatMap(withAttached);
  for (const name of Object.keys(options.variables ?? {})) {
    if (!all.some(({ providers }) => providers.get(name)?.isCapture)) continue;
    const uses = all.flatMap((step) => {
      const placeholder = usedPlaceholders(step.spec).find((it) => it.name === name);
      return placeholder
        ? [{ step, at: placeholder.span, provider: step.providers.get(name) }]
        : [];
    });
    const isAlwaysReplaced = uses.length > 0 &&
      uses.every(({ step, provider }) =>
        provider?.isCapture && !provider.step.isConditional && provider.step.index < step.index
      );
    if (!isAlwaysReplaced) continue;
    const [{ at, provider }] = uses;
    log("warning", `--var ${name} has no effect: ${provider!.step.name} captures ${name}`, {
      at,
      hint: `to use your value and not send that, add --without ${stepName(provider!.step.spec)}`,
      isAdvice: true,
    });
  }
}

/** The request with the headers of `--hdr` and the login of `-u` in place of its own. */
function withHeaderFlags(spec: RequestSpec, { overrides }: Session): RequestSpec {
  const own = spec.headers.filter(({ name }) => !overrides.replacesHeader(name));
  const login = overrides.replacesHeader("authorization")
    ? overrides.login && basicLogin(overrides.login)
    : spec.login;
  return { ...spec, headers: [...own, ...overrides.headers], login };
}

function basicLogin(login: Template): LoginSpec {
  return {
    templates: [login],
    fill: (variables) => Promise.resolve(credentials(login, variables)),
  };
}

/** The request with the filter of the flags in place of its own. */
function withFilterFlags(written: RequestSpec, session: Session): RequestSpec {
  const { records, events } = session.options;
  const spec = { ...written, hasRecords: records || written.hasRecords, hasEvents: events };
  const { overrides: { filter, replacesFilters }, options: { headersOnly, envelope } } = session;
  const keepsFilters = !replacesFilters && !headersOnly && !envelope;
  const rules: Rule[] = spec.rules.filter(({ kind }) => keepsFilters || kind !== "filter");
  if (envelope) return { ...spec, rules, hooks: [...spec.hooks, envelopeHook(spec, session)] };
  if (filter && !headersOnly) {
    rules.push({ kind: "filter", subject: { kind: "body", filter }, span: filter.template.span });
  }
  const hasUnusedFilters = headersOnly &&
    (filter !== undefined || rules.length < spec.rules.length);
  return { ...spec, rules, hasUnusedFilters };
}

function envelopeHook(spec: RequestSpec, { overrides: { filter } }: Session): Hook {
  return {
    templates: [],
    filter,
    receiver: async (context) => (await import("./envelope.ts")).envelope(spec, context),
  };
}
