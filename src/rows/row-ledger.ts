import { Spool } from "../base/spool.ts";
import { counted } from "../base/units.ts";
import { Json } from "../json/json.ts";
import type { RowEvent } from "../session/events.ts";
import { ByNumber } from "./by-number.ts";
import type { FailedRows } from "./failed-rows.ts";
import { RowNumbers } from "./row-numbers.ts";
import type { RowQueue } from "./row-queue.ts";

/** Accounts for every row of `--each`: as printed, or as saved for another run. */
export class RowLedger {
  done = 0;
  failed = 0;
  /** Rows that were answered, but whose results were not written. Running them again repeats them. */
  readonly unwritten = new RowNumbers();
  #unfinished = 0;
  /** Rows that have ended, while their output waits to be written. */
  readonly #ended = new ByNumber<RowEvent>();
  #saved?: FailedRows;
  /** Rows that passed, while their results wait for a table that may never be written. */
  #unprinted?: Spool;
  /** Why a row could not be saved. */
  #lost?: { thrown: unknown };
  /** The rows that were not sent, and that `onUnsent` has yet to get. */
  #unsent?: { readonly first: number; last: number };

  /** Gets the number of each row of which nothing was sent, or those of a batch's first and last. */
  onUnsent?: (row: number, lastRow?: number) => void;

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

  /** A row has ended. If it is never settled, its output was not written. */
  expect(event: RowEvent): void {
    for (let at = 0; at < event.count; at++) this.#ended.set(event.caseId.row! + at, event);
  }

  /** The oldest open row or batch has ended, and its output has been written. */
  settle(event: RowEvent): void {
    const first = this.nextNumber;
    if (event.caseId.row !== first) throw new Error(`row ${event.caseId.row} ended out of turn`);
    for (let number = first; number < first + event.count; number++) {
      this.#ended.forget(number);
      const row = this.queue.settle();
      if (event.state === "passed") {
        this.done++;
        this.#unprinted?.add(`${number} ${row.text}`);
      } else this.#saveNext(row, event);
    }
    this.#tellUnsent();
    if (this.#lost) throw this.#lost.thrown;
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
      for (const line of this.#unprinted?.lines() ?? []) {
        this.unwritten.add(parseInt(line));
        this.#save(new Json(line.slice(line.indexOf(" ") + 1)));
      }
      if (this.#saved || this.onUnsent) {
        for await (const row of this.queue.abandon()) {
          this.#saveNext(row, this.#ended.get(this.nextNumber));
        }
        this.#tellUnsent();
      } else {
        for (const [number, { state }] of this.#ended.entries()) {
          if (state === "passed") this.unwritten.add(number);
        }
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
  }

  /** Where the rows are saved, if they are. */
  get savedIn(): string | undefined {
    return this.#saved?.path;
  }

  /** Undefined if every row passed. */
  summary(hasStoppedEarly: boolean): string | undefined {
    if (!hasStoppedEarly && this.failed === 0) return undefined;
    const { count = 0, path } = this.#saved ?? {};
    return (hasStoppedEarly ? "stopped early: " : "") +
      `${counted(this.done, "row")} done, of which ${this.failed} failed` +
      (count > 0 ? `; ${counted(count, "row")} saved in ${path}` : "");
  }

  /** Accounts for a row that has no result in the output. Without an event, it never started. */
  #saveNext(row: Json, event?: RowEvent): void {
    const number = this.nextNumber;
    const { state = "unsent", isHalfDone } = event ?? {};
    if (state === "failed") {
      this.done++;
      this.failed++;
    } else this.#unfinished++;
    if (state === "passed" || isHalfDone) this.unwritten.add(number);
    this.#save(row);
    if (state === "unsent") (this.#unsent ??= { first: number, last: number }).last = number;
    const isFull = this.#unsent && number - this.#unsent.first + 1 >= (this.queue.batch ?? 1);
    if (isFull || state !== "unsent") this.#tellUnsent();
  }

  #tellUnsent(): void {
    if (!this.#unsent) return;
    const { first, last } = this.#unsent;
    this.#unsent = undefined;
    this.onUnsent?.(first, this.queue.batch === undefined ? undefined : last);
  }

  #save(row: Json): void {
    try {
      if (!this.#lost) this.#saved?.add(row);
    } catch (thrown) {
      this.#lost = { thrown };
    }
  }
}
