import { toBytes } from "../../base/bytes.ts";
import { ExitCode } from "../../base/error.ts";
import { FileGuard } from "../../base/file-guard.ts";
import { statOf } from "../../base/paths.ts";
import type { Console } from "../console.ts";
import { printsResults, type Settings } from "../flags/settings.ts";
import type { Messages } from "../messages.ts";

/** A command line, as a subcommand gets it. */
export interface Invocation {
  /** What follows the subcommand's name, less the flags. */
  readonly words: readonly string[];
  readonly settings: Settings;
  readonly console: Console;
  readonly messages: Messages;
  /** Every subcommand, for those that describe them. */
  readonly commands: readonly Command[];
}

export interface Command {
  readonly name: string;
  /** What follows the name. */
  readonly usage: string;
  readonly help: string;
  readonly example: string;
  /** The words that may follow; files if this is absent. */
  readonly choices?: readonly string[];
  /** The flags that it heeds, beside those about messages. Absent if it heeds all. */
  readonly settings?: readonly (keyof Settings)[];
  load(): Promise<{ run(invocation: Invocation): number | Promise<number> }>;
}

/** Prints a subcommand's result, or saves it under `-o`. */
export async function printResult(text: string, invocation: Invocation): Promise<number> {
  const { settings, console } = invocation;
  if (printsResults(settings)) {
    console.writeOutput(toBytes(text));
    return ExitCode.success;
  }
  const guard = new FileGuard();
  for (const word of invocation.words) if (statOf(word)) guard.input(word);
  guard.output(settings.output!);
  const file = new (await import("../../base/atomic-file.ts")).AtomicFile(settings.output!);
  try {
    file.write(toBytes(text));
    file.commit();
    await file.pipe?.flush(console.signal);
  } finally {
    file.discard();
  }
  return ExitCode.success;
}
