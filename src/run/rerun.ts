// `--rerun`: finds again what failed or was blocked in a JSON report.
import { type BarbError, ExitCode, inputError } from "../base/error.ts";
import { realPathOf, statOf } from "../base/paths.ts";
import { readSource } from "../base/read-source.ts";
import { listed } from "../base/suggest.ts";
import type { Candidate } from "../flow/plan/dependency-graph.ts";
import { reach, type RequestNode, splitReference } from "../flow/plan/file-node.ts";
import { type CaseName, caseName } from "../session/events.ts";
import { ENDED_FIRST } from "../session/recorder.ts";
import type { Session } from "../session/session.ts";
import { expandFiles, type FileArgument } from "./files.ts";

/** What is read of a result. Only `file` and `state` are sure to be there. */
interface Result extends Pick<CaseName, "file" | "request" | "fixture" | "row" | "lastRow"> {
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
const MEANT_SKIP = / is false$|, which was skipped$|^it is marked @|^its # UNCONVERTED/;
/** The file of a failure that has no place, such as an interrupt. */
const NO_FILE = "barb";
const STATES = ["passed", "failed", "skipped"];
const MOST_IN_BATCH = 10_000_000;

export class Rerun {
  /** The results that are to run again. */
  readonly due: readonly Result[];
  /** All but those about the run as a whole. */
  readonly #results: readonly Result[];
  /** The description that its run was held to. */
  readonly #description?: string;
  /** By the real path of their file. */
  #failures = new Map<string, Failure[]>();
  #targets?: ReadonlySet<string>;
  #hasArguments = false;

  constructor(readonly path: string, private readonly session: Session) {
    const { results, coverage } = readReport(path, session);
    this.#description = coverage?.file;
    const isOfRun = ({ state, request, file }: Result, at: number): boolean =>
      state === "failed" && request === undefined &&
      (file === NO_FILE || file === this.#description || (at === 0 && neverStarted(results)));
    const ofRun = results.filter(isOfRun);
    this.#results = results.filter((it, at) => !isOfRun(it, at));
    const due = this.#results.filter(({ state, reason = "" }) =>
      state === "failed" || (state === "skipped" && !MEANT_SKIP.test(reason))
    );
    // No request is to blame for too little coverage, or for an interrupt that left none out.
    const isWhole = ofRun.some(({ file }) => file === this.#description || due.length === 0);
    this.due = isWhole ? this.#results : due;
    if (ofRun.length > 0 && this.due.length === 0) {
      throw this.#error("its run failed before it had any request", "name the files to run");
    }
  }

  /** The files to read: those that were given, or else those of the report. */
  async files(given: readonly FileArgument[]): Promise<FileArgument[]> {
    const { options, log } = this.session;
    if (this.due.length === 0) {
      log("info", `nothing failed in ${this.path}, so nothing runs again`);
      return [];
    }
    if (this.#description !== undefined && options.openapi === undefined) {
      throw this.#error("its run was held to a description", `add --openapi ${this.#description}`);
    }
    this.#hasArguments = given.length > 0;
    // A row of `--each` runs whole.
    const due = new Set(options.each === undefined ? this.due : this.#results);
    const files = new Map<string, FileArgument>();
    const failures: Failure[] = [];
    // A file that passed may own a clean-up that failed.
    for (const [name, results] of Map.groupBy(this.#results, ({ file }) => file)) {
      const failed = new Map(
        results.filter((it) => due.has(it)).map((it) => [`${it.request} ${it.fixture}`, it]),
      );
      const words = this.#wordsOf(name, results[0], failed.size > 0);
      for (const file of await expandFiles(words, this.session)) {
        const key = realPathOf(file.path);
        const { path, request, isFromFolder } = file;
        files.getOrInsert(key, { ...file, request: undefined, isFromFolder: true });
        for (const it of failed.values()) {
          failures.push({ ...it, file: path, request: it.request ?? request, key, isFromFolder });
        }
      }
    }
    this.#failures = Map.groupBy(failures, ({ key }) => key);
    return this.#hasArguments ? [...given] : [...files.values()];
  }

  /** The numbers of the rows of `--each` to run. Undefined for all, if that run never started. */
  rows(): Set<number> | undefined {
    if (
      this.due.length > 0 && this.due.every(({ row, reason }) => !row && reason === ENDED_FIRST)
    ) {
      return undefined;
    }
    const numbers = new Set<number>();
    for (const { row = 0, lastRow = row } of this.due) {
      for (let number = row; number > 0 && number <= lastRow; number++) numbers.add(number);
    }
    if (numbers.size > 0 || this.due.length === 0) return numbers;
    throw this.#error("what failed in it belongs to no row", "leave out --each or --rerun");
  }

  /** `path` may be the folder of a collection, whose requests need each other's variables. */
  takesScript(path: string): boolean {
    const start = `${realPathOf(path)}/`;
    const failures = [...this.#failures].flatMap(([key, all]) =>
      `${key}/`.startsWith(start) ? all : []
    );
    for (const failure of failures) failure.isFound = true;
    return failures.length > 0;
  }

  /** A dependency is in a report only if it failed. */
  wasTarget({ file, own, isCleanUp }: RequestNode): boolean {
    this.#targets ??= new Set(
      this.#results.filter(({ state, fixture }) => state !== "failed" && fixture === undefined)
        .map((it) => `${realPathOf(it.file)}:${it.request}`),
    );
    return !isCleanUp && this.#targets.has(`${realPathOf(file.path)}:${own.spec.name}`);
  }

  /** The targets that bring every failure to be sent again. */
  choose(candidates: readonly Candidate[]): Set<RequestNode> {
    const reported = new Map(
      Map.groupBy(this.#results, ({ file }) => file).entries().flatMap(([file, results]) => {
        const path = realPathOf(file);
        return results.map((it) => [`${path}:${it.request}`, it] as const);
      }),
    );
    const resultOf = ({ file, own }: RequestNode): Result | undefined =>
      reported.get(`${realPathOf(file.path)}:${own.spec.name}`);
    const chosen = new Set<RequestNode>();
    const reached = new Set<RequestNode>();
    const take = (node: RequestNode): void => {
      const hasRows = (this.session.options.each ?? node.asTarget.spec.cases) !== undefined;
      if (!hasRows && resultOf(node)?.row !== undefined) throw this.#rowsError();
      chosen.add(node);
      for (const it of reach(node, reached)) {
        for (const failure of this.#failuresOf(it)) failure.isFound = true;
      }
    };

    const passed: RequestNode[] = [];
    const supporting: RequestNode[] = [];
    for (const { targets, isOnlyNeeded } of candidates) {
      for (const node of targets) {
        const failures = this.#failuresOf(node).filter((it) => !(it.isFromFolder && isOnlyNeeded));
        // A dependency is in a report only if it failed, so one that did not was a target.
        const isDependency = isOnlyNeeded && failures.every(({ state }) => state === "failed");
        if (failures.length === 0) {
          if (!node.isCleanUp && resultOf(node)) passed.push(node);
        } else if (node.isCleanUp || isDependency) supporting.push(node);
        else take(node);
      }
    }
    // A failed dependency runs again for a user, and a failed clean-up for each of its owners.
    const isOpen = (node: RequestNode): boolean =>
      this.#failuresOf(node).some((it) => !it.isFromFolder && !it.isFound);
    const isOwner = (node: RequestNode): boolean =>
      !reached.has(node) &&
      [...node.own.cleanUps, ...node.asTarget.cleanUps].some((it) =>
        this.#failuresOf(it.node).some(({ isFromFolder }) => !isFromFolder)
      );
    for (const node of passed) {
      if (reach(node, new Set()).some((it) => isOwner(it) || isOpen(it))) take(node);
    }
    for (const node of supporting) {
      if (!isOpen(node)) continue;
      node.isCleanUp = false;
      take(node);
    }
    this.#checkAllFound();
    return chosen;
  }

  /** The arguments that a result's file stands for. A row that was not sent has them all. */
  #wordsOf(file: string, { row, reason }: Result, isDue: boolean): string[] {
    const exists = (word: string): boolean => statOf(splitReference(word).path) !== undefined;
    if (exists(file)) return [file];
    if (!isDue) return [];
    if (row !== undefined && reason === ENDED_FIRST) {
      if (this.session.options.each === undefined) throw this.#rowsError();
      if (this.#hasArguments) return [];
      if (file.split(" ").every(exists)) return file.split(" ");
    }
    const hint = "start barb in the folder that the report's run was started in";
    throw this.#error(`there is no file ${file}`, hint);
  }

  #failuresOf({ file, index, own: { spec } }: RequestNode): Failure[] {
    return this.#failures.get(realPathOf(file.path))?.filter(({ request, fixture }) =>
      (request === undefined || request === spec.name ||
        (request === `${index + 1}` && !file.has(request))) &&
      (fixture === undefined ? !file.fixture : file.fixture?.fitsLabel(fixture))
    ) ?? [];
  }

  #checkAllFound(): void {
    const left = [...this.#failures.values()].flat().filter((it) =>
      !it.isFound && !it.isFromFolder
    );
    if (left.length === 0) return;
    const shown = left.map(({ file, request, fixture }) => caseName({ file, request, fixture }));
    const names = listed([...new Set(shown)], "and", 5);
    if (!this.#hasArguments) {
      throw this.#error(`its files no longer have ${names}`, "run those files whole");
    }
    const message = `not among the files that you named, and so not run again: ${names}`;
    this.session.log("warning", message, { isAdvice: true });
  }

  #rowsError(): BarbError {
    return this.#error("its run had rows, which it does not hold", "add the same --each FILE");
  }

  #error(why: string, hint: string): BarbError {
    return inputError(`cannot run ${this.path} again: ${why}`, undefined, hint);
  }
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
  for (const state of STATES) {
    const count = results.filter((it: Result) => it.state === state).length;
    if (summary?.[state] !== count) refuse("its summary does not count its results");
  }
  return report;
}

function isResult(value: unknown): value is Result {
  const { file, state, request = "", fixture = "", reason = "", row = 0, lastRow = row } = Object(
    value,
  );
  return file !== "" && [file, request, fixture, reason].every((it) => typeof it === "string") &&
    [row, lastRow].every(Number.isSafeInteger) && lastRow - row < MOST_IN_BATCH &&
    STATES.includes(state);
}
