// A worker thread, seen from outside. It is Node's kind, since a busy web worker cannot be ended.
import { MessageChannel, Worker } from "node:worker_threads";
import { answerError, BarbError, messageOf } from "../../base/error.ts";
import { Line } from "./line.ts";
import { type CallBack, type Order, type Reply, ROLE, type Start } from "./serve.ts";

/** The longest that one question holds up the main thread. */
const BLOCKING_MILLISECONDS = 5;
/** The longest that one question after another can keep signals and timers waiting. */
const STREAK_MILLISECONDS = 50;

interface Question extends PromiseWithResolvers<unknown> {
  readonly onCall?: CallBack;
}

export class Thread {
  hasEnded = false;
  readonly #worker: Worker;
  readonly #channel = new MessageChannel();
  readonly #line: Line<Order, Reply>;
  /** The worker has the first. */
  readonly #questions: Question[] = [];
  #rungAt = 0;

  /** `entry` is the URL of a module that calls `serve`. */
  constructor(entry: string, signal: AbortSignal) {
    const { port1, port2 } = this.#channel;
    const states = new Int32Array(new SharedArrayBuffer(8));
    const start: Start = { role: ROLE, port: port2, states };
    this.#worker = new Worker(startUrl(entry), { workerData: start, transferList: [port2] });
    this.#line = new Line(port1, states, 0, () => this.#worker.postMessage(0));
    this.#worker.on("message", () => {
      this.#rungAt = performance.now();
      this.#listen(0);
    });
    this.#worker.on("error", (thrown: Error & { code?: string }) => {
      const isMemory = thrown.code === "ERR_WORKER_OUT_OF_MEMORY";
      this.#end(isMemory ? answerError("a filter or check ran out of memory") : thrown);
    });
    signal.addEventListener("abort", () => this.#end(signal.reason));
  }

  /**
   * Work that calls back must be the only work asked for. `mayBlock` is for a caller that has nothing
   * else to do, and gets it a short reply sooner.
   */
  ask(input: unknown, onCall?: CallBack, mayBlock = false): Promise<unknown> {
    const question = { ...Promise.withResolvers<unknown>(), onCall };
    this.#line.send({ input, lingers: mayBlock });
    if (this.#questions.push(question) === 1) this.#worker.ref();
    const now = performance.now();
    if (mayBlock && now < this.#rungAt + STREAK_MILLISECONDS) {
      this.#listen(now + BLOCKING_MILLISECONDS);
    }
    return question.promise;
  }

  /** It takes one message at most once the time is up, so that calls cannot hold the thread. */
  #listen(until: number): void {
    let left;
    do {
      if (this.#questions.length === 0) return;
      left = until - performance.now();
      const reply = this.#line.receive(left);
      if (!reply) return;
      if (reply.call) this.#answer(reply.call);
      else this.#settle(reply);
    } while (left > 0);
  }

  #answer(call: readonly string[]): void {
    try {
      this.#line.send({ text: this.#questions[0].onCall?.(call) }, true);
    } catch (thrown) {
      this.#line.send({ error: messageOf(thrown) }, true);
    }
  }

  #settle({ output, error }: Reply): void {
    const question = this.#questions.shift();
    if (error) question?.reject(new BarbError(error.exitCode, error.message, error));
    else question?.resolve(output);
    if (this.#questions.length === 0) this.#worker.unref();
  }

  #end(reason: unknown): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.#worker.terminate();
    // In case it is blocked in a call.
    this.#line.send({ error: "the thread has ended" }, true);
    this.#channel.port1.close();
    for (const question of this.#questions.splice(0)) question.reject(reason);
  }
}

/** A worker takes no web address. */
function startUrl(entry: string): URL {
  const url = new URL(entry);
  if (url.protocol === "file:") return url;
  return new URL(`data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(url)}`)}`);
}
