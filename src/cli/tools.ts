// The commands that send nothing.
import { clearCache } from "../auth/login-cache.ts";
import { checkFiles } from "../run/check.ts";
import { Session } from "../session/session.ts";
import { toBytes } from "../base/bytes.ts";
import { ExitCode, inputError } from "../base/error.ts";
import { logTo } from "../base/log.ts";
import { readSourceStream } from "../base/read-source.ts";
import { sourceOf } from "../base/source.ts";
import { counted } from "../base/units.ts";
import { COMMANDS } from "./commands/table.ts";
import { completions } from "./commands/completions.ts";
import type { Console } from "./console.ts";
import { helpText } from "./commands/help.ts";
import { manualPage } from "./commands/man.ts";
import type { Messages } from "./messages.ts";
import { printsResults, sessionOptions } from "./session-options.ts";
import type { Settings } from "./flags/settings.ts";

export async function runTool(
  [name, ...words]: readonly string[],
  settings: Settings,
  console: Console,
  messages: Messages,
): Promise<number> {
  const { usage, choices } = COMMANDS.find((command) => command.name === name)!;
  const isUsed = name === "help" ||
    (!choices ? words.length > 0 : [...choices, ...usage ? [] : [""]].includes(words.join(" ")));
  if (!isUsed) {
    const shown = choices?.length ? choices.join("|") : usage;
    const hint = `for a file of that name, write ./${name}`;
    throw inputError(`usage: barb ${name} ${shown}`.trimEnd(), undefined, hint);
  }
  if (name === "check") return await check(words, settings, console, messages);
  if (name === "cache") {
    messages.note("info", `removed ${counted(clearCache(), "cached login")}`);
    return ExitCode.success;
  }
  const text = name === "import"
    ? await importCommand(words, console, messages)
    : name === "completions"
    ? completions(words[0])
    : name === "man"
    ? manualPage()
    : helpText(words[0], settings.help !== true);
  if (printsResults(settings)) console.writeOutput(toBytes(text));
  else await save(settings.output!, text);
  return ExitCode.success;
}

async function check(
  paths: readonly string[],
  settings: Settings,
  console: Console,
  messages: Messages,
): Promise<number> {
  const session = new Session(sessionOptions(settings, console, messages));
  try {
    const errors = await checkFiles(paths, session);
    for (const error of errors) messages.fatal(session.secrets.maskError(error));
    return errors[0]?.exitCode ?? ExitCode.success;
  } finally {
    await session.close();
  }
}

async function importCommand(
  words: readonly string[],
  console: Console,
  messages: Messages,
): Promise<string> {
  const { importCurl } = await import("../convert/curl/import.ts");
  const log = logTo(messages.log);
  if (words.length === 1 && words[0] === "-") {
    return importCurl(await readSourceStream("<stdin>", console.openInput(), log), log);
  }
  // Several words have been split by the user's shell, and are quoted again.
  const quoted = (word: string): string =>
    /^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  const text = words.length === 1 ? words[0] : words.map(quoted).join(" ");
  return importCurl(sourceOf("<command>", text), log);
}

async function save(path: string, text: string): Promise<void> {
  const file = new (await import("../base/atomic-file.ts")).AtomicFile(path);
  try {
    file.write(toBytes(text));
    file.commit();
  } finally {
    file.discard();
  }
}
