import type { Log } from "../base/log.ts";
import { statOf } from "../base/paths.ts";
import { after } from "../base/waiting.ts";
import { Json } from "../json/json.ts";
import type { Session } from "../session/session.ts";
import { ByNumber } from "./by-number.ts";
import { savedSizeOf } from "./failed-rows.ts";
import type { RowDemand } from "./readers/row-parser.ts";
import { RowReader } from "./readers/row-reader.ts";
import { Row } from "./row.ts";

/** How long a pipe gets, once the run has ended early, to hand over what is already in it. */
const LAST_CALL_MILLISECONDS = 200;
/** How long a batch waits for a pipe to fill it. */
const BATCH_WAIT_MILLISECONDS = 2000;

/** The rows that have been read and not yet accounted for. None leaves it unnoticed. */
export class RowQueue {
  readonly #reader: RowReader;
  readonly #isFile: boolean;
  readonly #open = new ByNumber<Json>();
  #read = 0;
  #taken = 0;
  #settled = 0;
  /** How many rows go in one request, under `--batch`. */
  readonly batch?: number;
  /** How many rows a regular file has, once it has been checked. */
  total?: number;
  /** As `savedSizeOf` counts them: all rows of a file, those read so far, and those settled. */
  readonly #bytes = { total: 0, read: 0, settled: 0 };
  #reading?: Promise<void>;
  /** A fault in the input. It is raised once the rows above it have been taken. */
  #fault?: { thrown: unknown };

  constructor(private readonly session: Session, private readonly demand: RowDemand) {
    const path = session.options.each!;
    this.batch = session.options.batch;
    this.#isFile = path !== "-" && !path.startsWith("/dev/") && statOf(path)?.isFile === true;
    const onRow = (value: Json): void => {
      this.#read++;
      this.#bytes.read += savedSizeOf(value);
      this.#open.set(this.#read, value);
    };
    // What there is to say about a file is said when it is checked, before anything is sent.
    this.#reader = new RowReader(session, demand, onRow, this.#isFile ? () => {} : session.log);
    session.lifetime.onClose(async () => {
      this.close();
      // A read from a pipe may never end.
      if (this.#isFile) await this.#reading;
    });
  }

  get isTable(): boolean {
    return this.#reader.isTable;
  }

  /** The room that `--failed` needs for the known rows that have not been settled. */
  get unsettledBytes(): number {
    const { total, read, settled } = this.#bytes;
    return Math.max(total, read) - settled;
  }

  /** Reads a file through once, so that a broken line is found before anything is sent. */
  async checkSyntax(): Promise<void> {
    if (!this.#isFile) return;
    let total = 0;
    await this.readThrough((value) => {
      total++;
      this.#bytes.total += savedSizeOf(value);
    }, this.session.log);
    this.total = total;
  }

  /** Hands on every row of a regular file, apart from the queue. */
  async readThrough(onRow: (value: Json) => void, log: Log = () => {}): Promise<void> {
    await new RowReader(this.session, this.demand, onRow, log).readAll();
  }

  /** The next row, which stays in the queue; undefined at the end. */
  async peek(): Promise<Row | undefined> {
    while (this.#taken === this.#read && this.#canRead()) {
      if (this.batch === undefined || this.#read > 0) await this.#readMore();
      else if (!await this.#readBefore(performance.now() + BATCH_WAIT_MILLISECONDS)) this.#hurry();
    }
    this.session.signal.throwIfAborted();
    const number = this.#taken + 1;
    if (number <= this.#read) return new Row(number, this.#open.get(number)!);
    if (this.#fault) throw this.#fault.thrown;
    return undefined;
  }

  take(): Row | undefined | Promise<Row | undefined> {
    if (this.#taken < this.#read) return new Row(++this.#taken, this.#open.get(this.#taken)!);
    if (!this.#canRead() && !this.#fault) return undefined;
    return this.peek().then((row) => row && this.take());
  }

  /** The next rows as one. There are fewer at the end, from a slow pipe, and past `--max-body`. */
  takeBatch(): Row | undefined | Promise<Row | undefined> {
    if (this.#taken === this.#read && !this.#canRead() && !this.#fault) return undefined;
    return this.peek().then((first) => first && this.#fillBatch(first.number));
  }

  async #fillBatch(first: number): Promise<Row> {
    const { signal, maxBody } = this.session;
    const deadline = performance.now() + BATCH_WAIT_MILLISECONDS;
    const rows: Json[] = [];
    let size = 0;
    while (rows.length < this.batch!) {
      const row = this.#open.get(first + rows.length);
      if (row) {
        size += row.size + 1;
        if (size > maxBody && rows.length > 0) break;
        rows.push(row);
      } else if (!this.#canRead() || !await this.#readBefore(deadline)) break;
      signal.throwIfAborted();
    }
    this.#taken += rows.length;
    return new Row(first, Json.array(rows), this.#taken);
  }

  /** Forgets the oldest row, now that its result is safe, and gives it. */
  settle(): Json {
    this.#settled++;
    const value = this.#open.get(this.#settled)!;
    this.#bytes.settled += savedSizeOf(value);
    this.#open.forget(this.#settled);
    return value;
  }

  /** Settles every row that is left: those that were read, and the rest of a file. */
  async *abandon(): AsyncGenerator<Json> {
    let cancel: (() => void) | undefined;
    let isLate = false;
    const late = new Promise<void>((resolve) => {
      if (this.#isFile) return;
      cancel = after(LAST_CALL_MILLISECONDS, () => {
        isLate = true;
        resolve();
      });
    });
    while (true) {
      while (this.#settled < this.#read) yield this.settle();
      if (isLate || !this.#canRead()) break;
      await Promise.race([this.#readMore(), late]);
    }
    cancel?.();
    if (!this.#fault) this.#reader.cutShort();
    while (this.#settled < this.#read) yield this.settle();
  }

  close(): void {
    this.#reader.close();
  }

  #canRead(): boolean {
    return this.#reading !== undefined || (!this.#reader.isDone && !this.#fault);
  }

  /** False if a pipe has given nothing by then. The read goes on, and a later call takes it up. */
  async #readBefore(deadline: number): Promise<boolean> {
    const reading = this.#readMore().then(() => true);
    if (this.#isFile) return await reading;
    const late = Promise.withResolvers<boolean>();
    const cancel = after(deadline - performance.now(), () => late.resolve(false));
    return await Promise.race([reading, late.promise]).finally(cancel);
  }

  #hurry(): void {
    try {
      if (!this.session.signal.aborted) this.#reader.hurry();
    } catch (thrown) {
      this.#fault = { thrown };
      throw thrown;
    }
  }

  #readMore(): Promise<void> {
    this.#reading ??= this.#reader.readMore()
      .catch((thrown) => {
        this.#fault = { thrown };
      })
      .finally(() => {
        this.#reading = undefined;
      });
    return this.#reading;
  }
}
