import type { AuthOptions } from "../auth/scheme.ts";
import type { Environment } from "../base/environment.ts";
import { inputError } from "../base/error.ts";
import type { Pipes } from "../base/pipes.ts";
import type { LogEntry, LogLevel } from "../base/log.ts";
import type { HttpOptions } from "../http/options.ts";
import type { Tracer } from "../http/trace.ts";
import type { Coverage, Subscription } from "./events.ts";

/** The options of a run. Each mirrors a flag of the command. */
export interface RunOptions extends HttpOptions, AuthOptions {
  /** Headers to set on the named files, each `NAME=VALUE` (`--hdr`). */
  headers?: readonly string[];
  /** A Basic login for the named files, as `USER:PASSWORD` (`-u`). */
  user?: string;
  /** Variables by name (`--var`). */
  variables?: Readonly<Record<string, string>>;
  /** Lays `.env.NAME` over the other `.env` files (`-e`). */
  env?: string;
  /** `.env` files to read instead of searching; the last wins (`--env-file`). */
  envFiles?: readonly string[];
  /** Postman's exports of environments; the last wins (`--environment`). */
  environments?: readonly string[];
  /** Postman's export of global variables (`--globals`). */
  globals?: string;
  /** The folder whose files a collection may upload. Default: its own. */
  workingDir?: string;
  /** Names of variables to treat as secrets (`--secret`). */
  secrets?: readonly string[];
  /** A JSONPath that replaces the files' unnamed filters (`-f`). */
  filter?: string;
  /** A jq filter that replaces the files' unnamed filters. */
  jq?: string;
  /** An XPath that replaces the files' unnamed filters. */
  xpath?: string;
  /** Give each answer as one value with its request, status, headers and time. */
  envelope?: boolean;
  /** A file of shared lines for every `.barb` request, dependencies too. */
  use?: string;
  /** More preamble lines for the named requests (`--line`). */
  lines?: readonly string[];
  /** Dependencies to leave out, each `FILE`, `FILE:NAME` or `:NAME`. They count as passed. */
  without?: readonly string[];
  /** Run only the requests that have one of these tags, and what they need. */
  tags?: readonly string[];
  /** Leave out the requests that have one of these tags, unless another needs them. */
  excludeTags?: readonly string[];
  /** With `FILE:NAME`, also run the requests above that one. */
  withEarlier?: boolean;
  /** A JSON report. Only what failed or was blocked in it runs, and the files may be left out. */
  rerun?: string;
  /** Send the requests that `BARB_CONFIRM=writes` would refuse (`--yes`). */
  yes?: boolean;
  /** A warning about a file is an error. */
  strict?: boolean;
  /** Leave the files' unnamed filters out (`-F`). */
  noFilter?: boolean;
  /** A status of 400 or more is not a failure. */
  noFail?: boolean;
  /** After a failure, go on with what does not depend on it. */
  keepGoing?: boolean;
  /** The most bytes of a response to hold in memory. Default 256 MiB. */
  maxBody?: number;
  /** A file of rows; the `.barb` files run once for each. */
  each?: string;
  /** How to read the rows, where their file's name and content should not decide. */
  input?: "json" | "jsonl" | "csv" | "lines";
  /** Send this many rows in each request, as one array. */
  batch?: number;
  /** The character encoding of the rows, such as `windows-1251`. */
  encoding?: string;
  /** The name of the workbook's sheet that holds the rows. Default: the first. */
  sheet?: string;
  /** The line of a table, from 1, that names its columns. */
  headerRow?: number;
  /** Filter each JSON value of a response as it arrives, whatever its type. */
  records?: boolean;
  /** Make each server-sent event a record of its `event`, `id` and `data`. */
  events?: boolean;
  /** Stop `#@next` after this many pages, with success. */
  maxPages?: number;
  /** End a stream, or the paging, after this many records, with success. */
  maxRecords?: number;
  /** A file that gives the values of `#@remember` to the next run. */
  state?: string;
  /** The folder that holds the snapshots. Default: each beside its file. */
  snapshots?: string;
  /** Write each snapshot that is missing or does not fit, in place of failing. */
  updateSnapshots?: boolean;
  /** An OpenAPI description that every exchange must fit. */
  openapi?: string;
  /** The least percentage of its operations that the run must meet. */
  minCoverage?: number;
  /** Gets what the run has met of that description, when it ends. */
  onCoverage?: (coverage: Coverage) => void;
  /** WAPIQ queries to run after a file's own (`-q`). */
  queries?: readonly string[];
  /** The least level of message that `onLog` gets. Default `info`. */
  logLevel?: LogLevel;
  /** Gets warnings and other messages about the run, with secrets masked. */
  onLog?: (entry: LogEntry) => void;
  /** Ends the run when it aborts. */
  signal?: AbortSignal;
}

/** What the command adds: things that only make sense where results are printed. */
export interface SessionOptions extends RunOptions {
  /** Default: the process's own. */
  environment?: Environment;
  /** The language of every file, whatever its extension (`barb wapiq`). */
  language?: "wapiq";
  /** Run only the request at this line of the one file (`--at-line`). */
  atLine?: number;
  /** Reads the files. An editor gives its unsaved text through it. */
  pipes?: Pipes;
  /** Takes the warnings in place of `onLog`, with their true columns and nothing masked. */
  onWarning?: (entry: LogEntry) => void;
  /** A check starts no Python, script or jq program, as in an editor. */
  startsNothing?: boolean;
  /** Show requests instead of sending them. */
  show?: "dry-run" | "curl";
  /** Print each `.query` file as a Python program instead of running it. */
  compileOnly?: boolean;
  subscription?: Subscription;
  /** Response bodies are not wanted (`-h`). */
  headersOnly?: boolean;
  /** Give an unfiltered body as JSON values and not as bytes (`--format`). */
  valuesOnly?: boolean;
  /** Opens standard input, for a file called `-`. */
  openStdin?: () => AsyncIterable<Uint8Array>;
  isStdinTerminal?: () => boolean;
  /** Tells its listener of each exchange. */
  tracer?: Tracer;
  /** Tells a person what to do to log in. Absent where nobody is there. */
  prompt?: (text: string) => void;
  /** Asks a person for a yes. It gives undefined, or is absent, where nobody is there. */
  confirm?: (question: string, signal: AbortSignal) => Promise<boolean | undefined>;
  /** Shows how far a download or a wait has come, on a terminal. An empty text removes the line. */
  onProgress?: (text: string) => void;
  /** Print the requests' names, and send nothing (`--list`). */
  list?: boolean;
  /** With `list`, describe each request too (`-v`). */
  verbose?: boolean;
  /** The body of a request that is given as a URL (`--data`). */
  data?: string;
  /** Its request items are a form (`--form`), or a multipart one even with no file. */
  form?: boolean;
  multipart?: boolean;
  /** Where to write such a request as a file (`--keep`). */
  keep?: string;
  /** Log in, and send nothing else (`--login`). */
  login?: boolean;
  /** Child processes may use the process's own standard input and output. */
  sharesStdio?: boolean;
}

const LEAST_COUNTS = {
  maxConcurrent: 1,
  maxPages: 1,
  maxRecords: 1,
  headerRow: 1,
  batch: 1,
  retry: 0,
  maxBody: 0,
} as const;
const AMOUNTS = ["rate", "baseDelay", "maxDelay", "timeout", "maxTime", "minCoverage"] as const;

/** The library's callers pass numbers that no flag parser has seen; some would hang a run. */
export function checkOptions(options: RunOptions): void {
  const refuse = (name: keyof RunOptions, wanted: string): never => {
    throw inputError(`the option ${name} must be ${wanted}, not ${options[name]}`);
  };
  for (const name of Object.keys(LEAST_COUNTS) as (keyof typeof LEAST_COUNTS)[]) {
    const least = LEAST_COUNTS[name];
    const value = options[name] ?? least;
    const isWhole = Number.isInteger(value) || value === Infinity;
    if (!isWhole || value < least) refuse(name, `a whole number of ${least} or more`);
  }
  for (const name of AMOUNTS) {
    const value = options[name] ?? 0;
    if (typeof value !== "number" || !(value >= 0)) refuse(name, "a number of 0 or more");
  }
}
