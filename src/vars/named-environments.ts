// What there is to say about the .env.NAME files of -e.
import { collect } from "../base/error.ts";
import { dirname, isWritableByAll, join, realPathOf, statOf } from "../base/paths.ts";
import { readSource } from "../base/read-source.ts";
import { listed } from "../base/suggest.ts";
import { type Line, parseDotenv } from "./dotenv.ts";
import { expandFiles } from "./expand-dotenv.ts";

/** Patterns and backups, which nobody runs with. */
const NO_ENVIRONMENT = /(?:^|\.)(?:example|sample|template|tpl|dist|bak|old|orig|swp)$|~$/i;

/** The names that `-e` can take for a file in `folder`, each with the path of its nearest file. */
export function namedEnvironments(folder: string): Map<string, string> {
  const found = new Map<string, string>();
  for (const start of new Set([folder, realPathOf(".")])) {
    for (let above = start;; above = dirname(above)) {
      for (const file of above === start || !isWritableByAll(above) ? namesIn(above) : []) {
        const name = /^\.env\.(.+)/.exec(file)?.[1];
        const path = join(above, file);
        if (name && !NO_ENVIRONMENT.test(name) && statOf(path)?.isFile) {
          found.getOrInsert(name, path);
        }
      }
      if (dirname(above) === above) break;
    }
  }
  return found;
}

/** For each variable that an environment other than `chosen` sets, the hint to pass that. */
export function environmentHints(folder: string, chosen?: string): Map<string, string> {
  const pairs = [...namedEnvironments(folder)].flatMap(([env, path]) => {
    const lines = env === chosen ? [] : collect([], () => parseDotenv(readSource(path, () => {})));
    const names = (lines ?? []).flatMap((line) => "parts" in line ? line.name : []);
    return Array.from(new Set(names), (name) => ({ name, env }));
  });
  return new Map(Array.from(Map.groupBy(pairs, ({ name }) => name), ([name, setters]) => {
    const files = listed(setters.map(({ env }) => `.env.${env}`), "and", 4);
    const has = `${files} ${setters.length > 1 ? "have" : "has"} it`;
    const flags = listed(setters.slice(0, 4).map(({ env }) => `-e ${env}`), "or");
    // With `-e prod`, the way out is hardly to run somewhere else.
    return [name, chosen ? `${has}, but .env.${chosen} does not` : `${has}: pass ${flags}`];
  }));
}

export interface DotenvFile {
  readonly path: string;
  readonly lines: readonly Line[];
  /** A flag chose it. */
  readonly isNamed: boolean;
}

/** A variable of the shell that beats another value in a file which a flag chose. */
export interface Shadow {
  readonly name: string;
  readonly path: string;
}

/** By the variables that it changes: itself, and those that refer to it. `files` are weakest first. */
export function shadowsOf(
  files: readonly DotenvFile[],
  given: ReadonlyMap<string, string>,
  isFromShell: (name: string) => boolean,
): Map<string, Shadow> {
  const shadows = new Map<string, Shadow>();
  const setters = new Map<string, DotenvFile>();
  for (const file of files) {
    for (const line of file.lines) {
      if ("parts" in line && isFromShell(line.name)) setters.set(line.name, file);
    }
  }
  const lines = files.map((file) => file.lines);
  for (const [name, { path, isNamed }] of setters) {
    if (!isNamed) continue;
    const { values } = expandFiles(lines, given);
    // An empty value, or `${NAME:-default}`, leaves the variable to the shell.
    if (!values.get(name) || values.get(name) === given.get(name)) continue;
    const without = expandFiles(lines, new Map([...given].filter(([key]) => key !== name))).values;
    shadows.set(name, { name, path });
    for (const [other, value] of values) {
      const isChanged = typeof value === "string" && value !== without.get(other);
      if (isChanged && !given.has(other)) shadows.set(other, { name, path });
    }
  }
  return shadows;
}

function namesIn(folder: string): string[] {
  try {
    return Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
  } catch {
    return [];
  }
}
