// `--rerun`: finds again what failed or was blocked in a JSON report.
import { type BarbError, ExitCode, inputError } from "../base/error.ts";
import { realPathOf, statOf } from "../base/paths.ts";
import { readSource } from "../base/read-source.ts";
import { listed } from "../base/suggest.ts";
import type { Candidate } from "../flow/plan/dependency-graph.ts";
import { type RequestNode, splitReference } from "../flow/plan/file-node.ts";
import { type CaseName, requestName } from "../session/events.ts";
import { ENDED_FIRST } from "../session/recorder.ts";
import type { Session } from "../session/session.ts";
import { expandFiles, type FileArgument } from "./files.ts";

/** What is read of a result. Reports of every release have these fields. */
interface Result extends Pick<CaseName, "file" | "request" | "row"> {
  readonly state: "passed" | "failed" | "skipped";
  readonly reason?: string;
  readonly milliseconds?: number;
  readonly errors?: readonly { readonly exitCode?: number; readonly message?: string }[];
}

interface Report {
  readonly results: readonly Result[];
  readonly coverage?: { readonly file?: string };
}

/** A request, a file or a folder that is to run again. */
interface Failure extends Result {
  /** With no request, it stands for a whole file. */
  readonly key: string;
  readonly isFromFolder?: boolean;
  isFound?: boolean;
}

/** The reasons of a skip that no failure caused. Any other is taken as a block. */
const MEANT_SKIP = / is false$|, which was skipped$|^its # UNCONVERTED/;
/** The file of a failure that has no place, such as an interrupt. */
const NO_FILE = "barb";

export class Rerun {
  /** What a report lists as not run if this run cannot start, so that the next one still has it. */
  readonly names: readonly CaseName[];
  readonly #due: readonly Result[];
  readonly #results: readonly Result[];
  readonly #coverage?: string;
  #failures = new Map<string, Failure[]>();
  #hasArguments = false;

  constructor(readonly path: string, private readonly session: Session) {
    const { results, coverage } = readReport(path, session);
    this.#coverage = coverage?.file;
    const isOfRun = (it: Result, at: number): boolean =>
      it.state === "failed" && it.request === undefined &&
      (it.file === NO_FILE || it.file === this.#coverage || (at === 0 && neverStarted(results)));
    const ofRun = results.filter(isOfRun);
    this.#results = results.filter((it, at) => !isOfRun(it, at));
    const due = this.#results.filter(({ state, reason = "" }) =>
      state === "failed" || (state === "skipped" && !MEANT_SKIP.test(reason))
    );
    // No request is to blame for too little coverage, or for an interrupt that left none out.
    const isWhole = ofRun.some(({ file }) => file === this.#coverage || due.length === 0);
    this.#due = isWhole ? this.#results : due;
    if (ofRun.length > 0 && this.#due.length === 0) {
      throw this.#error("its run failed before it had any request", "name the files to run");
    }
    const byName = new Map(this.#due.map((it) => [requestName(it), it]));
    this.names = Array.from(byName.values(), ({ file, request }) => ({ file, request }));
  }

  get hasNoFailure(): boolean {
    return this.#due.length === 0;
  }

  /** The files to read: those that were given, or else those of the report. */
  async files(given: readonly FileArgument[]): Promise<FileArgument[]> {
    const { options, log } = this.session;
    if (this.hasNoFailure) {
      log("info", `nothing failed in ${this.path}, so nothing runs again`);
      return [];
    }
    if (this.#coverage !== undefined && options.openapi === undefined) {
      throw this.#error("its run was held to a description", `add --openapi ${this.#coverage}`);
    }
    if (options.each !== undefined) throw this.#rowsError();
    this.#hasArguments = given.length > 0;
    const due = new Set(this.#due);
    const files = new Map<string, FileArgument>();
    const failures: Failure[] = [];
    // A file that passed may own a clean-up that failed.
    for (const [name, results] of Map.groupBy(this.#results, ({ file }) => file)) {
      const failed = results.filter((it) => due.has(it));
      if (!statOf(splitReference(name).path)) {
        if (failed.length === 0) continue;
        if (failed[0].row !== undefined && name.includes(" ")) throw this.#rowsError();
        const hint = "start barb in the folder that the report's run was started in";
        throw this.#error(`there is no file ${name}`, hint);
      }
      for (const file of await expandFiles([name], this.session)) {
        const key = realPathOf(file.path);
        const { request, isFromFolder } = file;
        files.getOrInsert(key, { ...file, request: undefined, isFromFolder: true });
        for (const it of failed) {
          failures.push({
            ...it,
            file: file.path,
            request: it.request ?? request,
            key,
            isFromFolder,
          });
        }
      }
    }
    this.#failures = Map.groupBy(failures, ({ key }) => key);
    return this.#hasArguments ? [...given] : [...files.values()];
  }

  takesScript(path: string): boolean {
    const failures = this.#failures.get(realPathOf(path)) ?? [];
    for (const failure of failures) failure.isFound = true;
    return failures.length > 0;
  }

  /** The targets that bring every failure to be sent again. */
  choose(candidates: readonly Candidate[]): Set<RequestNode> {
    const reported = new Set(
      this.#results.map((it) => `${realPathOf(it.file)}:${it.request ?? ""}`),
    );
    const chosen = new Set<RequestNode>();
    const others: RequestNode[] = [];
    const doubtful: RequestNode[] = [];
    for (const { targets, isOnlyNeeded } of candidates) {
      for (const node of targets) {
        const failures = this.#failuresOf(node).filter((it) => !(it.isFromFolder && isOnlyNeeded));
        // A dependency is in a report only if it failed, so one that was skipped was a target.
        const mayBeNeeded = (isOnlyNeeded || node.file.isGivenValues) &&
          failures.every(({ state }) => state === "failed");
        if (failures.length === 0) {
          const name = `${realPathOf(node.file.path)}:${node.own.spec.name ?? ""}`;
          if (!node.isCleanUp && reported.has(name)) others.push(node);
        } else if (node.isCleanUp || mayBeNeeded) doubtful.push(node);
        else chosen.add(node);
      }
    }
    const reached = new Set<RequestNode>();
    const take = (node: RequestNode): void => {
      const hasRows = this.#failuresOf(node).some(({ row }) => row !== undefined);
      if (hasRows && !node.asTarget.spec.cases) throw this.#rowsError();
      chosen.add(node);
      for (const it of reach(node, reached)) this.#noteRun(it);
    };
    [...chosen].forEach(take);
    // A failed clean-up runs again with its owner, and a failed dependency with its user.
    const isOpen = (node: RequestNode): boolean =>
      this.#failuresOf(node).some((it) => !it.isFromFolder && !it.isFound);
    const isLeft = this.#failures.values().some((all) => all.some((it) => !it.isFound));
    const owners = isLeft ? others.filter((it) => reach(it, new Set()).some(isOpen)) : [];
    owners.forEach(take);
    for (const node of doubtful) {
      if (!isOpen(node)) continue;
      node.isCleanUp = false;
      take(node);
    }
    this.#checkAllFound(new Set(candidates.flatMap(({ entry }) => realPathOf(entry.path))));
    return chosen;
  }

  #noteRun(node: RequestNode): void {
    for (const failure of this.#failuresOf(node)) failure.isFound = true;
  }

  #failuresOf({ file, own: { spec }, index }: RequestNode): Failure[] {
    return this.#failures.get(realPathOf(file.path))?.filter(({ request }) =>
      request === undefined || request === spec.name ||
      (!file.has(request) && request === `${index + 1}`)
    ) ?? [];
  }

  #checkAllFound(read: ReadonlySet<string>): void {
    const left = [...this.#failures.values()].flat().filter((it) =>
      !it.isFound && !it.isFromFolder
    );
    if (left.length === 0) return;
    const names = listed([...new Set(left.map(requestName))], "and", 5);
    if (!this.#hasArguments && left.some(({ key }) => read.has(key))) {
      throw this.#error(`its files no longer have ${names}`, "run those files whole");
    }
    const message = `not among the files that you named, and so not run again: ${names}`;
    this.session.log("warning", message, { isAdvice: true });
  }

  #rowsError(): BarbError {
    const hint = "--failed FILE saves the rows that did not pass, and --each FILE runs those";
    return this.#error("a report does not hold the rows of --each", hint);
  }

  #error(why: string, hint: string): BarbError {
    return inputError(`cannot run ${this.path} again: ${why}`, undefined, hint);
  }
}

/** A request and all that is sent for it. It skips and adds to `seen`. */
function reach(start: RequestNode, seen: Set<RequestNode>): RequestNode[] {
  const found = new Set([start]);
  for (const node of found) {
    seen.add(node);
    const { needs, cleanUps } = node === start ? node.asTarget : node.own;
    const linked = [...needs, ...cleanUps].map((it) => it.node);
    for (const it of [...linked, ...node.file.prerequisitesOf(node)]) {
      if (!seen.has(it)) found.add(it);
    }
  }
  return [...found];
}

/** A mistake in the files is the first result, and the arguments follow it. */
function neverStarted([first, ...rest]: readonly Result[]): boolean {
  return first.milliseconds === 0 && first.errors?.[0]?.exitCode === ExitCode.wrongInput &&
    rest.length > 0 &&
    rest.every(({ reason = "" }) => reason === ENDED_FIRST || reason.includes("UNCONVERTED"));
}

function readReport(path: string, { files, log }: Session): Report {
  // The new report may take its place.
  const { text } = files.isOutput(path)
    ? readSource(path, log, undefined, files.pipes)
    : files.readSource(path, log);
  const refuse = (why: string): never => {
    const hint = "--rerun reads what --report FILE.json wrote";
    throw inputError(`${path} is not a report of barb: ${why}`, undefined, hint);
  };
  let report;
  try {
    report = JSON.parse(text);
  } catch {
    refuse("it is not valid JSON");
  }
  const { version, summary, results } = report ?? {};
  if (!Number.isInteger(version) || !Array.isArray(results)) {
    refuse("it has no version and results");
  }
  if (version !== 1) {
    throw inputError(`${path} has the format ${version}, and this barb reads only 1`);
  }
  const damaged = results.findIndex((it: unknown) => !isResult(it));
  if (damaged >= 0) refuse(`result ${damaged + 1} is damaged`);
  for (const state of ["passed", "failed", "skipped"]) {
    const count = results.filter((it: Result) => it.state === state).length;
    if (summary?.[state] !== count) refuse("its summary does not count its results");
  }
  return report;
}

function isResult(value: unknown): value is Result {
  const { file, state, request = "", reason = "", row = 0, errors = [] } = Object(value);
  return typeof file === "string" && file !== "" && typeof request === "string" &&
    typeof reason === "string" && typeof row === "number" && Array.isArray(errors) &&
    ["passed", "failed", "skipped"].includes(state);
}
