import { bindFilter } from "../../filter/bind-filter.ts";
import {
  applyFilter,
  type FilterContext,
  type FilterSource,
  inputOf,
} from "../../filter/filter.ts";
import { type ResponseHead, responseHeader } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import { answerError, BarbError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import type { Span } from "../../base/source.ts";
import { overlay, type Variables } from "../../vars/variables.ts";
import { bindBodyCheck } from "./body-check.ts";
import type { Capture, Failure, Rule } from "../rules.ts";
import { fillHeaderName } from "./head-checks.ts";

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
  #hasSeenDocument = false;

  constructor(
    private readonly plan: ExtractionRules,
    variables: Variables,
    log: Log,
    signal: AbortSignal,
  ) {
    this.#bodyRules = plan.rules.filter(({ subject }) => subject.kind === "body");
    // A line sees the captures of the lines above it.
    this.#context = { variables: overlay(this.#captures, variables), log, signal };
  }

  get needsBody(): boolean {
    return this.#bodyRules.length > 0 || this.plan.next !== undefined;
  }

  get hasFilters(): boolean {
    return this.#bodyRules.some(({ kind }) => kind === "filter");
  }

  /** The first line that cannot do without the body as JSON. */
  get firstDemand(): Span | undefined {
    const rule = this.#bodyRules.find((it) => it.kind !== "capture" || !this.plan.isSoft(it.name));
    return rule?.span ?? this.plan.next?.template.span;
  }

  /** A filter has failed, so there is no point in reading more records. */
  get hasFailedFilter(): boolean {
    return this.#bodyRules.some((rule) => rule.kind === "filter" && this.#failures.has(rule));
  }

  takeHead(head: ResponseHead): void {
    for (const rule of this.plan.rules) {
      const { subject } = rule;
      if (rule.kind !== "capture" || subject.kind === "body") continue;
      const text = subject.kind === "header"
        ? responseHeader(head, fillHeaderName(subject.name, this.#context.variables)!)
        : String(head.status);
      if (text !== undefined) this.#capture(rule, [Json.of(text)]);
    }
  }

  /** Gives what the unnamed filters print for this document. */
  async take(document: Json): Promise<Json[]> {
    this.#hasSeenDocument = true;
    const context = this.#context;
    let values: Json[] = [];
    for (const rule of this.#bodyRules) {
      if (rule.subject.kind !== "body" || this.#failures.has(rule)) continue;
      try {
        const filter = await bindFilter(rule.subject.filter, context.variables)!;
        if (rule.kind === "filter") {
          values = values.concat(await applyFilter(filter, inputOf(document), context));
        } else if (rule.kind === "capture") {
          const matches = await filter.matches(inputOf(document), context);
          const isNothing = filter.shape === "results" && matches.every((it) => it.kind === "null");
          if (!isNothing) this.#capture(rule, matches);
        } else {
          const failure = await bindBodyCheck(rule, context.variables)!(
            filter,
            inputOf(document),
            context,
          );
          if (failure) this.#failures.set(rule, failure);
        }
      } catch (thrown) {
        this.#fail(rule, thrown);
      }
    }
    if (this.plan.next) await this.#takeNext(this.plan.next, document);
    return values;
  }

  /** `bodyFault` says why the body could not be read as JSON, which explains the rest. */
  finish(bodyFault?: BarbError): { captures: Map<string, string>; failures: Failure[] } {
    const check = this.#bodyRules.find(({ kind }) => kind === "check");
    const failures: Failure[] = bodyFault ? [{ error: bodyFault, rule: check }] : [];
    for (const rule of this.plan.rules) {
      if (bodyFault && rule.subject.kind === "body") continue;
      const failure = this.#failures.get(rule) ?? this.#lack(rule);
      if (failure && !(rule.kind === "capture" && this.plan.isSoft(rule.name))) {
        failures.push({ error: failure, rule });
      }
    }
    const nextFailure = this.plan.next && this.#failures.get(this.plan.next);
    if (nextFailure) failures.push({ error: nextFailure });
    for (const [rule, matches] of this.#matches) if (matches.length > 1) this.#store(rule, matches);
    return { captures: this.#captures, failures };
  }

  async #takeNext(source: FilterSource, document: Json): Promise<void> {
    try {
      const filter = await bindFilter(source, this.#context.variables)!;
      this.nextValue = (await filter.matches(inputOf(document), this.#context))[0] ??
        this.nextValue;
    } catch (thrown) {
      this.#fail(source, thrown);
    }
  }

  #capture(rule: Capture, found: Json[]): void {
    if (found.length === 0) return;
    const earlier = this.#matches.get(rule);
    // Across records the matches add up, and are joined once, at the end.
    if (earlier) { for (const match of found) earlier.push(match); }
    else this.#matches.set(rule, found);
    this.#store(rule, found);
  }

  #store({ name }: Capture, matches: Json[]): void {
    const text = matches.length === 1 ? matches[0].plain : Json.array(matches).text;
    this.#context.variables.secrets.notice(name, text);
    this.#captures.set(name, text);
  }

  #fail(line: Rule | FilterSource, thrown: unknown): void {
    if (!(thrown instanceof BarbError)) throw thrown;
    const lead = "kind" in line && line.kind === "capture" ? `cannot capture ${line.name}: ` : "";
    this.#failures.set(line, answerError(lead + thrown.message, thrown.place, thrown.hint));
  }

  #lack(rule: Rule): BarbError | undefined {
    const isInBody = rule.subject.kind === "body";
    if (rule.kind === "check" && isInBody && !this.#hasSeenDocument) {
      return answerError("the response has no JSON record to check", rule.span);
    }
    if (rule.kind !== "capture" || this.#matches.has(rule)) return undefined;
    return answerError(
      `cannot capture ${rule.name}: the response has ${
        isInBody ? "nothing there" : "no such header"
      }`,
      rule.span,
      `run this file with ${isInBody ? "-F" : "-h"} to see what came`,
    );
  }
}
