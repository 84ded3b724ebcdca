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
  append?: boolean;
  format?: "table" | "csv" | "jsonl" | "json";
  atLine?: number;
  checksVariables?: boolean;
  stdio?: boolean;
  failed?: string;
  export?: string;
  reports?: string[];
  dryRun?: boolean;
  curl?: boolean;
  compileOnly?: boolean;
  /** From `barb wapiq`. */
  language?: "wapiq";
  test?: boolean;
  list?: boolean;
  data?: string;
  form?: boolean;
  multipart?: boolean;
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
export function printsResults(settings: Settings): boolean {
  const { output, append, dryRun, curl, list, compileOnly } = settings;
  // What is shown in place of a run must not land among the records of earlier runs.
  if (append && (dryRun || curl || list || compileOnly)) return true;
  return output === undefined || output === "-";
}

/** `--export -` takes the place of the results, unless they go to a file. */
export function dropsResults(settings: Settings): boolean {
  return settings.export === "-" && printsResults(settings);
}

export function writesReport({ reports = [] }: Settings, extension: string): boolean {
  return reports.some((path) => path.toLowerCase().endsWith(extension));
}
