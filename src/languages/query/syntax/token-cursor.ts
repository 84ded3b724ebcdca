import type { BarbError } from "../../../base/error.ts";
import { Scanner } from "../../../base/scanner.ts";
import type { Span } from "../../../base/source.ts";
import { readQuoted } from "./f-string.ts";
import { VARIABLE_NAME } from "./python-text.ts";
import type { QueryExpression, QueryLiteral, QueryText, QueryToken } from "./tree.ts";

const CONSTANTS = new Map(Object.entries({
  true: "true",
  false: "false",
  null: "null",
  True: "true",
  False: "false",
  None: "null",
}));

const DESCRIPTIONS: Partial<Record<QueryToken["kind"], string>> = {
  assignment: "an assignment",
  method: "a request",
  header: "a header",
  python: "a ! statement",
  shell: "a > statement",
  string: "a string",
  end: "the end of the file",
};

/** A key of a body or a handler, such as `documents[0].id`. */
export interface KeyPath {
  readonly path: (string | number)[];
  readonly span: Span;
}

/** A place in a list of tokens, with the rules that bodies and handlers share. */
export class TokenCursor {
  readonly scanner: Scanner;
  #index = 0;

  /** `tokens` must close with an `end`. */
  constructor(private readonly tokens: readonly QueryToken[]) {
    this.scanner = new Scanner(tokens[0].span.source);
  }

  get next(): QueryToken {
    return this.tokens[this.#index];
  }

  take(): QueryToken {
    const token = this.next;
    if (token.kind !== "end") this.#index++;
    return token;
  }

  sees(symbol: string): boolean {
    return this.next.kind === "symbol" && this.next.text === symbol;
  }

  eat(symbol: string): boolean {
    if (!this.sees(symbol)) return false;
    this.take();
    return true;
  }

  /** From `start` to the end of the last token that was taken. */
  spanFrom(start: Span): Span {
    return { ...start, end: this.tokens[this.#index - 1].span.end };
  }

  /** Takes a token and reads the f-string or string in it. */
  takeText(read: (scanner: Scanner) => QueryText): QueryText {
    this.scanner.position = this.take().span.start;
    return read(this.scanner);
  }

  nested<Result>(parse: () => Result): Result {
    this.scanner.position = this.next.span.start;
    return this.scanner.nested(parse);
  }

  expected(what: string, hint?: string): BarbError {
    const { kind, text, span } = this.next;
    const found = DESCRIPTIONS[kind] ??
      JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);
    return this.scanner.error(`expected ${what}, found ${found}`, hint, span);
  }

  /** Takes the bracket that closes `open`, if it is next. */
  closes(open: QueryToken): boolean {
    const closer = open.text === "{" ? "}" : "]";
    if (this.next.kind !== "end") return this.eat(closer);
    throw this.scanner.error(`this ${open.text} is never closed`, `add ${closer}`, open.span);
  }

  /** Reads the members of the object that `open` began. A line break serves as a comma. */
  members(open: QueryToken, member: () => void): void {
    while (!this.closes(open)) {
      member();
      const gap = open.span.source.text.slice(this.spanFrom(open.span).end, this.next.span.start);
      const isSeparated = this.eat(",") || gap.includes("\n") || this.next.kind === "end";
      if (!isSeparated && !this.sees("}")) throw this.expected('"," or "}"');
    }
  }

  /** Reads the rest of the array that `open` began. Two commas in a row leave a gap. */
  items<Item>(open: QueryToken, item: () => Item): (Item | undefined)[] {
    const items: (Item | undefined)[] = [];
    while (!this.closes(open)) {
      items.push(this.sees(",") ? undefined : item());
      const isSeparated = this.eat(",") || this.next.kind === "end";
      if (!isSeparated && !this.sees("]")) throw this.expected('"," or "]"');
    }
    return items;
  }

  keyPath(): KeyPath {
    const start = this.next.span;
    const path: (string | number)[] = [this.#key()];
    while (true) {
      if (this.eat(".")) path.push(this.#key());
      else if (this.eat("[")) {
        path.push(this.next.kind === "string" ? this.#string() : this.#arrayIndex());
        if (!this.eat("]")) throw this.expected('"]"');
      } else return { path, span: this.spanFrom(start) };
    }
  }

  /** A literal or a variable, if one is next. */
  scalar(): QueryLiteral | QueryExpression | undefined {
    const { kind, text, span } = this.next;
    if (kind === "string") return { kind: "literal", json: JSON.stringify(this.#string()), span };
    if (kind !== "number" && kind !== "name") return undefined;
    const json = kind === "number" ? text : CONSTANTS.get(text);
    if (json === undefined && !VARIABLE_NAME.test(text)) {
      throw this.expected("a number or a variable's name", "text goes in quotes");
    }
    this.take();
    return json ? { kind: "literal", json, span } : { kind: "variable", code: text, span };
  }

  #string(): string {
    return this.takeText((scanner) => readQuoted(scanner, false)).parts.join("");
  }

  #key(): string {
    if (this.next.kind === "string") return this.#string();
    if (this.next.kind === "name") return this.take().text;
    const isStatement = this.next.kind !== "symbol" && this.next.kind !== "number";
    throw this.expected("a key", isStatement ? "is a } missing before it?" : undefined);
  }

  #arrayIndex(): number {
    if (!/^-?\d{1,15}$/.test(this.next.text)) throw this.expected("an index, such as [0]");
    return Number(this.take().text);
  }
}
