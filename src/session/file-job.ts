import { asBarbError, type BarbError } from "../base/error.ts";
import type { Emit, Job } from "./job.ts";
import type { Session } from "./session.ts";

/** Carries out one file. It fails by throwing, or by returning the errors that it went past. */
export type FileWork = (emit: Emit) => Promise<readonly BarbError[] | void>;

/** Makes a job of a file that runs as a whole: it times the work and emits its outcome. */
export function fileJob(
  file: string,
  session: Session,
  work: FileWork,
  traits: Omit<Job, "run"> = {},
): Job {
  async function run(emit: Emit): Promise<boolean> {
    const startedAt = performance.now();
    let errors: readonly BarbError[];
    try {
      errors = await work(emit) ?? [];
    } catch (thrown) {
      errors = [asBarbError(thrown)];
    }
    session.signal.throwIfAborted();
    await emit({
      type: "outcome",
      outcome: {
        file,
        state: errors.length > 0 ? "failed" : "passed",
        errors: errors.map((error) => session.secrets.maskError(error)),
        milliseconds: performance.now() - startedAt,
      },
    });
    return errors.length === 0;
  }
  return { ...traits, run };
}
