import type { BarbError } from "../base/error.ts";
import type { Span } from "../base/source.ts";
import type { FilterSource } from "../filter/filter.ts";
import type { Template } from "../vars/template.ts";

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

export type Capture = Extract<Rule, { kind: "capture" }>;
export type Check = Extract<Rule, { kind: "check" }>;

/** Why an answer does not pass, and the line that it fails, if one does. */
export interface Failure {
  readonly error: BarbError;
  readonly rule?: Rule;
}
