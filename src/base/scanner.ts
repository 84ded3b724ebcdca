import { type BarbError, inputError } from "./error.ts";
import { lookalikeHint } from "./lookalikes.ts";
import { locate, type Source, type Span } from "./source.ts";

/** How deep a source may nest, and how long a chain of dependencies or includes may be. */
export const MAX_NESTING = 200;

/** A cursor over a source, shared by every parser. */
export class Scanner {
  position = 0;
  #depth = 0;

  constructor(readonly source: Source) {}

  get done(): boolean {
    return this.position >= this.source.text.length;
  }

  get atLineEnd(): boolean {
    return this.done || this.peek() === "\n";
  }

  /** The character ahead, or "" at the end. */
  peek(ahead = 0): string {
    return this.source.text.charAt(this.position + ahead);
  }

  startsWith(text: string): boolean {
    return this.source.text.startsWith(text, this.position);
  }

  eat(text: string): boolean {
    const found = this.startsWith(text);
    if (found) this.position += text.length;
    return found;
  }

  /** Tests a sticky pattern without moving. */
  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    return pattern.test(this.source.text);
  }

  /** Consumes what a sticky pattern matches here. */
  match(pattern: RegExp): string | undefined {
    const start = this.position;
    if (!this.sees(pattern)) return undefined;
    this.position = pattern.lastIndex;
    return this.source.text.slice(start, this.position);
  }

  skipSpaces(): void {
    while (this.peek() === " " || this.peek() === "\t") this.position++;
  }

  /** Consumes up to the line end; the span has no spaces at either end. */
  restOfLine(): Span {
    this.skipSpaces();
    const { text } = this.source;
    const start = this.position;
    const lineEnd = text.indexOf("\n", start);
    let end = this.position = lineEnd < 0 ? text.length : lineEnd;
    while (end > start && (text[end - 1] === " " || text[end - 1] === "\t")) end--;
    return this.span(start, end);
  }

  span(start: number, end: number = this.position): Span {
    return { source: this.source, start, end };
  }

  /** A syntax error. A look-alike character at or just after the place is named as its cause. */
  error(message: string, hint?: string, at: Span = this.span(this.position)): BarbError {
    const place = locate(at);
    const from = place.column - 1;
    const suspect = place.lineText.slice(from, from + place.length + 1);
    return inputError(message, place, lookalikeHint(suspect) ?? hint);
  }

  /** Runs one level of a recursive rule, within the nesting limit. */
  nested<Result>(parse: () => Result): Result {
    if (this.#depth >= MAX_NESTING) {
      throw this.error(`nested deeper than the limit of ${MAX_NESTING} levels`);
    }
    this.#depth++;
    try {
      return parse();
    } finally {
      this.#depth--;
    }
  }
}
