import { toBytes, writeAllSync } from "../../base/bytes.ts";
import { basename, dirname, join, statOf } from "../../base/paths.ts";

const VERSION = 1;
/** The line of progress is always this long, so that each one replaces the last. */
const PROGRESS_LENGTH = 120;

/** What a run is about. */
export interface RunFacts {
  /** Equal for two runs that read the same rows. Absent for a pipe. */
  readonly input?: string;
  /** The names of its temporary files. */
  readonly results: string;
  readonly failed: string;
  /** `--format` keeps the results back, so none is in the file. */
  readonly printsAtEnd: boolean;
}

export interface Progress {
  /** The rows up to this one are in the two files, within these sizes. */
  readonly done: number;
  readonly resultsSize: number;
  readonly failedSize: number;
  /** No row past this one has been sent. */
  readonly started: number;
}

/**
 * How far a run has come, kept beside its `-o` file for the case that it is killed. The run holds
 * a lock on it, which the system lets go however the process ends.
 */
export class Journal {
  private constructor(private readonly path: string, private readonly file: Deno.FsFile) {}

  /** Undefined if a run that is alive has it, or the file system has no locks. */
  static open(outputPath: string): Journal | undefined {
    const path = join(dirname(outputPath), `.${basename(outputPath).slice(0, 60)}.journal`);
    const isNew = !statOf(path);
    let file: Deno.FsFile | undefined;
    try {
      file = Deno.openSync(path, { read: true, write: true, create: true, mode: 0o600 });
      if (file.tryLockSync(true)) return new Journal(path, file);
    } catch {
      if (file && isNew) Deno.removeSync(path);
    }
    file?.close();
    return undefined;
  }

  /** What the run that had it last wrote. Undefined if that is nothing, or cannot be read. */
  read(): (RunFacts & Progress) | undefined {
    const bytes = new Uint8Array(16 * 1024);
    const count = this.file.readSync(bytes) ?? 0;
    try {
      const [progress, facts] = new TextDecoder().decode(bytes.subarray(0, count)).split("\n");
      const { version, ...known } = JSON.parse(facts);
      const found = { ...known, ...JSON.parse(progress) };
      const areTemporary = [found.results, found.failed]
        .every((name) => /^\.[^/\\]*\.[\da-f]{12}\.tmp$/.test(name));
      return version === VERSION && areTemporary ? found : undefined;
    } catch {
      return undefined;
    }
  }

  begin(facts: RunFacts): void {
    this.file.truncateSync(0);
    this.record({ done: 0, resultsSize: 0, failedSize: 0, started: 0 });
    writeAllSync(this.file, toBytes(`\n${JSON.stringify({ version: VERSION, ...facts })}\n`));
  }

  record(progress: Progress): void {
    this.file.seekSync(0, Deno.SeekMode.Start);
    writeAllSync(this.file, toBytes(JSON.stringify(progress).padEnd(PROGRESS_LENGTH)));
  }

  close(): void {
    this.file.close();
  }

  remove(): void {
    this.close();
    if (statOf(this.path)) Deno.removeSync(this.path);
  }
}
