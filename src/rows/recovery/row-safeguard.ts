import type { AtomicFile } from "../../base/atomic-file.ts";
import { asBarbError, inputError, writeError } from "../../base/error.ts";
import { basename, dirname, join, realPathOf, statOf } from "../../base/paths.ts";
import type { Job } from "../../session/job.ts";
import type { Session } from "../../session/session.ts";
import type { FailedRows } from "../failed-rows.ts";
import type { RowLedger } from "../row-ledger.ts";
import { Journal } from "./journal.ts";
import { type Account, type Leftover, recover } from "./killed-run.ts";

const MOST_RESERVED_FOR_ROWS = 64 * 1024 * 1024;

export interface GuardedFiles {
  readonly output?: AtomicFile;
  readonly failed: FailedRows;
  /** `--format` keeps the results back until the run ends. */
  readonly printsAtEnd: boolean;
}

/**
 * Keeps a run with `--failed` resumable when the disk fills up or the process is killed. No row
 * starts unless the disk has room for the results that wait and the rows that are left.
 */
export class RowSafeguard {
  #journal?: Journal;
  #started = 0;
  /** The size of the output after the last row that is whole in it. */
  #settledSize = 0;
  /** The results that `--format` has taken. */
  #keptBack = 0;
  #reservesRows = true;

  constructor(
    private readonly ledger: RowLedger,
    private readonly files: GuardedFiles,
    private readonly session: Session,
  ) {}

  /** Deals with what a killed run left, and gets ready for the first row. */
  async begin(): Promise<void> {
    await this.#openJournal();
    try {
      this.#fitRowReserve();
    } catch (thrown) {
      // Most rows may pass, and need no room.
      this.#reservesRows = false;
      this.files.failed.file.release(0);
      const { message } = asBarbError(thrown);
      this.session.log("warning", `there may be no room to save every row: ${message}`, {
        hint: "rows that do not fit will be saved in the folder for temporary files",
      });
    }
  }

  /** Aborts the run if the row must not start. `waiting` is the size of the unwritten results. */
  readonly beforeRow = (waiting: number, { rowCount = 1 }: Job): void => {
    try {
      this.files.output?.reserve(waiting + this.#keptBack);
      if (this.#reservesRows) this.#fitRowReserve();
      this.#started += rowCount;
      this.record();
    } catch (thrown) {
      this.session.lifetime.abort(asBarbError(thrown));
    }
  };

  noteResult(size: number): void {
    if (this.files.printsAtEnd) this.#keptBack += size;
  }

  /** All that is in the output now stays. */
  keepOutput(): void {
    this.#settledSize = this.files.output?.size ?? 0;
  }

  /** Takes back a result that was only partly written. */
  dropUnkeptOutput(): void {
    this.files.output?.cutBack(this.#settledSize);
  }

  record(): void {
    try {
      this.#journal?.record({
        done: this.ledger.nextNumber - 1,
        resultsSize: this.#settledSize,
        failedSize: this.files.failed.file.size,
        started: this.#started,
      });
    } catch (thrown) {
      throw writeError(this.files.output!.path, thrown);
    }
  }

  /** The run has ended in order. */
  close(): void {
    this.#journal?.remove();
    this.#journal = undefined;
  }

  #fitRowReserve(): void {
    const { file } = this.files.failed;
    // The end of an array takes three bytes.
    const needed = Math.min(this.ledger.queue.unsettledBytes + 3, MOST_RESERVED_FOR_ROWS);
    file.release(needed);
    file.reserve(needed);
  }

  async #openJournal(): Promise<void> {
    const { output, failed, printsAtEnd } = this.files;
    if (!output?.temporaryPath || !failed.file.temporaryPath) return;
    const journal = Journal.open(output.path);
    if (!journal) return;
    const input = this.#describeInput();
    const killed = journal.read();
    const isSameInput = input !== undefined && killed?.input === input;
    let account: Account | undefined;
    try {
      account = killed && await recover({
        ...killed,
        leftovers: {
          results: leftover(output, killed.results),
          failed: leftover(failed.file, killed.failed),
        },
      }, isSameInput ? this.ledger.queue : undefined);
    } catch (thrown) {
      journal.close();
      throw thrown;
    }
    this.#journal = journal;
    if (account && isSameInput && this.ledger.hasSideEffects) {
      throw inputError(account.message, undefined, account.hint);
    }
    if (account) this.session.log("warning", account.message, { hint: account.hint });
    try {
      const results = basename(output.temporaryPath);
      journal.begin({ input, results, failed: basename(failed.file.temporaryPath), printsAtEnd });
    } catch (thrown) {
      throw writeError(output.path, thrown);
    }
  }

  #describeInput(): string | undefined {
    const { each, input, encoding, sheet, headerRow } = this.session.options;
    const { total, unsettledBytes } = this.ledger.queue;
    if (total === undefined) return undefined;
    const file = [realPathOf(each!), statOf(each!)?.mtime, total, unsettledBytes];
    return JSON.stringify([...file, input, encoding, sheet, headerRow]);
  }
}

/** The killed run's temporary file is beside this run's. */
function leftover(file: AtomicFile, name: string): Leftover {
  return { path: join(dirname(file.temporaryPath!), name), target: file.path };
}
