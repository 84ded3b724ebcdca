/** Files that jobs leave to the rest of the run: threads, code loaded late, a temporary file. */
const SPARE_FILES = 28;
/** What the runtime and the output hold, where the system does not tell. */
const USUALLY_OPEN = 24;
/** No system allows so few that this many would be in doubt. */
const SURELY_ALLOWED = 8;

/**
 * Shares out the limit on open files (`ulimit -n`). Each job gets all that it can hold at once, so
 * none waits for a file that a later job holds, which in turn waits for its output to be read.
 */
export class FileAllowance {
  #filesPerJob = 1;
  #room?: number;

  /** Gives how many of `wanted` jobs may run side by side, if each holds up to `files`. */
  share(wanted: number, files: number): number {
    this.#filesPerJob = files;
    return this.allows(wanted) ? wanted : this.#mostJobs;
  }

  /** Whether one pool may have this many connections, which is one for each job. */
  allows(connections: number): boolean {
    const isSure = this.#room === undefined && connections * this.#filesPerJob <= SURELY_ALLOWED;
    return isSure || connections <= this.#mostJobs;
  }

  get #mostJobs(): number {
    this.#room ??= freeFiles() - SPARE_FILES;
    return Math.max(1, Math.floor(this.#room / this.#filesPerJob));
  }
}

/** Only Linux tells; elsewhere a pool learns it from the first refusal. */
function freeFiles(): number {
  let limit = Infinity;
  try {
    const limits = Deno.readTextFileSync("/proc/self/limits");
    limit = Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? Infinity);
    return limit - Array.from(Deno.readDirSync("/proc/self/fd")).length;
  } catch {
    return limit - USUALLY_OPEN;
  }
}
