// The runs that read their files, and send none of the requests in them.
import { toBytes } from "../base/bytes.ts";
import { inputError } from "../base/error.ts";
import { textOf } from "../base/source.ts";
import { applyHooks } from "../flow/fill/request.ts";
import type { Selection } from "../flow/plan/dependency-graph.ts";
import { preflightContext } from "../flow/plan/preflight.ts";
import { type Step, stepName, withAttached } from "../flow/plan/step.ts";
import { usedPlaceholders } from "../flow/plan/variable-use.ts";
import type { Auth } from "../http/request.ts";
import { escapeLine } from "../output/escape-controls.ts";
import type { Job } from "../session/job.ts";
import type { Scope } from "../session/scope.ts";
import type { Session } from "../session/session.ts";
import { isCandidate, withInner } from "../vars/template.ts";

/** `--list`: each request, as an argument would name it. */
export function listJob(
  selections: readonly Selection[],
  steps: readonly Step[],
  { options, secrets }: Session,
  ofCollections: readonly string[] = [],
): Job {
  const nodes = selections.flatMap(({ targets }) => targets).filter((it) =>
    !it.file.leftOut.has(it)
  );
  const byName = new Map(steps.flatMap(withAttached).map((it) => [it.name, it]));
  const lines = nodes.flatMap(({ own: { spec } }) => {
    const name = stepName(spec);
    if (!options.verbose) return [name];
    const url = spec.url.parts.map((it) => typeof it === "string" ? it : textOf(it.span)).join("");
    const needed = neededBy(byName.get(name));
    return [
      `${name}  ${spec.method} ${url}`,
      ...spec.comment ? [`  # ${spec.comment}`] : [],
      ...spec.tags ? [`  tags ${spec.tags.join(", ")}`] : [],
      ...spec.cases ? [`  for each row of ${textOf(spec.cases.span)}`] : [],
      ...needed.length > 0 ? [`  needs ${needed.join(", ")}`] : [],
    ].map((line) => secrets.mask(line));
  });
  const bytes = toBytes(
    [...lines, ...ofCollections].map((line) => `${escapeLine(line)}\n`).join(""),
  );
  return {
    async run(emit): Promise<boolean> {
      await emit({ type: "text", caseId: { step: 0 }, bytes });
      return true;
    },
  };
}

/** The variables that must come from outside for a request to run, with all that it needs. */
function neededBy(step: Step | undefined): string[] {
  const involved = new Set(step ? [step] : []);
  for (const { waitsFor, cleanUps, triggers, undoes, providers } of involved) {
    const sources = undoes ? providers.values().map((it) => it.step) : [];
    for (const other of [...waitsFor, ...cleanUps, ...triggers.values(), ...sources]) {
      involved.add(other);
    }
  }
  const needed = new Map<string, string>();
  for (const { spec, providers, configuration, firstRow, fixture } of involved) {
    const row = firstRow?.variables(configuration, configuration.secrets);
    const known = new Set(configuration.names());
    const used = usedPlaceholders(spec).filter((it) =>
      it.fallback === undefined && !isCandidate(it)
    );
    // What a default holds is needed only if the default is.
    const optional = new Set(usedPlaceholders(spec).flatMap((it) => withInner(it).slice(1)));
    for (const placeholder of used) {
      const { name } = placeholder;
      if (providers.has(name) || fixture?.known.has(name) || optional.has(placeholder)) continue;
      if (!known.has(name) && row?.lookup(name)) continue;
      if (!known.has(name)) needed.set(name, `${name} (not set)`);
      else if (!needed.has(name)) needed.set(name, name);
    }
  }
  return [...needed.values()].sort();
}

/** `--login`: gets the token of each login that has one to get. */
export async function loginJob(steps: readonly Step[], run: Scope): Promise<Job> {
  const logins: Auth[] = [];
  for (const step of steps) {
    if (!step.spec.login) continue;
    const context = preflightContext(step, step.configuration, run);
    const { variables, skipReason } = await applyHooks(step.spec.hooks, context);
    if (skipReason !== undefined) continue;
    const { auth } = await step.spec.login.fill(variables, run.client);
    if (auth?.prepare) logins.push(auth);
  }
  if (logins.length === 0) {
    const hint = "it needs a request with #@auth oauth2, whose settings use no capture";
    throw inputError("--login has nothing to log in to", undefined, hint);
  }
  return {
    async run(): Promise<boolean> {
      for (const auth of logins) await auth.prepare!();
      run.session.log("info", "logged in");
      return true;
    },
  };
}
