import type { BarbError } from "../base/error.ts";
import { dirname, extname, join, realPathOf, statOf } from "../base/paths.ts";
import { readSource } from "../base/read-source.ts";
import type { Source } from "../base/source.ts";
import type { AttachedDialects } from "../collection/attached.ts";
import type { Collection } from "../collection/collection.ts";
import type { ReadRequests } from "../flow/request-spec.ts";
import type { CheckOptions, RunnableScript } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import * as barb from "../languages/barb/read-requests.ts";
import { isPostman } from "./postman-files.ts";

interface LanguageFacts {
  readonly name: string;
  readonly extensions: readonly string[];
  /** Of the flags that not every language can honour, those that this one can. */
  readonly flags: readonly string[];
}

/** Its files become `RequestSpec`s, which `flow/` runs. */
export interface RequestLanguage extends LanguageFacts {
  readonly read: ReadRequests;
  /** Whether `-e` names an environment that the file has in place of a `.env` file. */
  hasEnvironment?(path: string, session: Session): Promise<boolean>;
}

/** Its files are programs, which it runs itself. */
export interface ScriptLanguage extends LanguageFacts {
  prepare(path: string, session: Session): Promise<RunnableScript>;
  /** Every error that can be found without sending anything. */
  check(path: string, session: Session, options: CheckOptions): Promise<BarbError[]>;
}

/** Its files or folders are another tool's collections, which `collection/` runs. */
export interface CollectionLanguage extends LanguageFacts {
  /** It is asked of every file and folder, so it must be quick. */
  claims(path: string): boolean;
  /** The folder of the whole collection, if a path may name a part of one. */
  folderOf?(path: string): string | undefined;
  open(path: string, session: Session): Promise<Collection>;
}

export type Language = RequestLanguage | ScriptLanguage | CollectionLanguage;

const RESULT_FLAGS = ["--dry-run", "--curl", "--format", "--filter", "--jq"];
const REQUEST_FLAGS = [
  ...RESULT_FLAGS,
  "--each",
  "--xpath",
  "--events",
  "--envelope",
  "--list",
  "--at-line",
  "--login",
  "--max-records",
  "--without",
];

/** For `#@before` and `#@after`. */
const DIALECTS: AttachedDialects = {
  postman: () => import("../languages/postman/attached.ts"),
  bruno: () => import("../languages/bruno/attached.ts"),
};

export const BARB: RequestLanguage = {
  name: "barb",
  extensions: [".barb"],
  flags: [...REQUEST_FLAGS, "--use", "--line"],
  read: (source, context) => barb.readRequests(source, context, DIALECTS),
};

const http = () => import("../languages/http/read-requests.ts");
const query = () => import("../languages/query/job.ts");
const wapiq = () => import("../languages/wapiq/job.ts");

/** A file of any name is a `.barb` file if the `#` lines at its top hold such a request line. */
export function isBarb({ text }: Source): boolean {
  const line = text.search(/^#[\w-]+\^/m);
  return line >= 0 && !/^(?!#)[ \t]*\S/m.test(text.slice(0, line));
}

const HTTP: RequestLanguage = {
  name: "http",
  extensions: [".http", ".rest"],
  flags: REQUEST_FLAGS,
  read: async (source, context) =>
    await (isBarb(source) ? BARB.read : (await http()).readRequests)(source, context),
  hasEnvironment: async (path, session) => (await http()).hasNamedEnvironment(path, session),
};

export const LANGUAGES: readonly Language[] = [BARB, HTTP, {
  name: "query",
  extensions: [".query"],
  flags: ["--compile-only"],
  prepare: async (path, session) => await (await query()).prepareQuery(path, session),
  check: async (...given) => await (await query()).checkQueryFile(...given),
}, {
  name: "wapiq",
  extensions: [".wapiq"],
  flags: [...RESULT_FLAGS, "-q"],
  prepare: async (path, session) => await (await wapiq()).prepareWapiq(path, session),
  check: async (...given) => await (await wapiq()).checkWapiqFile(...given),
}];

export const COLLECTION_FLAGS = [...RESULT_FLAGS, "--each", "--xpath", "--envelope", "--list"];

const BRUNO: CollectionLanguage = {
  name: "bruno",
  extensions: [],
  flags: COLLECTION_FLAGS,
  claims: (path) => brunoFolderOf(path) !== undefined,
  folderOf: brunoFolderOf,
  open: async (path, session) =>
    await (await import("../languages/bruno/open.ts")).openBruno(
      path,
      brunoFolderOf(path)!,
      session,
    ),
};

const POSTMAN: CollectionLanguage = {
  name: "postman",
  extensions: [],
  flags: COLLECTION_FLAGS,
  claims: isPostman,
  open: async (path, session) => (await import("../languages/postman/run.ts")).open(path, session),
};

export const COLLECTIONS: readonly CollectionLanguage[] = [BRUNO, POSTMAN];

/** The folder of the Bruno collection that a folder or file is part of. */
function brunoFolderOf(path: string): string | undefined {
  const isFile = /(?:\.bru|\.yml|\bbruno\.json)$/.test(path) && statOf(path)?.isFile;
  if (isFile ? isBarb(readSource(path, () => {})) : !statOf(path)?.isDirectory) return undefined;
  // Going up from the path as it was typed keeps the names of its files short.
  for (let folder = isFile ? dirname(path) : path;; folder = join(folder, "..")) {
    const has = (name: string): unknown => statOf(join(folder, name))?.isFile;
    if (has("bruno.json") || has("opencollection.yml")) return folder;
    if (realPathOf(folder) === realPathOf(join(folder, ".."))) return undefined;
  }
}

/** What a folder stands for: its files of the first of these groups that it has any of. */
export const FOLDER_KINDS: Readonly<Record<"run" | "check", readonly (readonly Language[])[]>> = {
  run: [[BARB], [HTTP]],
  check: [LANGUAGES.filter((language) => language !== HTTP), [HTTP]],
};

/** Undefined if the extension is no language's. */
export function languageByExtension(path: string): Language | undefined {
  const extension = extname(path).toLowerCase();
  return LANGUAGES.find(({ extensions }) => extensions.includes(extension));
}

export function isRequestLanguage(language: Language): language is RequestLanguage {
  return "read" in language;
}

export function isCollectionLanguage(language: Language): language is CollectionLanguage {
  return "claims" in language;
}

/** Reads a file of requests in the language that its name gives, or else as `.barb`. */
export const readRequests: ReadRequests = (source, context) => {
  const language = languageByExtension(source.name) ?? BARB;
  return (isRequestLanguage(language) ? language : BARB).read(source, context);
};
