// file      = { [ "export" ] name ( "=" | ": " ) value [ comment ] | comment | another tool's line }
// value     = "'" text "'" | "`" text "`" | '"' text with escapes and references '"'
//           | bare text with references | "'" text "'" { ( "\'" | carriage return ) "'" text "'" }
// comment   = "#" at the start of a line or after white space
// reference = "${" name [ [ ":" ] ( "-" | "=" | "+" | "?" ) text with references ] "}"
import { BarbError, inputError } from "../base/error.ts";
import { lookalikeHint } from "../base/lookalikes.ts";
import { MAX_NESTING, Scanner } from "../base/scanner.ts";
import { type Source, type Span, textOf } from "../base/source.ts";

export interface Reference {
  readonly name: string;
  /** As in a shell. With the colon, an empty variable counts as unset. */
  readonly operator?: ":-" | "-" | ":=" | "=" | ":+" | "+" | ":?" | "?";
  readonly operand: DotenvValue;
  readonly span: Span;
}

/** Text that a shell would expand, and that barb keeps as it is. */
export interface ShellText {
  readonly kind: "command" | "operator" | "bare name";
  /** For `$NAME`, which is a slip only if the name is set. */
  readonly name?: string;
  readonly span: Span;
}

export type DotenvValue = readonly (string | Reference | ShellText)[];

export interface Assignment {
  readonly name: string;
  /** Of the name. */
  readonly span: Span;
  readonly parts: DotenvValue;
}

/** A line that barb cannot read. Other tools share the file, so it counts only if its name is used. */
interface SkippedLine {
  readonly name?: string;
  readonly error: BarbError;
  /** A good assignment to a name that barb has no use for, other syntax, or a mistyped line. */
  readonly kind: "name" | "syntax" | "slip";
}

export type Line = Assignment | SkippedLine;

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\", $: "$" };
/** The `$` of `$(command)`, of `${NAME%x}` and its kin, or of `$NAME`. */
const SHELL_TEXT = String
  .raw`\$(?=\([\w./< (][^\n]{0,999}\)|\{[#!]?[A-Za-z_]\w*[%#/:^,@[}]|[A-Z_]\w)`;
const REFERENCE_MARKS = String.raw`\$\{([A-Za-z_]\w*)(?:\}|(:?[-=+?]))|[{}\n]|(${SHELL_TEXT})`;
const IN_BARE_TEXT = new RegExp(String.raw`\\(\$)|${REFERENCE_MARKS}`, "g");
const IN_QUOTES = new RegExp(String.raw`\\([nrt"\\$])|${REFERENCE_MARKS}`, "g");
const NAME = /^[A-Za-z_][\w.-]*$/;
const SHELL_COMMAND =
  /^(?:source|unset|alias|eval|if|elif|then|else|for|do|case|echo|cd)\s|^set\s+[-+]\w+$/;
const BACKTICKS = /`[^`]*`(?=[ \t]*(?:#[^\n]*)?(?:\n|$))/y;
/** Names that are passed on from the environment, as Compose and shells allow. */
const BARE_NAME = /(?:[A-Za-z_][\w.-]*)[ \t]*(?:(?<=[ \t])#[^\n]*)?(?=\n|$)/y;

/** What single quotes cannot hold, as a shell has it between two pairs. A bare CR ends a line here. */
const BETWEEN_QUOTES = new Map([["'", String.raw`\'`], ["\r", String.raw`"$(printf '\r')"`]]);

/** The text as a value that a POSIX shell and `parseDotenv` both read back exactly. */
export function shellQuoted(text: string): string {
  return `'${text.replace(/['\r]/g, (found) => `'${BETWEEN_QUOTES.get(found)}'`)}'`;
}

/** Throws only where the rest of the file cannot be told apart from a value. */
export function parseDotenv(source: Source): Line[] {
  const scanner = new Scanner(source);
  const lines: Line[] = [];
  try {
    while (!scanner.done) {
      scanner.match(/[ \t\n]*(?:export[ \t]+(?!=))?/y);
      if (scanner.done || scanner.peek() === "#") scanner.restOfLine();
      else if (scanner.match(BARE_NAME) === undefined) lines.push(parseLine(scanner));
    }
  } catch (error) {
    throw error instanceof BarbError ? withoutValue(error) : error;
  }
  return lines;
}

/** The line of an error may hold a secret that is not known as one yet, so its value is hidden. */
export function withoutValue(error: BarbError): BarbError {
  if (!error.place) return error;
  const { lineText } = error.place;
  const name = /^\s*(?:export\s+)?(?:[A-Za-z_][\w.-]*(?=[\s=:])|\w+(?==[^=]))\s*=?/;
  const kept = name.exec(lineText)?.[0] ?? "";
  const at = { ...error.place, lineText: kept.padEnd(lineText.length, "*") };
  return inputError(error.message, at, error.hint);
}

function parseLine(scanner: Scanner): Line {
  const start = scanner.position;
  const name = scanner.match(/[^\s=:#"'`]*/y)!;
  const nameSpan = scanner.span(start);
  scanner.skipSpaces();
  if (name === "" || name.endsWith("+") || !scanner.match(/=|:(?![^ \t\n])/y)) {
    const error = withoutValue(scanner.error("expected NAME=VALUE", "a comment starts with #"));
    scanner.position = start;
    const line = textOf(scanner.restOfLine());
    const meant = meantName(line);
    return { name: meant, error, kind: meant === name && !line.includes("=") ? "slip" : "syntax" };
  }
  scanner.skipSpaces();
  const parts = parseValue(scanner);
  if (parts instanceof BarbError) return { name, error: withoutValue(parts), kind: "slip" };
  if (NAME.test(name)) return { name, span: nameSpan, parts };
  const hint = "use letters, digits and _, and do not start with a digit";
  const error = withoutValue(inputError("this cannot be the name of a variable", nameSpan, hint));
  return { name, error, kind: /^[\p{L}\p{N}_./@[\]-]+$/u.test(name) ? "name" : "syntax" };
}

/** The variable that a line such as `declare -x A=1`, `A+=1` or `A 1` is about, if any. */
function meantName(line: string): string | undefined {
  const declared = /^(?:set|setenv|declare|readonly|local|typeset)\s+(?:-\w+\s+)*(?=\w+[=\s])/;
  if (SHELL_COMMAND.test(line)) return undefined;
  return /^["']?([A-Za-z_][\w.-]*)/.exec(line.replace(declared, ""))?.[1];
}

function parseValue(scanner: Scanner): DotenvValue | BarbError {
  const quote = scanner.peek();
  if (quote === '"' || quote === "'") return parseQuoted(scanner, quote);
  // A backtick that is not closed is a character like any other.
  const backticked = scanner.match(BACKTICKS);
  if (backticked === undefined) return parseBare(scanner);
  scanner.restOfLine();
  return [backticked.slice(1, -1)];
}

function parseBare(scanner: Scanner): DotenvValue | BarbError {
  const line = scanner.restOfLine();
  const withLead = scanner.source.text.slice(line.start - 1, line.end);
  const comment = withLead.search(/[ \t]#/);
  const text = comment < 0 ? textOf(line) : textOf(line).slice(0, comment).trimEnd();
  if (/^(?:\u00a0|[\u2018-\u201f].*[\u2018-\u201f]$)/.test(text)) {
    return inputError("the value is not written in plain characters", line, lookalikeHint(text));
  }
  return expand(scanner.span(line.start, line.start + text.length), IN_BARE_TEXT);
}

function parseQuoted(scanner: Scanner, quote: string): DotenvValue | BarbError {
  const opening = scanner.position;
  const inside = parseInside(scanner, quote);
  const joined = quote === "'" ? parseJoined(scanner) : "";
  scanner.match(/[ \t]*(?:#[^\n]*)?/y);
  if (scanner.atLineEnd) {
    return quote === "'" ? [textOf(inside) + joined] : expand(inside, IN_QUOTES);
  }
  // What seemed to close it opens the value of a later line.
  if (textOf(inside).includes("\n") && /=\s*$/.test(textOf(inside).slice(-20))) {
    throw unclosedError(scanner, opening);
  }
  const hint = "put the whole value in one pair of quotes";
  const error = scanner.error("text after the closing quote", hint);
  if (textOf(inside).includes("\n")) throw error;
  scanner.restOfLine();
  return error;
}

function parseInside(scanner: Scanner, quote: string): Span {
  const opening = scanner.position++;
  while (scanner.peek() !== quote) {
    if (scanner.done) throw unclosedError(scanner, opening);
    scanner.position += quote === '"' && scanner.peek() === "\\" ? 2 : 1;
  }
  return scanner.span(opening + 1, scanner.position++);
}

/** What follows a first pair of single quotes in a value of `shellQuoted`. */
function parseJoined(scanner: Scanner): string {
  let text = "";
  for (;;) {
    const found = BETWEEN_QUOTES.entries().find(([, written]) =>
      scanner.source.text.startsWith(`${written}'`, scanner.position)
    );
    if (!found) return text;
    scanner.position += found[1].length;
    text += found[0] + textOf(parseInside(scanner, "'"));
  }
}

function unclosedError(scanner: Scanner, opening: number): BarbError {
  const line = scanner.source.text.slice(opening).split("\n", 1)[0];
  const at = scanner.span(opening, opening + line.length);
  return scanner.error("this quote is never closed", `end the value with ${line[0]}`, at);
}

/** A reference whose `}` is still to come. */
interface OpenReference extends Pick<Reference, "name" | "operator"> {
  readonly start: number;
  /** Where it began in the list of parts. */
  readonly index: number;
  /** How many plain braces are open inside it. */
  braces: number;
}

function expand(span: Span, marks: RegExp): DotenvValue | BarbError {
  const text = textOf(span);
  const within = (start: number, end: number): Span => ({
    source: span.source,
    start: span.start + start,
    end: span.start + end,
  });
  const parts: DotenvValue[number][] = [];
  const open: OpenReference[] = [];
  let done = 0;
  for (const match of text.matchAll(marks)) {
    const { 0: mark, 1: escaped, 2: name, 3: sign, 4: dollar, index: start } = match;
    parts.push(text.slice(done, start));
    done = start + mark.length;
    const inner = open.at(-1);
    if (escaped) parts.push(ESCAPES[escaped]);
    else if (dollar) parts.push(shellText(within(start, done)));
    else if (name && !sign) parts.push({ name, operand: [], span: within(start, done) });
    else if (mark === "}" && inner?.braces === 0) {
      open.pop();
      const operand = parts.splice(inner.index).slice(1);
      const { name, operator } = inner;
      parts.push({ name, operator, operand, span: within(inner.start, done) });
    } else {
      // A reference that is not closed on its line stays the text that it is.
      const operator = sign as Reference["operator"];
      if (name) open.push({ name, operator, start, index: parts.length, braces: 0 });
      else if (mark === "\n") open.length = 0;
      else if (inner) inner.braces += mark === "{" ? 1 : -1;
      parts.push(mark);
    }
    if (open.length > MAX_NESTING) {
      return inputError(
        `references nest deeper than the limit of ${MAX_NESTING}`,
        within(start, done),
      );
    }
  }
  return [...parts, text.slice(done)];
}

function shellText(span: Span): ShellText {
  const rest = span.source.text.slice(span.end, span.end + 200);
  const name = /^\w+/.exec(rest)?.[0];
  return { kind: name ? "bare name" : rest[0] === "(" ? "command" : "operator", name, span };
}
