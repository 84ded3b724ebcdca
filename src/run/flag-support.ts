import { inputError } from "../base/error.ts";
import type { SessionOptions } from "../session/options.ts";
import type { FileArgument } from "./files.ts";
import { LANGUAGES } from "./languages.ts";

/** A flag that some language cannot honour, whether it was given, and which files must take it. */
type Demand = readonly [flag: string, isGiven: unknown, of: "every file" | "some file"];

function demandsOf(options: SessionOptions): Demand[] {
  return [
    ["--each", options.each !== undefined, "every file"],
    ["--compile-only", options.compileOnly, "every file"],
    [options.show === "curl" ? "--curl" : "--dry-run", options.show, "every file"],
    ["--format", options.valuesOnly, "every file"],
    ["--envelope", options.envelope, "every file"],
    ["--list", options.list, "every file"],
    ["--at-line", options.atLine !== undefined, "every file"],
    ["--line", options.lines?.length, "every file"],
    ["--use", options.use !== undefined, "some file"],
    ["--without", options.without?.length, "some file"],
    ["--login", options.login, "some file"],
    ["--xpath", options.xpath !== undefined, "every file"],
    ["--max-records", options.maxRecords !== undefined, "every file"],
    ["--events", options.events, "every file"],
    ["-q", options.queries?.length, "some file"],
    ["--filter", options.filter !== undefined, "some file"],
    ["--jq", options.jq !== undefined, "some file"],
  ];
}

/** An option that a file's language cannot honour must not be ignored in silence. */
export function refuseUnsupportedFlags(
  files: readonly FileArgument[],
  options: SessionOptions,
): void {
  for (const [flag, isGiven, of] of demandsOf(options)) {
    if (!isGiven) continue;
    const unable = files.filter(({ language }) => !language.flags.includes(flag));
    if (unable.length === 0 || (of === "some file" && unable.length < files.length)) continue;
    const [{ path, language }] = unable;
    const kinds = LANGUAGES.filter(({ flags }) => flags.includes(flag)).map((it) => `.${it.name}`);
    const hint = language.name === "query" && options.show
      ? "its requests depend on the answers; barb check and --compile-only send nothing"
      : `run ${path} without it`;
    throw inputError(
      `${flag} works on ${kinds.join(", ").replace(/, (?!.*,)/, " and ")} files, not on ${path}`,
      undefined,
      hint,
    );
  }
}

/** For a run that has no collection. */
export function refuseCollectionFlags({ globals, workingDir }: SessionOptions): undefined {
  if (globals === undefined && workingDir === undefined) return;
  const flag = globals === undefined ? "--working-dir" : "--globals";
  throw inputError(`${flag} works on a collection, and this run has none`);
}
