// pipe    = comma { "|" comma }           comma = or { "," or }
// or      = and { "or" and }              and   = test { "and" test }
// test    = operand [ comparison operand ]
// operand = "-" number | term { step }
// step    = .name | "." string | "[" [ string | [ "-" ] number ] "]", each with an optional "?"
// term    = "." | literal | $name | "(" pipe ")" | "[" [ pipe ] "]" | "{" members "}"
//         | a few functions
import { Json } from "../../../json/json.ts";
import { DOUBT } from "./canonical-text.ts";
import * as operations from "./operations.ts";
import type { Operation } from "./operations.ts";
import { SHORT_NUMBER } from "./order.ts";

/** Two dots, a dot before a digit and a name before `::` all mean something else. */
const TOKEN =
  /[ \t\n]*([.$]?[A-Za-z_]\w*(?!\w|::)|\d[\w.]*|"[^"\\]*(?:\\.[^"\\]*)*"|[=!<>]=|\.(?![.\d])|[-<>|,:?()[\]{}]|$)/y;
const NAME = /^[A-Za-z_]/;
const NUMBER = /^(?:0|[1-9]\d*)(?:\.\d+)?$/;
const INDEX = /^(?:0|[1-9]\d{0,8})$/;

/** Operations call each other, so a long program would need a deep stack. */
const MOST_TOKENS = 500;
const MOST_CHARACTERS = 64 * 1024;

const COMPARISONS = new Map<string, (order: number) => boolean>([
  ["==", (order) => order === 0],
  ["!=", (order) => order !== 0],
  ["<", (order) => order < 0],
  ["<=", (order) => order <= 0],
  [">", (order) => order > 0],
  [">=", (order) => order >= 0],
]);

/** Throws `DOUBT` for a program that is not simple, or not valid. */
export function parseSimple(program: string, names: readonly string[]): Operation {
  const parser = new Parser(tokensOf(program), names);
  const operation = parser.pipe();
  parser.expect("");
  return operation;
}

/** The last token is empty. */
function tokensOf(program: string): string[] {
  if (program.length > MOST_CHARACTERS) throw DOUBT;
  const tokens: string[] = [];
  TOKEN.lastIndex = 0;
  while (tokens.at(-1) !== "") {
    const match = TOKEN.exec(program);
    if (!match || tokens.length === MOST_TOKENS) throw DOUBT;
    tokens.push(match[1]);
  }
  return tokens;
}

class Parser {
  #at = 0;

  constructor(
    private readonly tokens: readonly string[],
    private readonly names: readonly string[],
  ) {}

  pipe(): Operation {
    const first = this.#comma();
    return this.#accept("|") ? operations.pipe(first, this.pipe()) : first;
  }

  expect(token: string): void {
    if (!this.#accept(token)) throw DOUBT;
  }

  #comma(): Operation {
    const first = this.#or();
    return this.#accept(",") ? operations.comma(first, this.#comma()) : first;
  }

  #or(): Operation {
    let operation = this.#and();
    while (this.#accept("or")) operation = operations.logical(operation, true, this.#and());
    return operation;
  }

  #and(): Operation {
    let operation = this.#test();
    while (this.#accept("and")) operation = operations.logical(operation, false, this.#test());
    return operation;
  }

  #test(): Operation {
    const left = this.#operand();
    const holds = COMPARISONS.get(this.#peek());
    if (!holds) return left;
    this.#take();
    return operations.comparison(left, holds, this.#operand());
  }

  #operand(): Operation {
    if (this.#accept("-")) return this.#negativeNumber();
    let operation = this.#startsStep(true) ? operations.identity : this.#term();
    while (this.#startsStep(false)) {
      operation = operations.pipe(operation, this.#step());
      // It only hides errors, and at an error real jq takes over.
      this.#accept("?");
    }
    return operation;
  }

  /** jq computes these, and so prints them as doubles. */
  #negativeNumber(): Operation {
    const literal = `-${this.#take()}`;
    const isPlain = literal.length <= SHORT_NUMBER && /^-(?!0\.000)[\d.]+$/.test(literal);
    if (!isPlain || String(Number(literal)) !== literal) throw DOUBT;
    return operations.constant(new Json(literal));
  }

  #startsStep(isFirst: boolean): boolean {
    const token = this.#peek();
    if (token === ".") return this.#peek(1)[0] === '"';
    return token[0] === "." || (token === "[" && !isFirst);
  }

  #step(): Operation {
    const token = this.#take();
    if (token === ".") return operations.field(stringOf(this.#take()).plain);
    if (token !== "[") return operations.field(token.slice(1));
    if (this.#accept("]")) return operations.iterate;
    const isNegative = this.#accept("-");
    const key = this.#take();
    this.expect("]");
    if (INDEX.test(key)) return operations.element(isNegative ? -Number(key) : Number(key));
    if (isNegative) throw DOUBT;
    return operations.field(stringOf(key).plain);
  }

  #term(): Operation {
    const token = this.#take();
    switch (token) {
      case ".":
        return operations.identity;
      case "(":
        return this.#until(")");
      case "[":
        return operations.array(this.#accept("]") ? () => {} : this.#until("]"));
      case "{":
        return this.#object();
      case "length":
        return operations.length;
      case "not":
        return operations.not;
      case "select":
        this.expect("(");
        return operations.select(this.#until(")"));
      case "map":
        this.expect("(");
        return operations.array(operations.pipe(operations.iterate, this.#until(")")));
      case "null":
      case "true":
      case "false":
        return operations.constant(new Json(token));
      default:
        if (token[0] === "$") return this.#variable(token);
        return operations.constant(NUMBER.test(token) ? new Json(token) : stringOf(token));
    }
  }

  #variable(token: string): Operation {
    const index = this.names.indexOf(token.slice(1));
    if (index < 0) throw DOUBT;
    return operations.variable(index);
  }

  #until(closer: string): Operation {
    const operation = this.pipe();
    this.expect(closer);
    return operation;
  }

  #object(): Operation {
    const members = new Map<string, Operation>();
    while (!this.#accept("}")) {
      if (members.size > 0) this.expect(",");
      const token = this.#take();
      const isVariable = token[0] === "$";
      const key = isVariable ? token.slice(1) : NAME.test(token) ? token : stringOf(token).plain;
      if (members.has(key)) throw DOUBT;
      if (isVariable) members.set(key, this.#variable(token));
      else members.set(key, this.#accept(":") ? this.#memberValue() : operations.field(key));
    }
    return operations.object([...members]);
  }

  #memberValue(): Operation {
    const first = this.#operand();
    return this.#accept("|") ? operations.pipe(first, this.#memberValue()) : first;
  }

  #peek(ahead = 0): string {
    return this.tokens[this.#at + ahead] ?? "";
  }

  #take(): string {
    return this.tokens[this.#at++] ?? "";
  }

  #accept(token: string): boolean {
    if (this.#peek() !== token) return false;
    this.#at++;
    return true;
  }
}

function stringOf(token: string): Json {
  const value = token[0] === '"' ? Json.parse(token) : undefined;
  if (!value?.plain.isWellFormed()) throw DOUBT;
  return value;
}
