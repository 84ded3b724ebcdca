import { answerError, BarbError } from "../../base/error.ts";
import { placeKey } from "../../base/log.ts";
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
import { missingKey } from "../../filter/missing-key.ts";
import { RecordFeeds } from "../../filter/record-feeds.ts";
import type { HttpResponse } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import { comparisonError } from "../../output/mismatch.ts";
import { NO_VALUES, overlay, typedValue, type Value } from "../../vars/variables.ts";
import { bindBodyCheck } from "../check/body.ts";
import { headValue, subjectName } from "../check/head.ts";
import {
  type Answer,
  type Capture,
  type Check,
  type Failure,
  isMemo,
  isUntil,
  type Memo,
  type NextMiss,
  readsAsText,
  readsBody,
  type Rule,
  type RuleSet,
  type Subject,
} from "../rules.ts";

const NOTHING_FOUND: Pick<Answer, "captures" | "failures"> = { captures: NO_VALUES, failures: [] };

/** Applies a file's filters, captures and body checks to one response: a document, or records. */
export class Extraction {
  /** What `#@next` found. */
  nextValue?: Json;
  nextMiss?: NextMiss;
  whileMiss?: NextMiss;
  whilePage?: Json;
  remembered?: Map<Memo, Json | undefined>;
  #hasUnmetWhile = false;
  readonly #context: FilterContext;
  #captures?: Map<string, Value>;
  #matches?: Map<Capture, Json[]>;
  #failures?: Map<Rule | FilterSource, BarbError>;
  /** Whether the rules that read text, and those that read JSON, have had any input. */
  #hasText = false;
  #hasJson = false;
  #hasEvent = false;
  #fixedFilters?: Map<Rule, Filter>;
  #feeds?: RecordFeeds<Rule | FilterSource>;

  /** `isOptional` says whether a capture may find nothing without failing. */
  constructor(
    readonly rules: RuleSet,
    context: FilterContext,
    private readonly isOptional: (name: string) => boolean,
  ) {
    this.#context = context;
    if (!rules.hasCaptures) return;
    // A line sees the captures of the lines above it.
    this.#captures = new Map();
    this.#matches = new Map();
    this.#context = { ...context, variables: overlay(this.#captures, context.variables) };
  }

  /** The first line that cannot do without the body. */
  get firstDemand(): Span | undefined {
    return this.rules.ofBody.find((it) => !this.#mayLack(it))?.span ??
      this.rules.next?.template.span;
  }

  /** The first line that cannot do without the body as JSON. */
  get firstJsonDemand(): Span | undefined {
    const rule = this.rules.ofBody.find((it) => !this.#mayLack(it) && !readsAsText(it));
    const { next } = this.rules;
    return rule?.span ?? (next && !readsText(next.language) ? next.template.span : undefined);
  }

  /** An empty page ends the paging and has nothing to remember, which is no failure. */
  get takesEmptyBody(): boolean {
    const { ofBody, probes } = this.rules;
    return ofBody.every((it) => this.#mayLack(it) || readsAsText(it) || probes.includes(it));
  }

  /** Some `#@while` does not hold for the body, or has had none to read. */
  get isLastPage(): boolean {
    return this.#hasUnmetWhile ||
      this.rules.probes.some((it) => it.kind === "check" && readsBody(it) && !this.#hasRun(it));
  }

  /** A filter has failed, so there is no point in reading more records. */
  get hasFailedFilter(): boolean {
    return this.#failures !== undefined &&
      this.rules.ofBody.some((rule) => rule.kind === "filter" && this.#failures?.has(rule));
  }

  /** False for a line that needs the body and has had none that it can read. */
  hasJudged(rule: Rule): boolean {
    return !readsBody(rule) || this.#hasRun(rule);
  }

  /** What has been captured so far. */
  get captures(): ReadonlyMap<string, Value> {
    return this.#captures ?? NO_VALUES;
  }

  takeHead(head: HttpResponse): void {
    const { ofHead, probes, nextSubject } = this.rules;
    if (nextSubject) this.nextValue = this.#valueIn(head, nextSubject);
    for (const rule of probes.length > 0 ? [...ofHead, ...probes] : ofHead) {
      if (rule.kind !== "capture" || readsBody(rule)) continue;
      const value = this.#valueIn(head, rule.subject);
      if (value) this.#capture(rule, [value]);
    }
  }

  #valueIn(head: HttpResponse, subject: Subject): Json | undefined {
    const { variables } = this.#context;
    const text = headValue(subject, subjectName(subject, variables)!, head);
    if (text === undefined) return undefined;
    if (subject.kind === "cookie") variables.secrets.add(text);
    return Json.of(text);
  }

  /**
   * Applies the lines that can read this input, from line `from` on, and adds what the unnamed
   * filters give to `values`. An `event` has a name, but no JSON. A promise only if one has to wait.
   */
  take(
    input: FilterInput,
    as: "record" | "text" | "both" | "event",
    from = 0,
    values: Json[] = [],
  ): Json[] | Promise<Json[]> {
    const { ofBody, next } = this.rules;
    const isRecord = as === "record" || as === "event";
    this.#hasText ||= !isRecord;
    this.#hasJson ||= as === "record" || as === "both";
    this.#hasEvent ||= as !== "text";
    for (let at = from; at < ofBody.length; at++) {
      const rule = ofBody[at];
      if (as === (readsAsText(rule) ? "record" : "text") || this.#failures?.has(rule)) continue;
      if (as === "event" && rule.subject.kind !== "event") continue;
      try {
        const found = this.#apply(rule, input, isRecord);
        if (found instanceof Promise) {
          return found.catch((thrown) => this.#fail(rule, thrown, input))
            .then((late) => this.take(input, as, at + 1, late ? values.concat(late) : values));
        }
        values = values.length === 0 ? found : values.concat(found);
      } catch (thrown) {
        this.#fail(rule, thrown, input);
      }
    }
    return next && as !== "event" && as !== (readsText(next.language) ? "record" : "text")
      ? this.#takeNext(next, input, isRecord).then(() => values)
      : values;
  }

  /** Once a stream has ended: what the filters that read across its records still print. */
  async endRecords(): Promise<Json[]> {
    const feeds = this.#feeds;
    if (!feeds) return [];
    let values: Json[] = [];
    for (const rule of this.rules.ofBody.filter((it) => !this.#failures?.has(it))) {
      try {
        const held = feeds.heldInput(rule);
        const found = held ? await this.#apply(rule, held, false) : await feeds.end(rule);
        if (rule.kind === "capture") this.#captureResults(rule, found ?? []);
        else values = values.concat(found ?? []);
      } catch (thrown) {
        this.#fail(rule, thrown);
      }
    }
    const { next } = this.rules;
    const held = next && feeds.heldInput(next);
    if (held) await this.#takeNext(next, held, false);
    return values;
  }

  /** `bodyFault` says why the body could not be read, which explains the lines that did not run. */
  finish(bodyFault?: BarbError): Pick<Answer, "captures" | "failures"> {
    const { hasChecks, hasCaptures } = this.rules;
    if (!bodyFault && !hasChecks && !hasCaptures && !this.#failures) return NOTHING_FOUND;
    const isExplained = (rule: Rule): boolean =>
      bodyFault !== undefined && readsBody(rule) && !this.#hasRun(rule);
    const checks = this.rules.ofBody.filter((rule) => rule.kind === "check" && isExplained(rule));
    const check = checks.find((rule) => !isUntil(rule)) ?? checks.at(0);
    const failures: Failure[] = bodyFault ? [{ error: bodyFault, rule: check }] : [];
    for (const rule of this.rules.all) {
      if (isExplained(rule) || this.#mayLack(rule)) continue;
      const error = this.#failures?.get(rule) ?? this.#lack(rule);
      if (error) failures.push({ error, rule });
    }
    for (const line of this.#failures ? [...this.rules.probes, this.rules.next] : []) {
      const error = line && this.#failures!.get(line);
      if (error) failures.push({ error });
    }
    for (const [rule, matches] of this.#matches ?? []) {
      if (matches.length > 1) this.#store(rule, matches);
    }
    return { captures: this.#captures ?? NO_VALUES, failures };
  }

  /** The usual line, a compiled filter that need not wait, costs no promise. */
  #apply(rule: Rule, input: FilterInput, isRecord: boolean): Json[] | Promise<Json[]> {
    if (rule.kind === "check") return this.#check(rule, input, isRecord);
    if (rule.kind === "capture" && rule.subject.kind === "event" && input.event !== undefined) {
      this.#capture(rule, [Json.of(input.event)]);
    }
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
    const mismatch = await judge!(input);
    if (mismatch && this.rules.probes.includes(check)) {
      this.#hasUnmetWhile = true;
      const { name, actual, operand = { text: name, value: actual } } = mismatch;
      if (
        operand.value?.text !== "false" && !isRecord && check.subject.kind === "body" &&
        !readsAsText(check)
      ) {
        this.whileMiss = { at: check.span, path: operand.text, page: input.json() };
      }
    } else if (mismatch) {
      const error = await comparisonError(mismatch, context.variables.secrets, input.text());
      (this.#failures ??= new Map()).set(check, error);
    } else if (this.rules.probes.includes(check) && !readsAsText(check)) {
      this.whilePage = input.json();
    }
    return [];
  }

  #run(
    rule: Rule,
    filter: Filter,
    input: FilterInput,
    isRecord: boolean,
  ): Json[] | Promise<Json[]> {
    const context = this.#context;
    // Only a capture can change a filter's text from one record to the next.
    if (isRecord && !this.rules.hasCaptures) (this.#fixedFilters ??= new Map()).set(rule, filter);
    const fed = isRecord && filter.openFeed
      ? (this.#feeds ??= new RecordFeeds()).feed(rule, filter, input.json(), context)
      : undefined;
    if (rule.kind !== "capture") {
      const found = fed ?? applyFilter(filter, input, context);
      // The records of a stream often differ in their keys.
      if (isRecord || readsAsText(rule)) return found;
      return found instanceof Promise
        ? found.then((late) => this.#explainIfEmpty(late, filter, input))
        : this.#explainIfEmpty(found, filter, input);
    }
    return Promise.resolve(fed ?? filter.matches(input, context)).then((matches) => {
      if (filter.shape === "results") this.#captureResults(rule, matches);
      else this.#capture(rule, matches);
      if (isMemo(rule) && !this.remembered?.has(rule) && (isRecord || listsObjects(rule, input))) {
        (this.remembered ??= new Map()).set(rule, undefined);
      }
      return [];
    });
  }

  /** A mistyped key fails no list of matches and no jq program. Gives the results back. */
  #explainIfEmpty(results: Json[], filter: Filter, input: FilterInput): Json[] {
    const isNothing = (it: Json): boolean =>
      filter.shape === "list" ? it.size === 2 : filter.shape === "results" && it.kind === "null";
    const missing = results.every(isNothing) && missingKey(filter.text, input.json());
    if (missing && (missing.isNear || this.#context.replacesResults)) {
      const message = `the filter finds nothing: the response has no key ${missing.key} there`;
      const details = { at: filter.span, hint: missing.hint, isAdvice: true };
      this.#context.warnOnce(message, details, `${placeKey(details)}missing key`);
    }
    return results;
  }

  /** True if the line must wait for the last record. */
  #holds(line: Rule | FilterSource, filter: Filter, record: FilterInput): boolean {
    if (filter.openFeed) (this.#feeds ??= new RecordFeeds()).hold(line, filter, record.json());
    return filter.openFeed !== undefined;
  }

  async #takeNext(source: FilterSource, input: FilterInput, isRecord: boolean): Promise<void> {
    try {
      const filter = await bindFilter(source, this.#context.variables)!;
      if (isRecord && this.#holds(source, filter, input)) return;
      this.nextValue = (await filter.matches(input, this.#context))[0] ?? this.nextValue;
      if (isRecord || (this.nextValue && this.nextValue.kind !== "null")) return;
      if (readsText(source.language)) return;
      this.nextMiss = { at: source.template.span, path: filter.text, page: input.json() };
    } catch (thrown) {
      this.#fail(source, thrown, input);
    }
  }

  #mayLack(rule: Rule): boolean {
    return rule.kind === "capture" && !isMemo(rule) && this.isOptional(rule.name);
  }

  /** jq gives `null` where there is nothing. */
  #captureResults(rule: Capture, results: Json[]): void {
    if (results.some(({ kind }) => kind !== "null")) this.#capture(rule, results);
  }

  #capture(rule: Capture, found: Json[]): void {
    if (isMemo(rule)) return this.#remember(rule, found);
    if (found.length === 0) return;
    const earlier = this.#matches!.get(rule);
    // Across records the matches add up, and are joined once, at the end.
    if (!earlier) this.#matches!.set(rule, found);
    else found.forEach((match) => earlier.push(match));
    this.#store(rule, found);
  }

  #remember(memo: Memo, found: readonly Json[]): void {
    const { warnOnce, variables: { secrets } } = this.#context;
    for (const match of found) {
      if (match.kind === "null" || match.text === '""') continue;
      const remembered = this.remembered ??= new Map();
      secrets.notice(memo.name, match.plain);
      try {
        remembered.set(memo, memo.choose(remembered.get(memo), match, warnOnce));
      } catch (thrown) {
        return this.#fail(memo, thrown);
      }
    }
  }

  #store({ name }: Capture, matches: Json[]): void {
    const value = typedValue(matches.length === 1 ? matches[0] : Json.array(matches), "capture");
    this.#context.variables.secrets.notice(name, value.text);
    this.#captures!.set(name, value);
  }

  /** The error may quote a part of `input`, without the name that makes it a secret. */
  #fail(line: Rule | FilterSource, thrown: unknown, input?: FilterInput): void {
    this.#context.lifetime.signal.throwIfAborted();
    if (!(thrown instanceof BarbError)) throw thrown;
    const isCapture = "kind" in line && line.kind === "capture";
    const lead = isCapture ? `cannot ${isMemo(line) ? "remember" : "capture"} ${line.name}: ` : "";
    const secrets = input && this.#context.variables.secrets.forMessagesAbout([input.text()]);
    const message = lead + (secrets?.maskCutValues(thrown.message) ?? thrown.message);
    const at = thrown.place ?? ("kind" in line ? line.span : undefined);
    (this.#failures ??= new Map()).set(line, answerError(message, at, thrown.hint));
  }

  #hasRun(rule: Rule): boolean {
    if (rule.subject.kind === "event") return this.#hasEvent;
    return readsAsText(rule) ? this.#hasText : this.#hasJson;
  }

  #lack(rule: Rule): BarbError | undefined {
    const isInBody = readsBody(rule);
    if (rule.kind === "check" && isInBody && !this.#hasRun(rule)) {
      return answerError("the response has no JSON record to check", rule.span);
    }
    if (rule.kind !== "capture" || this.#matches!.has(rule)) return undefined;
    const lacking = isInBody ? "nothing there" : `no such ${rule.subject.kind}`;
    return answerError(
      `cannot capture ${rule.name}: the response has ${lacking}`,
      rule.span,
      `run this file with ${isInBody ? "-F" : "-h"} to see what came`,
    );
  }
}

/** Whether a JSON page has records, so that a memo which finds nothing may have a wrong path. */
function listsObjects(memo: Memo, input: FilterInput): boolean {
  return !readsAsText(memo) && input.json().text.includes("[{");
}
