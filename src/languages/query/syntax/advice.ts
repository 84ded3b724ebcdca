// What runs here, but gives another result than it does in api-query, or than it seems to.
import { type Span, textOf } from "../../../base/source.ts";
import { shellScriptOf } from "./shell/shell-script.ts";
import type {
  QueryAssignment,
  QueryExpression,
  QueryHandler,
  QueryScript,
  QueryStatement,
  QueryText,
} from "./tree.ts";
import { allStatements, formEncodedIn, leavesOf } from "./walk.ts";

export interface Advice {
  readonly message: string;
  readonly at: Span;
  readonly hint: string;
}

const SHELL_QUOTING = /\b(?:shlex\.(?:quote|join)|pipes\.quote)\b/;
const JOINS_WORDS = /^(["']) \1\.join\(/;
/** Options, or a command with its options. */
const SEVERAL_WORDS = /^(?:[\w./-]+ +)?--?[A-Za-z]\S* +\S|^[\w./-]+ +--?[A-Za-z]/;
/** A variable; a home folder or a pattern, which only a bare field would expand. */
const SHELL_VARIABLE = /\$\{?[A-Z_]{2}/;
const SHELL_PATH = /^~(?:\/|$)|^[\w./-]*\*[\w./*-]*(?<=[\w/*]{2}|\.\*)$/;
/** Escapes that are more often a regular expression's, or part of a Windows path. */
const UNLIKELY_ESCAPE = /^(?:[^\\]|\\[^])*?\\(?:[abfv]|[1-7](?!\d))/;
const WINDOWS_PATH = /^(?:(?:[A-Za-z]:|\.\.?)\\(?!\\)|\\\\\w[\w.-]*\\(?!\\))/;

export function adviceOn({ statements }: QueryScript): Advice[] {
  const all = allStatements(statements);
  const sources = new Sources(all);
  return all.flatMap((statement) => [...onComment(statement), ...onStatement(statement, sources)]);
}

function onStatement(statement: QueryStatement, sources: Sources): Advice[] {
  switch (statement.kind) {
    case "assignment":
      return onAssignment(statement);
    case "shell":
      return onCommand(statement.command, sources);
    case "python":
      return [];
    case "request":
      return [...onUrl(statement.url, sources), ...onHandler(statement.handler)];
  }
}

function onComment({ span }: QueryStatement): Advice[] {
  const before = span.source.text.slice(Math.max(0, span.start - 500), span.start);
  if (!/(?:\*\/|(?:^|\n)[ \t]*(?:#|\/\/).*(?<!\\)\\\n)[ \t]*(?:[!>][ \t]*)?$/.test(before)) {
    return [];
  }
  return [{
    message: "this statement runs; api-query takes it for a part of the comment before it",
    at: span,
    hint: "start it on a line of its own, after a comment that ends in no backslash",
  }];
}

/** What the script's text says of the values of its variables. */
class Sources {
  readonly #code = new Map<string, string>();
  readonly #text = new Map<string, string>();

  constructor(statements: readonly QueryStatement[]) {
    for (const statement of statements) {
      if (statement.kind === "python") {
        for (
          const [, name, code] of statement.code.matchAll(/(?:^|;)\s*(\w+)\s*=(?!=)\s*([^;]*)/g)
        ) {
          this.#code.set(name, code);
        }
      } else if (statement.kind === "assignment") {
        const { name, value: { parts = [] } = {} } = statement;
        const fields = parts.filter((part) => typeof part !== "string");
        this.#code.set(name, fields.map(({ code }) => code).join(" "));
        this.#text.set(name, parts.map((part) => typeof part === "string" ? part : "x").join(""));
      }
    }
  }

  /** The Python that makes a field's value. */
  codeOf({ kind, code }: QueryExpression): string {
    return kind === "variable" ? this.#code.get(code) ?? "" : code;
  }

  textOf({ code }: QueryExpression): string {
    return this.#text.get(code) ?? "";
  }
}

function onAssignment({ value }: QueryAssignment): Advice[] {
  if (!value) return [];
  const written = textOf(value.span).replace(/\{[^{}]*\}/g, "x");
  if (/\p{L}\\\n[ \t]+\p{L}/u.test(written)) {
    const message = "these lines are joined with no space; api-query keeps the indentation";
    return [{
      message,
      at: value.span,
      hint: "write a space before the backslash, or indent less",
    }];
  }
  const isChanged = WINDOWS_PATH.test(written) && /\\[abfnrtv0-7\\]/.test(written);
  if (!isChanged && !UNLIKELY_ESCAPE.test(written)) return [];
  const hint = "write \\\\ for a backslash";
  return [{
    message: "a backslash in this value starts an escape, as in Python",
    at: value.span,
    hint,
  }];
}

function onCommand(command: QueryText, sources: Sources): Advice[] {
  return shellScriptOf(command).fields.flatMap(({ field, place, use }): Advice[] => {
    if (use.form === "code" || use.form === "refused" || place.quoting === "single") return [];
    const [code, text, at] = [sources.codeOf(field), sources.textOf(field), field.span];
    const isBare = place.quoting === "bare";
    if (SHELL_VARIABLE.test(text) || (isBare && SHELL_PATH.test(text))) {
      const message = "this value is literal text; api-query's shell expands its ~, * or $";
      return [{ message, at, hint: "write that part in the command, or put the field in '...'" }];
    }
    if (!isBare) return [];
    // For echo, the quotes of !r are meant to be seen.
    const isRepr = code.startsWith('"{!r}".format(') && use.form !== "echo";
    if ((isRepr || SHELL_QUOTING.test(code)) && !code.startsWith('__import__("shlex").split(')) {
      const message = "the quotes in this value reach the command; api-query's shell removes them";
      return [{
        message,
        at,
        hint: "a field needs no quoting; for several words, start with eval",
      }];
    }
    const isList = JOINS_WORDS.test(code) || SEVERAL_WORDS.test(text);
    if (!isList || use.form !== "text") return [];
    const message = "this value is one word; api-query's shell splits it at its spaces";
    return [{ message, at, hint: 'start the command with eval, or write "{NAME}" for one word' }];
  });
}

function onUrl(url: QueryText, sources: Sources): Advice[] {
  const encoded = formEncodedIn(url);
  return url.parts.flatMap((part, index): Advice[] => {
    if (typeof part === "string" || encoded.includes(index)) return [];
    const before = url.parts.slice(0, index).filter((it) => typeof it === "string").join("");
    const isValue = /\?(?:.*&)?[^&=]*=[^&]*$/.test(before);
    const isInPath = /^[^?]*\/[^?]*$/.test(before.replace("://", ""));
    const text = sources.textOf(part);
    if (isValue ? /^[^?=]*&\w+=/.test(text) : isInPath && /\?\w+=/.test(text)) {
      const message = `the ${isValue ? "&" : "?"} in this value is encoded; api-query leaves it`;
      return [{ message, at: part.span, hint: "write it in the URL, or assign the whole URL" }];
    }
    if (!isValue || !/\bquote_plus\b/.test(sources.codeOf(part))) return [];
    const message = "a + that quote_plus has put in this value is sent as %2B; api-query leaves it";
    return [{
      message,
      at: part.span,
      hint: "leave quote_plus out, since a field is encoded anyway",
    }];
  });
}

function onHandler(handler: QueryHandler | undefined): Advice[] {
  if (handler?.kind === "object") return handler.fields.flatMap((it) => onHandler(it.handler));
  if (handler?.kind === "loop") return onHandler(handler.handler);
  if (handler?.kind !== "array") return [];
  const inner = handler.items.flatMap(onHandler);
  const hasLoop = leavesOf(handler).some(({ kind }) => kind === "loop");
  if (handler.isForEach || handler.items.length !== 1 || !hasLoop) return inner;
  return [...inner, {
    message: "this matches only the first item; api-query runs the loop inside it for every item",
    at: handler.span,
    hint: "add a statement such as ! pass to make it a loop, or write key[0] for the first item",
  }];
}
