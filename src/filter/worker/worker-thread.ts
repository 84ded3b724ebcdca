// Both ends of a run's worker thread. It is Node's kind, since a busy web worker cannot be ended.
import {
  MessageChannel,
  type MessagePort,
  parentPort,
  receiveMessageOnPort,
  Worker,
  workerData,
} from "node:worker_threads";
import { answerError, asBarbError, BarbError, messageOf } from "../../base/error.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import type { Place } from "../../base/source.ts";
import { type CallBack, TASKS } from "./tasks.ts";

interface Question {
  readonly name: string;
  readonly moduleUrl: string;
  readonly input: unknown;
}

interface Reply {
  readonly id: number;
  readonly output?: unknown;
  /** In place of the output: the work waits for the answer to this. */
  readonly call?: readonly string[];
  readonly error?: { exitCode: number; message: string; at?: Place; hint?: string };
}

/** How a blocked worker gets an answer: on the port, once the flag is set. */
interface Line {
  readonly role: string;
  readonly port: MessagePort;
  readonly flag: Int32Array;
}

const ROLE = "barb's interruptible work";

/** A lifetime's thread, which is started again if it dies. */
class ThreadSlot {
  thread?: Thread;
}

export function ask(
  question: Question,
  { signal, resources }: Lifetime,
  onCall?: CallBack,
): Promise<unknown> {
  signal.throwIfAborted();
  const slot = resources.get(ThreadSlot);
  if (!slot.thread || slot.thread.hasEnded) slot.thread = new Thread(signal);
  return slot.thread.ask(question, onCall);
}

class Thread {
  hasEnded = false;
  readonly #worker: Worker;
  readonly #answers = new MessageChannel();
  readonly #flag = new Int32Array(new SharedArrayBuffer(4));
  readonly #waiting = new Map<number, PromiseWithResolvers<unknown> & { onCall?: CallBack }>();
  #asked = 0;

  constructor(signal: AbortSignal) {
    const line: Line = { role: ROLE, port: this.#answers.port2, flag: this.#flag };
    this.#worker = new Worker(entryUrl(), { workerData: line, transferList: [line.port] });
    this.#worker.on("message", (it: Reply) => it.call ? this.#answer(it) : this.#settle(it));
    this.#worker.on("error", (thrown: Error & { code?: string }) => {
      const isMemory = thrown.code === "ERR_WORKER_OUT_OF_MEMORY";
      this.#end(isMemory ? answerError("a filter or check ran out of memory") : thrown);
    });
    signal.addEventListener("abort", () => this.#end(signal.reason));
  }

  ask(question: Question, onCall?: CallBack): Promise<unknown> {
    const id = this.#asked++;
    const reply = Promise.withResolvers<unknown>();
    this.#worker.postMessage({ id, ...question });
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

/** This very module, or in a build the chunk that holds it. A worker takes no web address. */
function entryUrl(): URL {
  const url = new URL(import.meta.url);
  if (url.protocol === "file:") return url;
  return new URL(`data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(url)}`)}`);
}

async function answer({ id, name, moduleUrl, input }: Question & { id: number }): Promise<Reply> {
  try {
    if (!TASKS.has(name)) await import(moduleUrl);
    return { id, output: await TASKS.get(name)!(input as never, (call) => callBack(id, call)) };
  } catch (thrown) {
    const { exitCode, message, place, hint } = asBarbError(thrown);
    return { id, error: { exitCode, message, at: place, hint } };
  }
}

function callBack(id: number, call: readonly string[]): string | undefined {
  const { port, flag } = workerData as Line;
  Atomics.store(flag, 0, 0);
  parentPort!.postMessage({ id, call });
  Atomics.wait(flag, 0, 0);
  const { text, error } = receiveMessageOnPort(port)!.message;
  if (error !== undefined) throw new Error(error);
  return text;
}

if (workerData?.role === ROLE) {
  parentPort!.on("message", async (question) => parentPort!.postMessage(await answer(question)));
}
