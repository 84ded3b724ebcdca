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
  | { readonly kind: "url" }
  | { readonly kind: "header"; readonly name: Template }
  | { readonly kind: "cookie"; readonly name: Template }
  | { readonly kind: "schema"; readonly path: Template }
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
    /** It has `not` before it. */
    readonly isNegated?: true;
    /** It is an `#@until`: while it fails, the request is sent again. */
    readonly isUntil?: true;
  };

export function readsBody({ subject }: Rule): boolean {
  return subject.kind === "body" || subject.kind === "schema";
}

export function isUntil(rule: Rule | undefined): boolean {
  return rule?.kind === "check" && rule.isUntil === true;
}

export type Capture = Extract<Rule, { kind: "capture" }>;
export type Check = Extract<Rule, { kind: "check" }>;

/** Why an answer does not pass, and the line that it fails, if one does. */
export interface Failure {
  readonly error: BarbError;
  readonly rule?: Rule;
  /** It ends polling, as a failed check does. */
  readonly isFinal?: boolean;
}
