import type { BarbError } from "../base/error.ts";
import { extname } from "../base/paths.ts";
import type { ReadRequests } from "../flow/request-file.ts";
import * as barb from "../languages/barb/read-requests.ts";
import type { Job } from "../session/job.ts";
import type { Session } from "../session/session.ts";

interface LanguageFacts {
  readonly name: string;
  readonly extensions: readonly string[];
  /** Of the flags that not every language can honour, those that this one can. */
  readonly flags: readonly string[];
}

/** Its files become `RequestSpec`s, which `flow/` runs. */
export interface RequestLanguage extends LanguageFacts {
  readonly read: ReadRequests;
}

/** Its files are programs, which it runs itself. */
export interface ScriptLanguage extends LanguageFacts {
  prepare(path: string, session: Session): Promise<Job>;
  /** Every error that can be found without sending anything, and with no variable set. */
  check(path: string, session: Session): Promise<BarbError[]>;
}

export type Language = RequestLanguage | ScriptLanguage;

const RESULT_FLAGS = ["--dry-run", "--curl", "--format", "--filter", "--jq"];
const REQUEST_FLAGS = [...RESULT_FLAGS, "--each", "--xpath", "--envelope", "--list", "--login"];

export const BARB: RequestLanguage = {
  name: "barb",
  extensions: [".barb"],
  flags: [...REQUEST_FLAGS, "--use", "--line"],
  read: barb.readRequests,
};

const query = () => import("../languages/query/job.ts");
const wapiq = () => import("../languages/wapiq/job.ts");

export const LANGUAGES: readonly Language[] = [BARB, {
  name: "query",
  extensions: [".query"],
  flags: ["--compile-only"],
  prepare: async (path, session) => await (await query()).prepareQueryJob(path, session),
  check: async (path, session) => await (await query()).checkQueryFile(path, session),
}, {
  name: "wapiq",
  extensions: [".wapiq"],
  flags: [...RESULT_FLAGS, "-q"],
  prepare: async (path, session) => await (await wapiq()).prepareWapiqJob(path, session),
  check: async (path, session) => await (await wapiq()).checkWapiqFile(path, session),
}];

/** What a folder stands for: its files of the first of these groups that it has any of. */
export const FOLDER_KINDS: Readonly<Record<"run" | "check", readonly (readonly Language[])[]>> = {
  run: [[BARB]],
  check: [LANGUAGES],
};

/** Undefined if the extension is no language's. */
export function languageByExtension(path: string): Language | undefined {
  const extension = extname(path).toLowerCase();
  return LANGUAGES.find(({ extensions }) => extensions.includes(extension));
}

export function isRequestLanguage(language: Language): language is RequestLanguage {
  return "read" in language;
}

/** Reads a file of requests in the language that its name gives, or else as `.barb`. */
export const readRequests: ReadRequests = (source, context) => {
  const language = languageByExtension(source.name) ?? BARB;
  return (isRequestLanguage(language) ? language : BARB).read(source, context);
};
