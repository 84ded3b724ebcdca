import { type Entry, splitReference } from "../flow/plan/file-node.ts";
import type { Session } from "../session/session.ts";
import { inputError } from "../base/error.ts";
import { join, realPathOf, statOf } from "../base/paths.ts";
import { readError, readSourceStream } from "../base/read-source.ts";
import { listed } from "../base/suggest.ts";
import { refuseStrayWord, type UrlArgument } from "./arguments.ts";
import {
  BARB,
  COLLECTIONS,
  FOLDER_KINDS,
  isCollectionLanguage,
  isRequestLanguage,
  type Language,
  languageByExtension,
  LANGUAGES,
} from "./languages.ts";

/** A file of the command line, or of a folder on it. */
export interface FileArgument extends Entry {
  readonly language: Language;
}

/**
 * The files that the arguments stand for. A folder gives those of the first of `kinds` that it has,
 * and adds its other request files to `passedOver`.
 */
export async function expandFiles(
  given: readonly (string | UrlArgument)[],
  session: Session,
  kinds: readonly (readonly Language[])[] = FOLDER_KINDS.run,
  passedOver: string[] = [],
): Promise<FileArgument[]> {
  const { openStdin, each, data } = session.options;
  const forced = LANGUAGES.find(({ name }) => name === session.options.language);
  if ([...given, each, data === "@-" ? "-" : ""].filter((path) => path === "-").length > 1) {
    throw inputError("standard input can be read only once", undefined, "give - once");
  }
  const files: FileArgument[] = [];
  for (const path of given) {
    const collection = typeof path === "string" && !forced && collectionAt(path);
    if (typeof path !== "string") {
      const { urlEntry } = await import("./url-request.ts");
      files.push({ ...await urlEntry(path, session), language: BARB });
    } else if (path === "-" && openStdin) {
      const source = await readSourceStream("<stdin>", openStdin(), session.log);
      files.push({ path, source, language: BARB });
    } else if (collection) files.push(collection);
    else if (statOf(path)?.isDirectory) {
      for (const file of filesInFolder(path, kinds, passedOver)) files.push(file);
    } else {
      refuseStrayWord(path, given);
      const entry = splitReference(path);
      const language = forced ?? languageByExtension(entry.path) ?? BARB;
      files.push(isRequestLanguage(language) ? { ...entry, language } : { path, language });
    }
  }
  const { atLine } = session.options;
  if (atLine !== undefined) {
    const [file] = files;
    const isOneFile = given.length === 1 && typeof given[0] === "string" && !file.isFromFolder;
    if (!isOneFile || file.request !== undefined) {
      const hint = "write barb FILE --at-line N, with no :NAME";
      throw inputError("--at-line works on one whole file", undefined, hint);
    }
    files[0] = { ...file, line: atLine };
  }
  if (session.options.env !== undefined) {
    await session.withPipes(() => requireEnvironment(files, session));
  }
  return files;
}

function collectionAt(reference: string): FileArgument | undefined {
  const [, folder, request] = /^(.+?):(.+)$/s.exec(reference) ?? [];
  const isInFolder = folder && !statOf(reference) && statOf(folder)?.isDirectory;
  const entry = isInFolder ? { path: folder, request } : splitReference(reference);
  const language = COLLECTIONS.find((it) => it.claims(entry.path));
  // A folder stands for barb's own files first.
  const hasOwnFiles = language && !isInFolder && statOf(entry.path)?.isDirectory &&
    filesUnder(entry.path, new Set()).some((path) => languageByExtension(path));
  return language && !hasOwnFiles ? { ...entry, language } : undefined;
}

/** Names the files that folders passed over, but for those that were read for another reason. */
export function passedOverNote(
  passedOver: readonly string[],
  read: readonly string[],
): string | undefined {
  if (passedOver.length === 0) return undefined;
  const known = new Set(read.map(realPathOf));
  const left = [...new Set(passedOver)].filter((path) => !known.has(realPathOf(path)));
  if (left.length === 0) return undefined;
  const what = left.length > 1 ? "were not run: name them" : "was not run: name it";
  return `${listed(left, "and", 5)} ${what} beside the folder`;
}

async function requireEnvironment(files: readonly FileArgument[], session: Session): Promise<void> {
  const others: (string | undefined)[] = [];
  for (const { path, source, language } of files) {
    const hasOwn = isCollectionLanguage(language) ||
      (isRequestLanguage(language) && await language.hasEnvironment?.(path, session));
    if (hasOwn) session.configuration.excuseNamedEnv();
    else others.push(source ? undefined : path);
  }
  session.configuration.requireNamedEnv(others);
}

function filesInFolder(
  folder: string,
  kinds: readonly (readonly Language[])[],
  passedOver: string[],
): FileArgument[] {
  const all = [...filesUnder(folder, new Set())].flatMap((path) => {
    const language = languageByExtension(path);
    return language ? [{ path, isFromFolder: true, language }] : [];
  });
  for (const languages of kinds) {
    const files = all.filter(({ language }) => languages.includes(language));
    if (files.length === 0) continue;
    for (const { path, language } of all) if (!languages.includes(language)) passedOver.push(path);
    return files;
  }
  throw inputError(`there is no .barb file in ${folder}`);
}

/** Hidden names are passed over: editors and version control keep their own copies there. */
export function* filesUnder(
  folder: string,
  visited: Set<string>,
  onUnreadable?: () => void,
): Generator<string> {
  const realPath = realPathOf(folder);
  if (visited.has(realPath)) return;
  visited.add(realPath);
  let entries: Deno.DirEntry[];
  try {
    entries = [...Deno.readDirSync(folder)];
  } catch (thrown) {
    if (onUnreadable) return onUnreadable();
    throw readError(folder, thrown);
  }
  entries.sort((left, right) => left.name < right.name ? -1 : 1);
  for (const { name, isDirectory, isSymlink } of entries) {
    if (name.startsWith(".") || name === "node_modules") continue;
    const path = join(folder, name);
    if (isDirectory || (isSymlink && statOf(path)?.isDirectory)) {
      yield* filesUnder(path, visited, onUnreadable);
    } else yield path;
  }
}
