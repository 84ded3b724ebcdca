import { toText } from "../base/bytes.ts";
import type { Console } from "./console.ts";

const TERMINAL = Deno.build.os === "windows" ? "CONIN$" : "/dev/tty";

/** Asks a person for a yes. Undefined if there is nobody to ask. */
export async function ask(
  question: string,
  console: Console,
  signal: AbortSignal,
): Promise<boolean | undefined> {
  // Standard input may bring the rows. If it brings anything else, a script is in charge.
  if (!Deno.stdin.isTerminal() && !console.hasOpenedInput) return undefined;
  const terminal = await Deno.open(TERMINAL).catch(() => undefined);
  if (!terminal) return undefined;
  console.writeError(`${question} [y/N] `);
  await console.flush();
  const line = new Uint8Array(1024);
  const aborted = Promise.withResolvers<null>();
  signal.addEventListener("abort", () => aborted.resolve(null));
  const length = signal.aborted ? null : await Promise.race([terminal.read(line), aborted.promise]);
  if (length === null) console.writeError("\n");
  signal.throwIfAborted();
  terminal.close();
  return /^\s*y(?:es)?\s*$/i.test(toText(line.subarray(0, length ?? 0)));
}
