import { asBarbError, type BarbError, ExitCode, inputError } from "../base/error.ts";
import { Lifetime } from "../base/lifetime.ts";
import { statOf } from "../base/paths.ts";
import type { LogEntry } from "../base/log.ts";
import type { ResultPrinter } from "../output/presenter.ts";
import type { RowLedger } from "../rows/row-ledger.ts";
import { openState, type PreparedRun, prepareRun } from "../run/prepare.ts";
import type { StateFile } from "../run/state-file.ts";
import { type RowEvent, type RunEvent, sizeOfEvent } from "../session/events.ts";
import type { SessionOptions } from "../session/options.ts";
import { Session } from "../session/session.ts";
import type { Invocation } from "./commands/command.ts";
import type { Console } from "./console.ts";
import { seedEarly } from "./early-seeding.ts";
import { dropsResults, type Settings } from "./flags/settings.ts";
import type { Messages } from "./messages.ts";
import { OutputFiles } from "./output-files.ts";
import { resultPrinter } from "./result-printer.ts";
import { sessionOptions, showsStatus } from "./session-options.ts";
import { Tally } from "./tally.ts";

/** How much may wait for a slow reader before the run does. */
const MOST_BACKLOG = 512 * 1024;
/** How long after `--max-time` a reader may take the results of rows that must not be repeated. */
const LATE_READER_SECONDS = 5;

/** `barb FILE...`. An editor has options that no flag gives. */
export async function runFiles(
  { words, settings, console, messages }: Invocation,
  options?: SessionOptions,
): Promise<number> {
  if (words.length === 0 && settings.rerun === undefined) {
    const hint = /^(?:https?:|:\d)/.test(settings.filter ?? "")
      ? "-f takes a JSONPath; a status of 400 or more fails without it"
      : "usage: barb [options] FILE...; see barb --help";
    throw inputError("no file to run", undefined, hint);
  }
  console.listenForSignals();
  const pipes = seedEarly(words, settings);
  if (/\{[A-Za-z_][^}]*\}|\$</.test(settings.output ?? "")) {
    const hint = "for a file for each row, use #@save PATH, or --line '@save PATH'";
    messages.log({
      level: "warning",
      message: "-o names one file, and fills no placeholder",
      hint,
    });
  }
  const files = new OutputFiles();
  const { verbose, timing, test, reports } = settings;
  const tracer = verbose || timing || test || reports
    ? (await import("./tracing.ts")).tracerFor(settings, console, messages, files)
    : undefined;
  const session = await Session.open({
    ...sessionOptions(settings, console, messages, tracer),
    pipes,
    ...options,
  });
  return await new RunCommand(words, settings, console, messages, session, files).run();
}

/** Carries a run's events to the streams and files, and gives the exit code. */
class RunCommand {
  readonly #session: Session;
  #state?: StateFile;
  readonly #files: OutputFiles;
  #prepared?: PreparedRun;
  #printer?: ResultPrinter;
  #ledger?: RowLedger;
  readonly #tally = new Tally();
  /** For the first bytes that go to the file of `-o`. */
  #checkName?: (settings: Settings, start: Uint8Array) => LogEntry | undefined;
  #hideProgress?: () => void;
  /** That of the first failure. */
  #code: number = ExitCode.success;
  /** A failed status has come, and its file has not ended yet. */
  #isRefused = false;
  #hasRolledBack = false;
  /** The end of the run has left turns of a request untaken, or has hidden that they failed. */
  #hasLeftTurns = false;
  /** Why no more results can be written. */
  #unprintable?: BarbError;
  /** When it ends, a reader that has stalled is given up on. */
  readonly #patience = new Lifetime();

  constructor(
    private readonly paths: readonly string[],
    private readonly settings: Settings,
    private readonly console: Console,
    private readonly messages: Messages,
    session: Session,
    files: OutputFiles,
  ) {
    this.#session = session;
    this.#files = files;
    const patience = this.#patience;
    const { signal } = this.#session;
    patience.follow(console.signal, () => patience.abort(console.signal.reason));
    patience.follow(signal, () => {
      const waits = this.#ledger?.hasSideEffects && signal.reason.exitCode === ExitCode.noAnswer;
      if (waits) patience.abortAfter(LATE_READER_SECONDS, signal.reason.message);
      else patience.abort(signal.reason);
    });
  }

  async run(): Promise<number> {
    const session = this.#session;
    let code: number | undefined;
    try {
      let cutOff: BarbError | undefined;
      try {
        if (this.settings.test) {
          this.#tally.testLog = new (await import("./test-log.ts")).TestLog(
            this.console,
            this.messages,
          );
        }
        this.#state = await openState(session);
        await this.#files.open(this.paths, this.settings, session);
        this.#tally.reports = this.#files.reports;
        await this.#pump(await this.#prepare());
      } catch (thrown) {
        cutOff = session.secrets.maskError(asBarbError(thrown));
      }
      code = await this.#end(cutOff);
      return code;
    } finally {
      await this.#patience.release();
      await (code === ExitCode.success ? session.lifetime.release() : session.lifetime.close());
      this.#files.discard();
    }
  }

  async #prepare(): Promise<PreparedRun> {
    const { console, messages } = this;
    const session = this.#session;
    const aborted = Promise.withResolvers<never>();
    session.signal.addEventListener("abort", () => aborted.reject(session.signal.reason));
    const printsAtEnd = this.settings.format === "table" || this.settings.format === "csv";
    let rows: RowLedger | undefined;
    try {
      // Preparing may be waiting for standard input.
      const preparing = prepareRun(this.paths, session, (ledger) => {
        rows = ledger;
      });
      const prepared = await Promise.race([preparing, aborted.promise]);
      if (this.settings.failed && !prepared.rows) {
        const hint = "its iterations depend on each other; --report names those that fail";
        throw inputError("--failed does not work on a collection", undefined, hint);
      }
      if (prepared.rows) await this.#files.guard(prepared.rows, printsAtEnd, session);
      prepared.scheduler.beforeJob = this.#files.safeguard?.beforeRow;
      this.#prepared = prepared;
    } finally {
      // A mistake in the files leaves the last run's failed rows alone; an interrupt saves these.
      if (rows && (this.#prepared || session.signal.aborted)) this.#adopt(rows, printsAtEnd);
    }
    await this.#adviseOnFlags();
    this.#printer = dropsResults(this.settings)
      ? { print: () => [], finish: () => [] }
      : await resultPrinter(this.settings, console, session, this.#files.appended);
    if (this.#ledger && console.isErrorTerminal && messages.shows("info")) {
      this.#hideProgress = (await import("./progress.ts")).showRowProgress(this.#ledger, console);
    }
    return this.#prepared;
  }

  async #adviseOnFlags(): Promise<void> {
    const { assignments = [], secrets, list, login, compileOnly } = this.settings;
    const { lookedUp } = this.#session.configuration;
    const isInDoubt = secrets || assignments.some(([name]) => !lookedUp.has(name));
    if (isInDoubt && !list && !login && !compileOnly) {
      (await import("./unused-variables.ts")).warnOfUnused(this.paths, this.#session);
    }
    if (compileOnly) {
      (await import("./compiled-flags.ts")).warnOfUncompiledFlags(this.settings, this.messages);
    }
    if (this.#files.output) this.#checkName = (await import("./output-name.ts")).outputNameWarning;
  }

  #adopt(ledger: RowLedger, printsAtEnd: boolean): void {
    const { failed, reports } = this.#files;
    const { rerunCases } = this.#session;
    const file = this.paths.join(" ") || [...new Set(rerunCases.map((it) => it.file))].join(" ");
    if (failed) ledger.saveFailedIn(failed, printsAtEnd);
    if (reports || this.#tally.testLog) {
      ledger.onUnsent = (row, lastRow) => {
        this.#noteCutOff();
        this.#tally.addUnsent({ file, row, lastRow });
      };
    }
    this.#ledger = ledger;
  }

  async #pump({ scheduler, rows }: PreparedRun): Promise<void> {
    const { console, messages, settings: { headersOnly, maxConcurrent = 1 } } = this;
    const { signal } = this.#session;
    const printer = this.#printer!;
    const hasStatusLines = showsStatus(this.settings, messages);
    // Otherwise each request waits for the output before it, so a closed pipe stops the next one.
    const runsAhead = rows !== undefined && maxConcurrent > 1;
    if (runsAhead) console.gatherOutput();
    for await (const events of scheduler.events()) {
      if (!rows && signal.reason?.exitCode === ExitCode.closedPipe) {
        // A closed pipe ends a run with no more words, but a report still tells what was sent.
        for (const event of events.filter((it) => it.type === "outcome")) {
          this.#hasLeftTurns ||= event.outcome.hasTurnsLeft === true;
          this.#tally.add(event, true);
        }
        continue;
      }
      for (const event of events) {
        if (hasStatusLines && !(headersOnly && event.type === "response")) messages.status(event);
        try {
          const loading = event.type === "response" && printer.prepare?.(event);
          if (loading) await loading;
          for (const bytes of this.#print(event)) {
            if (this.#write(bytes)) await this.#flush();
          }
        } catch (thrown) {
          this.#unprintable = this.#stop(thrown);
        }
        this.#account(event);
      }
      if (printer.failure) this.#stop(printer.failure);
      try {
        this.#files.safeguard?.record();
      } catch (thrown) {
        this.#stop(thrown);
      }
      if (!runsAhead || this.#isBehind) await this.#flush();
    }
  }

  /** For the clean-ups that run when the jobs have ended, or have been cut off. */
  #showCleanUp(event: RunEvent): undefined {
    try {
      for (const bytes of this.#print(event)) this.#write(bytes);
    } catch (thrown) {
      this.#unprintable = this.#stop(thrown);
    }
    this.#account(event);
  }

  /** An output has failed. The run ends as after a signal, so the others still get all its events. */
  #stop(thrown: unknown): BarbError {
    const error = asBarbError(thrown);
    this.#code ||= error.exitCode;
    this.#session.lifetime.abort(error);
    return error;
  }

  #print(event: RunEvent): Iterable<Uint8Array> {
    return this.#unprintable || !this.#printer ? [] : this.#printer.print(event);
  }

  async #flush(): Promise<void> {
    const { signal } = this.#patience;
    await this.console.flush(signal);
    for (const pipe of this.#files.pipes) {
      // The others give their errors when they are closed.
      await pipe.flush(signal).catch((it) => pipe === this.#files.output?.pipe && this.#stop(it));
    }
  }

  get #isBehind(): boolean {
    return this.console.backlog > MOST_BACKLOG ||
      this.#files.pipes.some(({ backlog }) => backlog > MOST_BACKLOG);
  }

  /** True if the reader is too far behind. */
  #write(bytes: Uint8Array): boolean {
    if (this.#checkName && bytes.length > 0) {
      const warning = this.#checkName(this.settings, bytes);
      if (warning) this.messages.log(warning);
      this.#checkName = undefined;
    }
    if (this.#files.output) this.#files.output.write(bytes);
    else this.console.writeOutput(bytes);
    return this.#isBehind;
  }

  /** Calls back once the results so far have been written; never, if they are not. */
  #afterWriting(callback: () => void): void {
    if (!this.#files.output) return this.console.afterOutput(callback);
    if (this.#files.output.pipe) return this.#files.output.pipe.after(callback);
    this.#files.safeguard?.keepOutput();
    callback();
  }

  #account(event: RunEvent): void {
    this.#files.safeguard?.noteResult(sizeOfEvent(event));
    if (event.type === "response") this.#isRefused = event.isRefused;
    else if (event.type === "coverage") this.#tally.addCoverage(event.coverage);
    else if (event.type === "row") {
      this.#ledger!.expect(event);
      if (!this.#unprintable) this.#afterWriting(() => this.#settle(event));
    } else if (event.type === "outcome") {
      const { outcome } = event;
      this.#hasRolledBack ||= outcome.isRollback === true;
      if (outcome.isCutShort) {
        this.#hasLeftTurns ||= outcome.hasTurnsLeft === true;
        this.#noteCutOff();
        // The files behind it may have failed, but this came first.
        if (!this.#ledger) this.#code ||= this.#session.signal.reason.exitCode;
      } else {
        this.#isRefused = false;
        this.#code ||= outcome.errors[0]?.exitCode ?? ExitCode.success;
        if (!this.#tally.testLog) this.messages.outcome(outcome);
      }
      this.#tally.add(event);
    }
  }

  #settle(event: RowEvent): void {
    try {
      this.#ledger!.settle(event);
    } catch (thrown) {
      this.#stop(thrown);
    }
  }

  #noteCutOff(): void {
    const { signal, secrets } = this.#session;
    if (signal.aborted) this.#tally.addCutOff(secrets.maskedData(signal.reason));
  }

  /** `cutOff` is what kept the run from starting or from reaching its end. */
  async #end(cutOff: BarbError | undefined): Promise<number> {
    const { messages } = this;
    const session = this.#session;
    const scheduler = this.#prepared?.scheduler;
    const hasUnsent = this.#hasLeftTurns || (scheduler?.hasUnsent() ?? true);
    const hasStoppedEarly = cutOff !== undefined || (scheduler?.hasUnstarted() ?? false);
    if (cutOff) session.lifetime.abort(cutOff);
    this.#hideProgress?.();
    await session.cleanUps.finish((event) => this.#showCleanUp(event));
    for (const event of await this.#prepared?.closingEvents(this.#code !== 0) ?? []) {
      this.#showCleanUp(event);
    }
    const unprinted = await this.#attempt(() => this.#finishPrinting());
    cutOff ??= unprinted;
    const printErrors = [this.#unprintable, unprinted].filter((error) => error !== undefined)
      .map((error) => session.secrets.maskError(error));
    this.#files.safeguard?.dropUnkeptOutput();
    await this.#flush();
    cutOff ??= session.signal.aborted ? session.signal.reason : undefined;
    this.#tally.testLog?.finish(cutOff);
    if (cutOff) messages.fatal(cutOff);
    const code = this.#exitCode(cutOff, hasUnsent);
    const keepsPart = this.#keepsPart(code);
    const { output, reports } = this.#files;
    const { outputError, errors } = await this.#closeFiles(cutOff, code === 0, keepsPart);
    const told = new Set([cutOff?.message]);
    for (const error of [...printErrors, ...errors]) {
      if (!told.has(error.message)) messages.fatal(error);
      told.add(error.message);
    }
    this.#warnOfLostResults();
    if (code === ExitCode.success) this.#warnIfUntested();
    const hasPart = keepsPart && output?.temporaryPath && !outputError;
    const partPath = `${output?.path}${this.#files.appended ? "" : ".partial"}`;
    const hasLostRows = code !== 0 && !keepsPart && this.settings.keepGoing &&
      this.#ledger?.hasResults && output?.temporaryPath;
    const notes = [
      this.#prepared?.passedOver,
      this.#ledger?.summary(hasStoppedEarly || unprinted !== undefined),
      hasPart && `the other rows' results are in ${partPath}`,
      hasLostRows && `${output.path} was not written; --failed keeps the rows that pass`,
      ...this.#tally.coverageNotes,
      (this.#prepared ? this.#tally.testLog ?? reports : reports)?.summary,
    ];
    if (cutOff?.exitCode !== ExitCode.closedPipe) {
      const level = code === 0 && !this.#tally.testLog ? "info" : "error";
      for (const note of notes) if (note) messages.note(level, note);
    }
    return errors[0]?.exitCode ?? code;
  }

  #warnIfUntested(): void {
    const { testLog, reports, hasVerdict } = this.#tally;
    if (hasVerdict || !(testLog ?? reports)) return;
    const cause = this.#tally.hasSkips ? "every request was skipped" : "there was nothing to send";
    this.messages.log({ level: "warning", message: `nothing was tested: ${cause}` });
  }

  #warnOfLostResults(): void {
    const { isOutputCut } = this.console;
    const warn = (message: string, hint?: string): void =>
      this.messages.log({ level: "warning", message, hint });
    if (isOutputCut) warn("the output is cut off, since its reader had not taken it in time");
    const { unwritten, savedIn, hasSideEffects } = this.#ledger ?? {};
    if (!unwritten?.count || !hasSideEffects || !(savedIn || isOutputCut)) return;
    const hint = savedIn && `running ${savedIn} as it is would repeat what the server has done`;
    warn(`the server has answered ${unwritten}, but no result of that was written`, hint);
  }

  async #finishPrinting(): Promise<void> {
    for (const bytes of this.#printer?.finish() ?? []) {
      if (this.#write(bytes)) await this.#flush();
    }
    const ledger = this.#ledger;
    if (ledger?.hasUnprinted) this.#afterWriting(() => ledger.confirmPrinted());
  }

  #exitCode(cutOff: BarbError | undefined, hasUnsent: boolean): number {
    if (cutOff?.exitCode === ExitCode.closedPipe && !hasUnsent && !this.#hasRolledBack) {
      return this.#code || (this.#isRefused ? ExitCode.wrongAnswer : ExitCode.success);
    }
    const isSignal = cutOff !== undefined && cutOff.exitCode > 128;
    return isSignal ? cutOff.exitCode : this.#code || (cutOff?.exitCode ?? ExitCode.success);
  }

  /**
   * The rows that passed are in no other file, so their results must not be thrown away. With none,
   * an empty file would only replace what an earlier run kept.
   */
  #keepsPart(code: number): boolean {
    return code !== 0 && this.#files.failed !== undefined && this.#ledger?.hasResults === true;
  }

  /** Puts the run's files in place. One that cannot be written does not cost the others. */
  async #closeFiles(
    cutOff: BarbError | undefined,
    hasPassed: boolean,
    keepsPart: boolean,
  ): Promise<{ outputError?: BarbError; errors: BarbError[] }> {
    this.#files.spareInputs(this.#session.files);
    const { output, reports } = this.#files;
    const outputError = await this.#attempt(() => {
      if (hasPassed || keepsPart) output?.commit(keepsPart ? ".partial" : "");
      else output?.discard();
    });
    const rowsError = await this.#attempt(() => this.#ledger?.close());
    if (cutOff) this.#tally.addCutOff(this.#session.secrets.maskedData(cutOff));
    const { rerunCases } = this.#session;
    const names = rerunCases.length > 0 ? rerunCases : this.paths.map((file) => ({ file }));
    const planned = this.#prepared?.cases ?? names.map((name) => ({ step: -1, name }));
    this.#tally.addMissing(planned, this.#session.unconvertedFiles);
    const reportErrors = reports?.write() ?? [];
    const exportError = await this.#attempt(() => this.#export());
    const pipeErrors = await Promise.all(
      this.#files.pipes.map((pipe) => this.#attempt(() => pipe.flush(this.#patience.signal))),
    );
    const cookiesError = await this.#attempt(() => this.#session.saveCookies());
    const errors = [
      outputError,
      rowsError ?? this.#files.failed?.moved,
      ...reportErrors,
      ...pipeErrors,
      exportError,
      cookiesError,
    ]
      .filter((error) => error !== undefined);
    const isComplete = hasPassed && !cutOff && errors.length === 0 && !this.console.isOutputCut;
    const stateError = isComplete ? await this.#attempt(() => this.#saveState()) : undefined;
    return { outputError, errors: stateError ? [stateError] : errors };
  }

  /** A run that never started leaves the old file, as it has changed nothing. */
  #export(): void {
    const captures = this.#files.exported && this.#prepared?.captures?.();
    if (captures) this.#files.exported!.write(captures, this.console);
  }

  async #saveState(): Promise<void> {
    if (!this.#state) return;
    // Standard output may be a file, as after `>>`.
    const { syncPath } = await import("../base/atomic-file.ts");
    if (statOf("/dev/stdout")?.isFile) syncPath("/dev/stdout");
    this.#state.save();
  }

  async #attempt(action: () => void | Promise<void>): Promise<BarbError | undefined> {
    try {
      await action();
      return undefined;
    } catch (thrown) {
      return this.#session.secrets.maskError(asBarbError(thrown));
    }
  }
}
