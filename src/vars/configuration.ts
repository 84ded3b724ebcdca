import { BarbError, inputError } from "../base/error.ts";
import type { Log } from "../base/log.ts";
import { dirname, join, realPathOf, statOf } from "../base/paths.ts";
import { readSource } from "../base/read-source.ts";
import { type Assignment, parseDotenv, withoutValue } from "./dotenv.ts";
import type { Secrets } from "./secrets.ts";
import type { Variables, Warn } from "./variables.ts";

export interface ConfigurationOptions {
  variables?: Readonly<Record<string, string>>;
  env?: string;
  envFiles?: readonly string[];
}

const MAX_EXPANDED_LENGTH = 16 * 1024 * 1024;

/** The variables that come from outside a run: `--var`, the environment and `.env` files. */
export class Configuration {
  /** `--var` over the environment. */
  readonly #given: Map<string, string>;
  readonly #byFolder = new Map<string, Variables>();
  readonly #parsed = new Map<string, Assignment[]>();
  readonly #warned = new Set<string>();
  #foundNamedEnv = false;

  constructor(
    private readonly options: ConfigurationOptions,
    private readonly secrets: Secrets,
    private readonly log: Log,
  ) {
    const given = [
      ...Object.entries(Deno.env.toObject()),
      ...Object.entries(options.variables ?? {}),
    ];
    for (const [name, value] of given) secrets.notice(name, value);
    this.#given = new Map(given);
  }

  /** The variables for the file at `path`, or for text that has no file. */
  forFile(path?: string): Variables {
    const folder = folderOf(path);
    let variables = this.#byFolder.get(folder);
    if (!variables) {
      variables = this.#load(folder);
      this.#byFolder.set(folder, variables);
    }
    return variables;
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

  readonly #warn: Warn = (message, details) => {
    const { at } = details;
    const key = at && "source" in at ? `${at.source.name}:${at.start}:${message}` : message;
    if (!this.#warned.has(key)) this.log("warning", message, details);
    this.#warned.add(key);
  };

  #load(folder: string): Variables {
    // A reference to nothing is kept as its error, which counts only if the variable is used.
    const fromFiles = new Map<string, string | BarbError>();
    for (const path of this.#filesFor(folder)) {
      if (!this.#parsed.has(path)) this.#parsed.set(path, parseDotenv(readSource(path, this.log)));
      for (const assignment of this.#parsed.get(path)!) {
        const value = this.#expand(assignment, fromFiles);
        if (typeof value === "string") this.secrets.notice(assignment.name, value);
        fromFiles.set(assignment.name, value);
      }
    }
    return {
      get: (name) => {
        const value = this.#given.get(name) ?? fromFiles.get(name);
        if (value instanceof BarbError) throw value;
        return value;
      },
      names: () => [
        ...this.#given.keys(),
        ...[...fromFiles.keys()].filter((name) => typeof fromFiles.get(name) === "string"),
      ],
      warn: this.#warn,
      secrets: this.secrets,
    };
  }

  #expand({ parts }: Assignment, earlier: Map<string, string | BarbError>): string | BarbError {
    let text = "";
    for (const part of parts) {
      if (typeof part === "string") {
        text += part;
        continue;
      }
      const found = this.#given.get(part.name) ?? earlier.get(part.name);
      const value = found || (part.fallback ?? found);
      if (value instanceof BarbError) return value;
      if (value === undefined) {
        const hint = "set it above this line; single quotes keep ${...} as text";
        return withoutValue(inputError(`the variable ${part.name} is not set`, part.span, hint));
      }
      text += value;
      if (text.length > MAX_EXPANDED_LENGTH) {
        throw withoutValue(inputError("this value grows past the limit of 16 MiB", part.span));
      }
    }
    return text;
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
          hint: "pass it with --env-file if you trust it",
        });
      }
      if (dirname(folder) === folder) return undefined;
    }
  }
}

function folderOf(path: string | undefined): string {
  return path && statOf(path)?.isFile ? dirname(realPathOf(path)) : realPathOf(".");
}

function missingEnvError(env: string, folder: string): BarbError {
  const hint = "it is looked for at and above the file's folder and the working directory";
  return inputError(`cannot find .env.${env} for ${folder}`, undefined, hint);
}

function isWritableByAll(folder: string): boolean {
  return Deno.build.os !== "windows" && ((statOf(folder)?.mode ?? 0) & 0o002) !== 0;
}
