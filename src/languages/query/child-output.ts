import { toText } from "../../base/bytes.ts";
import { BarbError, ExitCode } from "../../base/error.ts";
import type { Recorder } from "../../session/recorder.ts";
import type { Session } from "../../session/session.ts";
import type { Secrets } from "../../vars/secrets.ts";
import { Pipe } from "./pipe.ts";

/** Where the output of Python and the shell goes when they may not use barb's own streams. */
export class ChildOutput {
  readonly #open = new Set<Pipe>();
  #hasEnded = false;

  constructor(private readonly session: Session, private readonly recorder: Recorder) {
    session.lifetime.onClose(async () => {
      await Promise.all(Array.from(this.#open, (pipe) => pipe.close()));
    });
  }

  /** The script is over, so what its background processes print from now on has no place to go. */
  async end(): Promise<void> {
    await Promise.all(Array.from(this.#open, (pipe) => pipe.drain()));
    this.#hasEnded = true;
  }

  /** Passes a command's output on. What it leaves in the background is read, but not waited for. */
  async collect(child: Deno.ChildProcess, secrets: Secrets): Promise<void> {
    const stdout = new Pipe(child.stdout, (bytes) => this.print(bytes));
    const stderr = new Pipe(child.stderr, (bytes) => this.warn(bytes, secrets));
    for (const pipe of [stdout, stderr]) {
      this.#open.add(pipe);
      pipe.ended.then(() => this.#open.delete(pipe));
    }
    await child.status;
    await Promise.all([stdout.drain(), stderr.drain()]);
  }

  print(bytes: Uint8Array): Promise<void> | undefined {
    return bytes.length > 0 && !this.#hasEnded ? this.recorder.text(bytes) : undefined;
  }

  warn(bytes: Uint8Array, secrets: Secrets): undefined {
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
