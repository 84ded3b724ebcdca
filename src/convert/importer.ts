import type { Log } from "../base/log.ts";
import type { Source } from "../base/source.ts";
import type { Fields } from "../json/fields.ts";
import type { Project } from "./project.ts";
import type { ImportedRequest } from "./request.ts";

export interface ImportOptions {
  /** Postman's exported environments. */
  readonly environments?: readonly Source[];
  /** Also write checks of what the input says that an answer is. */
  readonly checks?: boolean;
  /** Keep what a browser asks for by itself. */
  readonly all?: boolean;
}

export interface ImportInput extends ImportOptions {
  readonly source: Source;
  /** The source as JSON or YAML; empty if it is neither. */
  readonly document: Fields;
  readonly log: Log;
}

/** Gives one request, which is printed, or the content of a folder. */
export type Importer = (input: ImportInput) => ImportedRequest | Project | Promise<Project>;
