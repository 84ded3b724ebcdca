import { joinBytes, toBytes, toText } from "../../base/bytes.ts";
import { asBarbError, BarbError, ExitCode, inputError } from "../../base/error.ts";
import { formatSize } from "../../base/units.ts";
import type { Answer } from "../../editor/actions.ts";
import { serve } from "../../editor/server.ts";
import type { SessionOptions } from "../../session/options.ts";
import { Console } from "../console.ts";
import { Messages } from "../messages.ts";
import { runFiles } from "../run-command.ts";
import type { Invocation } from "./command.ts";

/** The most of an answer that goes to the editor. */
const MOST_SHOWN = 8 * 1024 * 1024;

export async function run({ settings, console }: Invocation): Promise<number> {
  if (!settings.stdio) {
    throw inputError(
      "usage: barb lsp --stdio",
      undefined,
      "an editor starts it; see barb help lsp",
    );
  }
  console.listenForSignals();
  return await serve({
    input: console.openInput(),
    environment: console.environment,
    signal: console.signal,
    write(bytes): void {
      console.writeOutput(bytes);
      console.flush();
    },
    runFile,
  });
}

async function runFile(path: string, options: SessionOptions): Promise<Answer> {
  const console = new Transcript();
  const settings = { noColour: true, env: options.env };
  const messages = new Messages(console, settings);
  const invocation = { words: [path], settings, console, messages, commands: [] };
  const signal = AbortSignal.any([console.cut.signal, ...options.signal ? [options.signal] : []]);
  const exitCode = await runFiles(invocation, { ...options, signal }).catch((thrown) => {
    messages.fatal(asBarbError(thrown));
    return asBarbError(thrown).exitCode;
  });
  // The checks of what was cut off have not run, so that is no pass.
  const ofCut = console.cut.signal.aborted ? ExitCode.closedPipe : ExitCode.success;
  return { text: console.text, exitCode: exitCode || ofCut };
}

/** Keeps what a run prints, since the real streams carry the protocol. */
class Transcript extends Console {
  override readonly isOutputTerminal = false;
  override readonly isErrorTerminal = false;
  /** Ends the run as a closed pipe does, once nothing more can be shown. */
  readonly cut = new AbortController();
  readonly #chunks: Uint8Array[] = [];
  #size = 0;

  get text(): string {
    const note = this.#size > MOST_SHOWN
      ? `\n(cut off at ${formatSize(MOST_SHOWN)}, which ended the run)\n`
      : "";
    return toText(joinBytes(this.#chunks)) + note;
  }

  override listenForSignals(): void {}

  override writeOutput(bytes: Uint8Array): void {
    if (this.#size < MOST_SHOWN) this.#chunks.push(bytes.slice(0, MOST_SHOWN - this.#size));
    this.#size += bytes.length;
    if (this.#size > MOST_SHOWN) this.cut.abort(new BarbError(ExitCode.closedPipe, "cut off"));
  }

  override writeError(text: string): void {
    this.#chunks.push(toBytes(text));
  }

  override afterOutput(callback: () => void): void {
    callback();
  }
}
