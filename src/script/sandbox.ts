// Scripts run on a thread of their own, which can be ended whatever they do. They take turns on it:
// while one waits for a call, such as `sleep`, the others go on.
import { Lifetime } from "../base/lifetime.ts";
import { after } from "../base/waiting.ts";
import type { CallBack } from "../filter/worker/serve.ts";
import type { Thread } from "../filter/worker/thread.ts";
import {
  type CallAnswer,
  type HostCalls,
  type ScriptEnding,
  type ScriptTask,
  SECONDS_LIMIT,
  type Turn,
  type TurnEnd,
} from "./protocol.ts";

/** QuickJS stops a script itself, except inside some of its built-in functions. */
const GRACE_SECONDS = 5;

/** What a language offers its scripts on the main thread. */
export interface ScriptHost {
  /** The script stands still until these return. */
  readonly calls?: HostCalls;
  /** The script gets a promise of these. */
  readonly waits?: HostCalls<Promise<string | void>>;
  /** Its calls have effects, so a script is never started anew. Waiting has this limit of its own. */
  readonly waitingSeconds?: number;
}

export function runScript<Report>(
  script: ScriptTask,
  host: ScriptHost,
  lifetime: Lifetime,
): Promise<ScriptEnding<Report>> {
  return lifetime.resources.get(Sandbox).run(script, host) as Promise<ScriptEnding<Report>>;
}

class Sandbox {
  readonly #signal: AbortSignal;
  #lifetime = new Lifetime();
  #thread?: Thread;
  #last: Promise<unknown> = Promise.resolve();
  #count = 0;
  #turns = 0;
  /** Turns have had to queue, so the main thread has other work while a script runs. */
  #isShared = false;

  constructor({ signal }: Lifetime) {
    this.#signal = signal;
    signal.addEventListener("abort", () => this.#lifetime.abort(signal.reason));
  }

  async run(script: ScriptTask, host: ScriptHost): Promise<ScriptEnding<unknown>> {
    const id = this.#count++;
    const open = new Map<number, Promise<CallAnswer>>();
    const waitsUntil = host.waitingSeconds && performance.now() + host.waitingSeconds * 1000;
    let state = await this.#take({ id, script }, host);
    while (state && "calls" in state) {
      for (const [call, name, ...texts] of state.calls) {
        const answering = host.waits![name](...texts).then((
          text,
        ): CallAnswer => [call, text ?? undefined]);
        // Only the first to fail is awaited.
        answering.catch(() => {});
        open.set(call, answering);
      }
      const startedAt = performance.now();
      const late = Promise.withResolvers<undefined>();
      const cancel = after(
        waitsUntil ? waitsUntil - startedAt : state.millisecondsLeft,
        () => late.resolve(undefined),
      );
      const answer = await Promise.race([...open.values(), late.promise]).finally(cancel);
      if (answer) open.delete(answer[0]);
      const waited = waitsUntil ? 0 : performance.now() - startedAt;
      state = await this.#take({ id, waited, answer }, host);
    }
    if (!state && waitsUntil) {
      return { fault: { kind: "thrown", message: "another script ended the sandbox" } };
    }
    // Another script took the thread down. This one has had no effect yet, so it starts again.
    return state ?? await this.run(script, host);
  }

  #take(turn: Turn, host: ScriptHost): Promise<TurnEnd | undefined> {
    if (++this.#turns > 1) this.#isShared = true;
    const state = this.#last.then(() => this.#takeNow(turn, host)).finally(() => this.#turns--);
    this.#last = state.catch(() => {});
    return state;
  }

  async #takeNow(
    turn: Turn,
    { calls }: ScriptHost,
  ): Promise<TurnEnd | undefined> {
    const lifetime = this.#lifetime;
    if (!this.#thread || this.#thread.hasEnded) {
      const { Thread } = await import("../filter/worker/thread.ts");
      // A build puts the place of its bundle here.
      const entry = (await import("./thread.ts")).ENTRY;
      this.#signal.throwIfAborted();
      this.#thread = new Thread(entry, lifetime.signal);
    }
    const cancel = after((SECONDS_LIMIT + GRACE_SECONDS) * 1000, () => lifetime.close());
    try {
      const call: CallBack = ([name, ...texts]) => calls![name](...texts) ?? undefined;
      const state = await this.#thread.ask(turn, call, !this.#isShared) as TurnEnd | undefined;
      for (const told of state?.told ?? []) call(told);
      return state;
    } catch (thrown) {
      if (this.#signal.aborted || !lifetime.signal.aborted) throw thrown;
      this.#lifetime = new Lifetime();
      return { fault: { kind: "time", message: "" } };
    } finally {
      cancel();
    }
  }
}
