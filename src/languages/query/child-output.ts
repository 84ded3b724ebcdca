import { toText } from "../../base/bytes.ts";
import { BarbError, ExitCode } from "../../base/error.ts";
import { after } from "../../base/waiting.ts";
import type { Recorder } from "../../session/recorder.ts";
import type { Session } from "../../session/session.ts";
import type { Secrets } from "../../vars/secrets.ts";

/** How long a pipe may stay open after its command, before it counts as a background process's. */
const LINGER_MILLISECONDS = 250;

/** Where the output of Python and the shell goes when they may not use barb's own streams. */
export class ChildOutput {
  readonly #readers = new Set<ReadableStreamDefaultReader<Uint8Array>>();
  #hasEnded = false;

  constructor(private readonly session: Session, private readonly recorder: Recorder) {
    session.lifetime.onClose(async () => {
      await Promise.allSettled(Array.from(this.#readers, (reader) => reader.cancel()));
    });
  }

  /** The script is over, so what its background processes still print has no place to go. */
  end(): void {
    this.#hasEnded = true;
  }

  /** Passes a command's output on. What it leaves in the background is read, but not waited for. */
  async collect(child: Deno.ChildProcess, secrets: Secrets): Promise<void> {
    let isPrinting = false;
    const drained = Promise.all([
      this.#read(child.stdout, async (bytes) => {
        isPrinting = true;
        await this.print(bytes);
        isPrinting = false;
      }),
      this.#read(child.stderr, (bytes) => this.warn(bytes, secrets)),
    ]).then(() => true);
    await Promise.race([drained, child.status]);
    // Behind a slow reader, the command's own last bytes may still be in the pipe.
    while (true) {
      const wasPrinting = isPrinting;
      const isDrained = await Promise.race([drained, lingered()]);
      if (isDrained || !(wasPrinting || isPrinting)) return;
    }
  }

  async #read(
    stream: ReadableStream<Uint8Array>,
    take: (bytes: Uint8Array) => unknown,
  ): Promise<void> {
    const reader = stream.getReader();
    this.#readers.add(reader);
    while (true) {
      const { done, value } = await reader.read();
      if (done) break;
      await take(value);
    }
    this.#readers.delete(reader);
  }

  async print(bytes: Uint8Array): Promise<void> {
    if (bytes.length > 0 && !this.#hasEnded) await this.recorder.text(bytes);
  }

  warn(bytes: Uint8Array, secrets: Secrets): void {
    const text = toText(bytes).trimEnd();
    if (text) this.session.log("warning", secrets.mask(text));
  }

  /** Ends the run, because a child has found that nobody reads standard output any more. */
  closedPipe(): BarbError {
    const error = new BarbError(ExitCode.closedPipe, "the pipe was closed");
    this.session.lifetime.abort(error);
    return error;
  }
}

function lingered(): Promise<false> {
  return new Promise((resolve) => after(LINGER_MILLISECONDS, () => resolve(false)));
}
