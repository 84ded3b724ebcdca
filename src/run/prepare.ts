import { checkSteps, stepJobMaker } from "../flow/jobs.ts";
import { planSteps } from "../flow/plan/plan.ts";
import type { RowQueue } from "../rows/row-queue.ts";
import type { Step } from "../flow/plan/step.ts";
import type { Job } from "../session/job.ts";
import type { SessionOptions } from "../session/options.ts";
import { type JobSource, Scheduler } from "../session/scheduler.ts";
import type { Session } from "../session/session.ts";
import { inputError } from "../base/error.ts";
import { expandFiles, type Language, type RunFile } from "./files.ts";

/** A run whose files have all been parsed and checked. Nothing has been sent. */
export interface PreparedRun {
  readonly scheduler: Scheduler;
  /** The files that will give an outcome, in order, without dependencies. None for rows. */
  readonly files: readonly string[];
  readonly rows?: RowQueue;
  /** It runs jq, which blocks all else while it works, and it starts no other process. */
  readonly mayBlock?: boolean;
}

/** `onRows` gets the rows before the first is read, so that an interrupt need not lose any. */
export async function prepareRun(
  paths: readonly string[],
  session: Session,
  onRows?: (rows: RowQueue) => void,
): Promise<PreparedRun> {
  const { options, signal } = session;
  const files = await expandFiles(paths, session);
  refuseMismatch(files, options);
  const stepsByFile = planSteps(files.filter(({ language }) => language === "barb"), session);
  const concurrency = options.show ? 1 : options.maxConcurrent ?? 1;
  const schedule = (source: JobSource, isLockstep: boolean): Scheduler =>
    new Scheduler(source, {
      concurrency,
      keepGoing: options.keepGoing ?? false,
      isLockstep,
      signal,
    });

  if (options.each !== undefined) {
    const rows = new (await import("../rows/row-jobs.ts")).RowJobs(
      stepsByFile.flat(),
      session,
    );
    onRows?.(rows.queue);
    await rows.check();
    return { scheduler: schedule(rows.source, concurrency === 1), files: [], rows: rows.queue };
  }

  await checkSteps(stepsByFile.flat(), session);
  const jobOf = stepJobMaker(session);
  const jobs: Job[] = [];
  const names: string[] = [];
  let barbFiles = 0;
  for (const { path, language } of files) {
    if (language === "barb") {
      for (const step of stepsByFile[barbFiles++]) {
        jobs.push(jobOf(step));
        if (step.isNamed) names.push(step.name);
      }
      continue;
    }
    names.push(path);
    jobs.push(
      language === "query"
        ? await (await import("../languages/query/job.ts")).prepareQueryJob(path, session)
        : await (await import("../languages/wapiq/job.ts")).prepareWapiqJob(path, session),
    );
  }
  let started = 0;
  const mayBlock = (options.jq !== undefined || stepsByFile.flat().some(usesJq)) &&
    files.every(({ language }) => language !== "query");
  return { scheduler: schedule(() => jobs[started++], concurrency === 1), files: names, mayBlock };
}

function usesJq({ file: { rules, next } }: Step): boolean {
  return next?.filter?.language === "jq" ||
    rules.some(({ subject }) => subject.kind === "body" && subject.filter.language === "jq");
}

/** An option that a file's language cannot honour must not be ignored in silence. */
function refuseMismatch(files: readonly RunFile[], options: SessionOptions): void {
  const only = (isGiven: unknown, flag: string, ...languages: Language[]): void => {
    const other = files.find(({ language }) => !languages.includes(language));
    if (!isGiven || !other) return;
    const kinds = languages.map((language) => `.${language}`).join(" and ");
    const hint = other.language === "query" && options.show
      ? "its requests depend on the answers; barb check and --compile-only send nothing"
      : `run ${other.path} without it`;
    throw inputError(`${flag} works on ${kinds} files, not on ${other.path}`, undefined, hint);
  };
  only(options.each !== undefined, "--each", "barb");
  only(options.compileOnly, "--compile-only", "query");
  only(options.show, options.show === "curl" ? "--curl" : "--dry-run", "barb", "wapiq");
  only(options.valuesOnly, "--format", "barb", "wapiq");
  const has = (wanted: Language): boolean => files.some(({ language }) => language === wanted);
  only(options.queries?.length && !has("wapiq"), "-q", "wapiq");
  if (has("barb") || has("wapiq")) return;
  only(options.filter !== undefined, "--filter", "barb", "wapiq");
  only(options.jq !== undefined, "--jq", "barb", "wapiq");
}
