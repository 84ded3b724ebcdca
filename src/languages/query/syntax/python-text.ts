// Finds where a piece of Python ends, without understanding it.
import type { Scanner } from "../../../base/scanner.ts";

export const VARIABLE_NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;

/** A backslash at the end of a line. Editors leave spaces after it that nobody sees. */
export const CONTINUATION = /\\[ \t]*\n/y;

/** Moves past a `!` statement, which goes on while a bracket or a string is open. */
export function skipPythonStatement(scanner: Scanner): void {
  const brackets: number[] = [];
  let colon: number | undefined;
  while (!scanner.done && (brackets.length > 0 || scanner.peek() !== "\n")) {
    const character = scanner.peek();
    if (!/[\s#]/.test(character)) colon = character === ":" ? scanner.position : undefined;
    if (character === "#") scanner.restOfLine();
    else if (character === '"' || character === "'") skipPythonString(scanner);
    else if (!scanner.match(CONTINUATION)) {
      if ("([{".includes(character)) brackets.push(scanner.position);
      else if (")]}".includes(character)) brackets.pop();
      scanner.position++;
    }
  }
  const open = brackets.pop();
  if (open === undefined) {
    if (colon === undefined) return;
    // Or the block's lines would be read as the script's, with a baffling error.
    const hint = "put the body after the colon, or in a .py file beside the script";
    throw scanner.error("a ! statement cannot open a block", hint, scanner.span(colon, colon + 1));
  }
  const hint = "a ! statement goes on until its brackets are closed";
  const bracket = scanner.source.text[open];
  throw scanner.error(`this ${bracket} is never closed`, hint, scanner.span(open, open + 1));
}

export function skipPythonString(scanner: Scanner): void {
  const start = scanner.position;
  const triple = scanner.peek().repeat(3);
  const quote = scanner.startsWith(triple) ? triple : scanner.peek();
  scanner.position += quote.length;
  while (!scanner.eat(quote)) {
    if (scanner.done || (quote !== triple && scanner.atLineEnd)) {
      const at = scanner.span(start, start + quote.length);
      throw scanner.error("this string is never closed", `end it with ${quote}`, at);
    }
    if (!scanner.match(CONTINUATION)) scanner.position += scanner.peek() === "\\" ? 2 : 1;
  }
}

/** The function's name, if all of `code` is one call such as `a.b(c)`. */
export function calledFunction(code: string): string | undefined {
  const [, name, inside] = /^([\w.]+)\s*\((.*)\)$/s.exec(code) ?? [];
  let depth = 0;
  for (const [mark] of inside?.matchAll(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[()]/g) ?? []) {
    depth += Number(mark === "(") - Number(mark === ")");
    if (depth < 0) return undefined;
  }
  return name;
}

export function withoutTrailingSpaces(text: string): string {
  return text.replace(/(?<![ \t])[ \t]+$/gm, "");
}

/** A Python string literal for any text. */
export function pythonString(text: string): string {
  const literal = JSON.stringify(text);
  if (!text.includes('"') || text.includes("'")) return literal;
  return `'${literal.slice(1, -1).replace(/\\./g, (escape) => escape === '\\"' ? '"' : escape)}'`;
}
