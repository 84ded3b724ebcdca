import { answerError, BarbError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { bindFilter, bindOrReuse } from "../../filter/bind-filter.ts";
import { readsText } from "../../filter/engines.ts";
import {
  applyFilter,
  type Filter,
  type FilterContext,
  type FilterInput,
  type FilterSource,
} from "../../filter/filter.ts";
import type { HttpResponse } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import { overlay } from "../../vars/variables.ts";
import { type Capture, type Check, type Failure, isUntil, readsBody, type Rule } from "../rules.ts";
import { bindBodyCheck } from "./body-check.ts";
import { headValue, subjectName } from "./head-value.ts";
import { RecordFeeds } from "./record-feeds.ts";

export interface ExtractionRules {
  readonly rules: readonly Rule[];
  /** The filter of `#@next`. */
  readonly next?: FilterSource;
  /** Whether a capture may find nothing without failing. */
  isSoft(name: string): boolean;
}

/** Applies a file's filters, captures and body checks to one response: a document, or records. */
export class Extraction {
  /** What `#@next` found. */
  nextValue?: Json;
  readonly #captures = new Map<string, string>();
  readonly #matches = new Map<Capture, Json[]>();
  readonly #failures = new Map<Rule | FilterSource, BarbError>();
  readonly #bodyRules: readonly Rule[];
  readonly #context: FilterContext;
  readonly #applied = new Set<Rule>();
  #fixedFilters?: Map<Rule, Filter>;
  #feeds?: RecordFeeds<Rule | FilterSource>;

  constructor(
    private readonly plan: ExtractionRules,
    context: FilterContext,
  ) {
    this.#bodyRules = plan.rules.filter(readsBody);
    // A line sees the captures of the lines above it.
    this.#context = { ...context, variables: overlay(this.#captures, context.variables) };
  }

  get needsBody(): boolean {
    return this.#bodyRules.length > 0 || this.plan.next !== undefined;
  }

  get needsJson(): boolean {
    return this.plan.next !== undefined || !this.#bodyRules.every(isTextRule);
  }

  get needsText(): boolean {
    return this.#bodyRules.some(isTextRule);
  }

  get hasFilters(): boolean {
    return this.#bodyRules.some(({ kind }) => kind === "filter");
  }

  /** The first line that cannot do without the body. */
  get firstDemand(): Span | undefined {
    return this.#bodyRules.find((it) => !this.#isSoft(it))?.span ?? this.plan.next?.template.span;
  }

  /** The first line that cannot do without the body as JSON. */
  get firstJsonDemand(): Span | undefined {
    const rule = this.#bodyRules.find((it) => !this.#isSoft(it) && !isTextRule(it));
    return rule?.span ?? this.plan.next?.template.span;
  }

  /** Whether a line other than `#@next` cannot do without the body as JSON. */
  get demandsJsonBesideNext(): boolean {
    return this.#bodyRules.some((rule) => !this.#isSoft(rule) && !isTextRule(rule));
  }

  /** A filter has failed, so there is no point in reading more records. */
  get hasFailedFilter(): boolean {
    return this.#failures.size > 0 &&
      this.#bodyRules.some((rule) => rule.kind === "filter" && this.#failures.has(rule));
  }

  takeHead(head: HttpResponse): void {
    for (const rule of this.plan.rules) {
      if (rule.kind !== "capture" || readsBody(rule)) continue;
      const name = subjectName(rule.subject, this.#context.variables)!;
      const text = headValue(rule.subject, name, head);
      if (text === undefined) continue;
      if (rule.subject.kind === "cookie") this.#context.variables.secrets.add(text);
      this.#capture(rule, [Json.of(text)]);
    }
  }

  /** Applies the lines that can read this input, and gives what the unnamed filters print. */
  async take(input: FilterInput, as: "record" | "text" | "both"): Promise<Json[]> {
    const isRecord = as === "record";
    let values: Json[] = [];
    for (const rule of this.#bodyRules) {
      const isSkipped = as === (isTextRule(rule) ? "record" : "text");
      if (isSkipped || this.#failures.has(rule)) continue;
      this.#applied.add(rule);
      try {
        const applied = this.#apply(rule, input, isRecord);
        const found = applied instanceof Promise ? await applied : applied;
        values = values.length === 0 ? found : values.concat(found);
      } catch (thrown) {
        this.#fail(rule, thrown);
      }
    }
    if (this.plan.next && as !== "text") await this.#takeNext(this.plan.next, input, isRecord);
    return values;
  }

  /** Once a stream has ended: what the filters that read across its records still print. */
  async endRecords(): Promise<Json[]> {
    const feeds = this.#feeds;
    if (!feeds) return [];
    let values: Json[] = [];
    for (const rule of this.#bodyRules.filter((it) => !this.#failures.has(it))) {
      try {
        const held = feeds.heldInput(rule);
        const found = held ? await this.#apply(rule, held, false) : await feeds.end(rule);
        if (rule.kind === "capture") this.#captureResults(rule, found ?? []);
        else values = values.concat(found ?? []);
      } catch (thrown) {
        this.#fail(rule, thrown);
      }
    }
    const { next } = this.plan;
    const held = next && feeds.heldInput(next);
    if (held) await this.#takeNext(next, held, false);
    return values;
  }

  /** `bodyFault` says why the body could not be read, which explains the lines that did not run. */
  finish(bodyFault?: BarbError): { captures: Map<string, string>; failures: Failure[] } {
    const isExplained = (rule: Rule): boolean =>
      bodyFault !== undefined && readsBody(rule) && !this.#applied.has(rule);
    const checks = this.#bodyRules.filter((rule) => rule.kind === "check" && isExplained(rule));
    const check = checks.find((rule) => !isUntil(rule)) ?? checks.at(0);
    const failures: Failure[] = bodyFault ? [{ error: bodyFault, rule: check }] : [];
    for (const rule of this.plan.rules) {
      if (isExplained(rule) || this.#isSoft(rule)) continue;
      const error = this.#failures.get(rule) ?? this.#lack(rule);
      if (error) failures.push({ error, rule });
    }
    const nextFailure = this.plan.next && this.#failures.get(this.plan.next);
    if (nextFailure) failures.push({ error: nextFailure });
    for (const [rule, matches] of this.#matches) if (matches.length > 1) this.#store(rule, matches);
    return { captures: this.#captures, failures };
  }

  /** The usual line, a compiled filter that need not wait, costs no promise. */
  #apply(rule: Rule, input: FilterInput, isRecord: boolean): Json[] | Promise<Json[]> {
    if (rule.kind === "check") return this.#check(rule, input, isRecord);
    if (rule.subject.kind !== "body") return [];
    const filter = this.#fixedFilters?.get(rule) ??
      bindOrReuse(rule.subject.filter, this.#context.variables)!;
    return filter instanceof Promise
      ? filter.then((compiled) => this.#run(rule, compiled, input, isRecord))
      : this.#run(rule, filter, input, isRecord);
  }

  async #check(check: Check, input: FilterInput, isRecord: boolean): Promise<Json[]> {
    const context = this.#context;
    if (isRecord && check.subject.kind === "body") {
      const filter = await bindFilter(check.subject.filter, context.variables)!;
      if (this.#holds(check, filter, input)) return [];
    }
    const judge = await bindBodyCheck(check, context);
    const failure = await judge!(input);
    if (failure) this.#failures.set(check, failure);
    return [];
  }

  #run(
    rule: Rule,
    filter: Filter,
    input: FilterInput,
    isRecord: boolean,
  ): Json[] | Promise<Json[]> {
    const context = this.#context;
    if (isRecord) this.#fix(rule, filter);
    const fed = isRecord && filter.openFeed
      ? this.#openFeeds().feed(rule, filter, input.json(), context)
      : undefined;
    if (rule.kind !== "capture") return fed ?? applyFilter(filter, input, context);
    return Promise.resolve(fed ?? filter.matches(input, context)).then((matches) => {
      if (filter.shape === "results") this.#captureResults(rule, matches);
      else this.#capture(rule, matches);
      return [];
    });
  }

  /** Only a capture can change a filter's text from one record to the next. */
  #fix(rule: Rule, filter: Filter): void {
    if (this.#fixedFilters?.has(rule) || this.#bodyRules.some(isCapture)) return;
    this.#fixedFilters ??= new Map();
    this.#fixedFilters.set(rule, filter);
  }

  #openFeeds(): RecordFeeds<Rule | FilterSource> {
    this.#feeds ??= new RecordFeeds();
    return this.#feeds;
  }

  /** True if the line must wait for the last record. */
  #holds(line: Rule | FilterSource, filter: Filter, record: FilterInput): boolean {
    if (filter.openFeed) this.#openFeeds().hold(line, filter, record.json());
    return filter.openFeed !== undefined;
  }

  async #takeNext(source: FilterSource, input: FilterInput, isRecord: boolean): Promise<void> {
    try {
      const filter = await bindFilter(source, this.#context.variables)!;
      if (isRecord && this.#holds(source, filter, input)) return;
      this.nextValue = (await filter.matches(input, this.#context))[0] ?? this.nextValue;
      if (isRecord || (this.nextValue && this.nextValue.kind !== "null")) return;
      (await import("./misspelt-next.ts")).warnIfMisspelt(filter, input.json(), this.#context);
    } catch (thrown) {
      this.#fail(source, thrown);
    }
  }

  #isSoft(rule: Rule): boolean {
    return rule.kind === "capture" && this.plan.isSoft(rule.name);
  }

  /** jq gives `null` where there is nothing. */
  #captureResults(rule: Capture, results: Json[]): void {
    if (results.some(({ kind }) => kind !== "null")) this.#capture(rule, results);
  }

  #capture(rule: Capture, found: Json[]): void {
    if (found.length === 0) return;
    const earlier = this.#matches.get(rule);
    // Across records the matches add up, and are joined once, at the end.
    if (!earlier) this.#matches.set(rule, found);
    else found.forEach((match) => earlier.push(match));
    this.#store(rule, found);
  }

  #store({ name }: Capture, matches: Json[]): void {
    const text = matches.length === 1 ? matches[0].plain : Json.array(matches).text;
    this.#context.variables.secrets.notice(name, text);
    this.#captures.set(name, text);
  }

  #fail(line: Rule | FilterSource, thrown: unknown): void {
    this.#context.lifetime.signal.throwIfAborted();
    if (!(thrown instanceof BarbError)) throw thrown;
    const lead = "kind" in line && line.kind === "capture" ? `cannot capture ${line.name}: ` : "";
    this.#failures.set(line, answerError(lead + thrown.message, thrown.place, thrown.hint));
  }

  #lack(rule: Rule): BarbError | undefined {
    const isInBody = readsBody(rule);
    if (rule.kind === "check" && isInBody && !this.#applied.has(rule)) {
      return answerError("the response has no JSON record to check", rule.span);
    }
    if (rule.kind !== "capture" || this.#matches.has(rule)) return undefined;
    const lacking = isInBody ? "nothing there" : `no such ${rule.subject.kind}`;
    return answerError(
      `cannot capture ${rule.name}: the response has ${lacking}`,
      rule.span,
      `run this file with ${isInBody ? "-F" : "-h"} to see what came`,
    );
  }
}

function isTextRule({ subject }: Rule): boolean {
  return subject.kind === "body" && readsText(subject.filter.language);
}

function isCapture({ kind }: Rule): boolean {
  return kind === "capture";
}
