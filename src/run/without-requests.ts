// The runs that read their files, and send none of the requests in them.
import { toBytes } from "../base/bytes.ts";
import { inputError } from "../base/error.ts";
import { applyHooks } from "../flow/fill/request.ts";
import type { Selection } from "../flow/plan/dependency-graph.ts";
import { preflightContext } from "../flow/plan/preflight.ts";
import { type Step, stepName } from "../flow/plan/step.ts";
import type { Auth } from "../http/request.ts";
import { escapeLine } from "../output/escape-controls.ts";
import type { Job } from "../session/job.ts";
import type { Scope } from "../session/scope.ts";

/** `--list`: each request, as an argument would name it. */
export function listJob(selections: readonly Selection[]): Job {
  const names = selections.flatMap(({ targets }) => targets.map(({ own }) => stepName(own.spec)));
  const bytes = toBytes(names.map((name) => `${escapeLine(name)}\n`).join(""));
  return {
    async run(emit): Promise<boolean> {
      await emit({ type: "text", caseId: { step: 0 }, bytes });
      return true;
    },
  };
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
