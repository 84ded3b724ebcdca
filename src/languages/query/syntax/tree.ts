import type { Source, Span } from "../../../base/source.ts";

/** The smallest part of a `.query` script. Comments and white space give none. */
export interface QueryToken {
  /** What it is. A `text` is the f-string after an `assignment`, a `method` or a `header`. */
  readonly kind:
    | "assignment"
    | "method"
    | "header"
    | "text"
    | "python"
    | "shell"
    | "name"
    | "number"
    | "string"
    | "symbol"
    | "end";
  /** The token as written, without the `=`, `-`, `:`, `!` or `>` that marks its kind. */
  readonly text: string;
  /** Where that text stands. */
  readonly span: Span;
}

/** A `.query` script. */
export interface QueryScript {
  /** The text that it was parsed from. */
  readonly source: Source;
  /** Its top-level statements. */
  readonly statements: readonly QueryStatement[];
}

/** One step of a script. */
export type QueryStatement = QueryAssignment | QueryPython | QueryShell | QueryRequest;

/** `NAME = value`, or `NAME =` for a variable from the environment. */
export interface QueryAssignment {
  /** Tells it from the other statements. */
  readonly kind: "assignment";
  /** The variable. */
  readonly name: string;
  /** Left out if the value comes from the environment. */
  readonly value?: QueryText;
  /** The name as written. */
  readonly span: Span;
}

/** A `!` statement. */
export interface QueryPython {
  /** Tells it from the other statements. */
  readonly kind: "python";
  /** The Python code. */
  readonly code: string;
  /** The code as written. */
  readonly span: Span;
}

/** A `>` statement. */
export interface QueryShell {
  /** Tells it from the other statements. */
  readonly kind: "shell";
  /** The command. */
  readonly command: QueryText;
  /** The command as written. */
  readonly span: Span;
}

/** An HTTP request, and what to do with its response. */
export interface QueryRequest {
  /** Tells it from the other statements. */
  readonly kind: "request";
  /** The method, in capitals. */
  readonly method: string;
  /** The URL. */
  readonly url: QueryText;
  /** Each header's name and value, in order. */
  readonly headers: readonly (readonly [name: string, value: QueryText])[];
  /** A string body or a JSON body. */
  readonly body?: QueryText | QueryValue;
  /** The response handler. */
  readonly handler?: QueryHandler;
  /** The method and the URL as written. */
  readonly span: Span;
}

/** An f-string. */
export interface QueryText {
  /** Tells it from a JSON body. */
  readonly kind: "text";
  /** Literal text and fields, in order. */
  readonly parts: readonly (string | QueryExpression)[];
  /** The whole as written. */
  readonly span: Span;
}

/** Something to look up or work out: a field of an f-string, or a bare name. */
export interface QueryExpression {
  /** `variable` if it is one name, which needs no Python. */
  readonly kind: "variable" | "expression";
  /** The name, or Python code that includes the field's conversion and format spec. */
  readonly code: string;
  /** The field or name as written. */
  readonly span: Span;
}

/** A string, a number, `true`, `false` or `null`. */
export interface QueryLiteral {
  /** Tells it from other values and handlers. */
  readonly kind: "literal";
  /** The value as JSON text, with every digit as written. */
  readonly json: string;
  /** The value as written. */
  readonly span: Span;
}

/** A JSON body, or part of one. Dotted and indexed keys have been unfolded; a gap is undefined. */
export type QueryValue =
  | QueryLiteral
  | QueryExpression
  | { readonly kind: "object"; readonly fields: Map<string, QueryValue> }
  | { readonly kind: "array"; readonly items: (QueryValue | undefined)[] };

/** Checks a response, or part of one, and takes values from it. A gap in `items` is unchecked. */
export type QueryHandler =
  | QueryLiteral
  | QueryExpression
  | QueryLoop
  | { readonly kind: "capture"; readonly name: string; readonly span: Span }
  | { readonly kind: "object"; readonly fields: readonly QueryField[]; readonly span: Span }
  | {
    readonly kind: "array";
    readonly items: readonly (QueryHandler | undefined)[];
    /** Its one handler keeps nothing, and applies to every item. */
    readonly isForEach?: boolean;
    readonly span: Span;
  };

/** One member of an object handler. */
export interface QueryField {
  /** The keys and indexes that lead to the value. */
  readonly path: readonly (string | number)[];
  /** It was written with `?`, so the value may be missing. */
  readonly isOptional: boolean;
  /** What the value must match. */
  readonly handler: QueryHandler;
  /** The key as written. */
  readonly span: Span;
}

/** A handler that runs statements for each item of an array. */
export interface QueryLoop {
  /** Tells it from the other handlers. */
  readonly kind: "loop";
  /** What each item must match. */
  readonly handler: QueryHandler;
  /** What runs for each item. */
  readonly statements: readonly QueryStatement[];
  /** The opening bracket. */
  readonly span: Span;
}
