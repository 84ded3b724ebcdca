// Reads a `>` command as sh does, to find how each field is quoted and which command it is part of.
// `/bin/sh` may be dash or bash. Where the two read a text differently, the place is in doubt.
import { MAX_NESTING } from "../../../../base/scanner.ts";

/** Stands for a field in a command's text. */
export const FIELD = "\0";
/** Stand for `$name` and for any other expansion in a word's text. */
export const PARAMETER = "\x01";
export const SUBSTITUTION = "\x02";

export interface FieldPlace {
  readonly quoting: "bare" | "single" | "double" | "arithmetic" | "comment";
  /** A `\` or `$` just before it, which must not act on what takes the field's place. */
  readonly after?: "\\" | "$";
  /** Where it stands, if its quoting there is not certain. */
  doubt?: string;
}

/** A stretch of the command's text. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
}

/** Where a backslash of a word's `text` is written. */
export interface Backslash extends Stretch {
  readonly quoting: FieldPlace["quoting"];
}

export interface Word extends Stretch {
  /** As written. */
  readonly raw: string;
  /** Without its quotes. */
  readonly text: string;
  /** One for each `FIELD` in `text`. */
  readonly own: readonly FieldPlace[];
  /** Those inside its expansions too. */
  readonly all: readonly FieldPlace[];
  /** By their index in `text`. Those that a `$` or a field acts on are left out. */
  readonly backslashes?: ReadonlyMap<number, Backslash>;
}

export interface Command {
  readonly words: Word[];
  readonly redirections: { readonly operator: string; readonly word: Word }[];
  /** The fields of its here-documents and here-strings. */
  readonly input: FieldPlace[];
  /** The commands whose output may reach it through pipes. */
  readonly pipedFrom: readonly Command[];
  readonly isInArithmetic: boolean;
  /** It stands between `[[` and `]]`. */
  isInTest: boolean;
}

export interface ShellSyntax {
  readonly places: readonly FieldPlace[];
  readonly commands: readonly Command[];
  readonly functions: ReadonlySet<string>;
  /** The text of all its arithmetic. */
  readonly arithmetic: string;
  /** It has an `&`, so it may leave a process behind. */
  readonly usesBackground: boolean;
}

/** Gives the next line, with the line break before it, while the quote at `at` is open. */
export type ReadOn = (at: number) => string;

export function parseShell(text: string, readOn?: ReadOn): ShellSyntax {
  return new ShellParser(text, readOn).parse();
}

/** Code that expands a variable to literal text, for a place that is quoted in that way. */
export function reference(name: string, quoting: FieldPlace["quoting"]): string {
  if (quoting === "single") return `'"\${${name}}"'`;
  return quoting === "bare" ? `"\${${name}}"` : `\${${name}}`;
}

const BLANKS = /(?:[ \t]|\\\n)*/y;
const REDIRECTION = /\d*(?:<<[<-]?|>>|[<>]&|<>|>\||[<>](?!\())|&>>?/y;
const SEPARATOR = /;;&?|;&|&&|\|[|&]?|[&;]/y;
const ENDS_WORD = /[ \t\n;&|()]|[<>](?!\()/y;
const BEFORE_COMMAND = /^(?:[!{}]|if|then|elif|else|fi|while|until|do|done|time)$/;
const NAME = /[A-Za-z_]\w*|[\d@*#?$!-]/y;
const PARAMETER_START = /(?:[A-Za-z_]\w*|\d+|[@*])(?::?[-+?]|##?|%%?)/y;
const SPLIT_OPERATOR = /[$(<>&;](?:\\\n)+[$({<>&;'\0]/;

interface WordDraft {
  text: string;
  readonly own: FieldPlace[];
  readonly backslashes?: Map<number, Backslash>;
}

interface HereDocument {
  readonly delimiter: Word;
  readonly stripsTabs: boolean;
  readonly command: Command;
}

class ShellParser {
  readonly #places: FieldPlace[] = [];
  readonly #commands: Command[] = [];
  readonly #functions = new Set<string>();
  readonly #openQuotes: number[] = [];
  #arithmeticText = "";
  #usesBackground = false;
  #at = 0;
  #depth = 0;
  #isInArithmetic = false;
  #isInTest = false;
  /** Applies to the whole command. */
  #doubt?: string;

  constructor(private text: string, private readOn?: ReadOn) {}

  parse(): ShellSyntax {
    this.#list(false);
    if (SPLIT_OPERATOR.test(this.text)) this.#doubt ??= "in a command with a \\ inside an operator";
    for (const place of this.#places) place.doubt ??= this.#doubt;
    return {
      places: this.#places,
      commands: this.#commands,
      functions: this.#functions,
      arithmetic: this.#arithmeticText,
      usesBackground: this.#usesBackground,
    };
  }

  /** Commands, up to the end or through the `)` that closes them. */
  #list(isEnclosed: boolean): void {
    /** For each open `case`, whether a pattern comes next. */
    const cases: boolean[] = [];
    const hereDocuments: HereDocument[] = [];
    let command = this.#newCommand();
    while (this.#skipBlanks()) {
      const isPattern = cases.at(-1) === true;
      const { words, redirections } = command;
      const operator = this.#match(REDIRECTION);
      if (operator) {
        this.#redirection(operator.replace(/^\d+/, ""), command, hereDocuments);
        continue;
      }
      if (this.#match(/\n/y)) {
        for (const document of hereDocuments.splice(0)) this.#hereDocument(document);
        if (words.length === 2 && words[0].raw === "case") continue;
      } else if (this.#sees(SEPARATOR)) {
        const separator = this.#match(SEPARATOR)!;
        this.#usesBackground ||= separator === "&";
        if (/^;./.test(separator) && cases.length > 0) cases[cases.length - 1] = true;
        if (isPattern) continue;
        if (/^\|&?$/.test(separator)) {
          // A command with no words follows a group or a loop.
          const before = words.length > 0 ? [...command.pipedFrom, command] : [...this.#commands];
          command = this.#newCommand(before);
          continue;
        }
      } else if (this.#match(/\)/y)) {
        if (isPattern) cases[cases.length - 1] = false;
        else if (!isEnclosed || cases.length > 0) this.#unbalanced();
        else return hereDocuments.length > 0 ? this.#unbalanced() : undefined;
      } else if (this.#sees(/\(/y)) {
        if (words.length === 1 && !isPattern && this.#match(/\([ \t]*\)/y)) {
          this.#functions.add(words.pop()!.raw);
        } else if (words.at(-1)?.raw.endsWith("=") && !isPattern && !this.#isInTest) {
          words.push(this.#array(words.pop()!));
          continue;
        } else if (!isPattern && !this.#isInTest && this.#match(/\(\(/y)) {
          this.#arithmetic("(", ")");
        } else {
          this.#at++;
          if (isPattern) continue;
          this.#nested(() => this.#list(true));
        }
      } else {
        const word = this.#word();
        const isFirst = words.length + redirections.length === 0;
        const keyword = isFirst && !this.#isInTest ? word.raw : "";
        if (keyword === "esac" && this.text[this.#at - 5] !== "(") cases.pop();
        else if (isPattern) {
          words.push({ ...word, text: "" });
          continue;
        } else if (words[0]?.raw === "case" && words.length === 2 && word.raw === "in") {
          if (redirections.length === 0) cases.push(true);
        } else if (words[0]?.raw === "function" && words.length === 1) {
          this.#functions.add(word.raw);
        } else if (!BEFORE_COMMAND.test(keyword) && !endsLoopHead(words, word)) {
          if (keyword === "[[") this.#isInTest = command.isInTest = true;
          else if (word.raw === "]]") this.#isInTest = false;
          if (opensSubscript(words, word)) this.#doubt ??= "in a command with a spaced subscript";
          words.push(word);
          continue;
        }
      }
      command = this.#newCommand(words.length === 0 ? command.pipedFrom : []);
    }
    if (isEnclosed || cases.length > 0) this.#unbalanced();
  }

  /** The list of bash's `name=(...)`, as part of the word before it. */
  #array(name: Word): Word {
    const [start, first] = [this.#at++, this.#places.length];
    this.#nested(() => this.#list(true));
    const raw = this.text.slice(start, this.#at);
    if (raw.includes("[")) this.#doubtFrom(first, "in an array with subscripts");
    return { ...name, raw: name.raw + raw, all: [...name.all, ...this.#places.slice(first)] };
  }

  #newCommand(pipedFrom: readonly Command[] = []): Command {
    const [isInArithmetic, isInTest] = [this.#isInArithmetic, this.#isInTest];
    const command = { words: [], redirections: [], input: [], pipedFrom, isInArithmetic, isInTest };
    this.#commands.push(command);
    return command;
  }

  /** False at the end. */
  #skipBlanks(): boolean {
    this.#match(BLANKS);
    for (const _ of this.#match(/#[^\n]*/y)?.matchAll(/\0/g) ?? []) this.#field("comment");
    return this.#hasMore();
  }

  #redirection(operator: string, command: Command, hereDocuments: HereDocument[]): void {
    this.#match(BLANKS);
    const word = this.#word();
    command.redirections.push({ operator, word });
    if (operator === "<<<") command.input.push(...word.all);
    if (operator !== "<<" && operator !== "<<-") return;
    if (word.all.length > 0) this.#doubt ??= "in a command where a field ends a here-document";
    hereDocuments.push({ delimiter: word, stripsTabs: operator === "<<-", command });
  }

  #hereDocument({ delimiter, stripsTabs, command }: HereDocument): void {
    const start = this.#at;
    let end: number;
    let line: string;
    do {
      end = this.#at;
      line = this.#match(/[^\n]*/y)!;
      if (!this.#hasMore()) return this.#skipDoubtful(start, "in a here-document that has no end");
      this.#at++;
    } while ((stripsTabs ? line.replace(/^\t+/, "") : line) !== delimiter.text);
    const first = this.#places.length;
    this.#within(start, end, () => {
      if (/["'\\]/.test(delimiter.raw)) this.#skipDoubtful(start, "in a quoted here-document");
      else if (this.text.includes("\\\n", start)) this.#unbalanced();
      while (this.#hasMore()) this.#piece({ text: "", own: [] }, "double");
    });
    command.input.push(...this.#places.slice(first));
  }

  #word(): Word {
    const [start, first] = [this.#at, this.#places.length];
    const draft: WordDraft = { text: "", own: [], backslashes: new Map() };
    while (this.#at < this.text.length && !this.#sees(ENDS_WORD)) {
      if (this.#match(/[<>]\(/y)) this.#substitution(draft);
      else this.#unquotedPiece(draft, "bare");
    }
    const raw = this.text.slice(start, this.#at).replaceAll("\\\n", "");
    return { ...draft, start, end: this.#at, raw, all: this.#places.slice(first) };
  }

  #unquotedPiece(word: WordDraft, quoting: "bare" | "arithmetic"): void {
    const start = this.#at;
    const quote = this.#match(/\$?'|"/y);
    if (!quote) return this.#piece(word, quoting);
    const first = this.#places.length;
    this.#openQuotes.push(this.#at - 1);
    while (this.#hasMore() && this.text[this.#at] !== quote.at(-1)) {
      if (quote === '"') this.#piece(word, quoting === "bare" ? "double" : quoting);
      else if (this.#match(/\0/y)) this.#field("single", word);
      else if (quote === "'" && this.#sees(/\\/y)) this.#backslash(word, "single", 1);
      else word.text += this.#match(/[^][^'\0\\]*/y);
    }
    this.#openQuotes.pop();
    if (!this.#match(/["']/y)) this.#unbalanced();
    if (quote === '"') return;
    if (quoting === "arithmetic") this.#doubt ??= "in a command with a ' in its arithmetic";
    if (quote === "'") return;
    this.#doubtFrom(first, "inside $'...'");
    if (/(?<!\\)(?:\\\\)*\\'$/.test(this.text.slice(start, this.#at))) {
      this.#doubt ??= "in a command with \\' inside $'...'";
    }
  }

  /** One character, field or expansion, where quotes have no meaning. */
  #piece(word: WordDraft, quoting: "bare" | "double" | "arithmetic"): void {
    const field = this.#match(/[\\$]?\0/y);
    if (field) {
      if (field.length > 1) word.text += field[0];
      return this.#field(quoting, word, field.slice(0, -1) as "\\" | "$" || undefined);
    }
    if (this.#match(/\\\n/y)) return;
    if (this.#sees(/\\\\/y)) return this.#backslash(word, quoting, 2);
    const escaped = this.#match(quoting === "bare" ? /\\[^]/y : /\\[$`"\\]/y);
    if (escaped) word.text += escaped[1];
    else if (this.#match(/`/y)) this.#backticks(word);
    else if (this.#match(/\$/y)) this.#expansion(word, quoting);
    else if (this.#sees(/\\/y)) this.#backslash(word, quoting, 1);
    else word.text += this.text[this.#at++];
  }

  #backslash(word: WordDraft, quoting: Backslash["quoting"], length: number): void {
    const start = this.#at;
    this.#at += length;
    if (this.text[start - 1] !== "$" || quoting === "single") {
      word.backslashes?.set(word.text.length, { start, end: this.#at, quoting });
    }
    word.text += "\\";
  }

  #expansion(word: WordDraft, quoting: "bare" | "double" | "arithmetic"): void {
    if (this.#match(/\(\(/y)) this.#arithmetic("(", ")");
    else if (this.#match(/\(/y)) this.#substitution(word);
    else if (this.#match(/\[/y)) {
      const first = this.#places.length;
      this.#arithmetic("[", "]");
      this.#doubtFrom(first, "inside $[...]");
    } else if (this.#match(/\{/y)) {
      this.#nested(() => this.#parameter(quoting));
      word.text += PARAMETER;
    } else word.text += this.#match(NAME) ? PARAMETER : "$";
  }

  #substitution(word: WordDraft): void {
    const isInTest = this.#isInTest;
    this.#isInTest = false;
    this.#nested(() => this.#list(true));
    this.#isInTest = isInTest;
    word.text += SUBSTITUTION;
  }

  /** The rest of a `${...}`. A field may be a default value or a pattern, and nothing else. */
  #parameter(outer: "bare" | "double" | "arithmetic"): void {
    const first = this.#places.length;
    const start = this.#match(PARAMETER_START);
    const hasPlainQuotes = outer !== "bare" && !/[#%]$/.test(start ?? "");
    const draft: WordDraft = { text: "", own: [] };
    while (this.#hasMore() && !this.#sees(/\}/y)) {
      if (hasPlainQuotes && this.#match(/'/y)) {
        this.#doubt ??= `in a command with ' inside "\${...}"`;
      } else this.#unquotedPiece(draft, outer === "arithmetic" ? outer : "bare");
    }
    if (!this.#match(/\}/y)) this.#unbalanced();
    if (!start || this.#places.slice(first).some(({ after }) => after)) {
      this.#doubtFrom(first, "in this part of a ${...}");
    }
  }

  #arithmetic(open: "(" | "[", close: ")" | "]"): void {
    const [start, wasInArithmetic] = [this.#at, this.#isInArithmetic];
    this.#isInArithmetic = true;
    this.#nested(() => {
      let depth = 0;
      while (this.#hasMore() && (depth > 0 || this.text[this.#at] !== close)) {
        depth += Number(this.text[this.#at] === open) - Number(this.text[this.#at] === close);
        this.#unquotedPiece({ text: "", own: [] }, "arithmetic");
      }
    });
    this.#isInArithmetic = wasInArithmetic;
    this.#arithmeticText += `${this.text.slice(start, this.#at)} `;
    if (this.#match(close === ")" ? /\)\)/y : /\]/y)) return;
    this.#doubt ??= "in a command with a (( that is not arithmetic";
    if (this.#match(/\)/y)) this.#nested(() => this.#list(true));
  }

  /** The shell finds the closing one first, and takes away some backslashes before it reads on. */
  #backticks(word: WordDraft): void {
    const [start, first] = [this.#at, this.#places.length];
    word.text += SUBSTITUTION;
    while (this.#hasMore() && !this.#sees(/`/y)) this.#match(/\\[^]|[^]/y);
    const end = this.#at;
    if (!this.#match(/`/y)) this.#unbalanced();
    const isEscaped = /\\[$`"\\\0]|\$\0/.test(this.text.slice(start, end));
    const doubt = this.#doubt;
    this.#within(start, end, () => this.#nested(() => this.#list(false)));
    if (!isEscaped) return;
    this.#doubt = doubt;
    this.#doubtFrom(first, "between backticks that hold a backslash");
  }

  /** Reads a part of the text that has been passed, and comes back. */
  #within(start: number, end: number, read: () => void): void {
    const [text, readOn, at] = [this.text, this.readOn, this.#at];
    [this.text, this.readOn, this.#at] = [text.slice(0, end), undefined, start];
    read();
    [this.text, this.readOn, this.#at] = [text, readOn, at];
  }

  #nested(read: () => void): void {
    if (this.#depth >= MAX_NESTING) return this.#skipDoubtful(this.#at, "so deep inside brackets");
    this.#depth++;
    read();
    this.#depth--;
  }

  #field(quoting: FieldPlace["quoting"], word?: WordDraft, after?: "\\" | "$"): void {
    const place = { quoting, after };
    this.#places.push(place);
    word?.own.push(place);
    if (word) word.text += FIELD;
  }

  /** Gives up on the rest of the text. */
  #skipDoubtful(start: number, doubt: string): void {
    for (const _ of this.text.slice(start).matchAll(/\0/g)) {
      this.#places.push({ quoting: "bare", doubt });
    }
    this.#at = this.text.length;
  }

  #doubtFrom(first: number, doubt: string): void {
    for (const place of this.#places.slice(first)) place.doubt ??= doubt;
  }

  #unbalanced(): void {
    this.#doubt ??= "in a command whose brackets or quotes do not pair up";
  }

  #hasMore(): boolean {
    if (this.#at >= this.text.length && this.#openQuotes.length > 0) {
      this.text += this.readOn?.(this.#openQuotes.at(-1)!) ?? "";
    }
    return this.#at < this.text.length;
  }

  #sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    return pattern.test(this.text);
  }

  #match(pattern: RegExp): string | undefined {
    const start = this.#at;
    if (!this.#sees(pattern)) return undefined;
    this.#at = pattern.lastIndex;
    return this.text.slice(start, this.#at);
  }
}

/** bash reads `a[1 + 2]=3` as one word, and dash as three. */
function opensSubscript(words: readonly Word[], { raw }: Word): boolean {
  return /^\w+\[/.test(raw) && !/\]\+?=/.test(raw) && words.every((it) => it.raw.includes("="));
}

/** `for name do` needs no separator. */
function endsLoopHead(words: readonly Word[], next: Word): boolean {
  return words.length === 2 && words[0].raw === "for" && next.raw === "do";
}
