import { NO_BYTES } from "../../base/bytes.ts";
import { answerError, BarbError } from "../../base/error.ts";
import { bodyExcerpt } from "../../http/body/body-json.ts";
import { warnOfCutEvent } from "../../http/body/event-lines.ts";
import { isRecordStream, type MediaType, recordType } from "../../http/body/media-type.ts";
import { type BodyStart, drain, readAhead } from "../../http/body/read-ahead.ts";
import { noteSpent } from "../../http/body/spent-chunks.ts";
import {
  failsByStatus,
  type HttpResponse,
  type ReadChunk,
  statusError,
  type Verdict,
} from "../../http/response.ts";
import type { Json } from "../../json/json.ts";
import { comparisonError, mismatchError } from "../../output/mismatch.ts";
import type { BodyForm } from "../../session/events.ts";
import type { Recorder } from "../../session/recorder.ts";
import type { Scope } from "../../session/scope.ts";
import { NO_VALUES, type Value, type Variables } from "../../vars/variables.ts";
import { HeadChecks, type Unmet } from "../check/head.ts";
import { hasWait } from "../live/turns.ts";
import type { Step } from "../plan/step.ts";
import { type Answer, type Failure, readsBody } from "../rules.ts";
import { BodyFilterer, type Filtered } from "./body-filterer.ts";
import { Extraction } from "./extraction.ts";
import type { Receivers } from "./receivers.ts";
import type { RecordQuota } from "./record-quota.ts";

// A short body is read whole before it is passed on, so that a cut-off one can still be retried.
const SHORT_BODY = 1024 * 1024;
const SHORT_WAIT_MILLISECONDS = 100;
const EXCERPT_BYTES = 64 * 1024;

/** What a response is read for. */
export interface Reading {
  readonly step: Step;
  readonly scope: Scope;
  readonly recorder: Recorder;
  readonly variables: Variables;
  readonly checks: HeadChecks;
  readonly receivers?: Receivers;
  readonly quota?: RecordQuota;
  /** The captures of earlier pages, which this one need not make again. */
  readonly captured: ReadonlyMap<string, Value>;
}

/** Checks one attempt's response, takes its captures, and gives its results to the recorder. */
export class AnswerReader {
  readonly #statusFailures: Failure[];
  /** The status is a failure, so the body is an error's and is not filtered. */
  readonly #isRefused: boolean;
  readonly #extraction: Extraction;
  /** How the recorder takes the body. */
  readonly #form: BodyForm;
  /** A failed check sends the request again, under `--retry`. */
  readonly #mayRepeat: boolean;
  #isAnnounced = false;
  /** Some result has left, so no other attempt may follow. */
  #isCommitted = false;
  #isJudged = false;
  readonly #type: MediaType;

  /** `early` gets the captures from the head at once, for the messages of a conversation. */
  constructor(
    private readonly response: HttpResponse,
    private readonly reading: Reading,
    private readonly early?: Map<string, Value>,
  ) {
    const { step, scope, recorder, checks, variables, receivers, captured } = reading;
    this.#statusFailures = checks.judgesStatus
      ? this.#failuresOf(checks.judgeStatus(response.status))
      : [];
    const isRefused = checks.judgesStatus
      ? this.#statusFailures.length > 0
      : failsByStatus(response, scope.session.options) && !step.spec.judgesStatus;
    this.#isRefused = isRefused;
    this.#extraction = new Extraction(
      isRefused ? step.rules.forRefusal() : step.rules,
      scope.filterContext(variables),
      (name) => isRefused || step.hasOptionalCaptures || captured.has(name),
    );
    const isTaken = isRefused ? receivers?.takesBody === "always" : receivers?.takesBody;
    const kind = isRefused ? "refused" : step.rules.hasFilters ? "filtered" : "unfiltered";
    const form = isTaken ? "none" : recorder.bodyForm(kind);
    // A list can only be cut once it has been read as JSON.
    const isCounted = reading.quota?.countsJson;
    this.#type = recordType(response, step.spec.hasEvents);
    const isReshaped = kind === "unfiltered" && (isCounted || this.#type.hasWholeEvents);
    this.#form = isReshaped && form === "bytes" ? "values" : form;
    this.#mayRepeat = response.canPoll && step.rules.hasChecks && !step.rules.hasUntil;
  }

  async read(): Promise<Verdict<Answer>> {
    const { response: head, reading: { checks, scope, receivers } } = this;
    const isRefused = this.#isRefused;
    try {
      const ofFields = checks.judgesFields ? await this.#judgeFields() : [];
      const early = this.#statusFailures[0] ?? ofFields[0];
      if (early && this.#mayRepeat) return { again: early.error.message };
      const announcing = head.canRetry || this.#mayRepeat ? undefined : this.#announce();
      if (announcing) await announcing;
      this.#extraction.takeHead(head);
      if (this.early) this.#extraction.captures.forEach((it, name) => this.early!.set(name, it));

      const reading = this.#readBody();
      const { start, values, fault } = reading instanceof Promise ? await reading : reading;
      const isStreaming = start?.rest && this.#form === "bytes";
      if (receivers?.needsWholeBody && !isStreaming) await drain(head.read);

      const seconds = head.networkTime();
      const { captures, failures: ofBody } = this.#extraction.finish(fault);
      let failures = this.reading.step.rules.hasChecks
        ? ofFields.concat(this.#failuresOf(checks.judgeTime(seconds)), ofBody)
        : ofBody;
      this.#isJudged = true;
      if (this.reading.recorder.checks) this.#noteChecks(failures);
      // Only a check that does not match is a reason to ask again; a failed filter is not.
      const late = this.#mayRepeat && failures.find(({ rule }) => rule?.kind === "check");
      if (late && !this.#isCommitted) return { again: late.error.message };

      if (!this.#isAnnounced) await this.#announce();
      if (start && this.#form === "bytes") await this.#passBody(start);
      // A row holds its results back anyway.
      const { subscription, options } = scope.session;
      const withheld = subscription.passedOnly && options.each === undefined ? values : undefined;
      const behind = values && !withheld && this.#passValues(values);
      if (behind) await behind;
      if (isRefused) failures = this.#refusal(start).concat(failures);
      const { nextValue, nextMiss, whileMiss, whilePage, remembered, rules } = this.#extraction;
      const isLastPage = rules.probes.length > 0 && await this.#isLastPage(seconds);
      return {
        done: {
          head,
          isRefused,
          failures,
          captures,
          seconds,
          withheld,
          nextValue,
          nextMiss,
          isLastPage,
          whileMiss,
          whilePage,
          remembered,
        },
      };
    } catch (thrown) {
      if (!this.#isCommitted || !(thrown instanceof BarbError)) throw thrown;
      scope.signal.throwIfAborted();
      const failures = [{ error: thrown }];
      const seconds = head.networkTime();
      return { done: { head, isRefused, failures, captures: NO_VALUES, seconds } };
    }
  }

  async #isLastPage(seconds: number): Promise<boolean> {
    const { response: head, reading: { step, scope, variables } } = this;
    const checks = new HeadChecks(step.rules.probes.filter((it) => !readsBody(it)), variables);
    const unmet = await checks.judgeFields(head, scope.client.lifetime);
    return this.#extraction.isLastPage ||
      unmet.concat(checks.judgeStatus(head.status), checks.judgeTime(seconds)).length > 0;
  }

  get #isAskedForRecords(): boolean {
    return this.reading.step.spec.hasRecords === true && !this.#isRefused;
  }

  #readBody(): Filtered | Promise<Filtered> {
    const { response: head, reading: { scope: { session, row }, receivers } } = this;
    const extraction = this.#extraction;
    const { needsJson, needsText } = extraction.rules;
    const type = this.#type;
    const hasRecords = isRecordStream(type) || this.#isAskedForRecords;
    const hasEvents = type.kind === "events" && !needsText;
    const read = hasEvents ? warnOfCutEvent(head.read, session.log) : head.read;
    const isResult = this.#form === "values";
    const isHeld = row !== undefined;
    const isKeptWhole = (isHeld || (this.#mayRepeat && !hasRecords)) && !receivers?.takesBody &&
      type.kind !== "messages";
    if (!needsJson && !needsText && !isResult && !isKeptWhole) {
      return this.#readUnfiltered(read, hasRecords);
    }
    return new BodyFilterer({
      head,
      type,
      session,
      extraction,
      hasRecords,
      isAwaited: this.#isAskedForRecords && hasWait(this.reading.step.spec.turns),
      isHeld,
      isResult,
      endsEarly: () => this.reading.quota?.endsReading() === true,
      onValues: (values) => this.#passValues(values),
      onChunk: (bytes, isLast) =>
        this.#form === "bytes" ? this.#passChunk(bytes, isLast) : undefined,
    }).read(read);
  }

  async #readUnfiltered(read: ReadChunk, hasRecords: boolean): Promise<Filtered> {
    if (this.#form === "bytes") {
      const size = hasRecords ? 0 : SHORT_BODY;
      await this.#passBody(await readAhead(read, size, SHORT_WAIT_MILLISECONDS));
    } else if (this.#isRefused) {
      return { start: await readAhead(read, EXCERPT_BYTES, SHORT_WAIT_MILLISECONDS) };
    } else if (this.reading.recorder.isSilent) {
      // Nobody wants a dependency's body, but one that is cut off is still a failure.
      await drain(read);
    }
    return {};
  }

  /** A promise only if the reader is behind, since there may be millions. */
  #passValues(values: readonly Json[], from = 0): Promise<void> | undefined {
    const { recorder, quota } = this.reading;
    for (let at = from; at < values.length; at++) {
      const value = quota ? quota.admit(values[at]) : values[at];
      if (!value) break;
      this.#commit();
      const behind = recorder.value(value);
      if (behind) return behind.then(() => this.#passValues(values, at + 1));
    }
    return undefined;
  }

  async #passBody({ bytes, rest }: BodyStart): Promise<void> {
    await this.#passChunk(bytes, !rest);
    while (rest) {
      const chunk = await rest();
      await this.#passChunk(chunk ?? NO_BYTES, chunk === null);
      if (chunk === null) return;
      noteSpent(chunk);
    }
  }

  #passChunk(bytes: Uint8Array, isLast: boolean): Promise<void> | undefined {
    this.#commit();
    return this.reading.recorder.body(bytes, isLast);
  }

  #noteChecks(failures: readonly Failure[]): void {
    const { step: { rules, spec }, checks, scope, recorder } = this.reading;
    if (!checks.judgesStatus && !spec.judgesStatus) {
      recorder.checks!.noteStatus(this.#isRefused, scope.session.options);
    }
    const failed = this.#statusFailures.concat(failures).map(({ rule }) => rule);
    for (const rule of rules.all.filter(({ kind }) => kind === "check")) {
      const hasFailed = failed.includes(rule);
      if (hasFailed || this.#extraction.hasJudged(rule)) {
        recorder.checks!.note(rule.span, !hasFailed);
      }
    }
  }

  #commit(): void {
    const { recorder, step } = this.reading;
    if (this.#isJudged || !step.rules.hasCaptures) recorder.trace?.beforeResult();
    if (!this.#isAnnounced) this.#announce();
    this.#isCommitted = !this.reading.recorder.isSilent;
  }

  #announce(): Promise<void> | undefined {
    this.#isAnnounced = true;
    return this.reading.recorder
      .response(this.response, this.#isRefused, this.#form === "bytes", this.#isAskedForRecords);
  }

  async #judgeFields(): Promise<Failure[]> {
    const { checks, scope, variables: { secrets } } = this.reading;
    const unmet = await checks.judgeFields(this.response, scope.client.lifetime);
    return await Promise.all(unmet.map(async ([rule, mismatch]) => ({
      error: await comparisonError(mismatch, secrets),
      rule,
    })));
  }

  #failuresOf(unmet: readonly Unmet[]): Failure[] {
    const { secrets } = this.reading.variables;
    return unmet.map(([rule, mismatch]) => ({ error: mismatchError(mismatch, secrets), rule }));
  }

  /** The error quotes the start of the body, unless that is shown anyway. */
  #refusal(start: BodyStart | undefined): Failure[] {
    const [first, ...others] = this.#statusFailures;
    const isShown = this.#form === "bytes" || this.reading.scope.session.subscription.showsRefusals;
    const excerpt = start && !isShown
      ? bodyExcerpt(this.response, start.bytes, Boolean(start.rest))
      : undefined;
    if (!first) return [{ error: statusError(this.response, excerpt) }];
    if (!excerpt) return this.#statusFailures;
    const { message, place } = first.error;
    const error = answerError(message, place, `the server said ${excerpt}`);
    return [{ ...first, error }, ...others];
  }
}
