// The runs that read their files, and send none of the requests in them.
import { toBytes } from "../base/bytes.ts";
import { inputError } from "../base/error.ts";
import { applyHooks } from "../flow/fill/apply-hooks.ts";
import type { Selection } from "../flow/plan/dependency-graph.ts";
import { preflightContext } from "../flow/plan/preflight.ts";
import { type Step, stepName } from "../flow/plan/step.ts";
import type { Auth } from "../http/request.ts";
import { escapeLine } from "../output/escape-controls.ts";
import type { Job } from "../session/job.ts";
import type { Session } from "../session/session.ts";

/** `--list`: each request, as an argument would name it. */
export function listJob(selections: readonly Selection[]): Job {
  const names = selections.flatMap(({ named }) => named.map(({ own }) => stepName(own.spec)));
  const bytes = toBytes(names.map((name) => `${escapeLine(name)}\n`).join(""));
  return {
    async run(emit): Promise<boolean> {
      await emit({ type: "text", bytes });
      return true;
    },
  };
}

/** `--login`: gets the token of each login that has one to get. */
export async function loginJob(steps: readonly Step[], session: Session): Promise<Job> {
  const logins: Auth[] = [];
  for (const step of steps) {
    if (!step.spec.login) continue;
    const context = preflightContext(step, step.configuration, session);
    const { variables, skipReason } = await applyHooks(step.spec, context);
    if (skipReason !== undefined) continue;
    const { auth } = await step.spec.login.fill(variables, session);
    if (auth?.prepare) logins.push(auth);
  }
  if (logins.length === 0) {
    const hint = "it needs a request with #@auth oauth2, whose settings use no capture";
    throw inputError("--login has nothing to log in to", undefined, hint);
  }
  return {
    async run(): Promise<boolean> {
      for (const auth of logins) await auth.prepare!();
      session.log("info", "logged in");
      return true;
    },
  };
}
