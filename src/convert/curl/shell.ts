// pipeline = command { "|" command } [ ";" ]
// command  = { word | [ digit ] operator word }
// operator = "<" | "<<" | "<<-" | "<<<" | ">" | ">>" | ">&" | "&>"
// word     = { bare text | "\" character | "'" text "'" | '"' text '"' | "$'" escapes "'" | variable }
// variable = "$" name | "${" name "}" | "~" before a slash
// A backslash joins a line to the next, and "#" before a word starts a comment. Nothing is run or
// expanded: whatever only a shell could work out is an error.
import { Scanner } from "../../base/scanner.ts";
import type { Source, Span } from "../../base/source.ts";
import { variableMark, withBytesDecoded } from "../marked-text.ts";
import { withEscapesRead } from "./escapes.ts";
import { refuseCarets, windowsError } from "./windows.ts";

export interface Word {
  /** Without its quotes; see marked-text.ts for bytes and variables. */
  readonly text: string;
  readonly span: Span;
}

/** A file, or text that is written out in the command. */
export type Input = { readonly file: Word } | { readonly content: Word };

export interface Command {
  readonly words: Word[];
  /** Each redirection of output, as written. */
  readonly outputs: Span[];
  input?: Input;
}

interface HereDocument {
  readonly command: Command;
  readonly delimiter: Word;
  readonly stripsTabs: boolean;
}

const BLANKS = /[ \t]+|\\[ \t]*(?:\n|$)|#[^\n]*/y;
const WORD_END = /[ \t\n|&;<>()]|\\[ \t]+\n|\\?$/y;
const REDIRECTION = /\d?(?:<<<|<<-?|>>|>&|[<>])|&>>?/y;
const ONE_COMMAND = "barb imports one curl command at a time; a line that goes on ends with \\";

export function splitPipeline(source: Source): Command[] {
  return new ShellReader({ ...source, text: source.text.toWellFormed() }).pipeline();
}

class ShellReader extends Scanner {
  readonly #unreadDocuments: HereDocument[] = [];

  pipeline(): Command[] {
    const commands: Command[] = [];
    do {
      this.#skipLines();
      commands.push(this.#command());
    } while (!this.startsWith("||") && this.eat("|"));
    if (this.peek() === "&" && !this.startsWith("&&")) {
      throw this.error("a shell would end the command at this &", "put the URL in quotes");
    }
    if (this.sees(/[()]/y)) {
      throw this.error("a shell would not take this parenthesis as text", "put the word in quotes");
    }
    this.eat(";");
    this.#skipLines();
    if (!this.done) throw this.error("more follows the end of the command", ONE_COMMAND);
    if (this.#unreadDocuments.length > 0) this.#readDocuments();
    return commands;
  }

  #skipBlanks(): void {
    while (this.match(BLANKS));
  }

  #skipLines(): void {
    this.#skipBlanks();
    while (this.eat("\n")) {
      this.#readDocuments();
      this.#skipBlanks();
    }
  }

  #command(): Command {
    const command: Command = { words: [], outputs: [] };
    while (true) {
      this.#skipBlanks();
      if (this.sees(REDIRECTION)) this.#redirection(command);
      else if (this.sees(WORD_END)) return command;
      else command.words.push(this.#word());
    }
  }

  #redirection(command: Command): void {
    const start = this.position;
    const operator = this.match(REDIRECTION)!.replace(/^\d/, "");
    this.skipSpaces();
    if (this.sees(WORD_END)) {
      const hint = "if it is part of an argument, put the argument in quotes";
      throw this.error(`expected a word after ${operator}`, hint, this.span(start));
    }
    const word = this.#word();
    if (operator === "<") command.input = { file: word };
    else if (operator === "<<<") command.input = { content: { ...word, text: `${word.text}\n` } };
    else if (operator.includes(">")) command.outputs.push(this.span(start));
    else this.#unreadDocuments.push({ command, delimiter: word, stripsTabs: operator === "<<-" });
  }

  #readDocuments(): void {
    for (const { command, delimiter, stripsTabs } of this.#unreadDocuments.splice(0)) {
      const { start, end } = delimiter.span;
      const isLiteral = /['"\\]/.test(this.source.text.slice(start, end));
      const lastLine = new RegExp(`${RegExp.escape(delimiter.text)}[ \\t]*(?:\\n|$)`, "y");
      let text = "";
      while (true) {
        if (stripsTabs) this.match(/\t+/y);
        if (this.match(lastLine) !== undefined) break;
        if (this.done) {
          const hint = "end it with a line that holds only this word";
          throw this.error("this here-document is never closed", hint, delimiter.span);
        }
        text += isLiteral ? this.match(/[^\n]*/y) : this.#expanded("\n");
        if (this.eat("\n")) text += "\n";
      }
      command.input = { content: { text, span: delimiter.span } };
    }
  }

  #word(): Word {
    const start = this.position;
    refuseCarets(this);
    let text = this.match(/~(?=\/)/y) ? variableMark("HOME") : "";
    if (this.sees(/[\u2018-\u201f\u2010-\u2015\u2212]/y)) {
      throw this.error("a shell would not take this as a quote or an option");
    }
    while (!this.sees(WORD_END)) text += this.#wordPart();
    if (this.source.text[this.position - 1] === "^" && this.sees(/[&|<>]|\n\s*\S/y)) {
      throw windowsError("Windows' cmd.exe", this.span(this.position - 1));
    }
    return { text: withBytesDecoded(text), span: this.span(start) };
  }

  #wordPart(): string {
    const start = this.position;
    if (this.eat("'")) return this.#closed(this.match(/[^']*/y)!, "'", start);
    if (this.match(/\$?"/y)) return this.#closed(this.#expanded('"'), '"', start);
    if (this.eat("$'")) {
      while (!this.done && this.peek() !== "'") this.position += this.peek() === "\\" ? 2 : 1;
      const escaped = this.source.text.slice(start + 2, this.position);
      // A shell's strings end at a NUL.
      return this.#closed(withEscapesRead(escaped).split("\0", 1)[0], "'", start);
    }
    if (this.eat("\\")) return this.eat("\n") ? "" : this.match(/./suy)!;
    if (this.sees(/[$`]/y)) return this.#substitution();
    if (this.peek() === "\u00a0") throw this.error("a shell would not take this as a space");
    return this.match(/[^ \t\n|&;<>()'"\\$`\u00a0]+/y)!;
  }

  #closed(text: string, quote: string, start: number): string {
    if (this.eat(quote)) return text;
    this.position = start;
    throw this.error("this quote is never closed", `end it with ${quote}`, this.restOfLine());
  }

  /** Text in which only variables and a few escapes count, up to `end`. */
  #expanded(end: '"' | "\n"): string {
    const [plain, escape] = end === '"'
      ? [/[^"\\$`]+|\\/y, /\\[$`\\"\n]/y]
      : [/[^\n\\$`]+|\\/y, /\\[$`\\\n]/y];
    let text = "";
    while (!this.done && this.peek() !== end) {
      text += this.match(escape)?.slice(1).replace("\n", "") ?? this.match(plain) ??
        this.#substitution();
    }
    return text;
  }

  #substitution(): string {
    const variable = this.match(/\$(?:[A-Za-z_]\w*|\{[A-Za-z_]\w*\})/y);
    if (variable) return variableMark(variable.replace(/\W/g, ""));
    const start = this.position;
    if (this.sees(/`(?:["$]|[ \t]*\n)/y)) {
      const hint = "where PowerShell has a backtick, bash has a backslash";
      throw windowsError("PowerShell", this.span(start, start + 1), hint);
    }
    if (!this.match(/`|\$[({[\d@*#?$!-]/y)) return this.match(/\$/y)!;
    throw this.error(
      "only a shell could work this out, and barb runs nothing that it imports",
      "put its value here, or a variable such as $NAME; single quotes keep it as text",
      this.span(start),
    );
  }
}
