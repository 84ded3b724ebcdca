import type { Job } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import type { Variables } from "../vars/variables.ts";
import { Scope } from "./step-runner.ts";
import { capturedNames, type Step } from "./plan/step.ts";
import { pendingVariables, trialErrors } from "./plan/preflight.ts";

/** Throws the first error that filling a step would meet. `below` gives its other variables. */
export async function checkSteps(
  steps: readonly Step[],
  session: Session,
  below: (step: Step) => Variables = (step) => step.configuration,
): Promise<void> {
  for (const step of steps) {
    const [error] = await trialErrors(step.file, pendingVariables(step, below(step)));
    if (error) throw error;
    const { cache } = step.file;
    if (cache && !step.isNamed && capturedNames(step.file).length === 0) {
      session.log("warning", "#@cache has no effect: this file captures nothing", {
        at: cache.span,
        hint: "only captures are kept; take a cookie with #@capture NAME header Set-Cookie",
      });
    }
  }
}

/** Makes a job of each step. The jobs must be started in the steps' order. */
export function stepJobMaker(session: Session): (step: Step) => Job {
  const scope = new Scope(session);
  return (step) => {
    let hasLeft = false;
    return {
      run: async (emit) =>
        (await scope.run(step, (event) => (hasLeft = true, emit(event)))).hasPassed,
      hasUnsent: () => !hasLeft || step.file.next !== undefined,
    };
  };
}
