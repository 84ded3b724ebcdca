import { ExitCode } from "../base/error.ts";
import { type RunEvent, sizeOfEvent } from "./events.ts";
import type { Emit, Job } from "./job.ts";

/** How far jobs may run ahead of the oldest one whose events are still to be read. */
const MOST_JOBS_AHEAD = 1024;
const MOST_BYTES_AHEAD = 32 * 1024 * 1024;
/** How much one job may emit before it waits for the reader. */
const MOST_BYTES_UNREAD = 1024 * 1024;

export interface ScheduledJob extends Job {
  /**
   * For a job that emits all its events at once, when it ends. This takes their place if the run
   * is aborted first, so that the jobs that ended behind it are still read.
   */
  readonly standIn?: RunEvent;
}

/** The next job; undefined at the end. A promise means that it has yet to arrive. */
export type JobSource = () => ScheduledJob | undefined | Promise<ScheduledJob | undefined>;

interface Started {
  readonly job: ScheduledJob;
  hasEmitted: boolean;
  events: RunEvent[];
  bytes: number;
  resultBytes: number;
  isFinished: boolean;
  /** Lets the job go on once its events have been read. */
  drained?: PromiseWithResolvers<void>;
}

export interface SchedulerOptions {
  readonly concurrency: number;
  readonly keepGoing: boolean;
  /** A job starts only once the reader has taken all that came before it. */
  readonly isLockstep: boolean;
  readonly signal: AbortSignal;
}

/** Runs jobs side by side, and yields their events in the jobs' order, in bounded memory. */
export class Scheduler {
  /** Called before each job starts, with the size of the results that wait to be read. */
  beforeJob?: (resultBytes: number) => void;
  readonly #started: Started[] = [];
  #upcoming?: ScheduledJob;
  #resultBytes = 0;
  #running = 0;
  #bytes = 0;
  #isFetching = false;
  #isExhausted = false;
  #isStopped = false;
  /** The reader is waiting for events, so it has dealt with all the earlier ones. */
  #wake?: () => void;
  /** What the source or a job threw. It is raised once the jobs that started have been read. */
  #failure?: { thrown: unknown };

  constructor(private readonly source: JobSource, private readonly options: SchedulerOptions) {}

  /** Whether requests remain that were meant to be sent. */
  hasUnsent(): boolean {
    if (!this.#isStopped) this.#fetch();
    return this.#started.some(({ job, isFinished }) => !isFinished && job.hasUnsent?.()) ||
      (!this.#isStopped && !this.#isExhausted);
  }

  /** Whether jobs were left out, or may have been, because the run stopped. */
  hasUnstarted(): boolean {
    this.#fetch();
    return !this.#isExhausted;
  }

  async *events(): AsyncGenerator<RunEvent[]> {
    const { signal } = this.options;
    signal.addEventListener("abort", () => {
      for (const { drained } of this.#started) drained?.resolve();
      this.#wake?.();
    });
    while (!signal.aborted) {
      const batch = this.#take();
      if (batch.length > 0) {
        yield batch;
        continue;
      }
      this.#startJobs();
      if (signal.aborted) break;
      if (this.#started.length === 0 && (this.#isStopped || this.#isExhausted)) break;
      const oldest = this.#started[0];
      if (oldest && (oldest.events.length > 0 || oldest.isFinished)) continue;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      this.#wake = undefined;
    }
    if (signal.aborted) {
      const rest = this.#takeAfterAbort();
      if (rest.length > 0) yield rest;
      throw signal.reason;
    }
    if (this.#failure) throw this.#failure.thrown;
  }

  #takeAfterAbort(): RunEvent[] {
    // A closed pipe ends a run with no more words.
    const isPipeClosed = this.options.signal.reason?.exitCode === ExitCode.closedPipe;
    const inTurn = isPipeClosed ? [] : this.#take();
    return inTurn.concat(this.#started.flatMap(({ job: { standIn }, hasEmitted, events }) => {
      if (!standIn) return [];
      return hasEmitted ? events : [standIn];
    }));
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
      oldest.drained = undefined;
      if (!oldest.isFinished) break;
      this.#started.shift();
    }
    return batch;
  }

  #startJobs(): void {
    const { concurrency, isLockstep, signal } = this.options;
    while (!this.#isStopped && !signal.aborted && this.#running < concurrency) {
      const waiting = this.#started.length;
      if (waiting >= MOST_JOBS_AHEAD + concurrency || this.#bytes > MOST_BYTES_AHEAD) return;
      this.#fetch();
      const job = this.#upcoming;
      if (!job) return;
      const runsAlone = isLockstep || job.isExclusive || this.#started[0]?.job.isExclusive;
      if (runsAlone && waiting > 0) return;
      this.beforeJob?.(this.#resultBytes);
      if (signal.aborted) return;
      this.#upcoming = undefined;
      this.#start(job);
    }
  }

  #fetch(): void {
    if (this.#upcoming || this.#isFetching || this.#isExhausted) return;
    const accept = (job: ScheduledJob | undefined): void => {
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

  #start(job: ScheduledJob): void {
    const started: Started = {
      job,
      hasEmitted: false,
      events: [],
      bytes: 0,
      resultBytes: 0,
      isFinished: false,
    };
    this.#started.push(started);
    this.#running++;
    const emit: Emit = (event) => {
      const size = sizeOfEvent(event);
      const bytes = 64 + size;
      // A result is printed with a line end.
      const resultBytes = size === 0 ? 0 : size + 1;
      started.hasEmitted = true;
      started.events.push(event);
      started.resultBytes += resultBytes;
      this.#resultBytes += resultBytes;
      started.bytes += bytes;
      this.#bytes += bytes;
      if (started === this.#started[0]) this.#wake?.();
      if (started.bytes < MOST_BYTES_UNREAD || this.options.signal.aborted) return undefined;
      started.drained ??= Promise.withResolvers();
      return started.drained.promise;
    };
    const finish = (hasPassed: boolean): void => {
      this.#isStopped ||= !hasPassed && !this.options.keepGoing;
      started.isFinished = true;
      this.#running--;
      this.#wake?.();
    };
    job.run(emit).then(finish, (thrown) => {
      this.#fail(thrown);
      finish(false);
    });
  }

  #fail(thrown: unknown): void {
    this.#failure ??= { thrown };
    this.#isStopped = true;
  }
}
