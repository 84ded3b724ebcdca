import type { FilterSource } from "../../filter/filter.ts";
import type { HeaderTemplate } from "../../http/header-template.ts";
import type { Source, Span } from "../../base/source.ts";
import type { Template } from "../../vars/template.ts";

/** A parsed `.barb` file. */
export interface BarbFile {
  /** The text that it was parsed from. */
  readonly source: Source;
  /** In upper case. */
  readonly method: string;
  /** What follows the `^`. */
  readonly url: Template;
  /** In file order, with repeats. */
  readonly headers: readonly HeaderTemplate[];
  /** The `#>` and `#@needs` lines, in file order. */
  readonly dependencies: readonly Dependency[];
  /** What is done with the response, in file order. */
  readonly rules: readonly Rule[];
  /** The text below the preamble, unless it is blank. */
  readonly body?: Template;
  /** The argument of `#@body`: a path, or no parts for the text below. */
  readonly bodyDirective?: Template;
  /** The `#@form` lines. */
  readonly form: readonly FormLine[];
  /** The `USER:PASSWORD` of `#@auth basic`. */
  readonly auth?: Template;
  /** The `#@next` line. */
  readonly next?: NextPage;
  /** The duration of `#@cache`. */
  readonly cache?: Template;
}

/** A file that must run first. */
export interface Dependency {
  /** How it is written. */
  readonly keyword: ">" | "needs";
  /** Relative to the file that names it, or absolute. */
  readonly path: Template;
}

/** A `#@form` line. */
export interface FormLine {
  /** The field's name. */
  readonly name: Template;
  /** Its text, or the path of its file. */
  readonly value: Template;
  /** For a file: the name and the type to send it under, if the line gives them. */
  readonly file?: { readonly name?: Template; readonly type?: Template };
}

/** Where the next page comes from. */
export interface NextPage {
  /** Finds the value in the body; without it, the `Link` header has the URL. */
  readonly filter?: FilterSource;
  /** The variable that takes the value; without it, the value is a URL. */
  readonly variable?: string;
  /** The directive's argument. */
  readonly span: Span;
}

/** How `#@expect` compares. */
export type Operator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "contains" | "matches" | "exists";

/** What a capture or a check looks at. */
export type Subject =
  | { readonly kind: "status" }
  | { readonly kind: "time" }
  | { readonly kind: "header"; readonly name: Template }
  | { readonly kind: "body"; readonly filter: FilterSource };

/** An unnamed filter, a capture or a check. A jq check has no operator. */
export type Rule =
  | { readonly kind: "filter"; readonly subject: Subject; readonly span: Span }
  | {
    readonly kind: "capture";
    readonly subject: Subject;
    readonly span: Span;
    readonly name: string;
  }
  | {
    readonly kind: "check";
    readonly subject: Subject;
    readonly span: Span;
    readonly operator?: Operator;
    readonly value?: Template;
  };
