import type { Emit } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import { toText } from "../source/bytes.ts";
import { BarbError, ExitCode } from "../source/error.ts";
import type { Secrets } from "../vars/secrets.ts";

/** Where the output of Python and the shell goes when they may not use barb's own streams. */
export class ChildOutput {
  constructor(private readonly session: Session, private readonly emit: Emit) {}

  async print(bytes: Uint8Array): Promise<void> {
    if (bytes.length > 0) await this.emit({ type: "text", bytes });
  }

  warn(bytes: Uint8Array, secrets: Secrets): void {
    const text = toText(bytes).trimEnd();
    if (text) this.session.log("warning", secrets.mask(text));
  }

  /** Ends the run, because a child has found that nobody reads standard output any more. */
  closedPipe(): BarbError {
    const error = new BarbError(ExitCode.closedPipe, "the pipe was closed");
    this.session.abort(error);
    return error;
  }
}
