import { asBarbError, type BarbError } from "../base/error.ts";
import type { Emit, RunEvent } from "./events.ts";
import { Recorder } from "./recorder.ts";
import type { Scope } from "./scope.ts";

/** One file's share of a run, or one row's. It has been checked, and only needs to be carried out. */
export interface Job {
  /** Carries it out and emits its outcomes; true if it passed. It rejects only on an abort. */
  run(emit: Emit): Promise<boolean>;
  /** The events that stand for the rest of it, if the run is aborted before it has ended. */
  cutShort?(): RunEvent[];
  /** Once it has failed: whether later jobs go on all the same. */
  readonly isContained?: boolean;
  /** It writes to the process's own output, so nothing may run beside it. */
  readonly isExclusive?: boolean;
  /** How many rows it stands for. */
  readonly rowCount?: number;
  /** Once started: whether it has requests that have not left yet. */
  hasUnsent?(): boolean;
}

/** A file that runs as a whole, as a `.query` or a `.wapiq` file does. */
export interface RunnableScript extends Pick<Job, "isExclusive" | "hasUnsent"> {
  /** What it may send, with as much of each URL as is known. Secrets are not masked. */
  readonly requests?: readonly { readonly method: string; readonly url: string }[];
  /** It fails by throwing, or by returning the errors that it went past. */
  run(recorder: Recorder, scope: Scope): Promise<readonly BarbError[] | void>;
}

/** How far a check of files goes. */
export interface CheckOptions {
  /** Also report each variable that nothing sets. */
  readonly variables?: boolean;
}

/** Runs a script as one case. `step` is its place in the plan. */
export function scriptJob(script: RunnableScript, file: string, step: number, run: Scope): Job {
  const { isExclusive, hasUnsent } = script;
  let recorder: Recorder | undefined;
  return {
    isExclusive,
    hasUnsent,
    async run(emit): Promise<boolean> {
      // With nothing beside it, it sees all cookies so far, and later files see what it gets.
      const scope = isExclusive ? run : run.forFile();
      recorder = new Recorder(step, { file }, scope, emit);
      recorder.isScript = true;
      if (isExclusive && run.session.concurrency > 1) {
        recorder.cookieBatch = { order: 0, received: [] };
        run.cookies.share(recorder.cookieBatch);
      }
      const errors = await script.run(recorder, scope).catch((it) => [asBarbError(it)]) ?? [];
      run.signal.throwIfAborted();
      const outcome = recorder.outcome({ errors });
      recorder = undefined;
      await emit(outcome);
      return errors.length === 0;
    },
    cutShort: () => recorder ? [recorder.cutShort(isExclusive || recorder.hasSent)] : [],
  };
}
