import type { Hook } from "../flow/hook.ts";
import type { TargetFlags } from "../flow/plan/plan.ts";
import type { RequestSpec } from "../flow/request-spec.ts";
import type { Rule } from "../flow/rules.ts";
import type { Session } from "../session/session.ts";

/** How the flags change the requests that were asked for. */
export function flagsOf(session: Session): TargetFlags {
  return {
    forTarget: (spec) => withFilterFlags(withHeaderFlags(spec, session), session),
    forCleanUp: (spec) => withHeaderFlags(spec, session),
    hasOptionalCaptures: session.overrides.replacesFilters,
  };
}

/** The request with the headers of `--hdr` in place of its own. */
function withHeaderFlags(spec: RequestSpec, { overrides }: Session): RequestSpec {
  const own = spec.headers.filter(({ name }) => !overrides.replacesHeader(name));
  const login = overrides.replacesHeader("authorization") ? undefined : spec.login;
  return { ...spec, headers: [...own, ...overrides.headers], login };
}

/** The request with the filter of the flags in place of its own. */
function withFilterFlags(written: RequestSpec, session: Session): RequestSpec {
  const spec = session.options.records ? { ...written, hasRecords: true } : written;
  const { overrides: { filter, replacesFilters }, options: { headersOnly, envelope } } = session;
  const keepsFilters = !replacesFilters && !headersOnly && !envelope;
  const rules: Rule[] = spec.rules.filter(({ kind }) => keepsFilters || kind !== "filter");
  if (envelope) return { ...spec, rules, hooks: [...spec.hooks, envelopeHook(spec, session)] };
  if (filter && !headersOnly) {
    rules.push({ kind: "filter", subject: { kind: "body", filter }, span: filter.template.span });
  }
  return { ...spec, rules };
}

function envelopeHook(spec: RequestSpec, { overrides: { filter } }: Session): Hook {
  return {
    templates: [],
    filter,
    receiver: async (context) => (await import("./envelope.ts")).envelope(spec, context),
  };
}
