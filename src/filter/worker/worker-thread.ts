// Both ends of a run's worker thread. It is Node's kind, since a busy web worker cannot be ended.
import { parentPort, Worker, workerData } from "node:worker_threads";
import { answerError, asBarbError, BarbError } from "../../base/error.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import type { Place } from "../../base/source.ts";
import { TASKS } from "./tasks.ts";

interface Question {
  readonly name: string;
  readonly moduleUrl: string;
  readonly input: unknown;
}

interface Reply {
  readonly id: number;
  readonly output?: unknown;
  readonly error?: { exitCode: number; message: string; at?: Place; hint?: string };
}

const ROLE = "barb's interruptible work";

/** A lifetime's thread, which is started again if it dies. */
class ThreadSlot {
  thread?: Thread;
}

export function ask(question: Question, { signal, resources }: Lifetime): Promise<unknown> {
  signal.throwIfAborted();
  const slot = resources.get(ThreadSlot);
  if (!slot.thread || slot.thread.hasEnded) slot.thread = new Thread(signal);
  return slot.thread.ask(question);
}

class Thread {
  hasEnded = false;
  readonly #worker = new Worker(entryUrl(), { workerData: ROLE });
  readonly #waiting = new Map<number, PromiseWithResolvers<unknown>>();
  #asked = 0;

  constructor(signal: AbortSignal) {
    this.#worker.on("message", (reply: Reply) => this.#settle(reply));
    this.#worker.on("error", (thrown: Error & { code?: string }) => {
      const isMemory = thrown.code === "ERR_WORKER_OUT_OF_MEMORY";
      this.#end(isMemory ? answerError("a filter or check ran out of memory") : thrown);
    });
    signal.addEventListener("abort", () => this.#end(signal.reason));
  }

  ask(question: Question): Promise<unknown> {
    const id = this.#asked++;
    const reply = Promise.withResolvers<unknown>();
    this.#worker.postMessage({ id, ...question });
    if (this.#waiting.size === 0) this.#worker.ref();
    this.#waiting.set(id, reply);
    return reply.promise;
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
    for (const reply of this.#waiting.values()) reply.reject(reason);
    this.#waiting.clear();
  }
}

/** This very module, or in a build the chunk that holds it. A worker takes no web address. */
function entryUrl(): URL {
  const url = new URL(import.meta.url);
  if (url.protocol === "file:") return url;
  return new URL(`data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(url)}`)}`);
}

async function answer({ id, name, moduleUrl, input }: Question & { id: number }): Promise<Reply> {
  try {
    if (!TASKS.has(name)) await import(moduleUrl);
    return { id, output: await TASKS.get(name)!(input as never) };
  } catch (thrown) {
    const { exitCode, message, place, hint } = asBarbError(thrown);
    return { id, error: { exitCode, message, at: place, hint } };
  }
}

if (workerData === ROLE) {
  parentPort!.on("message", async (question) => parentPort!.postMessage(await answer(question)));
}
