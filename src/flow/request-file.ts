import type { BarbError } from "../base/error.ts";
import type { Source } from "../base/source.ts";
import type { Session } from "../session/session.ts";
import type { Variables } from "../vars/variables.ts";
import type { RequestSpec } from "./request-spec.ts";

/** What a language makes of one file. With errors, the requests are what could be parsed. */
export interface RequestFile {
  readonly requests: readonly RequestSpec[];
  readonly errors: readonly BarbError[];
  /** The real paths of the files of shared lines that it takes in. */
  readonly uses?: readonly string[];
}

export interface ReadContext {
  readonly session: Session;
  /** `--var`, the environment and the file's `.env` files. */
  readonly configuration: Variables;
}

export type ReadRequests = (source: Source, context: ReadContext) => Promise<RequestFile>;
