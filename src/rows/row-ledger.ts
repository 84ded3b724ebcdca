import { Spool } from "../base/spool.ts";
import { counted } from "../base/units.ts";
import { Json } from "../json/json.ts";
import type { RowEvent } from "../session/events.ts";
import type { FailedRows } from "./failed-rows.ts";
import type { RowQueue } from "./row-queue.ts";

/** Accounts for every row of `--each`: as printed, or as saved for another run. */
export class RowLedger {
  done = 0;
  failed = 0;
  #unfinished = 0;
  #saved?: FailedRows;
  /** Rows that passed, while their results wait for a table that may never be written. */
  #unprinted?: Spool;
  /** Why a row could not be saved. */
  #lost?: { thrown: unknown };
  #unreported?: { thrown: unknown };

  /** Gets the number of each row of which nothing was sent. */
  onUnsent?: (row: number) => void;

  constructor(
    readonly queue: RowQueue,
    /** Its requests may change something, so that sending a row twice can do harm. */
    readonly hasSideEffects: boolean,
  ) {}

  /** The number of the row whose events come next. */
  get nextNumber(): number {
    return this.done + this.#unfinished + 1;
  }

  /** From now on, each row whose result is not written goes into this file. */
  saveFailedIn(file: FailedRows, printsAtEnd: boolean): void {
    this.#saved = file;
    if (printsAtEnd) this.#unprinted = new Spool();
  }

  /** Some row has passed, and its result has been written. */
  get hasResults(): boolean {
    return this.done > this.failed && !this.hasUnprinted;
  }

  /** The oldest open row has ended, and its output has been written. */
  settle({ caseId, state }: RowEvent): void {
    if (caseId.row !== this.nextNumber) throw new Error(`row ${caseId.row} ended out of turn`);
    const row = this.queue.settle();
    if (state === "unsent" || state === "cut short") return this.#saveUnfinished(row, state);
    this.done++;
    if (state === "passed") return this.#unprinted?.add(row.text);
    this.failed++;
    this.#save(row);
  }

  /** The results of the rows that passed have yet to be written. */
  get hasUnprinted(): boolean {
    return this.#unprinted !== undefined;
  }

  /** All of the run's output has been written. */
  confirmPrinted(): void {
    this.#unprinted?.close();
    this.#unprinted = undefined;
  }

  /** Saves the rows that are left. */
  async close(): Promise<void> {
    try {
      for (const line of this.#unprinted?.lines() ?? []) this.#saved!.add(new Json(line));
      if (this.#saved || this.onUnsent) {
        for await (const row of this.queue.abandon()) this.#saveUnfinished(row, "unsent");
      }
      // A file that lacks a row would pass for the whole list.
      if (this.#lost) throw this.#lost.thrown;
      this.#saved?.commit();
    } catch (thrown) {
      this.#saved = undefined;
      throw thrown;
    } finally {
      this.#unprinted?.close();
      this.queue.close();
    }
    if (this.#unreported) throw this.#unreported.thrown;
  }

  /** Undefined if every row passed. */
  summary(hasStoppedEarly: boolean): string | undefined {
    if (!hasStoppedEarly && this.failed === 0) return undefined;
    const { count = 0, path } = this.#saved ?? {};
    return (hasStoppedEarly ? "stopped early: " : "") +
      `${counted(this.done, "row")} done, of which ${this.failed} failed` +
      (count > 0 ? `; ${counted(count, "row")} saved in ${path}` : "");
  }

  #saveUnfinished(row: Json, state: RowEvent["state"]): void {
    const number = this.nextNumber;
    this.#unfinished++;
    this.#save(row);
    try {
      if (state === "unsent") this.onUnsent?.(number);
    } catch (thrown) {
      // A report that has no room must not cost the rows.
      this.#unreported ??= { thrown };
      this.onUnsent = undefined;
    }
  }

  #save(row: Json): void {
    try {
      this.#saved?.add(row);
    } catch (thrown) {
      this.#lost = { thrown };
      throw thrown;
    }
  }
}
