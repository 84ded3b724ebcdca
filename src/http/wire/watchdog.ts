import { after } from "../../base/waiting.ts";

const TICKS_PER_TIMEOUT = 10;

/** One exchange with a server, which is cut off if the server stays silent. */
export class Watch {
  readonly #controller = new AbortController();
  /** Ticks since the server was last heard; undefined while barb is not waiting for it. */
  silentTicks?: number = 0;
  hasTimedOut = false;

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Starts the wait anew, as when part of an upload has been taken. */
  restart(): void {
    this.silentTicks = 0;
  }

  pause(): void {
    this.silentTicks = undefined;
  }

  abort(): void {
    this.#controller.abort();
  }
}

/**
 * One timer for all exchanges. It counts ticks and not time, so that a long filter which keeps barb
 * busy is not taken for a silent server.
 */
export class Watchdog {
  readonly #watches = new Set<Watch>();
  #cancelTick?: () => void;

  constructor(private readonly timeout: number) {}

  start(): Watch {
    const watch = new Watch();
    this.#watches.add(watch);
    if (this.timeout > 0 && !this.#cancelTick) this.#planTick();
    return watch;
  }

  finish(watch: Watch): void {
    this.#watches.delete(watch);
  }

  close(): void {
    for (const watch of this.#watches) watch.abort();
    this.#cancelTick?.();
  }

  #planTick(): void {
    this.#cancelTick = after(this.timeout * 1000 / TICKS_PER_TIMEOUT, () => this.#tick());
  }

  #tick(): void {
    this.#cancelTick = undefined;
    if (this.#watches.size > 0) this.#planTick();
    for (const watch of this.#watches) {
      if (watch.silentTicks !== undefined && watch.silentTicks++ >= TICKS_PER_TIMEOUT) {
        watch.hasTimedOut = true;
        watch.abort();
      }
    }
  }
}
