import type { Job } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import type { Variables } from "../vars/variables.ts";
import { StepRunner } from "./step-runner.ts";
import type { Step } from "./plan/step.ts";
import { capturedNames } from "./plan/variable-use.ts";
import { pendingVariables, preflightErrors } from "./plan/preflight.ts";

/** Throws the first error that filling a step would meet. `below` gives its other variables. */
export async function checkSteps(
  steps: readonly Step[],
  session: Session,
  below: (step: Step) => Variables = (step) => step.configuration,
): Promise<void> {
  for (const step of steps) {
    const [error] = await preflightErrors(step.spec, pendingVariables(step, below(step)), session);
    if (error) throw error;
    const { cache } = step.spec;
    if (cache && !step.isNamed && capturedNames(step.spec).length === 0) {
      session.log("warning", "#@cache has no effect: this file captures nothing", {
        at: cache.span,
        hint: "only captures are kept; take a cookie with #@capture NAME header Set-Cookie",
      });
    }
  }
}

/** Makes a job of each step. The jobs must be started in the steps' order. */
export function stepJobMaker(session: Session): (step: Step) => Job {
  const runner = new StepRunner(session);
  return (step) => {
    let hasLeft = false;
    return {
      run: async (emit) => {
        const { hasPassed } = await runner.run(step, (event) => {
          hasLeft = true;
          return emit(event);
        });
        return hasPassed;
      },
      hasUnsent: () => !hasLeft || step.spec.next !== undefined,
    };
  };
}
