// Finds curl in a pipeline, and works out what it would read from standard input.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { type Source, type Span, textOf } from "../../base/source.ts";
import { mapParts } from "../marked-text.ts";
import { withEscapesRead } from "./escapes.ts";
import { type Command, type Input, splitPipeline, type Word } from "./shell.ts";
import { refuseWindowsCommand, refuseWindowsQuoting } from "./windows.ts";

export interface Invocation {
  /** The word `curl`. */
  readonly span: Span;
  /** The words after it. */
  readonly words: readonly Word[];
  readonly input?: Input;
}

const CURL = /(?:^|\/)curl(?:\.exe)?$/i;

export function findInvocation(source: Source, log: Log): Invocation {
  refuseWindowsCommand(source);
  const commands = splitPipeline(source);
  // A command that is copied from a manual often comes with its prompt.
  if (/^[$%]$/.test(commands[0].words[0]?.text ?? "")) commands[0].words.shift();
  const index = commands.findIndex(({ words }) => CURL.test(words[0]?.text ?? ""));
  if (index < 0) {
    throw inputError(
      "expected a command that starts with curl",
      commands[0].words[0]?.span ?? { source, start: 0, end: 0 },
      "pass the whole command as one argument, or paste it after barb import -",
    );
  }
  const { words: [{ span }, ...words], input, outputs } = commands[index];
  refuseWindowsQuoting(words, log);
  for (const at of outputs) log("warning", "this redirection is left out", { at });
  const next = commands[index + 1]?.words[0];
  if (next) {
    const hint = next.text === "jq" ? "a line #|FILTER in the file does what jq did" : undefined;
    log("warning", "the rest of the pipeline is left out", { at: next.span, hint });
  }
  return { span, words, input: input ?? (index > 0 ? outputOf(commands[index - 1], span) : input) };
}

/** What a command would write, where that can be told without running it. */
function outputOf({ words, input }: Command, curl: Span): Input {
  const [program, first, ...rest] = words;
  const content = (text: string): Input => ({ content: { text, span: first.span } });
  if (program?.text === "cat" && rest.length === 0) {
    if (first && !first.text.startsWith("-")) return { file: first };
    if (!first && input) return input;
  }
  if (program?.text === "echo" && first && !/^-n*[eE][neE]*$/.test(first.text)) {
    const line = (first.text === "-n" ? rest : [first, ...rest]).map(({ text }) => text).join(" ");
    return content(first.text === "-n" ? line : `${line}\n`);
  }
  if (program?.text === "printf" && first) {
    const pieces = first.text.split(/(%.?)/su);
    const conversions = pieces.filter((piece, index) => index % 2 === 1 && piece !== "%%");
    if (conversions.length === rest.length && conversions.every((piece) => piece === "%s")) {
      let used = 0;
      const written = pieces.map((piece, index) => {
        if (index % 2 === 0) return mapParts(piece, withEscapesRead);
        return piece === "%%" ? "%" : rest[used++].text;
      });
      return content(written.join(""));
    }
  }
  throw inputError(
    `barb runs nothing, so it cannot tell what ${program ? textOf(program.span) : "this"} writes`,
    program?.span ?? curl,
    "save that in a file, and name the file with --data-binary @FILE",
  );
}
