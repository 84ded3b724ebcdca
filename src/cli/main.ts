import { toBytes } from "../base/bytes.ts";
import { asBarbError, ExitCode, inputError } from "../base/error.ts";
import { statOf } from "../base/paths.ts";
import { VERSION } from "../base/version.ts";
import type { Command, Invocation } from "./commands/command.ts";
import { COMMANDS } from "./commands/table.ts";
import { Console } from "./console.ts";
import { FLAGS, longName } from "./flags/flags.ts";
import { Messages } from "./messages.ts";
import { parseArguments } from "./flags/parse-arguments.ts";
import type { Settings } from "./flags/settings.ts";
import { runFiles } from "./run-command.ts";

/** Runs the command line and gives its exit code. */
export async function main(given: readonly string[]): Promise<number> {
  const console = new Console();
  let messages = new Messages(console, {
    noColour: given.includes("--no-color") || given.includes("-n"),
  });
  let code: number;
  try {
    const { settings, words, warnings } = parseArguments(await inOwnSpelling(given));
    messages = new Messages(console, settings);
    for (const message of warnings) messages.log({ level: "warning", message });
    code = await dispatch({ words, settings, console, messages, commands: COMMANDS });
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

async function dispatch(invocation: Invocation): Promise<number> {
  const { settings, console } = invocation;
  if (settings.version) {
    console.writeOutput(toBytes(`barb ${VERSION}\n`));
    return ExitCode.success;
  }
  const [first, ...words] = settings.help ? ["help", ...invocation.words] : invocation.words;
  // A file of that name could be run before there was such a command.
  const isFile = first === "lsp" && !settings.stdio && statOf(first) !== undefined;
  const command = isFile ? undefined : COMMANDS.find(({ name }) => name === first);
  if (settings.stdio && first !== "lsp" && !settings.help) {
    throw inputError("--stdio is for barb lsp", undefined, "write barb lsp --stdio");
  }
  if (command?.name !== "check" && !settings.help) refuseCheckFlags(settings);
  if (!command) return await runFiles(invocation);
  refuseWrongWords(command, words);
  warnOfIgnoredFlags(command, invocation);
  return await (await command.load()).run({ ...invocation, words });
}

function refuseCheckFlags({ format, checksVariables }: Settings): void {
  if (format === "json") {
    const hint = "write one of table, csv, jsonl; json is for barb check";
    throw inputError('not a valid value for --format: "json"', undefined, hint);
  }
  if (checksVariables) {
    throw inputError("--variables is for barb check", undefined, "set one with --var NAME=VALUE");
  }
}

function warnOfIgnoredFlags(
  { name, settings: heeded }: Command,
  { settings, messages }: Invocation,
): void {
  if (!heeded || settings.help) return;
  const known = [...heeded, "logLevel", "noColour", "bodyOnly"];
  if (settings.format === "json") known.push("format");
  for (
    const flag of FLAGS.filter(({ setting }) => setting in settings && !known.includes(setting))
  ) {
    messages.log({ level: "warning", message: `barb ${name} ignores ${longName(flag)}` });
  }
}

function refuseWrongWords({ name, usage, choices }: Command, words: readonly string[]): void {
  if (name === "help" || name === "wapiq") return;
  // The completion scripts ask this way.
  if (name === "completions" && words[0] === "list") return;
  const given = words.join(" ");
  if (!choices ? words.length > 0 : choices.includes(given) || (choices.length === 0 && !given)) {
    return;
  }
  const shown = choices?.length ? choices.join("|") : usage;
  const hint = `for a file of that name, write ./${name}`;
  throw inputError(`usage: barb ${name} ${shown}`.trimEnd(), undefined, hint);
}

/** Two commands take another program's flags, which must not be read as barb's. */
async function inOwnSpelling(given: readonly string[]): Promise<readonly string[]> {
  if (given[0] === "import" && given[1] === "curl") return ["import", "--", ...given.slice(1)];
  if (given[0] !== "wapiq") return given;
  return (await import("./commands/wapiq.ts")).fromWapiqArguments(given.slice(1));
}
