import { after } from "../../base/waiting.ts";

const TICKS_PER_TIMEOUT = 10;

/** One exchange with a server, which is cut off if the server stays silent. */
export class Watch {
  /** Ticks since the server was last heard; undefined while barb is not waiting for it. */
  silentTicks?: number = 0;
  hasTimedOut = false;
  isAborted = false;
  /** Where it stands in its watchdog's list. */
  place = 0;
  /** Ends whatever the exchange is waiting for. Each stage sets its own. */
  onAbort?: () => void;

  /** Written as an assignment, the function would start life in V8's old generation. */
  setOnAbort(onAbort: () => void): void {
    this.onAbort = onAbort;
  }

  restart(): void {
    this.silentTicks = 0;
  }

  /** The server has given or taken something, so a wait that is running starts anew. */
  touch(): void {
    if (this.silentTicks !== undefined) this.silentTicks = 0;
  }

  pause(): void {
    this.silentTicks = undefined;
  }

  abort(): void {
    if (this.isAborted) return;
    this.isAborted = true;
    this.onAbort?.();
  }

  throwIfAborted(): void {
    if (this.isAborted) throw new Error("the exchange was given up");
  }

  /** Waits for something that cannot be cancelled, or that others wait for too. */
  until<Result>(promise: Promise<Result>, onAbort?: () => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.setOnAbort(() => {
        reject(new Error("the exchange was given up"));
        onAbort?.();
      });
      if (this.isAborted) this.onAbort!();
      promise.then(resolve, reject);
    });
  }
}

/**
 * One timer for all exchanges with one time-out. It counts ticks and not time, so that a long
 * filter which keeps barb busy is not taken for a silent server.
 */
export class Watchdog {
  /** A set would rebuild its table every few rows. */
  readonly #watches: Watch[] = [];
  #cancelTick?: () => void;

  constructor(readonly timeout: number) {}

  start(): Watch {
    const watch = new Watch();
    watch.place = this.#watches.push(watch) - 1;
    if (this.timeout > 0 && !this.#cancelTick) this.#planTick();
    return watch;
  }

  finish(watch: Watch): void {
    const watches = this.#watches;
    if (watches[watch.place] !== watch) return;
    const last = watches.pop()!;
    if (last !== watch) watches[last.place = watch.place] = last;
  }

  close(): void {
    for (const watch of [...this.#watches]) watch.abort();
    this.#cancelTick?.();
  }

  #planTick(): void {
    this.#cancelTick = after(this.timeout * 1000 / TICKS_PER_TIMEOUT, () => this.#tick());
  }

  #tick(): void {
    this.#cancelTick = undefined;
    if (this.#watches.length > 0) this.#planTick();
    for (const watch of [...this.#watches]) {
      if (watch.silentTicks !== undefined && watch.silentTicks++ >= TICKS_PER_TIMEOUT) {
        watch.hasTimedOut = true;
        watch.abort();
      }
    }
  }
}
