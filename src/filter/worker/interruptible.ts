import type { Lifetime } from "../../base/lifetime.ts";
import { TASKS } from "./tasks.ts";

let thread: Promise<typeof import("./worker-thread.ts")> | undefined;

/**
 * Gives a function that does `work` on another thread, and rejects as soon as its lifetime ends.
 * Call it at the top of a module, with `import.meta.url`: the thread loads that module to find
 * `work` by its name. The input and the output are cloned, and a `BarbError` comes through.
 */
export function interruptible<Input, Output>(
  name: string,
  moduleUrl: string,
  work: (input: Input) => Output | Promise<Output>,
): (input: Input, lifetime: Lifetime) => Promise<Output> {
  TASKS.set(name, work);
  return async (input, lifetime) => {
    thread ??= import("./worker-thread.ts");
    return await (await thread).ask({ name, moduleUrl, input }, lifetime) as Output;
  };
}
