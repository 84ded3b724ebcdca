// Timers and signals are only noticed between turns of the event loop, so long work makes room.
import { sleep } from "../base/waiting.ts";

const MILLISECONDS_BETWEEN = 100;

let lastAt = 0;

export function isBreatherDue(): boolean {
  const now = performance.now();
  lastAt ||= now;
  return now - lastAt > MILLISECONDS_BETWEEN;
}

/** Lets the event loop turn once, and throws if the run has ended. */
export async function takeBreather(signal: AbortSignal): Promise<void> {
  await sleep(0, signal);
  lastAt = performance.now();
}
