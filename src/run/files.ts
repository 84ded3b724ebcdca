import type { Entry } from "../flow/plan/dependency-graph.ts";
import type { Session } from "../session/session.ts";
import { inputError } from "../base/error.ts";
import { join, realPathOf, statOf } from "../base/paths.ts";
import { readError, readSourceStream } from "../base/read-source.ts";
import { BARB, type Language, languageByExtension, LANGUAGES } from "./languages.ts";

/** A file of the command line, or of a folder on it. */
export interface NamedFile extends Entry {
  readonly language: Language;
}

/** The files that the arguments stand for. A folder gives those of the languages `inFolders`. */
export async function expandFiles(
  paths: readonly string[],
  session: Session,
  inFolders: readonly Language[] = [BARB],
): Promise<NamedFile[]> {
  const { openStdin, each } = session.options;
  const forced = LANGUAGES.find(({ name }) => name === session.options.language);
  if ([...paths, each].filter((path) => path === "-").length > 1) {
    throw inputError("standard input can be read only once", undefined, "give - once");
  }
  const files: NamedFile[] = [];
  for (const path of paths) {
    if (path === "-" && openStdin) {
      const source = await readSourceStream("<stdin>", openStdin(), session.log);
      files.push({ path, source, language: BARB });
    } else if (statOf(path)?.isDirectory) {
      const before = files.length;
      for (const found of filesUnder(path, new Set())) {
        const language = languageByExtension(found);
        if (language && inFolders.includes(language)) {
          files.push({ path: found, isFromFolder: true, language });
        }
      }
      if (files.length === before) throw inputError(`there is no .barb file in ${path}`);
    } else if (/^https?:\/\//i.test(path)) {
      const hint = `barb runs files; try: echo '#GET^${path}' | barb -`;
      throw inputError(`${path} is a URL, not a file`, undefined, hint);
    } else {
      files.push({ path, language: forced ?? languageByExtension(path) ?? BARB });
    }
  }
  return files;
}

/** Hidden names are passed over: editors and version control keep their own copies there. */
function* filesUnder(folder: string, visited: Set<string>): Generator<string> {
  const realPath = realPathOf(folder);
  if (visited.has(realPath)) return;
  visited.add(realPath);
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
      yield* filesUnder(path, visited);
    } else yield path;
  }
}
