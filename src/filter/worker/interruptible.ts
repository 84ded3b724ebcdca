import type { Lifetime } from "../../base/lifetime.ts";
import { type CallBack, TASKS } from "./tasks.ts";

let thread: Promise<typeof import("./worker-thread.ts")> | undefined;

/**
 * Gives a function that does `work` on another thread, and rejects as soon as its lifetime ends.
 * Call it at the top of a module, with `import.meta.url`: the thread loads that module to find
 * `work` by its name. The input and the output are cloned, and a `BarbError` comes through.
 * `onCall` answers the work's `callBack`.
 */
export function interruptible<Input, Output>(
  name: string,
  moduleUrl: string,
  work: (input: Input, callBack: CallBack) => Output | Promise<Output>,
): (input: Input, lifetime: Lifetime, onCall?: CallBack) => Promise<Output> {
  TASKS.set(name, work);
  return async (input, lifetime, onCall) => {
    thread ??= import("./worker-thread.ts");
    return await (await thread).ask({ name, moduleUrl, input }, lifetime, onCall) as Output;
  };
}
