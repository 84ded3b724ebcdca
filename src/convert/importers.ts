// The ways in. An importer is one folder, and one entry here.
import { inputError } from "../base/error.ts";
import type { Log } from "../base/log.ts";
import { statOf } from "../base/paths.ts";
import type { Source } from "../base/source.ts";
import { readDocument } from "./document.ts";
import { type Fields, fieldsOf } from "../json/fields.ts";
import type { Importer, ImportOptions } from "./importer.ts";
import type { Project } from "./project.ts";
import type { ImportedRequest } from "./request.ts";

interface Entry {
  readonly title: string;
  /** The options that it reads. */
  readonly options: readonly (keyof ImportOptions)[];
  /** `document` is undefined if the source is not JSON or YAML. */
  recognises(document: Fields | undefined, source: Source): boolean;
  load(): Promise<{ read: Importer }>;
}

const IMPORTERS: readonly Entry[] = [{
  title: "a curl command",
  options: [],
  // What is typed or pasted gets the errors of a command, whatever it says.
  recognises: (document, { name, text }) =>
    document === undefined && (name.startsWith("<") || /curl/i.test(text)),
  load: () => import("./curl/import.ts"),
}, {
  title: "an OpenAPI description",
  options: ["checks"],
  recognises: (document) => (document?.openapi ?? document?.swagger) !== undefined,
  load: () => import("./openapi/import.ts"),
}, {
  title: "a Postman collection",
  options: ["environments"],
  recognises: (document) => Array.isArray(fieldsOf(document?.collection ?? document).item),
  load: () => import("./postman/import.ts"),
}, {
  title: "a HAR",
  options: ["checks", "all"],
  recognises: (document) => Array.isArray(fieldsOf(document?.log).entries),
  load: () => import("./har/import.ts"),
}];

const FLAGS = { environments: "--environment", checks: "--checks", all: "--all" } as const;

/** Finds the format from the content. */
export async function importSource(
  source: Source,
  options: ImportOptions,
  log: Log,
): Promise<ImportedRequest | Project> {
  const parsed = await readDocument(source);
  const document = fieldsOf(parsed);
  const entry = IMPORTERS.find((it) =>
    it.recognises(parsed === undefined ? undefined : document, source)
  );
  if (!entry) {
    throw inputError(
      `barb cannot import ${source.name}`,
      undefined,
      hintForUnknown(document, source),
    );
  }
  warnOfUnread(entry, options, log);
  const { read } = await entry.load();
  return await read({ ...options, source, document, log });
}

/** Undefined unless the path names a Bruno collection, the one input that is a folder. */
export async function importFolder(
  path: string,
  options: ImportOptions,
  log: Log,
): Promise<Project | undefined> {
  if (!statOf(path)?.isDirectory && !/(?:bruno\.json|opencollection\.yml|\.bru)$/.test(path)) {
    return undefined;
  }
  const { brunoFolderOf, readBruno } = await import("./bruno/import.ts");
  const folder = statOf(path) && brunoFolderOf(path);
  if (!folder) return undefined;
  warnOfUnread({ title: "a Bruno collection", options: ["environments"] }, options, log);
  return await readBruno(folder, options.environments ?? [], log);
}

function warnOfUnread(
  entry: Pick<Entry, "title" | "options">,
  given: ImportOptions,
  log: Log,
): void {
  for (const option of Object.keys(FLAGS) as (keyof ImportOptions)[]) {
    if (given[option] && !entry.options.includes(option)) {
      log("warning", `${FLAGS[option]} does nothing for ${entry.title}`);
    }
  }
}

function hintForUnknown(document: Fields, { name, text }: Source): string {
  if (text.trim() === "") return "it is empty";
  if (/\.(?:http|rest)$/i.test(name)) return `it runs as it is: barb ${name}`;
  if (Array.isArray(document.values)) {
    return "this is a Postman environment: import its collection, and name it with --environment";
  }
  if (Array.isArray(document.requests)) {
    return "this is a Postman 1.0 collection: export it again as version 2.1";
  }
  return `it is none of these: ${IMPORTERS.map(({ title }) => title).join(", ")}`;
}
