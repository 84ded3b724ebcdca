import type { HttpRequest } from "../request.ts";

/** Files that connections leave to the rest of the run: the runtime, output, code loaded late. */
const SPARE_FILES = 48;
/** No system allows so few that this many connections would be in doubt. */
const SURELY_ALLOWED = 8;

/** How many connections may be open, by the limit on open files (`ulimit -n`). */
export class FileAllowance {
  #limit?: number;

  allows(connections: number, { body }: HttpRequest): boolean {
    if (this.#limit === undefined && connections <= SURELY_ALLOWED) return true;
    this.#limit ??= systemLimit();
    const filesEach = body?.some((part) => !(part instanceof Uint8Array)) ? 2 : 1;
    return connections <= 1 || connections * filesEach + SPARE_FILES <= this.#limit;
  }

  /** The system has refused one more than this many. */
  lowerTo(connections: number): void {
    this.#limit = Math.min(this.#limit ?? Infinity, connections + SPARE_FILES / 2);
  }
}

/** Only Linux tells; elsewhere the first refusal does. */
function systemLimit(): number {
  try {
    const limits = Deno.readTextFileSync("/proc/self/limits");
    return Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}
