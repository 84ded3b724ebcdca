// The worker's end of a `Thread`.
import {
  type MessagePort,
  parentPort,
  receiveMessageOnPort,
  workerData,
} from "node:worker_threads";
import { asBarbError } from "../../base/error.ts";
import type { Place } from "../../base/source.ts";

/** Asks the main thread something, and blocks until it has answered. */
export type CallBack = (texts: readonly string[]) => string | undefined;

export interface Reply {
  readonly id: number;
  readonly output?: unknown;
  /** In place of the output: the work waits for the answer to this. */
  readonly call?: readonly string[];
  readonly error?: { exitCode: number; message: string; at?: Place; hint?: string };
}

/** How a blocked worker gets an answer: on the port, once the flag is set. */
export interface Line {
  readonly role: string;
  readonly port: MessagePort;
  readonly flag: Int32Array;
}

export const ROLE = "barb's worker";

/** Answers each question with `work`. It does nothing unless a `Thread` has started this one. */
export function serve<Input>(work: (input: Input, callBack: CallBack) => unknown): void {
  if (workerData?.role !== ROLE) return;
  parentPort!.on("message", async ({ id, input }) => {
    let reply: Reply;
    try {
      reply = { id, output: await work(input, (call) => callBack(id, call)) };
    } catch (thrown) {
      const { exitCode, message, place, hint } = asBarbError(thrown);
      reply = { id, error: { exitCode, message, at: place, hint } };
    }
    parentPort!.postMessage(reply);
  });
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
