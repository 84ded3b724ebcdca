import { inputError } from "../base/error.ts";
import type { RunOptions } from "./options.ts";

const LEAST_COUNTS = { maxConcurrent: 1, maxPages: 1, headerRow: 1, retry: 0, maxBody: 0 } as const;
const AMOUNTS = ["rate", "baseDelay", "maxDelay", "timeout", "maxTime"] as const;

/** The library's callers pass numbers that no flag parser has seen; some would hang a run. */
export function checkOptions(options: RunOptions): void {
  const refuse = (name: keyof RunOptions, wanted: string): never => {
    throw inputError(`the option ${name} must be ${wanted}, not ${options[name]}`);
  };
  for (const name of Object.keys(LEAST_COUNTS) as (keyof typeof LEAST_COUNTS)[]) {
    const least = LEAST_COUNTS[name];
    const value = options[name] ?? least;
    const isWhole = Number.isInteger(value) || value === Infinity;
    if (!isWhole || value < least) refuse(name, `a whole number of ${least} or more`);
  }
  for (const name of AMOUNTS) {
    const value = options[name] ?? 0;
    if (typeof value !== "number" || !(value >= 0)) refuse(name, "a number of 0 or more");
  }
}
