import { toBytes } from "../base/bytes.ts";
import { Environment } from "../base/environment.ts";
import { BarbError, ExitCode, writeError } from "../base/error.ts";
import { statOf } from "../base/paths.ts";
import { readError } from "../base/read-source.ts";
import { WriteQueue } from "../base/write-queue.ts";
import { StandardStream } from "./standard-stream.ts";

const CLEAR_LINE = "\r\x1b[K";
/** How long the next program in a pipe gets to print what it was given. */
const ECHO_MILLISECONDS = 50;

/** The process's streams and signals, and the facts about its terminal. */
export class Console {
  readonly environment: Environment = Environment.ofProcess();
  readonly isOutputTerminal: boolean = Deno.stdout.isTerminal();
  readonly isErrorTerminal: boolean = Deno.stderr.isTerminal();
  readonly #output = new StandardStream(Deno.stdout, 1, this.isOutputTerminal);
  readonly #error = new StandardStream(Deno.stderr, 2, this.isErrorTerminal);
  /** The run takes its rows, a body or a file from standard input. */
  hasOpenedInput = false;
  readonly #controller = new AbortController();
  readonly #queue = new WriteQueue((stream, thrown) => this.#fail(stream, thrown));
  #hasProgress = false;
  #isMidLine = false;
  /** Set once progress is shown beside a pipe, whose reader may print on the same terminal. */
  #pipedAt?: number;

  /** Aborts on a signal, a closed pipe or a failed write. Its reason is a `BarbError`. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get backlog(): number {
    return this.#queue.backlog;
  }

  /** The reader of standard output stalled, and some of it was dropped. */
  get isOutputCut(): boolean {
    return this.#queue.stalled.has(this.#output);
  }

  listenForSignals(): void {
    // Asked first, since with any listener Deno stops ignoring SIGHUP.
    const isUnderNohup = ignoresHangUp();
    const listen = (name: Deno.Signal, code: number): void => {
      let hasCome = false;
      const listener = (): void => {
        // A second Ctrl-C does not wait for the clean-up.
        if (hasCome && name === "SIGINT") Deno.exit(code);
        hasCome = true;
        this.#controller.abort(new BarbError(code, "interrupted"));
      };
      Deno.addSignalListener(name, listener);
    };
    listen("SIGINT", ExitCode.interrupted);
    listen(Deno.build.os === "windows" ? "SIGBREAK" : "SIGTERM", ExitCode.terminated);
    if (isUnderNohup) Deno.addSignalListener("SIGHUP", () => {});
    else listen("SIGHUP", ExitCode.hungUp);
  }

  hasColour(isTerminal: boolean): boolean {
    const forced = this.environment.get("FORCE_COLOR");
    if (this.environment.get("NO_COLOR")) return false;
    if (forced) return forced !== "0" && forced !== "false";
    return isTerminal && this.environment.get("TERM") !== "dumb";
  }

  async *openInput(): AsyncIterable<Uint8Array> {
    this.hasOpenedInput = true;
    try {
      yield* Deno.stdin.readable;
    } catch (thrown) {
      throw readError("standard input", thrown);
    }
  }

  /** For a run of many short results, which does not wait for each to be written. */
  gatherOutput(): void {
    this.#queue.gathers = true;
  }

  writeOutput(bytes: Uint8Array): void {
    if (this.isOutputTerminal && bytes.length > 0) {
      this.showProgress("");
      this.#isMidLine = bytes[bytes.length - 1] !== 0x0a;
    } else if (this.#pipedAt !== undefined && bytes.length > 0) {
      this.showProgress("");
      this.#pipedAt = performance.now();
    }
    this.#queue.write(this.#output, bytes);
  }

  /** Calls back once the output so far has been written; never, if it is not. */
  afterOutput(callback: () => void): void {
    this.#queue.after(this.#output, callback);
  }

  writeError(text: string): void {
    this.showProgress("");
    this.#queue.write(this.#error, toBytes(text));
  }

  /** Must come before the first progress line. */
  prepareProgress(): void {
    const output = statOf("/dev/stdout");
    if (!this.isOutputTerminal && !output?.isFile && !output?.isCharDevice) {
      this.#pipedAt = -Infinity;
    }
  }

  /** Replaces the progress line on a terminal. Any other write removes it. */
  showProgress(text: string): void {
    if (this.#isMidLine || (!this.#hasProgress && !text)) return;
    if (text && performance.now() - (this.#pipedAt ?? -Infinity) < ECHO_MILLISECONDS) return;
    this.#hasProgress = text !== "";
    this.#queue.write(this.#error, toBytes(CLEAR_LINE + text));
  }

  /** Waits until all is written. Once `signal` has aborted, a stalled reader is given up on. */
  flush(signal: AbortSignal = this.signal): Promise<void> {
    return this.#queue.drain(signal);
  }

  #fail(stream: unknown, thrown: unknown): void {
    if (thrown instanceof BarbError) return this.#controller.abort(thrown);
    const isClosed = thrown instanceof Deno.errors.BrokenPipe ||
      thrown instanceof Deno.errors.ConnectionReset;
    const name = stream === this.#output ? "to standard output" : "to standard error";
    this.#controller.abort(
      isClosed
        ? new BarbError(ExitCode.closedPipe, "the pipe was closed")
        : writeError(name, thrown),
    );
  }
}

/** Only Linux tells. */
function ignoresHangUp(): boolean {
  try {
    return /^SigIgn:\s*\w*[13579bdf]$/m.test(Deno.readTextFileSync("/proc/self/status"));
  } catch {
    return false;
  }
}
