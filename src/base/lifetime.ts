import { BarbError, ExitCode } from "./error.ts";
import { after } from "./waiting.ts";

/** The state of some feature, made on first use. Its module is the only one that knows its type. */
export type StateClass<State, Owner> = new (owner: Owner) => State;

/** Holds one instance of each class of state for its owner. */
export class States<Owner> {
  readonly #instances = new Map<StateClass<object, never>, object>();

  constructor(private readonly owner: Owner) {}

  get<State extends object>(kind: StateClass<State, Owner>): State {
    if (!this.#instances.has(kind)) this.#instances.set(kind, new kind(this.owner));
    return this.#instances.get(kind) as State;
  }
}

/** A cancellation signal, and the resources that end with it, such as a worker thread. */
export class Lifetime {
  readonly #controller = new AbortController();
  /** Its reason is a `BarbError`. */
  readonly signal: AbortSignal = this.#controller.signal;
  readonly resources: States<Lifetime> = new States(this);
  readonly #closers: (() => void | Promise<void>)[] = [];

  abort(reason: BarbError): void {
    this.#controller.abort(reason);
  }

  abortAfter(seconds: number, message: string): void {
    this.onClose(
      after(seconds * 1000, () => this.abort(new BarbError(ExitCode.noAnswer, message))),
    );
  }

  /** Calls `action` once `signal` has aborted, unless this has closed by then. */
  follow(signal: AbortSignal, action: () => void): void {
    if (signal.aborted) return action();
    signal.addEventListener("abort", action);
    this.onClose(() => signal.removeEventListener("abort", action));
  }

  /** Registers what must happen however the run ends, such as stopping a child process. */
  onClose(close: () => void | Promise<void>): void {
    this.#closers.push(close);
  }

  async close(): Promise<void> {
    this.abort(new BarbError(ExitCode.interrupted, "the run has ended"));
    await this.release();
  }

  /** Like `close`, but leaves connections to the process, which is about to exit. */
  async release(): Promise<void> {
    await Promise.allSettled(this.#closers.splice(0).map(async (close) => await close()));
  }
}
