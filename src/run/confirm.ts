// `BARB_CONFIRM=writes`: a run that may change something needs a yes first.
import { inputError } from "../base/error.ts";
import { textOf } from "../base/source.ts";
import { applyHooks, fillRequest } from "../flow/fill/request.ts";
import type { HookContext } from "../flow/hook.ts";
import { knownUnsent, preflightContext } from "../flow/plan/preflight.ts";
import { type Step, withAttached } from "../flow/plan/step.ts";
import { mayWrite } from "../flow/plan/variable-use.ts";
import { onlyReads } from "../http/methods.ts";
import { escapeLine } from "../output/escape-controls.ts";
import type { RunnableScript } from "../session/job.ts";
import type { Scope } from "../session/scope.ts";
import { withAnyRow } from "../vars/variables.ts";

/** `settings` are the values of `BARB_CONFIRM` that the run's files see. */
export async function confirmWrites(
  settings: readonly string[],
  steps: readonly Step[],
  scripts: readonly (readonly [path: string, Pick<RunnableScript, "requests">])[],
  run: Scope,
): Promise<void> {
  // A slip must not take the guard away.
  if (settings.some((it) => it !== "writes" && it !== "off")) {
    throw inputError("BARB_CONFIRM must be writes, off or empty");
  }
  if (!settings.includes("writes")) return;
  const writes = [
    ...await writesOf(steps, run),
    ...scripts.flatMap(([path, { requests = [] }]) =>
      requests.filter((it) => !onlyReads(it.method)).map((it) => `${it.method} ${it.url} (${path})`)
    ),
  ];
  if (writes.length === 0) return;
  const { options: { yes, confirm, each }, log, signal, secrets } = run.session;
  const lines = writes.map((line) => `\n  ${escapeLine(secrets.mask(line))}`).join("");
  const rows = each === undefined
    ? ""
    : `, for the rows of ${each === "-" ? "standard input" : each}`;
  const list = `BARB_CONFIRM is set, and this run may send${escapeLine(rows)}:${lines}`;
  if (yes) return log("info", list);
  const answer = await confirm?.(`${list}\nGo ahead?`, signal);
  if (answer === undefined) {
    throw inputError(list, undefined, "nothing was sent; pass --yes to go ahead");
  }
  if (!answer) throw inputError("nothing was sent, as the answer was not yes");
}

async function writesOf(steps: readonly Step[], run: Scope): Promise<string[]> {
  const hasRows = run.session.options.each !== undefined;
  const contextOf = (step: Step): HookContext => {
    const { configuration } = step;
    const below = hasRows || step.firstRow ? withAnyRow(configuration) : configuration;
    return preflightContext(step, below, run);
  };
  const all = steps.flatMap(withAttached);
  const cleanUps = all.filter(({ undoes }) => undoes);
  const unsent = await knownUnsent(all, contextOf);
  const isShownOnly = (step: Step): boolean =>
    run.mode === "curl" && step.isTarget && !step.isNeeded;
  const lines: string[] = [];
  for (const step of [...all.filter(({ undoes }) => !undoes), ...cleanUps.reverse()]) {
    const { spec, name, undoes, caseName } = step;
    if (!mayWrite(spec, spec.method === "GET") || spec.unsupported || unsent.has(step)) continue;
    if (isShownOnly((undoes ?? step).listener ?? undoes ?? step)) continue;
    const role = caseName.isRollback ? ", after a failure" : "";
    const rows = step.firstRow ? ", for each case" : "";
    const url = await urlOf(step, contextOf(step));
    // A GET with a body is listed only where that may be a message.
    if (onlyReads(spec.method) && /^https?:/i.test(url)) continue;
    const what = onlyReads(spec.method) ? "messages to" : spec.method;
    lines.push(`${what} ${url} (${name}${rows}${role})`);
  }
  return lines;
}

/** With placeholders for what is still to come. */
async function urlOf({ spec }: Step, context: HookContext): Promise<string> {
  try {
    const { variables } = await applyHooks(spec.hooks, { ...context, isForecast: true });
    const { pendingUrl, url } = await fillRequest(spec, variables, context.scope);
    return pendingUrl ?? url.href;
  } catch {
    // The request's turn will bring that error again, if it comes.
    return textOf(spec.url.span);
  }
}
