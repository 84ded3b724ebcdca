import type { Environment } from "../base/environment.ts";
import { BarbError, inputError } from "../base/error.ts";
import type { FileGuard } from "../base/file-guard.ts";
import { type Log, warnOnceTo } from "../base/log.ts";
import {
  dirname,
  isAbsolute,
  isWritableByAll,
  join,
  realPathOf,
  relative,
  statOf,
} from "../base/paths.ts";
import { didYouMean, listed } from "../base/suggest.ts";
import { type Assignment, type Line, parseDotenv } from "./dotenv.ts";
import { expandFiles } from "./expand-dotenv.ts";
import { UnsetError } from "./resolve.ts";
import {
  environmentHints,
  namedEnvironments,
  type Shadow,
  shadowsOf,
} from "./named-environments.ts";
import type { Secrets } from "./secrets.ts";
import type { Value, Variables, Warn } from "./variables.ts";

export interface ConfigurationOptions {
  variables?: Readonly<Record<string, string>>;
  env?: string;
  envFiles?: readonly string[];
}

/** A script may ask for another name in each row. */
const MOST_NOTED = 10_000;

/** Whether the name is one of barb's own settings, which no data may give. */
export function isSettingName(name: string): boolean {
  return name.startsWith("BARB_");
}

/** The variables that come from outside a run: `--var`, `--state`, the environment and `.env` files. */
export class Configuration {
  /** From `--state`, less those that `--var` sets. A server gave them, so they are data. */
  readonly remembered: Map<string, Value> = new Map();
  /** The names that have been asked for, whether they are set or not. Kept only under `--var`. */
  readonly lookedUp: Set<string> = new Set();
  /** `--var` over the environment. */
  readonly #given: Map<string, string>;
  readonly #byFolder = new Map<string, Variables>();
  readonly #dotenvByFolder = new Map<string, ReadonlyMap<string, string | BarbError>>();
  readonly #parsed = new Map<string, Line[]>();
  readonly #shadowed = new Set<string>();
  readonly #warn: Warn;
  readonly #warnOfUse: Warn;
  #foundNamedEnv = false;

  constructor(
    private readonly options: ConfigurationOptions,
    environment: Environment,
    private readonly secrets: Secrets,
    private readonly files: FileGuard,
    private readonly log: Log,
    /** Gets the warnings about how a request uses a variable, as against those about `.env`. */
    logUse: Log,
  ) {
    this.#warn = warnOnceTo(log);
    this.#warnOfUse = warnOnceTo(logUse);
    const given = [...environment.variables, ...Object.entries(options.variables ?? {})];
    for (const [name, value] of given) secrets.notice(name, value);
    this.#given = new Map(given);
  }

  /** The variables for the file at `path`, or for text that has no file. */
  forFile(path?: string): Variables {
    return this.#byFolder.getOrInsertComputed(folderOf(path), (folder) => this.#load(folder));
  }

  /** With `-e`, each file that the user named must find that environment, or some would miss it. */
  requireNamedEnv(paths: readonly (string | undefined)[]): void {
    const { env } = this.options;
    if (env === undefined) return;
    for (const folder of new Set(paths.map(folderOf))) {
      if (this.#search(`.env.${env}`, folder).length === 0) throw missingEnvError(env, folder);
      this.#foundNamedEnv = true;
    }
  }

  hasNamedEnv(path: string): boolean {
    return this.#search(`.env.${this.options.env}`, folderOf(path)).length > 0;
  }

  /** `-e` names an environment that a language keeps elsewhere, so no `.env` file need have it. */
  excuseNamedEnv(): void {
    this.#foundNamedEnv = true;
  }

  /** What the `.env` files of the file at `path` say, whatever the environment does. */
  inDotenv(path: string, name: string): string | undefined {
    this.forFile(path);
    const value = this.#dotenvByFolder.get(folderOf(path))!.get(name);
    if (value instanceof BarbError) throw value;
    return value;
  }

  /** The lines of the `.env` files of the file at `path`, weakest first. */
  assignmentsFor(path: string): Assignment[] {
    return this.#filesFor(folderOf(path)).flatMap((it) => this.#read(it))
      .filter((line) => "parts" in line);
  }

  /** The file called `name` at or above the file at `path`. */
  nearestTo(path: string, name: string): string | undefined {
    return this.#nearest(name, folderOf(path));
  }

  #load(folder: string): Variables {
    const expanded = expandFiles(this.#filesFor(folder).map((it) => this.#read(it)), this.#given);
    const { values: fromFiles, slips } = expanded;
    this.#dotenvByFolder.set(folder, fromFiles);
    for (const [name, value] of expanded.assigned) this.secrets.notice(name, value);
    const shadows = this.#shadowsIn(folder);
    const notesNames = Object.keys(this.options.variables ?? {}).length > 0;
    let hints: ReadonlyMap<string, string> | undefined;
    const hintFor = (name: string): string | undefined =>
      (hints ??= environmentHints(folder, this.options.env)).get(name);
    return {
      lookup: (name) => {
        if (notesNames && this.lookedUp.size < MOST_NOTED) this.lookedUp.add(name);
        const remembered = this.remembered.get(name);
        if (remembered) return remembered;
        const shadow = shadows?.get(name);
        if (shadow) this.#warnOfShadow(shadow);
        const given = this.#given.get(name);
        const value = given ?? fromFiles.get(name);
        if (value instanceof UnsetError) {
          throw value.with({ lookedUp: name, hint: hintFor(value.variables[0]) });
        }
        if (value instanceof BarbError) throw value;
        const slip = given === undefined && slips.get(name);
        if (slip) this.#warn(slip.message, { at: slip.place, hint: slip.hint });
        return value === undefined ? undefined : { text: value, origin: "configuration" };
      },
      names: () => [
        ...this.remembered.keys(),
        ...this.#given.keys(),
        ...[...fromFiles.keys()].filter((name) => typeof fromFiles.get(name) === "string"),
      ],
      hintFor,
      warn: this.#warnOfUse,
      secrets: this.secrets,
    };
  }

  #shadowsIn(folder: string): ReadonlyMap<string, Shadow> | undefined {
    const { env, envFiles = [], variables = {} } = this.options;
    if (env === undefined && envFiles.length === 0) return undefined;
    const files = this.#filesFor(folder).map((path) => ({
      path,
      lines: this.#read(path),
      isNamed: envFiles.includes(path) || path.endsWith(`.env.${env}`),
    }));
    const isFromShell = (name: string): boolean =>
      this.#given.has(name) && !Object.hasOwn(variables, name);
    return shadowsOf(files, this.#given, isFromShell);
  }

  #warnOfShadow({ name, path }: Shadow): void {
    if (this.#shadowed.has(name)) return;
    this.#shadowed.add(name);
    const file = relative(realPathOf("."), realPathOf(path));
    this.#warn(`${name} is set in the environment, which beats the other value in ${file}`, {
      hint: `unset ${name} to use the file's, or pass --var ${name}="$${name}" if this is meant`,
      isAdvice: true,
    });
  }

  #read(path: string): Line[] {
    const known = this.#parsed.get(path);
    if (known) return known;
    const lines = parseDotenv(this.files.readSource(path, this.log));
    this.#parsed.set(path, lines);
    const skipped = lines.filter((line) => "error" in line).filter(({ kind }) => kind !== "name");
    // A file that was only found may be another tool's, but one that was named is meant for barb.
    const slip = this.options.envFiles?.includes(path) &&
      skipped.find(({ kind }) => kind === "slip");
    if (slip) throw slip.error;
    if (skipped.length > 0) {
      const { message, place, hint } = skipped[0].error;
      const which = skipped.length > 1 ? `this line and ${skipped.length - 1} more` : "this line";
      this.log("warning", `passed over ${which}: ${message}`, { at: place, hint });
    }
    return lines;
  }

  /** The files that count, weakest first. */
  #filesFor(folder: string): string[] {
    const { env, envFiles = [] } = this.options;
    const base = envFiles.length ? [...envFiles] : this.#search(".env", folder);
    if (env === undefined) return base;
    const named = this.#search(`.env.${env}`, folder);
    // A dependency kept elsewhere needs no such file of its own.
    if (named.length === 0 && !this.#foundNamedEnv) throw missingEnvError(env, folder);
    this.#foundNamedEnv = true;
    return [...base, ...named];
  }

  #search(name: string, folder: string): string[] {
    const found = [realPathOf("."), folder].map((start) => this.#nearest(name, start));
    return [...new Set(found)].filter((path) => path !== undefined);
  }

  #nearest(name: string, start: string): string | undefined {
    for (let folder = start;; folder = dirname(folder)) {
      const path = join(folder, name);
      // A folder called .env is a Python virtual environment.
      if (statOf(path)?.isDirectory === false) {
        if (folder === start || !isWritableByAll(folder)) return path;
        this.#warn(`skipped ${path}: anyone may write to its folder`, {
          hint: name.startsWith(".env") ? "pass it with --env-file if you trust it" : undefined,
        });
      }
      if (dirname(folder) === folder) return undefined;
    }
  }
}

function folderOf(path: string | undefined): string {
  if (!path) return realPathOf(".");
  const found = statOf(path);
  if (found?.isFile) return dirname(realPathOf(path));
  // An editor may hold a file that has not been saved yet.
  const isUnsaved = !found && isAbsolute(path) && statOf(dirname(path))?.isDirectory;
  return realPathOf(isUnsaved ? dirname(path) : ".");
}

function missingEnvError(env: string, folder: string): BarbError {
  const others = [...namedEnvironments(folder).keys()];
  const hint = didYouMean(env.replace(/^\.env\./, ""), others) ??
    (others.length > 0
      ? `-e takes ${listed(others, "or")}`
      : "it is looked for at and above the file's folder and the working directory");
  return inputError(`cannot find .env.${env} for ${folder}`, undefined, hint);
}
