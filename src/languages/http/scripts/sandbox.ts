// Scripts run one at a time on a thread of their own, which can be ended whatever they do.
import { Lifetime } from "../../../base/lifetime.ts";
import { after } from "../../../base/waiting.ts";
import { interruptible } from "../../../filter/worker/interruptible.ts";
import { emptyReport, type Report, SECONDS_LIMIT, type Task } from "./task.ts";

/** QuickJS stops a script itself, except inside some of its built-in functions. */
const GRACE_SECONDS = 5;

const onThread = interruptible(
  "script",
  import.meta.url,
  async (task: Task) => await (await import("./quickjs.ts")).runTask(task),
);

export function runInSandbox(task: Task, lifetime: Lifetime): Promise<Report> {
  return lifetime.resources.get(Sandbox).run(task);
}

class Sandbox {
  #thread = new Lifetime();
  #last: Promise<unknown> = Promise.resolve();

  readonly signal: AbortSignal;

  constructor({ signal }: Lifetime) {
    this.signal = signal;
    signal.addEventListener("abort", () => this.#thread.abort(signal.reason));
  }

  run(task: Task): Promise<Report> {
    const report = this.#last.then(() => this.#runNow(task));
    this.#last = report.catch(() => {});
    return report;
  }

  async #runNow(task: Task): Promise<Report> {
    this.signal.throwIfAborted();
    const thread = this.#thread;
    const cancel = after((SECONDS_LIMIT + GRACE_SECONDS) * 1000, () => thread.close());
    try {
      return await onThread(task, thread);
    } catch (thrown) {
      if (this.signal.aborted || !thread.signal.aborted) throw thrown;
      this.#thread = new Lifetime();
      return { ...emptyReport(), fault: { kind: "time", message: "" } };
    } finally {
      cancel();
    }
  }
}
