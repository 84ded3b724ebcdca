import { BarbError } from "../../base/error.ts";
import { after } from "../../base/waiting.ts";
import { Engine } from "../../http/engine.ts";
import { NetworkError } from "../../http/network-error.ts";
import type { HttpRequest } from "../../http/request.ts";
import { readAll } from "../../http/response.ts";
import type { Trace } from "../../http/trace.ts";
import type { AuthContext } from "../scheme.ts";
import { Answer } from "./answer.ts";

const LARGEST_ANSWER = 1024 * 1024;
/** How long a refresh may go on after the run has been interrupted. */
const GRACE_MILLISECONDS = 5000;

class ConnectionSlot {
  connection?: Connection;
}

export function connectionOf(context: AuthContext): Connection {
  const slot = context.lifetime.resources.get(ConnectionSlot);
  slot.connection ??= new Connection(context);
  return slot.connection;
}

/**
 * How a run reaches authorization servers. It has slots of its own, so that a request can renew its
 * token while it holds one of the run's, and a signal of its own, for `shield`.
 */
class Connection {
  readonly #controller = new AbortController();
  readonly #engine: Engine;
  readonly #engineWithoutRetries: Engine;
  readonly #shielded = new Set<Promise<unknown>>();

  constructor(context: AuthContext) {
    const { options, lifetime: { signal } } = context;
    signal.throwIfAborted();
    const network = context.network.sibling(this.#controller.signal);
    // A redirect would take the secrets in the body along. A second try never does more harm than
    // the next run would, which sends the same again.
    const rules = { ...options, noFollow: true, retryUnsafe: true, rate: 0 };
    this.#engine = new Engine(network, rules, Infinity);
    this.#engineWithoutRetries = new Engine(network, { ...rules, retry: 0 }, Infinity);
    signal.addEventListener("abort", () => this.#close(signal.reason));
    context.lifetime.onClose(() => this.#close(signal.reason));
  }

  async send(request: HttpRequest, trace: Trace | undefined, once = false): Promise<Answer> {
    const engine = once ? this.#engineWithoutRetries : this.#engine;
    try {
      return await engine.send(request, async (response) => ({
        done: new Answer(response, await readAll(response.read, LARGEST_ANSWER)),
      }), { trace });
    } catch (thrown) {
      if (!(thrown instanceof BarbError) || this.#controller.signal.aborted) throw thrown;
      // No longer a NetworkError, which the request that waits for the token would retry again.
      const message = `cannot get a token: ${thrown.message}`;
      const hint = thrown instanceof NetworkError ? thrown.hint : undefined;
      throw new BarbError(thrown.exitCode, message, { hint });
    }
  }

  /** Lets work end though the run does, since its answer may hold the only good refresh token. */
  async shield<Result>(work: Promise<Result>): Promise<Result> {
    this.#shielded.add(work);
    try {
      return await work;
    } finally {
      this.#shielded.delete(work);
    }
  }

  async #close(reason: unknown): Promise<void> {
    const abort = (): void => this.#controller.abort(reason);
    if (this.#shielded.size > 0) {
      const cancel = after(GRACE_MILLISECONDS, abort);
      await Promise.allSettled(this.#shielded);
      cancel();
    }
    abort();
  }
}
