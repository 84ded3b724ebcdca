import type { Session } from "../../session/session.ts";
import type { Hook } from "../hook.ts";
import type { RequestSpec } from "../request-spec.ts";
import type { Rule } from "../rules.ts";

/** The request with the headers of `--hdr` in place of its own. */
export function withHeaderFlags(spec: RequestSpec, { overrides }: Session): RequestSpec {
  const own = spec.headers.filter(({ name }) => !overrides.replacesHeader(name));
  const login = overrides.replacesHeader("authorization") ? undefined : spec.login;
  return { ...spec, headers: [...own, ...overrides.headers], login };
}

/** The request with the filter of the flags in place of its own. */
export function withFilterFlags(spec: RequestSpec, session: Session): RequestSpec {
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
    receiver: async (context) => (await import("../read/envelope.ts")).envelope(spec, context),
  };
}
