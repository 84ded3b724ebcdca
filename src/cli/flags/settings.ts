import type { RunOptions } from "../../session/options.ts";

/** What the flags set: the library's options, and those about printing. */
export interface Settings extends Omit<RunOptions, "variables" | "onLog" | "signal"> {
  assignments?: (readonly [name: string, value: string])[];
  allHeaders?: boolean;
  verbose?: boolean;
  headersOnly?: boolean;
  bodyOnly?: boolean;
  raw?: boolean;
  compact?: boolean;
  noColour?: boolean;
  output?: string;
  format?: "table" | "csv" | "jsonl";
  failed?: string;
  reports?: string[];
  dryRun?: boolean;
  curl?: boolean;
  compileOnly?: boolean;
  /** From `barb wapiq`. */
  language?: "wapiq";
  test?: boolean;
  list?: boolean;
  data?: string;
  keep?: string;
  environments?: string[];
  checks?: boolean;
  all?: boolean;
  timing?: boolean;
  login?: boolean;
  csvUnguarded?: boolean;
  version?: boolean;
  help?: boolean;
}

/** Whether results go to standard output, and not to the file of `-o`. */
export function printsResults({ output }: Settings): boolean {
  return output === undefined || output === "-";
}
