import { after, sleep } from "../base/waiting.ts";

// Timers fire late; this much catching up keeps the average at the rate that was asked for.
const BURST_MILLISECONDS = 100;

/** Says when a request may leave: by the rate limit, and by each origin's Retry-After. */
export class Pacer {
  #nextTurn?: number;
  /** Those that wait for the rate limit. A turn is taken only on leaving, so none goes unused. */
  readonly #urgent = new Set<() => void>();
  readonly #others = new Set<() => void>();
  #cancelTimer?: () => void;

  constructor(
    private readonly rate: number,
    private readonly holds: Map<string, number>,
  ) {}

  get isOpen(): boolean {
    return this.rate === 0 && this.holds.size === 0;
  }

  hold(origin: string, seconds: number): void {
    const until = performance.now() + seconds * 1000;
    this.holds.set(origin, Math.max(until, this.holds.get(origin) ?? 0));
  }

  async waitTurn(origin: string, signal: AbortSignal, isUrgent = false): Promise<void> {
    // A hold may begin, or grow, while this request waits for its turn.
    do {
      while (this.#heldFor(origin) > 0) await sleep(this.#heldFor(origin), signal);
      if (this.rate === 0) return;
      if (this.#cancelTimer || !this.#takeTurn()) {
        await this.#join(isUrgent ? this.#urgent : this.#others, signal);
      }
    } while (this.#heldFor(origin) > 0);
  }

  /** False if it has not come yet. */
  #takeTurn(): boolean {
    const now = performance.now();
    const turn = Math.max(this.#nextTurn ?? now, now - BURST_MILLISECONDS);
    if (turn <= now) this.#nextTurn = turn + 1000 / this.rate;
    return turn <= now;
  }

  #join(queue: Set<() => void>, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const leave = (): void => {
        queue.delete(leave);
        signal.removeEventListener("abort", leave);
        if (this.#urgent.size + this.#others.size === 0) this.#stopTimer();
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      queue.add(leave);
      signal.addEventListener("abort", leave);
      if (!this.#cancelTimer) this.#startTimer();
    });
  }

  #startTimer(): void {
    this.#cancelTimer = after(this.#nextTurn! - performance.now(), () => {
      for (const queue of [this.#urgent, this.#others]) {
        for (const leave of queue) {
          if (!this.#takeTurn()) return this.#startTimer();
          leave();
        }
      }
    });
  }

  #stopTimer(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }

  #heldFor(origin: string): number {
    const left = (this.holds.get(origin) ?? 0) - performance.now();
    if (left <= 0) this.holds.delete(origin);
    return left;
  }
}

/** A run's pacers. All who send at one rate take their turns from the same one. */
export class Pacers {
  /** Until when each origin has asked to be left alone. */
  readonly #holds = new Map<string, number>();
  readonly #byRate = new Map<number, Pacer>();

  at(rate: number): Pacer {
    if (!this.#byRate.has(rate)) this.#byRate.set(rate, new Pacer(rate, this.#holds));
    return this.#byRate.get(rate)!;
  }
}
