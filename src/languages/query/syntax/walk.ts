// What a syntax tree holds, in the order in which it is written.
import { calledFunction } from "./python-text.ts";
import type {
  QueryExpression,
  QueryHandler,
  QueryPython,
  QueryRequest,
  QueryStatement,
  QueryText,
  QueryValue,
} from "./tree.ts";

export function fieldsOf({ parts }: QueryText): QueryExpression[] {
  return parts.filter((part) => typeof part !== "string");
}

export function variablesIn(value: QueryValue | undefined): QueryExpression[] {
  if (!value || value.kind === "literal") return [];
  if (value.kind === "object") return [...value.fields.values()].flatMap(variablesIn);
  return value.kind === "array" ? value.items.flatMap(variablesIn) : [value];
}

/** The captures, checks and loops of a handler. It does not look inside the loops. */
export function leavesOf(handler: QueryHandler | undefined): QueryHandler[] {
  if (handler?.kind === "object") return handler.fields.flatMap((field) => leavesOf(field.handler));
  if (handler?.kind === "array") return handler.items.flatMap(leavesOf);
  return handler ? [handler] : [];
}

/** The fields of a request's URL, headers and string body. */
export function requestFields({ url, headers, body }: QueryRequest): QueryExpression[] {
  const texts = [url, ...headers.map(([, value]) => value)];
  return (body?.kind === "text" ? [...texts, body] : texts).flatMap(fieldsOf);
}

/** What a statement evaluates before it acts. */
export function inputsOf(statement: QueryStatement): QueryExpression[] {
  switch (statement.kind) {
    case "assignment":
      return statement.value ? fieldsOf(statement.value) : [];
    case "shell":
      return fieldsOf(statement.command);
    case "python":
      return [];
    case "request": {
      const { body } = statement;
      return [...requestFields(statement), ...body?.kind === "text" ? [] : variablesIn(body)];
    }
  }
}

/** Every statement, those in loops included. */
export function allStatements(statements: readonly QueryStatement[]): QueryStatement[] {
  const found: QueryStatement[] = [];
  const inStatement = (statement: QueryStatement): void => {
    found.push(statement);
    if (statement.kind === "request") inHandler(statement.handler);
  };
  const inHandler = (handler: QueryHandler | undefined): void => {
    for (const leaf of leavesOf(handler)) {
      if (leaf.kind !== "loop") continue;
      inHandler(leaf.handler);
      leaf.statements.forEach(inStatement);
    }
  };
  statements.forEach(inStatement);
  return found;
}

/** What only Python can run. */
export function pythonIn(statements: readonly QueryStatement[]): (QueryPython | QueryExpression)[] {
  return allStatements(statements).flatMap((statement): (QueryPython | QueryExpression)[] =>
    statement.kind === "python"
      ? [statement]
      : inputsOf(statement).filter(({ kind }) => kind === "expression")
  );
}

/** The `NAME =` statements that come after Python which may have changed the environment. */
export function settableByPython(statements: readonly QueryStatement[]): Set<QueryStatement> {
  const all = allStatements(statements);
  const first = all.findIndex((it) => it.kind === "python" && /env/i.test(it.code));
  const later = first < 0 ? [] : all.slice(first);
  return new Set(later.filter((it) => it.kind === "assignment" && !it.value));
}

/** The indexes of the parts of a URL's query that `quote_plus` gives, where a `+` is a space. */
export function formEncodedIn({ parts }: QueryText): number[] {
  const start = parts.findIndex((part) => typeof part === "string" && part.includes("?"));
  return parts.flatMap((part, index) =>
    start >= 0 && index > start && typeof part !== "string" &&
      /(?:^|\.)quote_plus$/.test(calledFunction(part.code) ?? "")
      ? [index]
      : []
  );
}

/** The variables that a handler compares with, other than those that it has just captured. */
export function comparedIn(handler: QueryHandler | undefined): QueryExpression[] {
  const captured = new Set<string>();
  return leavesOf(handler).flatMap((leaf) => {
    if (leaf.kind === "capture") captured.add(leaf.name);
    return leaf.kind === "variable" && !captured.has(leaf.code) ? [leaf] : [];
  });
}
