// Both ends of the thread for a run's interruptible work.
import type { Lifetime } from "../../base/lifetime.ts";
import { serve } from "./serve.ts";
import { TASKS } from "./tasks.ts";
import { Thread } from "./thread.ts";

interface Question {
  readonly name: string;
  readonly moduleUrl: string;
  readonly input: unknown;
}

/** A lifetime's thread, which is started again if it dies. */
class ThreadSlot {
  thread?: Thread;
}

export function ask(
  question: Question,
  { signal, resources }: Lifetime,
): Promise<unknown> {
  signal.throwIfAborted();
  const slot = resources.get(ThreadSlot);
  if (!slot.thread || slot.thread.hasEnded) slot.thread = new Thread(import.meta.url, signal);
  return slot.thread.ask(question);
}

serve(async ({ name, moduleUrl, input }: Question) => {
  if (!TASKS.has(name)) await import(moduleUrl);
  return await TASKS.get(name)!(input as never);
});
