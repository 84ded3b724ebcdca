import { joinBytes } from "../../base/bytes.ts";
import { ExitCode, inputError } from "../../base/error.ts";
import { FileDecoder } from "../../base/file-decoder.ts";
import { type Log, logTo } from "../../base/log.ts";
import { statOf } from "../../base/paths.ts";
import { readError, readSource } from "../../base/read-source.ts";
import { type Source, sourceOf } from "../../base/source.ts";
import { importFolder, importSource } from "../../convert/importers.ts";
import { Project } from "../../convert/project.ts";
import { requestText } from "../../convert/write/barb-text.ts";
import { folderContent } from "../../convert/write/folder-content.ts";
import { saveFolder } from "../../convert/write/save-folder.ts";
import { summaryOf } from "../../convert/write/summary.ts";
import { type Invocation, printResult } from "./command.ts";

/** Far above the limit for other sources, since a HAR holds every answer too. */
const MAX_BYTES = 256 * 1024 * 1024;

export async function run(invocation: Invocation): Promise<number> {
  const { settings: { output, environments, checks, all }, messages } = invocation;
  const log = logTo(messages.log);
  const sources = environments?.length ? environments.map((it) => readSource(it, log)) : undefined;
  const options = { environments: sources, checks, all };
  const [name] = invocation.words;
  const ofFolder = invocation.words.length === 1 && await importFolder(name, options, log);
  const source = ofFolder ? sourceOf(name, "") : await sourceToImport(invocation, log);
  const imported = ofFolder || await importSource(source, options, log);
  if (!(imported instanceof Project)) return await printResult(requestText(imported), invocation);

  if (!output || output === "-") {
    const message = `${source.name} is ${imported.title}, which becomes a folder of files`;
    throw inputError(message, undefined, "name the folder with -o FOLDER");
  }
  const files = folderContent(imported);
  const { warnings, lines } = summaryOf(imported, files, output);
  const isEmpty = imported.files.every(({ requests }) => requests.length === 0);
  if (!isEmpty) saveFolder(output, files);
  for (const warning of warnings) log("warning", warning);
  if (isEmpty) {
    throw inputError(`${source.name} has no request to import`, undefined, [...imported.notes][0]);
  }
  for (const line of lines) messages.note("info", line);
  return ExitCode.success;
}

async function sourceToImport({ words, console }: Invocation, log: Log): Promise<Source> {
  const [first, second] = words;
  if (second !== undefined) {
    if (first === "curl" || !statOf(first)?.isFile) {
      return sourceOf("<command>", words.map(quoted).join(" "));
    }
    const hint = "import each into its own folder; a Postman environment goes after --environment";
    throw inputError("barb imports one file at a time", undefined, hint);
  }
  if (first === "-") return await readAll("<stdin>", console.openInput(), log);
  const isCommand = /(?:^|[\s/\\|])curl(?:\.exe)?(?:\s|$)/i.test(first);
  const isPath = /^\S+$|\.(?:json|ya?ml|har)$/i.test(first);
  if (first === "curl" || (!statOf(first) && (isCommand || !isPath))) {
    return sourceOf("<command>", first);
  }
  if (/^https?:\/\//i.test(first)) {
    const hint = `save it first: barb ${first} --raw -o FILE`;
    throw inputError("barb imports a file, and fetches nothing", undefined, hint);
  }
  try {
    return await readAll(first, Deno.openSync(first).readable, log);
  } catch (thrown) {
    throw readError(first, thrown);
  }
}

async function readAll(name: string, stream: AsyncIterable<Uint8Array>, log: Log): Promise<Source> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_BYTES) throw inputError(`${name} is larger than the limit of 256 MiB`);
  }
  return sourceOf(name, new FileDecoder(name, log).decode(joinBytes(chunks), true));
}

/** Several words have been split by the user's shell, and are quoted again. */
function quoted(word: string): string {
  return /^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
