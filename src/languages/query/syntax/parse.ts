// script    = { statement }
// statement = assignment | python | shell | request
// request   = method { header } [ "-" ( string | value ) ] [ handler ]
// handler   = capture | object | array | loop | literal | name
// capture   = "->" name
// object    = "{" { key-path [ "?" ] ( capture | ":" handler ) "," } "}"
// array     = "[" { [ handler ] "," } "]"
// loop      = "[" handler statement { statement } "]"
// key-path  = key { "." key | "[" ( index | string ) "]" }
//
// The last comma of a list may be left out. The tokens are in lex.ts, and `value` in parse-body.ts.
import { COMMON_METHODS } from "../../../http/methods.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { readAssigned, readCommand, readLineText, readQuoted } from "./f-string.ts";
import { BodyParser } from "./parse-body.ts";
import { VARIABLE_NAME, withoutTrailingSpaces } from "./python-text.ts";
import { withoutSecondQuoting } from "./shell/shell-script.ts";
import type {
  QueryField,
  QueryHandler,
  QueryRequest,
  QueryScript,
  QueryStatement,
  QueryText,
  QueryToken,
} from "./tree.ts";
import { TokenCursor } from "./token-cursor.ts";
import { leavesOf } from "./walk.ts";

const STATEMENT_STARTS = new Set<QueryToken["kind"]>(["assignment", "method", "python", "shell"]);
const HANDLER_HINT = "a handler is -> NAME, {...} or [...]";

export function parse(tokens: readonly QueryToken[]): QueryScript {
  return new Parser(new TokenCursor(tokens)).script();
}

class Parser {
  readonly #bodies: BodyParser;

  constructor(private readonly cursor: TokenCursor) {
    this.#bodies = new BodyParser(cursor);
  }

  script(): QueryScript {
    const statements: QueryStatement[] = [];
    while (this.cursor.next.kind !== "end") statements.push(this.#statement());
    return { source: this.cursor.scanner.source, statements };
  }

  #statement(): QueryStatement {
    const { cursor } = this;
    const { kind, text, span } = cursor.next;
    if (kind === "method") return this.#request();
    if (kind === "shell") {
      return { kind, command: withoutSecondQuoting(cursor.takeText(readCommand)), span };
    }
    if (kind === "python") return { kind, code: withoutTrailingSpaces(cursor.take().text), span };
    if (kind !== "assignment") throw cursor.expected("a statement", this.#statementHint());
    cursor.take();
    const value = cursor.takeText(readAssigned);
    return value.parts.length > 0 ? { kind, name: text, value, span } : { kind, name: text, span };
  }

  /** For a token that stands where a statement should. */
  #statementHint(): string {
    const { cursor } = this;
    const { kind, text } = cursor.next;
    if (kind === "header" || cursor.sees("-")) {
      return "a request has its headers first, then one body, then its handler";
    }
    if (this.#seesHandler()) return "a request has one handler, which comes straight after it";
    const suggestion = kind === "name" ? didYouMean(text, COMMON_METHODS) : undefined;
    return suggestion ?? "write METHOD URL, NAME = value, ! for Python or > for a shell command";
  }

  #seesHandler(): boolean {
    return ["->", "{", "["].some((symbol) => this.cursor.sees(symbol));
  }

  /** With more after it on its line, a word is rather a misspelt statement. */
  #seesLoneValue(): boolean {
    const { kind, span: { source, end } } = this.cursor.next;
    return ["name", "number", "string"].includes(kind) &&
      /^[ \t]*(?:[\n#\]]|\/[/*]|$)/.test(source.text.slice(end, end + 200));
  }

  #request(): QueryRequest {
    const { cursor } = this;
    const method = cursor.take();
    const url = this.#url(method);
    const span = cursor.spanFrom(method.span);
    const headers: [string, QueryText][] = [];
    while (cursor.next.kind === "header") {
      headers.push([cursor.take().text, cursor.takeText(readLineText)]);
    }
    const body = cursor.eat("-") ? this.#body() : undefined;
    const handler = this.#seesHandler() || this.#seesLoneValue() ? this.#handler() : undefined;
    return { kind: "request", method: method.text, url, headers, body, handler, span };
  }

  #url(method: QueryToken): QueryText {
    const { scanner } = this.cursor;
    const url = this.cursor.takeText(readLineText);
    const last = url.parts.at(-1);
    if (last === undefined) {
      throw scanner.error(`${method.text} has no URL`, "write it on the same line", method.span);
    }
    const arrow = typeof last === "string" && / -> ?\w+$/.exec(last)?.[0];
    if (!arrow) return url;
    const at = scanner.span(
      Math.max(url.span.start, url.span.end - arrow.length + 1),
      url.span.end,
    );
    throw scanner.error("a URL runs to the end of its line", "put the handler on the next", at);
  }

  #body(): QueryRequest["body"] {
    const { cursor } = this;
    if (cursor.next.kind === "string") {
      return cursor.takeText((scanner) => readQuoted(scanner, true));
    }
    const { kind, span } = cursor.next;
    const isWordInLine = kind === "name" &&
      !/^[ \t]*(?:[\n#/\]]|->|$)/.test(span.source.text.slice(span.end, span.end + 200));
    if (!isWordInLine) return this.#bodies.value();
    throw cursor.expected("a header or a body", "a header is written - Name: value");
  }

  #handler(): QueryHandler {
    const { cursor } = this;
    if (cursor.sees("->")) return this.#capture();
    if (cursor.sees("{")) return cursor.nested(() => this.#object());
    if (cursor.sees("[")) return cursor.nested(() => this.#arrayOrLoop());
    const scalar = cursor.scalar();
    if (scalar) return scalar;
    const hint = STATEMENT_STARTS.has(cursor.next.kind)
      ? "a loop starts with a handler for its item, such as -> ITEM"
      : HANDLER_HINT;
    throw cursor.expected("a handler or a value", hint);
  }

  #capture(): QueryHandler {
    const { cursor } = this;
    const arrow = cursor.take();
    if (cursor.next.kind !== "name" || !VARIABLE_NAME.test(cursor.next.text)) {
      throw cursor.expected("a variable's name", "a name has letters, digits and _");
    }
    return { kind: "capture", name: cursor.take().text, span: cursor.spanFrom(arrow.span) };
  }

  #object(): QueryHandler {
    const { cursor } = this;
    const open = cursor.take();
    const fields: QueryField[] = [];
    cursor.members(open, () => {
      const { path, span } = cursor.keyPath();
      const isOptional = cursor.eat("?");
      if (!cursor.sees("->") && !cursor.eat(":")) {
        throw cursor.expected('"->" or ":"', "key -> NAME keeps a value, and key: VALUE checks it");
      }
      fields.push({ path, isOptional, handler: this.#handler(), span });
    });
    return { kind: "object", fields, span: open.span };
  }

  #arrayOrLoop(): QueryHandler {
    const { cursor } = this;
    const open = cursor.take();
    const { span } = open;
    const rest = (): (QueryHandler | undefined)[] => cursor.items(open, () => this.#handler());
    if (cursor.sees("]") || cursor.sees(",") || cursor.next.kind === "end") {
      return { kind: "array", items: rest(), span };
    }
    const handler = this.#handler();
    if (leavesOf(handler).every(({ kind }) => kind !== "capture") && cursor.eat("]")) {
      return { kind: "array", items: [handler], isForEach: true, span };
    }
    if (cursor.eat(",") || cursor.sees("]")) {
      return { kind: "array", items: [handler, ...rest()], span };
    }
    const statements: QueryStatement[] = [];
    while (!cursor.closes(open)) statements.push(this.#statement());
    return { kind: "loop", handler, statements, span };
  }
}
