// The options that make a body or a query out of text: -d and its relatives.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import type { Argument } from "./arguments.ts";
import { mapParts, percentEncoded, variableMark } from "../marked-text.ts";
import type { Input, Word } from "./shell.ts";

export const DATA_OPTIONS = /^(?:data(?:-\w+)?|json)$/;

/** What `@name` reads: that file, or for `-` whatever is piped to curl. */
export function inputNamed(name: Word, piped: Input | undefined): Input {
  if (name.text !== "-") return { file: name };
  if (piped) return piped;
  const hint = "write the data in the command, or name a file that holds it";
  throw inputError("this reads standard input, and the command gives it none", name.span, hint);
}

/** All the data of a command, joined as curl joins it. */
export function joinData(options: readonly Argument[], piped: Input | undefined, log: Log): Input {
  const inputs = options.map((option) => dataOf(option, piped));
  const [{ name, span }] = options;
  if (inputs.length === 1 && "file" in inputs[0]) {
    if (dropsLineBreaks(name)) {
      log("warning", "barb sends this file as it is, where curl -d would drop its line breaks", {
        at: span,
        hint: "that makes no difference to JSON; for a form, keep the file on one unended line",
      });
    }
    return inputs[0];
  }
  const text = inputs.reduce((joined, input, index) => {
    const separator = joined === "" || options[index].name === "json" ? "" : "&";
    return joined + separator + contentOf(input);
  }, "");
  return { content: { text, span } };
}

export function contentOf(input: Input): string {
  if ("content" in input) return input.content.text;
  throw inputError(
    "a .barb file can send a file only as it is, as the whole body or as a file of a form",
    input.file.span,
    "write the file's text in the command instead",
  );
}

function dataOf(option: Argument, piped: Input | undefined): Input {
  const { name, text, span } = option;
  if (name === "data-urlencode") return { content: { text: urlEncoded(option, piped), span } };
  if (name === "data-raw" || !text.startsWith("@")) return { content: option };
  const input = inputNamed({ text: text.slice(1), span }, piped);
  if ("file" in input || !dropsLineBreaks(name)) return input;
  return { content: { text: input.content.text.replace(/[\r\n]/g, ""), span } };
}

function dropsLineBreaks(optionName: string): boolean {
  return optionName === "data" || optionName === "data-ascii";
}

/** Reads `content`, `=content`, `name=content`, `@file` or `name@file`. */
export function urlEncoded({ text, span }: Word, piped: Input | undefined): string {
  const split = text.includes("=") ? text.indexOf("=") : text.indexOf("@");
  const rest = text.slice(split + 1);
  const content = text[split] === "@" ? contentOf(inputNamed({ text: rest, span }, piped)) : rest;
  const encoded = mapParts(
    content,
    (part) => part.replace(/[^\w.~ -]+/gu, percentEncoded).replaceAll(" ", "+"),
    (variable) => variableMark(`${variable}|url`),
  );
  return split > 0 ? `${text.slice(0, split)}=${encoded}` : encoded;
}
