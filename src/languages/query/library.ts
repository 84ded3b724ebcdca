import { inputError } from "../../base/error.ts";
import { sourceOf } from "../../base/source.ts";
import { checkScript } from "./syntax/check.ts";
import { compile } from "./python/standalone/compile.ts";
import { lex } from "./syntax/lex.ts";
import { parse } from "./syntax/parse.ts";
import type { QueryScript, QueryToken } from "./syntax/tree.ts";

export type {
  QueryAssignment,
  QueryExpression,
  QueryField,
  QueryHandler,
  QueryLiteral,
  QueryLoop,
  QueryPython,
  QueryRequest,
  QueryScript,
  QueryShell,
  QueryStatement,
  QueryText,
  QueryToken,
  QueryValue,
} from "./syntax/tree.ts";

/**
 * Splits a `.query` script into tokens, of which the last is `end`.
 *
 * @param text The script.
 * @param name What errors call the script.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { lexQuery } from "@barb/barb";
 *
 * const kinds = lexQuery("GET http://localhost/shelves\n-> SHELVES").map(({ kind }) => kind);
 * assert.deepEqual(kinds, ["method", "text", "symbol", "name", "end"]);
 * ```
 */
export function lexQuery(text: string, name: string = "query"): QueryToken[] {
  return lex(sourceOf(name, text));
}

/**
 * Gives the syntax tree of a `.query` script.
 *
 * @param input The script, or all the tokens that {@linkcode lexQuery} made of it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parseQuery } from "@barb/barb";
 *
 * const { statements } = parseQuery("SHELF = 7\nDELETE http://localhost/shelves/{SHELF}");
 * assert.deepEqual(statements.map(({ kind }) => kind), ["assignment", "request"]);
 * ```
 */
export function parseQuery(input: string | readonly QueryToken[]): QueryScript {
  if (typeof input === "string") return parse(lexQuery(input));
  if (input.at(-1)?.kind === "end") return parse(input);
  throw inputError("the tokens have no end", undefined, "pass all that lexQuery gave");
}

/**
 * Writes a script as a Python program that needs only the standard library.
 *
 * @param script What {@linkcode parseQuery} gave.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { compileQuery, parseQuery } from "@barb/barb";
 *
 * const program = compileQuery(parseQuery("GET http://localhost/shelves\n-> ALL\n! print(ALL)"));
 * assert.match(program, /print\(ALL\)/);
 * ```
 */
export function compileQuery(script: QueryScript): string {
  const [error] = checkScript(script);
  if (error) throw error;
  return compile(script);
}
