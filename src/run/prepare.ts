import { inputError } from "../base/error.ts";
import { jobMaker } from "../flow/jobs.ts";
import { DependencyGraph } from "../flow/plan/dependency-graph.ts";
import { planSteps } from "../flow/plan/plan.ts";
import { checkSteps } from "../flow/plan/preflight.ts";
import type { RowLedger } from "../rows/row-ledger.ts";
import type { Outcome } from "../session/events.ts";
import type { Job } from "../session/job.ts";
import { type JobSource, Scheduler } from "../session/scheduler.ts";
import type { Session } from "../session/session.ts";
import { expandFiles, readArguments, type UrlArgument } from "./files.ts";
import { refuseUnsupportedFlags } from "./flag-support.ts";
import { isRequestLanguage, readRequests } from "./languages.ts";

/** A run whose files have all been parsed and checked. Nothing has been sent. */
export interface PreparedRun {
  readonly scheduler: Scheduler;
  /** What will give an outcome, in order, without dependencies and clean-ups. None for rows. */
  readonly cases: readonly Pick<Outcome, "file" | "request">[];
  readonly rows?: RowLedger;
}

/** `onRows` gets the rows before the first is read, so that an interrupt need not lose any. */
export async function prepareRun(
  words: readonly string[],
  session: Session,
  onRows?: (rows: RowLedger) => void,
): Promise<PreparedRun> {
  const given = readArguments(words);
  const keep = await keeperOf(given, session);
  let prepared!: PreparedRun;
  const [warning, ...others] = await session.readingFiles(async () => {
    prepared = await prepare(given, session, onRows);
  });
  for (const { message, place, hint } of others) session.log("error", message, { at: place, hint });
  if (warning) throw warning;
  keep?.();
  return prepared;
}

async function keeperOf(
  given: readonly (string | UrlArgument)[],
  { options }: Session,
): Promise<(() => void) | undefined> {
  if (options.data === undefined && options.keep === undefined) return undefined;
  const [first] = given;
  if (given.length > 1 || typeof first === "string") {
    const flag = options.keep === undefined ? "--data" : "--keep";
    throw inputError(
      `${flag} works on one URL, and on no file`,
      undefined,
      `barb [METHOD] URL ${flag} ...`,
    );
  }
  if (options.keep === undefined) return undefined;
  return (await import("./url-request.ts")).keeper(first.method, first.url, options);
}

async function prepare(
  given: readonly (string | UrlArgument)[],
  session: Session,
  onRows?: (rows: RowLedger) => void,
): Promise<PreparedRun> {
  const { options } = session;
  const files = await expandFiles(given, session);
  refuseUnsupportedFlags(files, options);
  const graph = new DependencyGraph(session, readRequests, (error) => {
    throw error;
  });
  const selections = await graph.select(
    files.filter(({ language }) => isRequestLanguage(language)),
  );
  const stepsByFile = planSteps(selections, session);
  if (options.list || options.login) {
    const { listJob, loginJob } = await import("./without-requests.ts");
    const job = options.list ? listJob(selections) : await loginJob(stepsByFile.flat(), session);
    return { scheduler: schedule(inTurn([job]), session), cases: [] };
  }
  if (options.each !== undefined) {
    const rows = new (await import("../rows/row-jobs.ts")).RowJobs(stepsByFile.flat(), session);
    onRows?.(rows.ledger);
    await rows.check();
    return { scheduler: schedule(rows.source, session), cases: [], rows: rows.ledger };
  }

  await checkSteps(stepsByFile.flat(), session);
  const jobsOf = jobMaker(session);
  const jobs: Job[] = [];
  const cases: Pick<Outcome, "file" | "request">[] = [];
  const planned = stepsByFile.values();
  for (const { path, language } of files) {
    if (!isRequestLanguage(language)) {
      cases.push({ file: path });
      jobs.push(await language.prepare(path, session));
      continue;
    }
    const steps = planned.next().value!;
    for (const job of jobsOf(steps)) jobs.push(job);
    for (const { isNamed, spec } of steps) {
      if (isNamed) cases.push({ file: spec.source.name, request: spec.name });
    }
  }
  return { scheduler: schedule(inTurn(jobs), session), cases };
}

function inTurn(jobs: readonly Job[]): JobSource {
  const upcoming = jobs.values();
  return () => upcoming.next().value;
}

function schedule(source: JobSource, { options, signal }: Session): Scheduler {
  const concurrency = options.show ? 1 : options.maxConcurrent ?? 1;
  const keepGoing = options.keepGoing ?? false;
  return new Scheduler(source, { concurrency, keepGoing, isLockstep: concurrency === 1, signal });
}
