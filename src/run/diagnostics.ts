// The findings of `barb check` as data, for scripts and editors.
import { asBarbError, type BarbError, ExitCode } from "../base/error.ts";
import type { Diagnostic } from "../base/render-diagnostic.ts";
import type { Place } from "../base/source.ts";
import type { CheckOptions } from "../session/job.ts";
import type { SessionOptions } from "../session/options.ts";
import { Session } from "../session/session.ts";
import { checkFiles } from "./check.ts";

/** Its words are masked. It has no text of the file, so its columns are the true ones. */
export interface Finding {
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly hint?: string;
  readonly place?: Omit<Place, "lineText">;
}

/** The errors and warnings of some files, by file and line, and the paths of all that was read. */
export async function diagnose(
  paths: readonly string[],
  options: SessionOptions,
  checkOptions: CheckOptions,
): Promise<{ findings: Finding[]; exitCode: number; inputs: string[] }> {
  const warnings: Diagnostic[] = [];
  let session: Session | undefined;
  let errors: BarbError[];
  try {
    session = await Session.open({ ...options, onWarning: (it) => void warnings.push(it) });
    errors = await checkFiles(paths, session, checkOptions);
  } catch (thrown) {
    errors = [asBarbError(thrown)];
  } finally {
    await session?.lifetime.close();
  }
  const mask = (text: string): string => session?.secrets.mask(text) ?? text;
  const finding = (
    severity: Finding["severity"],
    { message, hint, place }: Diagnostic,
  ): Finding => ({
    severity,
    message: mask(message),
    hint: hint && mask(hint),
    place: place &&
      { file: place.file, line: place.line, column: place.column, length: place.length },
  });
  const all = [
    ...errors.map((it) => finding("error", it)),
    ...warnings.map((it) => finding("warning", it)),
  ];
  const findings = [...Map.groupBy(all, ({ place }) => place?.file).values()].flatMap((inFile) =>
    inFile.sort((left, right) => (left.place?.line ?? 0) - (right.place?.line ?? 0))
  );
  const exitCode = errors[0]?.exitCode ?? ExitCode.success;
  return { findings, exitCode, inputs: session?.files.inputs ?? [] };
}
