import type { Entry } from "../flow/plan/dependency-graph.ts";
import type { Session } from "../session/session.ts";
import { inputError } from "../base/error.ts";
import { extname, join, realPathOf, statOf } from "../base/paths.ts";
import { readError, readSourceStream } from "../base/read-source.ts";

export type Language = "barb" | "query" | "wapiq";

export interface RunFile extends Entry {
  readonly language: Language;
}

export function languageOf(path: string): Language {
  const extension = extname(path).toLowerCase();
  return extension === ".query" ? "query" : extension === ".wapiq" ? "wapiq" : "barb";
}

/** The files that the arguments stand for. A folder gives those whose names match `inFolders`. */
export async function expandFiles(
  paths: readonly string[],
  session: Session,
  inFolders: RegExp = /\.barb$/i,
): Promise<RunFile[]> {
  const { openStdin, each, language } = session.options;
  if ([...paths, each].filter((path) => path === "-").length > 1) {
    throw inputError("standard input can be read only once", undefined, "give - once");
  }
  const files: RunFile[] = [];
  for (const path of paths) {
    if (path === "-" && openStdin) {
      const source = await readSourceStream("<stdin>", openStdin(), session.log);
      files.push({ path, source, language: "barb" });
    } else if (statOf(path)?.isDirectory) {
      const before = files.length;
      for (const found of filesUnder(path, inFolders, new Set())) {
        files.push({ path: found, isFromFolder: true, language: languageOf(found) });
      }
      if (files.length === before) throw inputError(`there is no .barb file in ${path}`);
    } else if (/^https?:\/\//i.test(path)) {
      const hint = `barb runs files; try: echo '#GET^${path}' | barb -`;
      throw inputError(`${path} is a URL, not a file`, undefined, hint);
    } else {
      files.push({ path, language: language ?? languageOf(path) });
    }
  }
  return files;
}

/** Hidden names are passed over: editors and version control keep their own copies there. */
function* filesUnder(folder: string, wanted: RegExp, visited: Set<string>): Generator<string> {
  if (visited.size === visited.add(realPathOf(folder)).size) return;
  let entries: Deno.DirEntry[];
  try {
    entries = [...Deno.readDirSync(folder)];
  } catch (thrown) {
    throw readError(folder, thrown);
  }
  entries.sort((left, right) => left.name < right.name ? -1 : 1);
  for (const { name, isDirectory, isSymlink } of entries) {
    if (name.startsWith(".") || name === "node_modules") continue;
    const path = join(folder, name);
    if (isDirectory || (isSymlink && statOf(path)?.isDirectory)) {
      yield* filesUnder(path, wanted, visited);
    } else if (wanted.test(name)) yield path;
  }
}
