// assignment = name "=" text           method = ( "GET" | "POST" | ... ) text
// header     = "-" header-name ":" text
// python     = "!" code                shell  = ">" command
// symbol     = "{" | "}" | "[" | "]" | "," | ":" | "." | "?" | "->" | "-"
// comment    = "#" ... | "//" ... | "/*" ... "*/"
//
// Text, code and commands run to the end of their line, so no comment starts inside them.
import { COMMON_METHODS } from "../../../http/methods.ts";
import { Scanner } from "../../../base/scanner.ts";
import { type Source, textOf } from "../../../base/source.ts";
import { readAssigned, readCommand, readLineText, readQuoted } from "./f-string.ts";
import { CONTINUATION, skipPythonStatement } from "./python-text.ts";
import type { QueryToken } from "./tree.ts";

const ASSIGNED_NAME = /[\p{L}_][\p{L}\p{N}_]*(?=[ \t]*=)/uy;
const METHOD = new RegExp(`(?:${COMMON_METHODS.join("|")})(?=\\s|$)(?![ \\t]*[,\\]])`, "y");
const STATEMENT = String.raw`[ \t]*(?:[!>]|(?:${COMMON_METHODS.join("|")}) |\w+[ \t]*=)`;
/** A statement that is commented out goes on after a backslash, unless the script does. */
const CONTINUED_COMMENT = new RegExp(
  String
    .raw`(?:#|//)${STATEMENT}(?:.*\\\n(?!${STATEMENT}|[ \t]*(?:[#{}[\]]|/[/*]|->|- |-\w[\w-]*:)))+.*`,
  "y",
);
const HEADER_START = /-[ \t]*(?=\w[!#$%&'*+\-.^`|~\w]*[ \t]*:)/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\p{L}\p{N}_.])/uy;
const NAME = /[\p{L}\p{N}_$@][\p{L}\p{M}\p{N}_$@-]*(?<!-)/uy;
const SYMBOL = /->|[{}[\],:.?-]/y;

/** The tokens of a script. The last is always `end`. */
export function lex(source: Source): QueryToken[] {
  return new Lexer(new Scanner(source)).run();
}

class Lexer {
  readonly #tokens: QueryToken[] = [];
  readonly #brackets: string[] = [];

  constructor(private readonly scanner: Scanner) {}

  run(): QueryToken[] {
    while (this.#skipBlanks()) {
      if (!this.#statementStart()) this.#dataToken();
    }
    this.#add("end", this.scanner.position);
    return this.#tokens;
  }

  /** False at the end of the script. */
  #skipBlanks(): boolean {
    const { scanner } = this;
    while (true) {
      const start = scanner.position;
      if (scanner.eat("/*")) {
        const end = scanner.source.text.indexOf("*/", scanner.position);
        if (end < 0) {
          throw scanner.error("this comment is never closed", "add */", scanner.span(start));
        }
        scanner.position = end + 2;
      } else if (scanner.match(CONTINUED_COMMENT)) {
        continue;
      } else if (!scanner.match(/[ \t\n\f]+|(?:#|\/\/)[^\n]*/y) && !scanner.match(CONTINUATION)) {
        return !scanner.done;
      }
    }
  }

  #statementStart(): boolean {
    const { scanner } = this;
    if (scanner.eat("!")) this.#rest("python", skipPythonStatement);
    else if (scanner.eat(">")) this.#rest("shell", readCommand);
    else if (this.#follows("->") || this.#follows(":")) return false;
    else if (this.#take("assignment", ASSIGNED_NAME)) this.#textAfter(/[ \t]*=/y, readAssigned);
    else if (this.#isInObject && !scanner.sees(/[A-Z]+[ \t]+(?:http|\{)/y)) return false;
    else if (this.#take("method", METHOD)) this.#rest("text", readLineText);
    else if (scanner.match(HEADER_START)) {
      this.#take("header", /[^ \t:]+/y);
      this.#textAfter(/[ \t]*:/y, readLineText);
    } else return false;
    return true;
  }

  #dataToken(): void {
    const { scanner } = this;
    const start = scanner.position;
    const character = scanner.peek();
    if (character === '"' || character === "'") {
      readQuoted(scanner, this.#follows("-"));
      return this.#add("string", start);
    }
    // In `a.1.b` the digits are a key.
    const isKey = this.#isInObject && !this.#follows(":");
    if ((!isKey && this.#take("number", NUMBER)) || this.#take("name", NAME)) return;
    if (!this.#take("symbol", SYMBOL)) {
      const shown = String.fromCodePoint(scanner.source.text.codePointAt(start)!);
      const hint = "a key or a value with such a character goes in quotes";
      throw scanner.error(`unexpected character ${JSON.stringify(shown)}`, hint);
    }
    if ("{[".includes(character)) this.#brackets.push(character);
    else if ("}]".includes(character)) this.#brackets.pop();
  }

  get #isInObject(): boolean {
    return this.#brackets.at(-1) === "{";
  }

  #follows(symbol: string): boolean {
    const last = this.#tokens.at(-1);
    return last?.kind === "symbol" && last.text === symbol;
  }

  #textAfter(mark: RegExp, read: (scanner: Scanner) => unknown): void {
    this.scanner.match(mark);
    this.#rest("text", read);
  }

  #rest(kind: QueryToken["kind"], read: (scanner: Scanner) => unknown): void {
    do this.scanner.skipSpaces(); while (this.scanner.match(CONTINUATION));
    const start = this.scanner.position;
    read(this.scanner);
    this.#add(kind, start);
  }

  #take(kind: QueryToken["kind"], pattern: RegExp): boolean {
    const start = this.scanner.position;
    const isFound = this.scanner.match(pattern) !== undefined;
    if (isFound) this.#add(kind, start);
    return isFound;
  }

  #add(kind: QueryToken["kind"], start: number): void {
    const span = this.scanner.span(start);
    this.#tokens.push({ kind, text: textOf(span), span });
  }
}
