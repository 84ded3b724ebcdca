// Puts an end to a body that a request with turns cannot wait for.
import { answerError } from "../../base/error.ts";
import { formatDuration } from "../../base/units.ts";
import type { HttpResponse } from "../../http/response.ts";
import { Inbox } from "./inbox.ts";

type Reader<Result> = (response: HttpResponse) => Promise<Result>;

/** After this long, `onLate` answers each read of the body: with its end, or by throwing. */
export async function readWithin<Result>(
  seconds: number,
  head: HttpResponse,
  onLate: () => null,
  reader: Reader<Result>,
): Promise<Result> {
  const inbox = new Inbox(head.read);
  const deadline = performance.now() + seconds * 1000;
  const read = async (): Promise<Uint8Array | null> => {
    while (true) {
      const chunk = inbox.take();
      if (chunk !== undefined) return chunk;
      const left = deadline - performance.now();
      if (left <= 0) break;
      await inbox.wait(left);
    }
    head.stream.isLeft = true;
    return onLate();
  };
  try {
    return await reader(
      Object.create(head, { read: { value: read }, takeWhole: { value: undefined } }),
    );
  } finally {
    inbox.close();
  }
}

/** Its listener goes on only when it has ended. */
export function readTrigger<Result>(
  seconds: number,
  head: HttpResponse,
  reader: Reader<Result>,
): Promise<Result> {
  return readWithin(seconds, head, () => {
    const message = `the answer to this trigger had not ended after ${formatDuration(seconds)}`;
    const hint = "end it with an #@await of its own, or raise the listener's #@poll";
    throw answerError(message, undefined, hint);
  }, reader);
}
