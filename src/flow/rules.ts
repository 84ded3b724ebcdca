import type { BarbError } from "../base/error.ts";
import type { WarnOnce } from "../base/log.ts";
import type { Span } from "../base/source.ts";
import type { Operator } from "../filter/comparison.ts";
import { readsText } from "../filter/engines.ts";
import type { FilterSource } from "../filter/filter.ts";
import type { ResponseHead } from "../http/response.ts";
import type { Json } from "../json/json.ts";
import type { Template } from "../vars/template.ts";
import type { Value } from "../vars/variables.ts";

/** What a capture or a check looks at. */
export type Subject =
  | { readonly kind: "status" }
  | { readonly kind: "time" }
  | { readonly kind: "url" }
  | { readonly kind: "event" }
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
    /** It is an `#@await`: a stream is read until a record fits it. */
    readonly isAwait?: true;
  };

export function readsBody({ subject }: Rule): boolean {
  return subject.kind === "body" || subject.kind === "schema" || subject.kind === "event";
}

export function isUntil(rule: Rule | undefined): boolean {
  return rule?.kind === "check" && rule.isUntil === true;
}

export function capturedBy(rules: readonly Rule[]): string[] {
  return rules.flatMap((rule) => rule.kind === "capture" ? [rule.name] : []);
}

export type Capture = Extract<Rule, { kind: "capture" }>;
export type Check = Extract<Rule, { kind: "check" }>;

/** A `#@remember` line. Its matches are folded into one, for the next run. */
export interface Memo extends Capture {
  readonly fold: "max" | "min" | "last";
  /** Which of the two to keep. It throws if they have no order. */
  choose(kept: Json | undefined, found: Json, warnOnce: WarnOnce): Json;
}

/** A line that reads an answer without judging it: the check of a `#@while`, or a memo. */
export type Probe = Check | Memo;

export function isMemo(rule: Rule): rule is Memo {
  return "fold" in rule;
}

/** The parts of a request that read its answer. */
interface Readers {
  readonly rules: readonly Rule[];
  readonly probes?: readonly Probe[];
  readonly next?: { readonly filter?: FilterSource; readonly subject?: Subject };
}

/** All the lines of a request that read its answer. */
export function readingLines({ rules, probes }: Readers): readonly Rule[] {
  return probes ? [...rules, ...probes] : rules;
}

/** Why an answer does not pass, and the line that it fails, if one does. */
export interface Failure {
  readonly error: BarbError;
  readonly rule?: Rule;
  /** It ends polling, as a failed check does. */
  readonly isFinal?: boolean;
}

/** A response, once it has been read and judged. */
export interface Answer {
  readonly head: ResponseHead;
  /** Its status is a failure. */
  readonly isRefused: boolean;
  readonly failures: readonly Failure[];
  readonly captures: ReadonlyMap<string, Value>;
  readonly seconds: number;
  /** Results that the reader wants only if the answer passes. */
  readonly withheld?: readonly Json[];
  /** What `#@next` found. */
  readonly nextValue?: Json;
  readonly nextMiss?: NextMiss;
  /** A `#@while` does not hold. */
  readonly isLastPage?: boolean;
  readonly whileMiss?: NextMiss;
  /** The document, or the last record, on which a `#@while` held. */
  readonly whilePage?: Json;
  /** What each memo has found; undefined where it has read records and found nothing. */
  readonly remembered?: ReadonlyMap<Memo, Json | undefined>;
}

/** A filter of `#@next` or `#@while` that found nothing it could use, and the page that it ran on. */
export interface NextMiss {
  readonly at: Span;
  readonly path: string;
  readonly page: Json;
}

/** A request's rules, sorted once for all its answers. */
export class RuleSet {
  readonly ofHead: readonly Rule[];
  readonly ofBody: readonly Rule[];
  readonly hasChecks: boolean;
  readonly hasFilters: boolean;
  readonly hasCaptures: boolean;
  readonly hasUntil: boolean;
  readonly readsEvents: boolean;
  readonly needsJson: boolean;
  readonly needsText: boolean;
  /** They are not in `all` and `ofHead`, which decide whether an answer passes. */
  readonly probes: readonly Rule[];
  /** The filter of `#@next`, or else its subject. */
  readonly next?: FilterSource;
  readonly nextSubject?: Subject;

  constructor(
    readonly all: readonly Rule[],
    { next, probes = [] }: Omit<Readers, "rules"> = {},
  ) {
    this.probes = probes;
    this.next = next?.filter;
    this.nextSubject = next?.subject;
    this.ofHead = all.filter((rule) => !readsBody(rule));
    this.ofBody = [...all, ...probes].filter(readsBody);
    this.hasChecks = all.some(({ kind }) => kind === "check");
    this.hasFilters = all.some(({ kind }) => kind === "filter");
    this.hasCaptures = all.some(({ kind }) => kind === "capture");
    this.hasUntil = all.some(isUntil);
    this.readsEvents = all.some(({ subject }) => subject.kind === "event");
    const isNextText = this.next && readsText(this.next.language);
    this.needsJson = isNextText === false || !this.ofBody.every(readsAsText);
    this.needsText = isNextText === true || this.ofBody.some(readsAsText);
  }

  /** An error's body is not filtered, and is read only if there is something to check. */
  forRefusal(): RuleSet {
    return new RuleSet(this.all.filter(({ kind }) => this.hasChecks && kind !== "filter"));
  }
}

export function readsAsText({ subject }: Rule): boolean {
  return subject.kind === "body" && readsText(subject.filter.language);
}
