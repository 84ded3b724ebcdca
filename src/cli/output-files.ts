import { statOf } from "../base/paths.ts";
import type { AppendedFile } from "../base/appended-file.ts";
import type { AtomicFile } from "../base/atomic-file.ts";
import { type FileGuard, inputClash } from "../base/file-guard.ts";
import type { Log } from "../base/log.ts";
import type { PipeWriter } from "../base/pipe-writer.ts";
import type { FailedRows } from "../rows/failed-rows.ts";
import type { RowSafeguard } from "../rows/recovery/row-safeguard.ts";
import type { RowLedger } from "../rows/row-ledger.ts";
import type { Session } from "../session/session.ts";
import type { Reports } from "../output/reports.ts";
import type { ExportFile } from "./export-file.ts";
import { printsResults, type Settings } from "./flags/settings.ts";

/** The files that a run writes. All are opened before it starts, so a wrong path sends nothing. */
export class OutputFiles {
  output?: AtomicFile;
  /** The same, under `--append`. */
  appended?: AppendedFile;
  failed?: FailedRows;
  reports?: Reports;
  exported?: ExportFile;
  safeguard?: RowSafeguard;
  /** Those among them that are pipes, and so are written only as fast as they are read. */
  pipes: readonly PipeWriter[] = [];

  async open(
    words: readonly string[],
    settings: Settings,
    { files, secrets, log, signal }: Session,
  ): Promise<void> {
    claim(words, settings, files);
    const { failed, reports } = settings;
    if (reports) {
      const { Reports } = await import("../output/reports.ts");
      this.reports = await Reports.open(reports, secrets, settings.test === true);
    }
    if (settings.export) {
      this.exported = new (await import("./export-file.ts")).ExportFile(settings.export, log);
    }
    if (failed) this.failed = new (await import("../rows/failed-rows.ts")).FailedRows(failed);
    if (!printsResults(settings)) await this.#openOutput(settings, log);
    const all = [this.output, this.failed?.file, this.exported?.file, ...this.reports?.files ?? []];
    this.pipes = all.flatMap((file) => file?.pipe ?? []);
    for (const pipe of this.pipes) await pipe.open(signal);
  }

  async #openOutput({ output, append, failed }: Settings, log: Log): Promise<void> {
    const { AtomicFile, isStream } = await import("../base/atomic-file.ts");
    if (append && !isStream(output!)) {
      const { AppendedFile } = await import("../base/appended-file.ts");
      this.appended = AppendedFile.open(output!, failed !== undefined, log);
      surviveSizeLimit();
    }
    this.output = this.appended ?? new AtomicFile(output!);
  }

  /** Guards the rows of a run with `--failed` against a full disk, and against being killed. */
  async guard(ledger: RowLedger, printsAtEnd: boolean, session: Session): Promise<void> {
    const { output, failed } = this;
    if (!failed) return;
    if (output && !this.appended && statOf(`${output.path}.partial`)) {
      const message = `${output.path}.partial holds an earlier run's results, and may be replaced`;
      session.log("warning", message, { hint: "move it away first, or give -o another name" });
    }
    surviveSizeLimit();
    const { RowSafeguard } = await import("../rows/recovery/row-safeguard.ts");
    this.safeguard = new RowSafeguard(ledger, { output, failed, printsAtEnd }, session);
    await this.safeguard.begin();
  }

  /** Keeps from replacing each file that the run has turned out to read. */
  spareInputs(guard: FileGuard): void {
    const { output, failed, reports } = this;
    if (failed && guard.isInput(failed.path)) failed.moveAside(inputClash(failed.path));
    for (const file of [output, failed?.file, this.exported?.file, ...reports?.files ?? []]) {
      if (file && guard.isInput(file.path)) file.refusal = inputClash(file.path);
    }
  }

  /** Removes whatever has not been put in place. */
  discard(): void {
    for (const file of [this.output, this.failed, this.reports, this.exported]) file?.discard();
    this.safeguard?.close();
  }
}

/** Past `ulimit -f` a write then fails like any other, and does not end the process. */
export function surviveSizeLimit(): void {
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGXFSZ", () => {});
}

function claim(words: readonly string[], settings: Settings, guard: FileGuard): void {
  const { each, data, failed, reports = [] } = settings;
  const output = printsResults(settings) ? undefined : settings.output;
  const written = [output, output && failed && `${output}.partial`, ...reports];
  for (const word of words) if (word !== "-") guard.input(word);
  if (failed) guard.output(failed);
  // `--each - --failed f < f` loses nothing: the rows that leave the file have passed.
  const readsInput = words.includes("-") || each === "-" || data === "@-";
  if (readsInput && !guard.isOutput("/dev/stdin")) guard.input("/dev/stdin");
  for (const path of written) if (path) guard.output(path);
  if (settings.export && settings.export !== "-") guard.output(settings.export);
}
