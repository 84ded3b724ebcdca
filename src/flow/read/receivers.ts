import { joinBytes } from "../../base/bytes.ts";
import { BarbError } from "../../base/error.ts";
import { BodyInput } from "../../http/body/body-json.ts";
import {
  bodyLimitError,
  type HttpResponse,
  type ResponseHead,
  tapped,
} from "../../http/response.ts";
import type { Recorder } from "../../session/recorder.ts";
import type { Hook, Receiver, ReceiverContext } from "../hook.ts";
import type { Answer } from "../rules.ts";

const START_BYTES = 64 * 1024;

/** Shows a page's responses to the receivers of its hooks, as they are read. */
export class Receivers {
  readonly takesBody: Receiver["takesBody"];
  readonly needsWholeBody: boolean;
  /** One of them may add captures once the answer has been read. */
  readonly judges: boolean;
  readonly #holdsBody: boolean;
  #chunks: Uint8Array[] = [];

  private constructor(
    private readonly receivers: readonly Receiver[],
    private readonly maxBody: number,
  ) {
    this.#holdsBody = receivers.some(({ holdsBody }) => holdsBody);
    this.judges = receivers.some(({ judge }) => judge);
    this.takesBody = receivers.findLast(({ takesBody }) => takesBody)?.takesBody;
    this.needsWholeBody = this.#holdsBody || receivers.some(({ write }) => write);
  }

  static async open(hooks: readonly Hook[], context: ReceiverContext): Promise<Receivers> {
    const receivers: Receiver[] = [];
    for (const hook of hooks) if (hook.receiver) receivers.push(await hook.receiver(context));
    return new Receivers(receivers, context.scope.session.maxBody);
  }

  /** The file that takes the body, unless another receiver reads it too. */
  get path(): string | undefined {
    return this.#holdsBody ? undefined : this.receivers.find(({ path }) => path)?.path;
  }

  /** The same response, with each chunk that is read also shown to the receivers. */
  watch(response: HttpResponse): HttpResponse {
    const chunks: Uint8Array[] = [];
    let size = 0;
    this.#chunks = chunks;
    for (const receiver of this.receivers) receiver.begin?.(response);
    return tapped(response, async (chunk) => {
      if (this.#holdsBody || size < START_BYTES) chunks.push(chunk);
      size += chunk.length;
      if (this.#holdsBody && size > this.maxBody) throw bodyLimitError(this.maxBody);
      for (const receiver of this.receivers) await receiver.write?.(chunk);
    });
  }

  /** What has been kept of the latest response's body. */
  body(head: ResponseHead): BodyInput {
    this.#chunks = [joinBytes(this.#chunks)];
    return new BodyInput(head, this.#chunks[0]);
  }

  async finish(read: Answer, recorder: Recorder): Promise<Answer> {
    const body = this.body(read.head);
    let answer = read;
    try {
      for (const receiver of this.receivers) {
        answer = await receiver.judge?.(answer, body, recorder) ?? answer;
      }
      for (const receiver of this.receivers) await receiver.deliver?.(answer, body, recorder);
      return answer;
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      return { ...answer, failures: [...answer.failures, { error: thrown }] };
    }
  }

  close(): void {
    for (const receiver of this.receivers) receiver.close?.();
  }
}
