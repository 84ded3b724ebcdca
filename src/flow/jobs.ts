import type { Emit, Job } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import type { Step } from "./plan/step.ts";
import { StepRunner } from "./step-runner.ts";

/** Makes the jobs of one argument's steps. The jobs must be started in the steps' order. */
export function jobMaker(session: Session): (steps: readonly Step[]) => Job[] {
  const runner = new StepRunner(session);
  return (steps) => {
    const isSuite = steps.some(({ isNamed, spec, cleanUps }) =>
      isNamed && (spec.name !== undefined || cleanUps.length > 0)
    );
    // A suite takes one place among the jobs in flight, since its requests wait for each other.
    if (isSuite) return [suiteJob(steps, runner, session)];
    return steps.map((step) => stepJob(step, runner));
  };
}

function stepJob(step: Step, runner: StepRunner): Job {
  let hasLeft = false;
  return {
    async run(emit): Promise<boolean> {
      const { hasPassed } = await runner.run(step, (event) => {
        hasLeft = true;
        return emit(event);
      });
      return hasPassed;
    },
    hasUnsent: () => !hasLeft || step.spec.next !== undefined,
  };
}

function suiteJob(steps: readonly Step[], runner: StepRunner, session: Session): Job {
  const jobs = steps.map((step) => stepJob(step, runner));
  return {
    async run(emit: Emit): Promise<boolean> {
      let hasPassed = true;
      let isStopped = false;
      for (const [index, step] of steps.entries()) {
        const isWanted = step.isNamed || (step.isNeededElsewhere && session.options.keepGoing);
        if (isStopped && !isWanted) runner.forgo(step);
        else if (!await jobs[index].run(emit)) {
          hasPassed = false;
          isStopped ||= step.spec.unsupported === undefined;
        }
      }
      return await session.cleanUps.run(steps[0].group, emit) && hasPassed;
    },
    hasUnsent: () => jobs.at(-1)!.hasUnsent!(),
  };
}
