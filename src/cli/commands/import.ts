import { logTo } from "../../base/log.ts";
import { readSourceStream } from "../../base/read-source.ts";
import { sourceOf } from "../../base/source.ts";
import { importCurl } from "../../convert/curl/import.ts";
import { type Invocation, printResult } from "./command.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { words, console, messages } = invocation;
  const log = logTo(messages.log);
  const source = words.length === 1 && words[0] === "-"
    ? await readSourceStream("<stdin>", console.openInput(), log)
    : sourceOf("<command>", words.length === 1 ? words[0] : words.map(quoted).join(" "));
  return await printResult(importCurl(source, log), invocation);
}

/** Several words have been split by the user's shell, and are quoted again. */
function quoted(word: string): string {
  return /^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
