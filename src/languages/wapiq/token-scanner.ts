// word   = letter, digit or "_", then any of those, "." and "-"
// A word in a query may also hold "/" and ",", and any character after a backslash.
// quoted = "`" text "`" | '"' text '"', where a backslash makes the next character plain text
// Between tokens: white space, and comments from "#" to the end of the line.
import type { BarbError } from "../../base/error.ts";
import { Scanner } from "../../base/scanner.ts";
import { type Span, textOf } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Name } from "./syntax.ts";
import { plainText } from "./quoted-text.ts";

const WORD = /[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*/uy;
const QUERY_WORD = /[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N}_.\/,-]|\\\S)*/uy;
const AFTER_VALUE = /[\s;}\]#]|$/y;
const QUOTING_HINT = "a value goes in backticks or double quotes";

/** Reads the tokens of WAPIQ. Between calls it stands at the start of one, or at the end. */
export class TokenScanner extends Scanner {
  /** Where the last token ended, which is where a missing one belongs. */
  lastEnd = 0;
  /** Slips that WAPIQ lets pass, and so does barb. */
  readonly warnings: BarbError[] = [];

  skipBlanks(): void {
    this.lastEnd = this.position;
    while (this.match(/[ \t\n\f]+|#[^\n]*/y) !== undefined) continue;
  }

  get atQuote(): boolean {
    return this.peek() === "`" || this.peek() === '"';
  }

  get atName(): boolean {
    return this.atQuote || this.sees(WORD);
  }

  take(mark: string): boolean {
    const found = this.eat(mark);
    if (found) this.skipBlanks();
    return found;
  }

  /** Reads `open`, then items up to `close`. */
  block(open: string, close: string, readItem: () => void): void {
    const opening = this.span(this.position, this.position + 1);
    if (!this.take(open)) throw this.expected(open, `the entries go between ${open} and ${close}`);
    while (!this.take(close)) {
      if (this.done || this.peek() === ";") {
        throw this.error(`this ${open} is never closed`, `end it with ${close}`, opening);
      }
      readItem();
    }
  }

  /** Reads one of these words, in any letter case, and gives it as it is spelled in the list. */
  keyword<Keyword extends string>(keywords: readonly Keyword[]): Keyword {
    const word = this.wordAhead();
    const found = keywords.find((keyword) => keyword.toLowerCase() === word?.toLowerCase());
    if (found === undefined) {
      const choice = keywords.join(", ").replace(/, (?=\w+$)/, " or ");
      throw this.expected(choice, word && didYouMean(word, keywords));
    }
    this.take(word!);
    return found;
  }

  wordAhead(): string | undefined {
    const start = this.position;
    const word = this.match(WORD);
    this.position = start;
    return word;
  }

  /** A word, or any text in quotes. */
  name(what: string, isInQuery = false): Name {
    const start = this.position;
    if (!this.atName) throw this.expected(what);
    const text = plainText(this.atQuote ? this.quoted(what) : this.#word(isInQuery));
    const span = this.span(start, this.lastEnd);
    if (text === "") throw this.error(`${what} cannot be empty`, "write it in the quotes", span);
    return { text, span };
  }

  /** What is between a pair of quotes, with its escapes still in it. */
  quoted(what: string): Span {
    if (!this.atQuote) throw this.expected(what, QUOTING_HINT);
    const quote = this.peek();
    const opening = this.position;
    this.position++;
    while (!this.done && this.peek() !== quote) this.position += this.peek() === "\\" ? 2 : 1;
    const inside = this.span(opening + 1);
    // A value may span lines, but one that runs straight into more text has met an opening quote.
    if (!this.eat(quote) || (textOf(inside).includes("\n") && !this.sees(AFTER_VALUE))) {
      this.position = opening;
      const hint = `end it with ${quote}; inside a value, write \\${quote} and \\\\`;
      throw this.error("this quote is never closed", hint, this.restOfLine());
    }
    this.skipBlanks();
    return inside;
  }

  #word(isInQuery: boolean): Span {
    const start = this.position;
    this.match(isInQuery ? QUERY_WORD : WORD);
    this.skipBlanks();
    return this.span(start, this.lastEnd);
  }

  expected(what: string, hint?: string): BarbError {
    if (this.done) {
      return this.error(`expected ${what}, but the text ends`, hint, this.span(this.lastEnd));
    }
    const length = this.wordAhead()?.length ?? 1;
    const usual = this.peek() === "'" ? QUOTING_HINT : hint ?? HINTS_BY_CHARACTER[this.peek()];
    return this.error(`expected ${what}`, usual, this.span(this.position, this.position + length));
  }
}

/** Habits from JSON and SQL. */
const HINTS_BY_CHARACTER: Record<string, string> = {
  ",": "entries are separated by white space alone",
  ":": "a name is followed by its value, with only white space between",
  "=": "a name is followed by its value, with only white space between",
};
