import type { RunEvent } from "./events.ts";

/** Hands on an event. A promise means that the reader is behind: await it before sending more. */
export type Emit = (event: RunEvent) => Promise<void> | undefined;

/** One file's share of a run, or one row's. It has been checked, and only needs to be carried out. */
export interface Job {
  /** Carries it out and emits its outcome; true if it passed. It rejects only if the run is aborted. */
  run(emit: Emit): Promise<boolean>;
  /** It writes to the process's own output, so nothing may run beside it. */
  readonly isExclusive?: boolean;
  /** Once started: whether it has requests that have not left yet. */
  hasUnsent?(): boolean;
}
