// f-string = { literal | "{{" | "}}" | field }
// field    = "{" expression [ "=" ] [ "!" ( "r" | "s" | "a" ) ] [ ":" { literal | field } ] "}"
import type { Scanner } from "../../../base/scanner.ts";
import { CONTINUATION, pythonString, skipPythonString, VARIABLE_NAME } from "./python-text.ts";
import { shellText } from "./shell/shell-script.ts";
import { parseShell } from "./shell/shell-syntax.ts";
import type { QueryExpression, QueryText } from "./tree.ts";

export const BRACE_HINT = "a brace that is meant as text is written twice: {{ or }}";

const PLAIN_TEXT = /[^{}\\\n"' \t]+/y;
const SPACES_AT_LINE_END = /[ \t]+(?=\n|$)/y;
const SPACES = /[ \t]+/y;
const CODE_POINT = /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4})/y;
const ESCAPES = new Map(
  Object.entries({ n: "\n", r: "\r", t: "\t", b: "\b", f: "\f", a: "\x07", v: "\v" }),
);

class Parts {
  readonly list: (string | QueryExpression)[] = [];

  add(part: string | QueryExpression): void {
    const last = this.list.length - 1;
    if (typeof part === "string" && typeof this.list[last] === "string") this.list[last] += part;
    else if (part !== "") this.list.push(part);
  }
}

/** Reads a URL or a header's value: the rest of the line. A backslash in it is text. */
export function readLineText(scanner: Scanner): QueryText {
  return readLine(scanner, readPart);
}

/** Reads an assignment's value, which has Python's escapes. */
export function readAssigned(scanner: Scanner): QueryText {
  return readLine(scanner, () => readPythonEscape(scanner) ?? readPart(scanner));
}

function readLine(scanner: Scanner, read: typeof readPart): QueryText {
  const start = scanner.position;
  const parts = new Parts();
  while (!scanner.atLineEnd && !scanner.sees(SPACES_AT_LINE_END)) {
    if (scanner.match(CONTINUATION)) scanner.skipSpaces();
    else parts.add(read(scanner));
  }
  return { kind: "text", parts: parts.list, span: scanner.span(start) };
}

/** Reads a `>` command, which goes on while a quote is open. */
export function readCommand(scanner: Scanner): QueryText {
  const start = scanner.position;
  const parts = new Parts();
  /** Where each part of the shell's text starts in the script. */
  const origins = new Map<number, number>();
  let length = 0;
  const readShellLine = (lead = ""): string => {
    let text = lead;
    parts.add(lead);
    while (!scanner.atLineEnd && !scanner.sees(SPACES_AT_LINE_END)) {
      origins.set(length + text.length, scanner.position);
      const part = scanner.match(/\\\\/y) ??
        (scanner.match(CONTINUATION) ? "\\\n" : readPart(scanner));
      parts.add(part);
      text += shellText([part]);
    }
    length += text.length;
    return text;
  };
  parseShell(readShellLine(), (quote) => {
    scanner.skipSpaces();
    if (scanner.eat("\n")) return readShellLine("\n");
    const hint = "a > statement goes on until its quotes are closed";
    const at = origins.get(quote) ?? start;
    throw scanner.error("this quote is never closed", hint, scanner.span(at, at));
  });
  return { kind: "text", parts: parts.list, span: scanner.span(start) };
}

/** Reads a quoted string. Only a string body has fields. */
export function readQuoted(scanner: Scanner, hasFields: boolean): QueryText {
  const start = scanner.position;
  const quote = takeCharacter(scanner);
  const parts = new Parts();
  while (!scanner.eat(quote)) {
    if (scanner.atLineEnd) {
      const hint = `end it with ${quote} on the same line; \\n stands for a line break`;
      throw scanner.error("this string is never closed", hint, scanner.span(start));
    }
    if (scanner.peek() === "\\") parts.add(readEscape(scanner, hasFields));
    else parts.add(hasFields ? readPart(scanner) : readLiteral(scanner));
  }
  return { kind: "text", parts: parts.list, span: scanner.span(start) };
}

/** A string has JSON's escapes, and a body Python's as well. */
function readEscape(scanner: Scanner, hasFields: boolean): string | QueryExpression {
  if (scanner.match(CONTINUATION)) return "";
  if (scanner.eat("\\/")) return "/";
  const isKnown = hasFields || scanner.sees(/\\[^av0-7N]/y);
  return (isKnown ? readPythonEscape(scanner) : undefined) ?? takeCharacter(scanner);
}

/** Undefined if none is next. As in Python, a backslash that escapes nothing stays. */
function readPythonEscape(scanner: Scanner): string | QueryExpression | undefined {
  const start = scanner.position;
  const codePoint = scanner.match(CODE_POINT);
  if (codePoint) return String.fromCodePoint(parseInt(codePoint.slice(2), 16));
  const octal = scanner.match(/\\[0-7]{1,3}/y);
  if (octal) return String.fromCodePoint(parseInt(octal.slice(1), 8));
  // Only Python has the names of the characters.
  const named = scanner.match(/\\N\{[A-Za-z][A-Za-z\d]*(?:[ -]+[A-Za-z\d]+)*\}/y);
  if (named) return { kind: "expression", code: `"${named}"`, span: scanner.span(start) };
  const letter = scanner.match(/\\[abfnrtv"'\\]/y)?.[1];
  return letter && (ESCAPES.get(letter) ?? letter);
}

function readLiteral(scanner: Scanner): string {
  return scanner.match(PLAIN_TEXT) ?? scanner.match(SPACES) ?? takeCharacter(scanner);
}

function takeCharacter(scanner: Scanner): string {
  const character = scanner.source.text[scanner.position];
  scanner.position++;
  return character;
}

function readPart(scanner: Scanner): string | QueryExpression {
  if (scanner.eat("{{")) return "{";
  if (scanner.eat("}}")) return "}";
  if (scanner.peek() === "}") throw scanner.error("this } closes no field", BRACE_HINT);
  return scanner.peek() === "{" ? readField(scanner) : readLiteral(scanner);
}

function readField(scanner: Scanner): QueryExpression {
  const start = scanner.position;
  scanner.position++;
  const written = readExpression(scanner, start);
  const showsItself = /[^=!<>]=\s*$/.test(written);
  const expression = (showsItself ? written.slice(0, written.lastIndexOf("=")) : written).trim();
  if (expression === "") {
    throw scanner.error("this field is empty", BRACE_HINT, scanner.span(start));
  }
  let conversion = scanner.match(/![rsa](?=[:}])/y) ?? "";
  if (scanner.peek() === "!") throw scanner.error("expected !r, !s or !a", BRACE_HINT);
  const inSpec: string[] = [];
  const spec = scanner.eat(":") ? `:${readSpec(scanner, inSpec)}` : "";
  if (!scanner.eat("}")) throw unclosedField(scanner, start);
  const span = scanner.span(start);
  if (showsItself && !spec) conversion ||= "!r";
  if (!conversion && !spec) {
    const isName = VARIABLE_NAME.test(expression) && !/^(?:None|True|False)$/.test(expression);
    return { kind: isName ? "variable" : "expression", code: expression, span };
  }
  // Not an f-string, since before Python 3.12 those cannot hold every expression.
  const label = showsItself ? written.replace(/[{}]/g, "$&$&") : "";
  const values = [expression, ...inSpec].map(asArgument).join(", ");
  const code = `${pythonString(`${label}{${conversion}${spec}}`)}.format(${values})`;
  return { kind: "expression", code, span };
}

function asArgument(code: string): string {
  return VARIABLE_NAME.test(code) ? code : `(${code})`;
}

function readExpression(scanner: Scanner, fieldStart: number): string {
  let text = "";
  let depth = 0;
  while (true) {
    if (scanner.match(CONTINUATION)) continue;
    const character = scanner.peek();
    if (scanner.atLineEnd || character === "\\") throw unclosedField(scanner, fieldStart);
    if (depth === 0 && scanner.sees(/[}:]|!(?!=)/y)) return text;
    const start = scanner.position;
    if (character === '"' || character === "'") {
      try {
        skipPythonString(scanner);
      } catch {
        throw unclosedField(scanner, fieldStart);
      }
    } else {
      if ("([{".includes(character)) depth++;
      else if (")]}".includes(character)) depth--;
      if (depth < 0) throw unclosedField(scanner, fieldStart);
      scanner.position++;
    }
    text += scanner.source.text.slice(start, scanner.position);
  }
}

/** A format spec with `{}` for each field in it, whose code is added to `inner`. */
function readSpec(scanner: Scanner, inner: string[]): string {
  let spec = "";
  while (true) {
    spec += scanner.match(/[^{}\n]*/y);
    if (scanner.peek() !== "{") return spec;
    inner.push(scanner.nested(() => readField(scanner)).code);
    spec += "{}";
  }
}

function unclosedField(scanner: Scanner, start: number): Error {
  return scanner.error("this { is never closed", BRACE_HINT, scanner.span(start, start + 1));
}
