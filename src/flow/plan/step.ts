import type { HeaderTemplate } from "../../http/header-template.ts";
import type { Session } from "../../session/session.ts";
import type { Variables } from "../../vars/variables.ts";
import type { RequestSpec } from "../request-spec.ts";
import type { Rule } from "../rules.ts";

export { usedPlaceholders } from "./variable-use.ts";

/** One sending of a request, as its role and the flags shape it. */
export interface Step {
  /** The path, as reports show it. */
  readonly name: string;
  /** The request, less what flags have replaced. */
  readonly spec: RequestSpec;
  /** It is printed and gets the flags, unlike a dependency. */
  readonly isNamed: boolean;
  /** A later step needs it. */
  isNeeded: boolean;
  /** Its captures never fail the run. */
  readonly hasSoftCaptures: boolean;
  readonly needs: readonly Step[];
  /** For each name that it uses and an earlier step captures: who does. */
  readonly providers: Map<string, Provider>;
  /** `--var`, the environment and its `.env` files. */
  readonly configuration: Variables;
}

/** A step that captures a name, and the one that serves if it captures nothing. */
export interface Provider {
  readonly step: Step;
  readonly earlier?: Provider;
}

/** A named request, with the headers and filters of the flags in place of its own. */
export function withFlags(spec: RequestSpec, { overrides, options }: Session): RequestSpec {
  const headers: HeaderTemplate[] = [
    ...spec.headers.filter(({ name }) => !overrides.replacesHeader(name)),
    ...overrides.headers,
  ];
  const keepsFilters = !overrides.replacesFilters && !options.headersOnly;
  const rules: Rule[] = spec.rules.filter(({ kind }) => keepsFilters || kind !== "filter");
  const { filter } = overrides;
  if (filter && !options.headersOnly) {
    rules.push({ kind: "filter", subject: { kind: "body", filter }, span: filter.template.span });
  }
  const login = overrides.replacesHeader("authorization") ? undefined : spec.login;
  return { ...spec, headers, rules, login };
}
