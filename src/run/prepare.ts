import { checkSteps, stepJobMaker } from "../flow/jobs.ts";
import { planSteps } from "../flow/plan/plan.ts";
import type { RowLedger } from "../rows/row-ledger.ts";
import type { Step } from "../flow/plan/step.ts";
import type { Job } from "../session/job.ts";
import { type JobSource, Scheduler } from "../session/scheduler.ts";
import type { Session } from "../session/session.ts";
import { expandFiles } from "./files.ts";
import { refuseUnsupportedFlags } from "./flag-support.ts";
import { isRequestLanguage, readRequests } from "./languages.ts";

/** A run whose files have all been parsed and checked. Nothing has been sent. */
export interface PreparedRun {
  readonly scheduler: Scheduler;
  /** The files that will give an outcome, in order, without dependencies. None for rows. */
  readonly files: readonly string[];
  readonly rows?: RowLedger;
  /** It runs jq, which blocks all else while it works, and it starts no other process. */
  readonly mayBlock?: boolean;
}

/** `onRows` gets the rows before the first is read, so that an interrupt need not lose any. */
export async function prepareRun(
  paths: readonly string[],
  session: Session,
  onRows?: (rows: RowLedger) => void,
): Promise<PreparedRun> {
  const { options, signal } = session;
  const files = await expandFiles(paths, session);
  refuseUnsupportedFlags(files, options);
  const requestFiles = files.filter(({ language }) => isRequestLanguage(language));
  const stepsByFile = await planSteps(requestFiles, session, readRequests);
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
    onRows?.(rows.ledger);
    await rows.check();
    return { scheduler: schedule(rows.source, concurrency === 1), files: [], rows: rows.ledger };
  }

  await checkSteps(stepsByFile.flat(), session);
  const jobOf = stepJobMaker(session);
  const jobs: Job[] = [];
  const names: string[] = [];
  let barbFiles = 0;
  for (const { path, language } of files) {
    if (isRequestLanguage(language)) {
      for (const step of stepsByFile[barbFiles++]) {
        jobs.push(jobOf(step));
        if (step.isNamed) names.push(step.name);
      }
      continue;
    }
    names.push(path);
    jobs.push(await language.prepare(path, session));
  }
  let started = 0;
  const mayBlock = (options.jq !== undefined || stepsByFile.flat().some(usesJq)) &&
    files.every(({ language }) => language.name !== "query");
  return { scheduler: schedule(() => jobs[started++], concurrency === 1), files: names, mayBlock };
}

function usesJq({ spec: { rules, next } }: Step): boolean {
  return next?.filter?.language === "jq" ||
    rules.some(({ subject }) => subject.kind === "body" && subject.filter.language === "jq");
}
