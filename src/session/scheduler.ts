import { type Emit, type RunEvent, sizeOfEvent } from "./events.ts";
import type { Job } from "./job.ts";

/** How far jobs may run ahead of the oldest one whose events are still to be read. */
const MOST_JOBS_AHEAD = 1024;
const MOST_BYTES_AHEAD = 32 * 1024 * 1024;
/** How much one job may emit before it waits for the reader. */
const MOST_BYTES_UNREAD = 1024 * 1024;
/** How many pages it may ask for while the reader is busy with earlier ones. */
const MOST_PAGES_UNREAD = 2;

/** The next job; undefined at the end. A promise means that it has yet to arrive. */
export type JobSource = () => Job | undefined | Promise<Job | undefined>;

interface Started {
  readonly job: Job;
  events: RunEvent[];
  bytes: number;
  resultBytes: number;
  /** The later pages among its unread events. */
  pages: number;
  isDone: boolean;
  /** Lets the job go on once its events have been read. */
  drained?: PromiseWithResolvers<void>;
}

export interface SchedulerOptions {
  readonly concurrency: number;
  readonly keepGoing: boolean;
  /** How many rows a job may stand for. */
  readonly batch?: number;
  readonly signal: AbortSignal;
}

/** Runs jobs side by side, and yields their events in the jobs' order, in bounded memory. */
export class Scheduler {
  /** Called before each job starts, with the size of the results that wait to be read. */
  beforeJob?: (resultBytes: number, job: Job) => void;
  readonly #started: Started[] = [];
  #upcoming?: Job;
  #resultBytes = 0;
  #running = 0;
  #bytes = 0;
  #isFetching = false;
  #isExhausted = false;
  #isStopped = false;
  #hasFailed = false;
  /** The reader is waiting for events, so it has dealt with all the earlier ones. */
  #wake?: () => void;
  /** Resolves when the reader next waits. */
  #idle?: PromiseWithResolvers<void>;
  /** What the source or a job threw. It is raised once the jobs that started have been read. */
  #failure?: { thrown: unknown };
  readonly #mostStarted: number;

  constructor(private readonly source: JobSource, private readonly options: SchedulerOptions) {
    const { concurrency, batch = 1 } = options;
    const ahead = Math.max(
      Math.floor(MOST_JOBS_AHEAD / batch),
      Math.min(concurrency, MOST_JOBS_AHEAD),
    );
    this.#mostStarted = concurrency + ahead;
  }

  /** Whether requests remain that were meant to be sent. */
  hasUnsent(): boolean {
    if (!this.#isStopped) this.#fetch();
    return this.#started.some(({ job, isDone }) => !isDone && job.hasUnsent?.()) ||
      (!this.#isStopped && !this.#isExhausted);
  }

  /** Whether jobs were left out, or may have been, because the run stopped. */
  hasUnstarted(): boolean {
    this.#fetch();
    return !this.#isExhausted;
  }

  /** Whether every job has run and passed. */
  hasPassed(): boolean {
    return !this.#hasFailed && !this.#isStopped && this.#running === 0 && !this.hasUnstarted();
  }

  async *events(): AsyncGenerator<RunEvent[]> {
    const { signal } = this.options;
    signal.addEventListener("abort", () => {
      for (const { drained } of this.#started) drained?.resolve();
      this.#resumeJobs();
      this.#wake?.();
    });
    while (!signal.aborted) {
      const batch = this.#take();
      if (batch.length > 0) {
        yield batch;
        continue;
      }
      this.#resumeJobs();
      this.#startJobs();
      if (signal.aborted) break;
      if (this.#started.length === 0 && (this.#isStopped || this.#isExhausted)) break;
      const oldest = this.#started[0];
      if (oldest && (oldest.events.length > 0 || oldest.isDone)) continue;
      await new Promise<void>((resolve) => this.#wake = resolve);
      this.#wake = undefined;
    }
    if (signal.aborted) {
      const rest = this.#takeAfterAbort();
      if (rest.length > 0) yield rest;
      throw signal.reason;
    }
    if (this.#failure) throw this.#failure.thrown;
  }

  /** Jobs that ended behind a slow one keep their results. */
  #takeAfterAbort(): RunEvent[] {
    return this.#started.flatMap(({ job, events, isDone }) =>
      isDone ? events : events.concat(job.cutShort?.() ?? [])
    );
  }

  #resumeJobs(): void {
    this.#idle?.resolve();
    this.#idle = undefined;
  }

  #take(): RunEvent[] {
    const batch: RunEvent[] = [];
    while (this.#started.length > 0) {
      const oldest = this.#started[0];
      for (const event of oldest.events) batch.push(event);
      this.#bytes -= oldest.bytes;
      this.#resultBytes -= oldest.resultBytes;
      oldest.drained?.resolve();
      oldest.events = [];
      oldest.resultBytes = 0;
      oldest.bytes = 0;
      oldest.pages = 0;
      oldest.drained = undefined;
      if (!oldest.isDone) break;
      this.#started.shift();
    }
    return batch;
  }

  #startJobs(): void {
    const { concurrency, signal } = this.options;
    while (!this.#isStopped && !signal.aborted && this.#running < concurrency) {
      const waiting = this.#started.length;
      if (waiting >= this.#mostStarted || this.#bytes > MOST_BYTES_AHEAD) return;
      this.#fetch();
      const job = this.#upcoming;
      if (!job) return;
      // One at a time, a job starts only once the reader has taken all that came before it.
      const runsAlone = concurrency === 1 || job.isExclusive || this.#started[0]?.job.isExclusive;
      if (runsAlone && waiting > 0) return;
      this.beforeJob?.(this.#resultBytes, job);
      if (signal.aborted) return;
      this.#upcoming = undefined;
      this.#start(job);
    }
  }

  #fetch(): void {
    if (this.#upcoming || this.#isFetching || this.#isExhausted) return;
    const accept = (job: Job | undefined): void => {
      this.#upcoming = job;
      this.#isExhausted = !job;
    };
    const next = this.source();
    if (!(next instanceof Promise)) return accept(next);
    this.#isFetching = true;
    next.then(accept, (thrown) => this.#fail(thrown)).then(() => {
      this.#isFetching = false;
      this.#wake?.();
    });
  }

  #start(job: Job): void {
    const started: Started = { job, events: [], bytes: 0, resultBytes: 0, pages: 0, isDone: false };
    this.#started.push(started);
    this.#running++;
    const emit: Emit = (event) => {
      const size = sizeOfEvent(event);
      const bytes = 64 + size;
      // A result is printed with a line end.
      const resultBytes = size === 0 ? 0 : size + 1;
      started.events.push(event);
      started.resultBytes += resultBytes;
      this.#resultBytes += resultBytes;
      started.bytes += bytes;
      this.#bytes += bytes;
      if (started === this.#started[0]) this.#wake?.();
      if (this.options.signal.aborted) return undefined;
      const isAhead = event.type === "request" && event.page > 1 &&
        ++started.pages > MOST_PAGES_UNREAD && !this.#wake;
      if (isAhead || event.type === "flush") {
        return (this.#idle ??= Promise.withResolvers()).promise;
      }
      if (started.bytes < MOST_BYTES_UNREAD) return undefined;
      return (started.drained ??= Promise.withResolvers()).promise;
    };
    const finish = (hasPassed: boolean): void => {
      this.#hasFailed ||= !hasPassed;
      this.#isStopped ||= !hasPassed && !this.options.keepGoing && !job.isContained;
      started.isDone = true;
      this.#running--;
      this.#wake?.();
    };
    job.run(emit).then(finish, (thrown) => {
      this.#fail(thrown);
      if (!this.options.signal.aborted) finish(false);
    });
  }

  #fail(thrown: unknown): void {
    this.#failure ??= { thrown };
    this.#isStopped = true;
  }
}
