import type { RowQueue } from "./row-queue.ts";
import { Json } from "../json/json.ts";
import type { FailedRows } from "./failed-rows.ts";
import { Spool } from "../base/spool.ts";
import { counted } from "../base/units.ts";

/** Accounts for every row of `--each`: as printed, or as saved for another run. */
export class RowLedger {
  #done = 0;
  #failed = 0;
  #unfinished = 0;
  #saved?: FailedRows;
  /** Rows that passed, while their results wait for a table that may never be written. */
  #unprinted?: Spool;

  constructor(private readonly queue: RowQueue) {}

  get done(): number {
    return this.#done;
  }

  /** The number of the row whose events come next. */
  get nextNumber(): number {
    return this.#done + this.#unfinished + 1;
  }

  get failed(): number {
    return this.#failed;
  }

  /** From now on, each row whose result is not written goes into this file. */
  saveFailedIn(file: FailedRows, printsAtEnd: boolean): void {
    this.#saved = file;
    if (printsAtEnd) this.#unprinted = new Spool();
  }

  get hasPassedRows(): boolean {
    return this.#done > this.#failed;
  }

  /** The oldest open row has ended, and its output has been written. */
  settle(hasPassed: boolean): void {
    const row = this.queue.settle();
    this.#done++;
    if (hasPassed) return this.#unprinted?.add(row.text);
    this.#failed++;
    this.#saved?.add(row);
  }

  /** All of the run's output has been written. */
  confirmPrinted(): void {
    this.#unprinted?.close();
    this.#unprinted = undefined;
  }

  /** Saves the rows that are left, and tells `onUnfinished` the number of each. */
  async close(onUnfinished?: (row: number) => void): Promise<void> {
    for (const line of this.#unprinted?.lines() ?? []) this.#saved!.add(new Json(line));
    this.#unprinted?.close();
    if (this.#saved || onUnfinished) {
      for await (const row of this.queue.abandon()) {
        this.#saved?.add(row);
        this.#unfinished++;
        onUnfinished?.(this.#done + this.#unfinished);
      }
    }
    this.queue.close();
    this.#saved?.commit();
  }

  /** Undefined if every row passed. */
  summary(hasStoppedEarly: boolean): string | undefined {
    if (!hasStoppedEarly && this.#failed === 0) return undefined;
    const { count = 0, path } = this.#saved ?? {};
    return (hasStoppedEarly ? "stopped early: " : "") +
      `${counted(this.#done, "row")} done, of which ${this.#failed} failed` +
      (count > 0 ? `; ${counted(count, "row")} saved in ${path}` : "");
  }
}
