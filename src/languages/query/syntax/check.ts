// The mistakes that show in a script's text, so that they stop it before anything is sent.
import { parseUrl } from "../../../http/request.ts";
import { asBarbError, type BarbError, inputError } from "../../../base/error.ts";
import type { Span } from "../../../base/source.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { fillHeader } from "../../../vars/fill-text.ts";
import { shellScriptOf } from "./shell/shell-script.ts";
import type {
  QueryExpression,
  QueryHandler,
  QueryPython,
  QueryRequest,
  QueryScript,
  QueryShell,
  QueryStatement,
} from "./tree.ts";
import { inputsOf, leavesOf, pythonIn } from "./walk.ts";

const MOST_ERRORS = 100;
const WORD = /[\p{L}_][\p{L}\p{N}_]*/gu;
/** Python that can set a variable without spelling its name. */
const SETS_ANY_NAME = /\b(?:globals|locals|vars|exec)\s*\(|\bimport\s*\*/;

/** `skipped` is text that could not be parsed, which may set any name that it holds. */
export function checkScript({ statements }: QueryScript, skipped = ""): BarbError[] {
  const code = pythonIn(statements)
    .filter(({ kind, code }) => kind === "python" || code.includes(":="))
    .map(({ code }) => code)
    .join("\n");
  const namedInPython = new Set(`${code}\n${skipped}`.match(WORD));
  const setsAny = SETS_ANY_NAME.test(code);
  const checker = new Checker((name) => setsAny || namedInPython.has(name));
  checker.block(statements);
  return checker.errors;
}

class Checker {
  readonly errors: BarbError[] = [];
  readonly #scopes = [new Set<string>()];
  readonly #setInEndedLoops = new Set<string>();

  constructor(private readonly pythonMaySet: (name: string) => boolean) {}

  block(statements: readonly QueryStatement[]): void {
    for (const statement of statements) {
      for (const input of inputsOf(statement)) this.#use(input);
      if (statement.kind === "assignment") this.#scopes.at(-1)!.add(statement.name);
      if (statement.kind === "python") this.#python(statement);
      if (statement.kind === "shell") this.#shell(statement);
      if (statement.kind !== "request") continue;
      this.#literalText(statement);
      this.#handler(statement.handler);
    }
  }

  /** Python would take `global` in silence, and the value would still end with the item. */
  #python({ code, span }: QueryPython): void {
    const keyword = /^(?:global|nonlocal)(?=\s)/.exec(code)?.[0];
    if (!keyword || this.#scopes.length === 1) return;
    const hint = "change a list or dictionary from outside the loop, as in ! SEEN.append(ID)";
    this.errors.push(inputError(`${keyword} cannot carry a value out of a loop`, span, hint));
  }

  #shell({ command }: QueryShell): void {
    for (const { field, use } of shellScriptOf(command).fields) {
      if (use.form !== "refused" || this.errors.length >= MOST_ERRORS) continue;
      this.errors.push(inputError(use.reason, field.span, use.hint));
    }
  }

  #handler(handler: QueryHandler | undefined): void {
    const leaves = leavesOf(handler);
    for (const leaf of leaves) {
      if (leaf.kind === "capture") this.#scopes.at(-1)!.add(leaf.name);
      else if (leaf.kind === "variable") this.#use(leaf);
    }
    for (const leaf of leaves) {
      if (leaf.kind !== "loop") continue;
      this.#scopes.push(new Set());
      this.#handler(leaf.handler);
      this.block(leaf.statements);
      for (const name of this.#scopes.pop()!) this.#setInEndedLoops.add(name);
    }
  }

  #use({ kind, code: name, span }: QueryExpression): void {
    if (kind !== "variable" || this.#scopes.some((scope) => scope.has(name))) return;
    if (this.pythonMaySet(name) || this.errors.length >= MOST_ERRORS) return;
    this.errors.push(
      inputError(`the variable ${name} is not set`, span, this.#hintFor(name, span)),
    );
  }

  #hintFor(name: string, { source: { text }, start }: Span): string {
    if (this.#setInEndedLoops.has(name)) {
      return "it is set inside a loop, and an item's variables end with the item";
    }
    if (text[start - 1] === "$") {
      return `{${name}} is the script's variable; the shell's own is $${name} or \${{${name}}}`;
    }
    const suggestion = didYouMean(name, this.#scopes.flatMap((scope) => [...scope]));
    if (suggestion) return suggestion;
    return text[start] === "{"
      ? `assign it first; a line "${name} =" takes it from the environment`
      : "a bare name is a variable, so assign it first; text goes in quotes";
  }

  #literalText({ url, headers }: QueryRequest): void {
    try {
      const [start] = url.parts;
      const isWhole = url.parts.length === 1;
      if (typeof start === "string" && (isWhole || /^(?!https?:\/\/).{8}/i.test(start))) {
        parseUrl(start, url.span);
      }
      for (const [, { parts, span }] of headers) {
        fillHeader(parts.filter((part) => typeof part === "string"), span);
      }
    } catch (thrown) {
      this.errors.push(asBarbError(thrown));
    }
  }
}
