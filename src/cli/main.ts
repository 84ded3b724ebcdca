import { toBytes } from "../base/bytes.ts";
import { asBarbError, ExitCode, inputError } from "../base/error.ts";
import { VERSION } from "../base/version.ts";
import { isCommand } from "./commands/table.ts";
import { Console } from "./console.ts";
import { Messages } from "./messages.ts";
import { parseArguments } from "./flags/parse-arguments.ts";
import { RunCommand } from "./run-command.ts";

/** Runs the command line and gives its exit code. */
export async function main(given: readonly string[]): Promise<number> {
  const console = new Console();
  let messages = new Messages(console, {
    noColour: given.includes("--no-color") || given.includes("-n"),
  });
  let code: number;
  try {
    const { settings, words } = parseArguments(await inOwnSpelling(given));
    messages = new Messages(console, settings);
    if (words[0] === "wapiq") settings.language = words.shift() as "wapiq";
    if (settings.version) {
      console.writeOutput(toBytes(`barb ${VERSION}\n`));
      code = ExitCode.success;
    } else if (settings.help || (!settings.language && isCommand(words[0]))) {
      const { runTool } = await import("./tools.ts");
      code = await runTool(settings.help ? ["help", ...words] : words, settings, console, messages);
    } else if (words.length === 0) {
      throw inputError(
        "no file to run",
        undefined,
        "usage: barb [options] FILE...; see barb --help",
      );
    } else {
      console.listenForSignals();
      code = await new RunCommand(words, settings, console, messages).run();
    }
  } catch (thrown) {
    const error = asBarbError(thrown);
    messages.fatal(error);
    code = error.exitCode;
  }
  const isCutShort = console.signal.aborted;
  await console.flush();
  if (isCutShort || !console.signal.aborted) return code;
  const { reason } = console.signal;
  messages.fatal(reason);
  await console.flush();
  return reason.exitCode === ExitCode.closedPipe ? code : reason.exitCode;
}

/** Two commands take another program's flags, which must not be read as barb's. */
async function inOwnSpelling(given: readonly string[]): Promise<readonly string[]> {
  if (given[0] === "import" && given[1] === "curl") return ["import", "--", ...given.slice(1)];
  if (given[0] !== "wapiq") return given;
  return (await import("./commands/wapiq.ts")).fromWapiqArguments(given.slice(1));
}
