import { bindFilter } from "../../filter/bind-filter.ts";
import { readsText } from "../../filter/engines.ts";
import {
  applyFilter,
  type FilterContext,
  type FilterInput,
  type FilterSource,
} from "../../filter/filter.ts";
import type { ResponseHead } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import { answerError, BarbError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import type { Span } from "../../base/source.ts";
import { overlay, type Variables } from "../../vars/variables.ts";
import { bindBodyCheck } from "./body-check.ts";
import { type Capture, type Failure, isUntil, readsBody, type Rule } from "../rules.ts";
import { headValue, subjectName } from "./head-value.ts";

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

  constructor(
    private readonly plan: ExtractionRules,
    variables: Variables,
    log: Log,
    signal: AbortSignal,
  ) {
    this.#bodyRules = plan.rules.filter(readsBody);
    // A line sees the captures of the lines above it.
    this.#context = { variables: overlay(this.#captures, variables), log, signal };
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

  /** A filter has failed, so there is no point in reading more records. */
  get hasFailedFilter(): boolean {
    return this.#bodyRules.some((rule) => rule.kind === "filter" && this.#failures.has(rule));
  }

  takeHead(head: ResponseHead): void {
    for (const rule of this.plan.rules) {
      if (rule.kind !== "capture" || readsBody(rule)) continue;
      const name = subjectName(rule.subject, this.#context.variables)!;
      const text = headValue(rule.subject, name, head);
      if (text === undefined) continue;
      if (rule.subject.kind === "cookie") this.#context.variables.secrets.add(text);
      this.#capture(rule, [Json.of(text)]);
    }
  }

  /** Applies the lines that read the input in this way, and gives what the unnamed filters print. */
  async take(input: FilterInput, as: "json" | "text" | "both"): Promise<Json[]> {
    let values: Json[] = [];
    for (const rule of this.#bodyRules) {
      const isSkipped = as === (isTextRule(rule) ? "json" : "text");
      if (isSkipped || this.#failures.has(rule)) continue;
      this.#applied.add(rule);
      try {
        values = values.concat(await this.#apply(rule, input));
      } catch (thrown) {
        this.#fail(rule, thrown);
      }
    }
    if (this.plan.next && as !== "text") await this.#takeNext(this.plan.next, input);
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

  async #apply(rule: Rule, input: FilterInput): Promise<Json[]> {
    const context = this.#context;
    if (rule.kind === "check") {
      const judge = await bindBodyCheck(rule, context);
      const failure = await judge!(input);
      if (failure) this.#failures.set(rule, failure);
      return [];
    }
    if (rule.subject.kind !== "body") return [];
    const filter = await bindFilter(rule.subject.filter, context.variables)!;
    if (rule.kind === "filter") return await applyFilter(filter, input, context);
    const matches = await filter.matches(input, context);
    const isNothing = filter.shape === "results" && matches.every((it) => it.kind === "null");
    if (!isNothing) this.#capture(rule, matches);
    return [];
  }

  async #takeNext(source: FilterSource, input: FilterInput): Promise<void> {
    try {
      const filter = await bindFilter(source, this.#context.variables)!;
      this.nextValue = (await filter.matches(input, this.#context))[0] ?? this.nextValue;
    } catch (thrown) {
      this.#fail(source, thrown);
    }
  }

  #isSoft(rule: Rule): boolean {
    return rule.kind === "capture" && this.plan.isSoft(rule.name);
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
    this.#context.signal.throwIfAborted();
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
