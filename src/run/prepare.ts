import { inputError } from "../base/error.ts";
import { Memory } from "../flow/memory/memory.ts";
import { type Choice, DependencyGraph } from "../flow/plan/dependency-graph.ts";
import type { FileNode } from "../flow/plan/file-node.ts";
import { filesPerJob } from "../flow/plan/open-files.ts";
import { planSteps } from "../flow/plan/plan.ts";
import { checkSteps } from "../flow/plan/preflight.ts";
import { type Step, withAttached } from "../flow/plan/step.ts";
import { hasSnapshot } from "../flow/snapshots/hooks.ts";
import { StepStates } from "../flow/results.ts";
import { fileJobs } from "../flow/runner.ts";
import type { Contract } from "../openapi/contract.ts";
import type { RequestCases } from "../rows/request-cases.ts";
import type { RowLedger } from "../rows/row-ledger.ts";
import type { CaseName, RunEvent } from "../session/events.ts";
import { type Job, type RunnableScript, scriptJob } from "../session/job.ts";
import { type JobSource, Scheduler } from "../session/scheduler.ts";
import { Scope } from "../session/scope.ts";
import type { Session } from "../session/session.ts";
import { UnsetNames } from "../vars/resolve.ts";
import type { Value } from "../vars/variables.ts";
import { readArguments, type UrlArgument } from "./arguments.ts";
import { expandFiles, type FileArgument, passedOverNote } from "./files.ts";
import { refuseCollectionFlags, refuseUnsupportedFlags } from "./flag-support.ts";
import {
  FOLDER_KINDS,
  isCollectionLanguage,
  isRequestLanguage,
  readRequests,
} from "./languages.ts";
import type { Rerun } from "./rerun.ts";
import type { StateFile } from "./state-file.ts";
import { flagsOf, warnOfReplacedVariables } from "./with-flags.ts";

export interface PlannedCase {
  /** As its events have it in their `caseId`. */
  readonly step: number;
  readonly name: CaseName;
}

/** A run whose files have all been parsed and checked. Nothing has been sent. */
export interface PreparedRun {
  readonly scheduler: Scheduler;
  /** What will give an outcome, in order, without dependencies and clean-ups. None for rows. */
  readonly cases: readonly PlannedCase[];
  readonly rows?: RowLedger;
  /** Which request files of its folders it leaves out. */
  readonly passedOver?: string;
  /** The events that follow the clean-ups. `hasFailed` says that a case has. */
  closingEvents(hasFailed: boolean): Promise<RunEvent[]>;
  /** What has been captured so far. None for rows. */
  captures?(): ReadonlyMap<string, Value>;
}

/** The same, before anyone has been asked whether it may be sent. */
interface CheckedRun extends Omit<PreparedRun, "closingEvents"> {
  confirm?(): Promise<void>;
  /** The files of requests that it has read. None if it will send nothing. */
  readonly files?: readonly FileNode[];
}

/** Opens the file of `--state`. It comes first, so that a run which is locked out touches nothing. */
export async function openState(session: Session): Promise<StateFile | undefined> {
  const { state } = session.options;
  if (state === undefined) return undefined;
  return new (await import("./state-file.ts")).StateFile(state, session);
}

/** `onRows` gets the rows before the first is read, so that an interrupt need not lose any. */
export async function prepareRun(
  words: readonly string[],
  session: Session,
  onRows?: (rows: RowLedger) => void,
): Promise<PreparedRun> {
  const given = readArguments(words);
  const keep = await keeperOf(given, session);
  const contract = await holdToContract(session);
  let prepared!: CheckedRun;
  const [warning, ...others] = await session.readingFiles(async () => {
    prepared = await prepare(given, session, onRows);
  });
  for (const { message, place, hint } of others) session.log("error", message, { at: place, hint });
  if (warning) throw warning;
  await prepared.confirm?.();
  keep?.();
  const closingEvents = async (hasFailed: boolean): Promise<RunEvent[]> => {
    const { files } = prepared;
    if (!files || session.options.show) return [];
    if (session.options.updateSnapshots) {
      const specs = files.flatMap(({ requests }) => requests.map((it) => it.asTarget.spec));
      const { SnapshotStore } = await import("../flow/snapshots/store.ts");
      await session.state.get(SnapshotStore).summarize(specs, specs.filter(hasSnapshot));
    }
    return contract?.closingEvents(hasFailed) ?? [];
  };
  return { ...prepared, closingEvents };
}

async function holdToContract(session: Session): Promise<Contract | undefined> {
  const { openapi, minCoverage, compileOnly } = session.options;
  if (openapi === undefined) {
    if (minCoverage === undefined) return undefined;
    throw inputError("--min-coverage needs a description", undefined, "add --openapi FILE");
  }
  if (compileOnly) throw inputError("--openapi cannot check a program that --compile-only prints");
  const contract = await (await import("../openapi/contract.ts")).loadContract(openapi, session);
  session.client.network.inspector = contract;
  return contract;
}

async function keeperOf(
  given: readonly (string | UrlArgument)[],
  session: Session,
): Promise<(() => void) | undefined> {
  const { options } = session;
  if ((options.form || options.multipart) && given.every((it) => typeof it === "string")) {
    const hint = "write barb URL name=value, or in a file #@form name=value";
    const flag = options.form ? "--form" : "--multipart";
    throw inputError(`${flag} works on the request items after a URL`, undefined, hint);
  }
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
  return (await import("./url-request.ts")).keeper(first, session);
}

async function prepare(
  given: readonly (string | UrlArgument)[],
  session: Session,
  onRows?: (rows: RowLedger) => void,
): Promise<CheckedRun> {
  const { options } = session;
  const others: string[] = [];
  const { files, choice, rerun } = await filesOf(given, session, others);
  refuseUnsupportedFlags(files, options);
  const graph = new DependencyGraph(session, readRequests, (error) => {
    throw error;
  }, choice);
  const selections = await graph.select(
    files.filter(({ language }) => isRequestLanguage(language)),
  );
  const read = [...files, ...graph.files].map(({ path }) => path);
  const passedOver = passedOverNote(others, read);
  const stepsByFile = planSteps(selections, flagsOf(session), choice?.bindings);
  const steps = stepsByFile.flat();
  if (options.state !== undefined && !options.compileOnly) session.state.get(Memory).plan(steps);
  const run = new Scope(session);
  const repeated = await casesOf(steps, session);
  const collections = files.some(({ language }) => isCollectionLanguage(language))
    ? await (await import("./collections.ts")).Collections.open(files, run)
    : refuseCollectionFlags(options);
  if (options.list || options.login) {
    const { listJob, loginJob } = await import("./without-requests.ts");
    const job = options.list
      ? listJob(selections, steps, session, collections?.lines)
      : await loginJob(steps, run);
    return { scheduler: schedule(inTurn([job]), steps, session), cases: [], passedOver };
  }
  warnOfReplacedVariables(steps, session);
  if (options.each !== undefined && !collections) {
    const rows = new (await import("../rows/row-jobs.ts")).RowJobs(steps, run, rerun?.rows());
    onRows?.(rows.ledger);
    await rows.check();
    return {
      scheduler: schedule(rows.source, steps, session),
      cases: [],
      rows: rows.ledger,
      confirm: () => confirm(steps, [], run),
      files: graph.files,
      passedOver,
    };
  }

  for (const cases of repeated?.values() ?? []) cases.check(session);
  const unset = new UnsetNames();
  await checkSteps(steps, run).catch((thrown) => unset.hold(thrown));
  const states = new StepStates();
  const jobs: Job[] = [];
  const scripts: [string, Pick<RunnableScript, "requests">][] = [];
  const cases: PlannedCase[] = [];
  const planned = stepsByFile.values();
  let stepCount = steps.flatMap(withAttached).length;
  for (const file of files) {
    const { path, language } = file;
    if (isRequestLanguage(language)) {
      const own = planned.next().value!;
      for (const job of fileJobs(own, run, states, repeated)) jobs.push(job);
      for (const { isTarget, index, caseName } of own) {
        if (isTarget) cases.push({ step: index, name: caseName });
      }
    } else if (isCollectionLanguage(language)) {
      const step = stepCount++;
      const requests = collections!.requestsOf(file);
      if (requests.length === 0) continue;
      if (options.each === undefined) cases.push({ step, name: { file: path } });
      scripts.push([path, { requests }]);
      const unused = [step];
      jobs.push(collections!.jobOf(file, () => unused.pop() ?? stepCount++));
    } else {
      const step = stepCount++;
      cases.push({ step, name: { file: path } });
      try {
        const script = await session.withPipes(() => language.prepare(path, session));
        scripts.push([path, script]);
        jobs.push(scriptJob(script, path, step, run));
      } catch (thrown) {
        unset.hold(thrown);
      }
    }
  }
  unset.throwIfAny();
  return {
    scheduler: schedule(inTurn(jobs), steps, session),
    files: graph.files,
    cases,
    passedOver,
    captures: () => new Map([...states.captures(steps), ...collections?.captures ?? []]),
    confirm: () => confirm(steps, scripts, run),
  };
}

/** The rows of each step that has `#@each`, if there is one. */
export async function casesOf(
  steps: readonly Step[],
  session: Session,
): Promise<Map<Step, RequestCases> | undefined> {
  if (!steps.some((step) => withAttached(step).some(({ spec }) => spec.cases))) {
    return undefined;
  }
  return await (await import("../rows/request-cases.ts")).planCases(steps, session);
}

/** The files of the run, and the flags' choice among their requests. */
async function filesOf(
  given: readonly (string | UrlArgument)[],
  session: Session,
  passedOver: string[],
): Promise<{ files: FileArgument[]; choice?: Choice; rerun?: Rerun }> {
  const { tags, excludeTags, withEarlier, rerun: report } = session.options;
  let rerun: Rerun | undefined;
  if (report !== undefined) {
    const { Rerun } = await import("./rerun.ts");
    rerun = await session.withPipes(() => new Rerun(report, session));
    session.rerunCases = rerun.due.map(({ file, request, fixture, row, lastRow }) => ({
      file,
      request,
      fixture,
      row,
      lastRow,
    }));
  }
  const files = await expandFiles(given, session, FOLDER_KINDS.run, passedOver);
  if (!(tags?.length || excludeTags?.length || withEarlier || rerun)) return { files };
  const { RequestChoice } = await import("./choice.ts");
  const choice = new RequestChoice(await rerun?.files(files) ?? files, session, rerun);
  return { files: choice.files, choice, rerun };
}

/** One file that sees `BARB_CONFIRM` is enough to guard the whole run. */
async function confirm(
  steps: readonly Step[],
  scripts: readonly [string, Pick<RunnableScript, "requests">][],
  run: Scope,
): Promise<void> {
  const { options, configuration } = run.session;
  if (run.mode === "dry-run" || options.compileOnly) return;
  const sources = new Set([
    ...steps.flatMap(withAttached).map((step) => step.configuration),
    ...scripts.map(([path]) => configuration.forFile(path)),
  ]);
  const settings = [...sources].flatMap((it) => it.lookup("BARB_CONFIRM")?.text || []);
  if (settings.length === 0) return;
  await (await import("./confirm.ts")).confirmWrites(settings, steps, scripts, run);
}

function inTurn(jobs: readonly Job[]): JobSource {
  const upcoming = jobs.values();
  return () => upcoming.next().value;
}

function schedule(source: JobSource, steps: readonly Step[], session: Session): Scheduler {
  const { options, signal, client: { network }, concurrency: wanted } = session;
  const concurrency = network.allowance.share(wanted, filesPerJob(steps));
  if (concurrency < wanted) {
    session.log("debug", `the limit on open files allows -j ${concurrency}, not ${wanted}`);
  }
  const { keepGoing = false, batch } = options;
  const scheduler = new Scheduler(source, { concurrency, keepGoing, batch, signal });
  session.cleanUps.jobs = scheduler;
  return scheduler;
}
