// The worker's end of a `Thread`.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { asBarbError } from "../../base/error.ts";
import type { Place } from "../../base/source.ts";
import { Line } from "./line.ts";

/** Asks the main thread something, and blocks until it has answered. */
export type CallBack = (texts: readonly string[]) => string | undefined;

/** A question, or the answer to a call. */
export interface Order {
  readonly input?: unknown;
  /** The next question is likely to come soon, and no sooner than the reply. */
  readonly lingers?: boolean;
  readonly text?: string;
  readonly error?: string;
}

export interface Reply {
  readonly output?: unknown;
  /** In place of the output: the work waits for the answer to this. */
  readonly call?: readonly string[];
  readonly error?: { exitCode: number; message: string; at?: Place; hint?: string };
}

export interface Start {
  readonly role: string;
  readonly port: MessagePort;
  readonly states: Int32Array;
}

export const ROLE = "barb's worker";

/** How long it blocks for the next question, before it goes back to its event loop. */
const LINGERING_MILLISECONDS = 20;

/** Answers each question with `work`. It does nothing unless a `Thread` has started this one. */
export function serve<Input>(work: (input: Input, callBack: CallBack) => unknown): void {
  if (workerData?.role !== ROLE) return;
  const { port, states } = workerData as Start;
  const line = new Line<Reply, Order>(port, states, 1, () => parentPort!.postMessage(0));
  const callBack: CallBack = (call) => {
    line.send({ call });
    const { text, error } = line.receive(Infinity)!;
    if (error !== undefined) throw new Error(error);
    return text;
  };
  const answer = async (): Promise<void> => {
    for (let order = line.receive(0); order;) {
      try {
        line.send({ output: await work(order.input as Input, callBack) });
      } catch (thrown) {
        const { exitCode, message, place, hint } = asBarbError(thrown);
        line.send({ error: { exitCode, message, at: place, hint } });
      }
      order = order.lingers ? line.receive(LINGERING_MILLISECONDS) : undefined;
    }
  };
  // Replies keep the order of their questions.
  let last = Promise.resolve();
  parentPort!.on("message", () => last = last.then(answer));
}
