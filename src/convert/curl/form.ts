// field     = name "=" ( "@" word { "," word } | "<" word | word ) { ";" attribute "=" word }
// attribute = "type" | "filename" | "headers" | "encoder"
// word      = bare text | '"' text, with \" and \\ '"'
import { inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import type { Argument } from "./arguments.ts";
import { contentOf, inputNamed } from "./data.ts";
import type { Input } from "./shell.ts";

export interface FormPart {
  readonly name: string;
  /** The field's text, or the path of its file. */
  readonly value: string;
  readonly isFile: boolean;
  readonly attributes: ReadonlyMap<string, string>;
  readonly span: Span;
}

const QUOTED = /^[ \t]*"((?:[^"\\]+(?![^"\\])|\\.)*)"/s;
const ATTRIBUTE = /^[ \t]*(type|filename|headers|encoder)=/i;

export function readFormPart(option: Argument, piped: Input | undefined): FormPart {
  const { text, span } = option;
  const [, name, given] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) {
    throw inputError("a form field is written NAME=VALUE", span, "for a file, write NAME=@PATH");
  }
  const attributes = new Map<string, string>();
  if (option.name === "form-string") return { name, value: given, isFile: false, attributes, span };

  const mark = /^[@<]/.exec(given)?.[0] ?? "";
  let [value, rest] = readWord(given.slice(mark.length), mark === "@" ? /[;,]/ : /;/);
  if (rest.startsWith(",") || given.startsWith("(")) {
    const hint = "give each file a -F of its own; --form-string sends text as it is";
    throw inputError("a .barb file cannot nest the parts of a form", span, hint);
  }
  let last = "";
  while (rest !== "") {
    const [lead = "", key] = ATTRIBUTE.exec(rest.slice(1)) ?? [];
    const [word, after] = readWord(rest.slice(1 + lead.length), /;/);
    // A type has parameters of its own, such as its charset. Other stray text curl skips.
    if (key) last = key.toLowerCase();
    if (key) attributes.set(last, word);
    else if (last === "type") attributes.set(last, `${attributes.get(last)};${word}`);
    rest = after;
  }
  if (attributes.has("headers") || attributes.has("encoder")) {
    const message = "a .barb file cannot give a field its own headers or an encoder";
    throw inputError(message, span, "remove ;headers= and ;encoder= to import the rest");
  }
  const input = mark ? inputNamed({ text: value, span }, piped) : undefined;
  if (mark === "@" && input && "file" in input) {
    return { name, value: input.file.text, isFile: true, attributes, span };
  }
  if (mark === "@" && !attributes.has("filename")) attributes.set("filename", "-");
  if (input) value = contentOf(input);
  return { name, value, isFile: false, attributes, span };
}

/** A word, and what follows it from the next separator on. */
function readWord(text: string, separator: RegExp): [word: string, rest: string] {
  const quoted = QUOTED.exec(text);
  const from = quoted?.[0].length ?? 0;
  const found = text.slice(from).search(separator);
  const end = found < 0 ? text.length : from + found;
  return [
    quoted ? quoted[1].replace(/\\(["\\])/g, "$1") : text.slice(0, end).trim(),
    text.slice(end),
  ];
}
