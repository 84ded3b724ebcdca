// A worker thread, seen from outside. It is Node's kind, since a busy web worker cannot be ended.
import { MessageChannel, Worker } from "node:worker_threads";
import { answerError, BarbError, messageOf } from "../../base/error.ts";
import { type CallBack, type Line, type Reply, ROLE } from "./serve.ts";

export class Thread {
  hasEnded = false;
  readonly #worker: Worker;
  readonly #answers = new MessageChannel();
  readonly #flag = new Int32Array(new SharedArrayBuffer(4));
  readonly #waiting = new Map<number, PromiseWithResolvers<unknown> & { onCall?: CallBack }>();
  #asked = 0;

  /** `entry` is the URL of a module that calls `serve`. */
  constructor(entry: string, signal: AbortSignal) {
    const line: Line = { role: ROLE, port: this.#answers.port2, flag: this.#flag };
    this.#worker = new Worker(startUrl(entry), { workerData: line, transferList: [line.port] });
    this.#worker.on("message", (it: Reply) => it.call ? this.#answer(it) : this.#settle(it));
    this.#worker.on("error", (thrown: Error & { code?: string }) => {
      const isMemory = thrown.code === "ERR_WORKER_OUT_OF_MEMORY";
      this.#end(isMemory ? answerError("a filter or check ran out of memory") : thrown);
    });
    signal.addEventListener("abort", () => this.#end(signal.reason));
  }

  ask(input: unknown, onCall?: CallBack): Promise<unknown> {
    const id = this.#asked++;
    const reply = Promise.withResolvers<unknown>();
    this.#worker.postMessage({ id, input });
    if (this.#waiting.size === 0) this.#worker.ref();
    this.#waiting.set(id, { ...reply, onCall });
    return reply.promise;
  }

  #answer({ id, call }: Reply): void {
    try {
      this.#answers.port1.postMessage({ text: this.#waiting.get(id)?.onCall?.(call!) });
    } catch (thrown) {
      this.#answers.port1.postMessage({ error: messageOf(thrown) });
    }
    this.#unblock();
  }

  #unblock(): void {
    Atomics.store(this.#flag, 0, 1);
    Atomics.notify(this.#flag, 0);
  }

  #settle({ id, output, error }: Reply): void {
    const reply = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (this.#waiting.size === 0) this.#worker.unref();
    if (error) reply?.reject(new BarbError(error.exitCode, error.message, error));
    else reply?.resolve(output);
  }

  #end(reason: unknown): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.#worker.terminate();
    this.#unblock();
    this.#answers.port1.close();
    for (const reply of this.#waiting.values()) reply.reject(reason);
    this.#waiting.clear();
  }
}

/** A worker takes no web address. */
function startUrl(entry: string): URL {
  const url = new URL(entry);
  if (url.protocol === "file:") return url;
  return new URL(`data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(url)}`)}`);
}
