import { inputOf } from "../../filter/filter.ts";
import { bodyExcerpt, requireJson } from "../../http/body/body-json.ts";
import { isRecordStream, parseMediaType } from "../../http/body/media-type.ts";
import { type BodyStart, readAhead } from "../../http/body/read-ahead.ts";
import {
  bodyLimitError,
  failsByStatus,
  type HttpResponse,
  type ReadChunk,
  statusError,
  type Verdict,
} from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import type { RunEvent } from "../../session/events.ts";
import type { Emit } from "../../session/job.ts";
import type { Session } from "../../session/session.ts";
import { NO_BYTES } from "../../base/bytes.ts";
import { answerError, BarbError, placed } from "../../base/error.ts";
import type { Variables } from "../../vars/variables.ts";
import { type Failure, isUntil } from "../rules.ts";
import type { Answer } from "./answer.ts";
import { BodyInput } from "./body-input.ts";
import { Extraction } from "./extraction.ts";
import type { HeadChecks } from "./head-checks.ts";
import type { Step } from "../plan/step.ts";

// A short body is read whole before it is printed, so that a cut-off one can still be retried.
const SHORT_BODY = 1024 * 1024;
const SHORT_WAIT_MILLISECONDS = 100;
const EXCERPT_BYTES = 64 * 1024;

/** What a response is read for. */
export interface Reading {
  readonly step: Step;
  readonly session: Session;
  readonly variables: Variables;
  readonly checks: HeadChecks;
  /** Undefined for a dependency, which prints nothing. */
  readonly emit?: Emit;
  /** The body goes elsewhere: only an error's body and the filters' results are printed. */
  readonly withholdsBody?: boolean;
  /** The body must be read to its end, printed or not. */
  readonly needsWholeBody?: boolean;
  /** The captures of earlier pages, which this one need not make again. */
  readonly captured: ReadonlyMap<string, string>;
}

/** Judges, filters and prints one attempt's response. */
export class AnswerReader {
  readonly #statusFailures: Failure[];
  /** The status is a failure, so the body is an error's and is not filtered. */
  readonly #isRefused: boolean;
  readonly #extraction: Extraction;
  readonly #printsBody: boolean;
  /** `--format` wants the whole document as a value. */
  readonly #printsDocument: boolean;
  readonly #polls: boolean;
  #isAnnounced = false;
  #hasPrinted = false;
  #excerpt?: string;

  constructor(private readonly response: HttpResponse, private readonly reading: Reading) {
    const { step, session: { options, log, signal }, checks, variables, emit, captured } = reading;
    const { rules, next } = step.spec;
    this.#statusFailures = checks.statusFailures(response);
    const isRefused = checks.judgesStatus
      ? this.#statusFailures.length > 0
      : failsByStatus(response, options) && !step.spec.judgesStatus;
    this.#isRefused = isRefused;
    const hasChecks = rules.some(({ kind }) => kind === "check");
    const plan = {
      rules: isRefused ? rules.filter(({ kind }) => hasChecks && kind !== "filter") : rules,
      next: isRefused ? undefined : next?.filter,
      isSoft: (name: string) => isRefused || step.hasSoftCaptures || captured.has(name),
    };
    this.#extraction = new Extraction(plan, variables, log, signal);
    const isWithheld = reading.withholdsBody && (!isRefused || options.envelope);
    const isShown = emit !== undefined && !options.headersOnly && !isWithheld;
    const isUnfiltered = isShown && !isRefused && !this.#extraction.hasFilters;
    this.#printsDocument = isUnfiltered && options.valuesOnly === true;
    this.#printsBody = (isShown && options.keepsBody) ||
      (isRefused ? isShown && !options.hidesErrorBodies : isUnfiltered && !options.valuesOnly);
    this.#polls = response.canPoll && hasChecks && !rules.some(isUntil);
  }

  async read(startedAt: number): Promise<Verdict<Answer>> {
    try {
      return await this.#read(startedAt);
    } catch (thrown) {
      if (!this.#hasPrinted || !(thrown instanceof BarbError)) throw thrown;
      this.reading.session.signal.throwIfAborted();
      const answer = { head: this.response, isRefused: this.#isRefused, captures: new Map() };
      const seconds = (performance.now() - startedAt) / 1000;
      return { done: { ...answer, failures: [{ error: thrown }], seconds } };
    }
  }

  async #read(startedAt: number): Promise<Verdict<Answer>> {
    const { response, reading: { checks, session } } = this;
    const extraction = this.#extraction;
    const headerFailures = await checks.fieldFailures(response, session.signal);
    const early = this.#statusFailures[0] ?? headerFailures[0];
    if (early && this.#polls) return { again: early.error.message };
    if (!response.canRetry && !this.#polls) await this.#announce();
    extraction.takeHead(response);

    const type = parseMediaType(response.headers.get("content-type"));
    const needsBody = extraction.needsBody || this.#printsDocument;
    const isHeld = (this.#polls && !isRecordStream(type)) || session.options.each !== undefined;
    let start: BodyStart | undefined;
    let values: Json[] = [];
    let fault: BarbError | undefined;
    if (needsBody && isRecordStream(type) && !extraction.needsText) {
      fault = await this.#readRecords(response.read, this.#printsBody);
    } else if (needsBody || (isHeld && !this.reading.withholdsBody)) {
      start = await readAhead(response.read, session.maxBody);
      [values, fault] = await this.#readDocument(start);
    } else {
      await this.#readUnfiltered();
    }

    // What is left of a body that was not printed may still be wanted, such as for a file.
    if (this.reading.needsWholeBody && !(start?.rest && this.#printsBody)) {
      while (await response.read());
    }

    const seconds = (performance.now() - startedAt) / 1000;
    const { captures, failures: ruleFailures } = extraction.finish(fault);
    const timeFailures = checks.timeFailures(seconds);
    const failures = [...headerFailures, ...timeFailures, ...ruleFailures];
    // Only a check that does not match is a reason to ask again; a failed filter is not.
    const late = failures.find(({ rule }) => rule?.kind === "check");
    if (late && this.#polls && !this.#hasPrinted) return { again: late.error.message };
    await this.#announce();
    if (start && this.#printsBody) await this.#printBody(start);
    else if (start && this.#isRefused) this.#excerpt = bodyExcerpt(response, start.bytes);
    for (const value of values) await this.#print({ type: "value", value });
    if (this.#isRefused) failures.unshift(...this.#refusal());
    const { nextValue } = extraction;
    const isRefused = this.#isRefused;
    return { done: { head: response, isRefused, failures, captures, seconds, nextValue } };
  }

  async #readDocument({ bytes, rest }: BodyStart): Promise<[Json[], BarbError?]> {
    const extraction = this.#extraction;
    const { session, step } = this.reading;
    if (rest) {
      const error = bodyLimitError(session.maxBody);
      const line = extraction.firstDemand;
      if (line) return [[], placed(error, line)];
      return [[], this.#printsDocument || session.options.each !== undefined ? error : undefined];
    }
    if (!extraction.needsBody && !this.#printsDocument) return [[]];
    const input = new BodyInput(this.response, bytes);
    if (isRecordStream(parseMediaType(input.contentType))) {
      const values = await extraction.take(input, "text");
      const chunks = [bytes];
      return [values, await this.#readRecords(() => Promise.resolve(chunks.pop() ?? null), false)];
    }
    const document = extraction.needsJson || this.#printsDocument ? input.tryJson() : undefined;
    const values = await extraction.take(input, document ? "both" : "text");
    if (document) return [this.#printsDocument ? [document] : values];
    const demand = extraction.firstJsonDemand;
    // An empty page ends the paging, and has no rows for a table.
    const isNeeded = demand !== undefined && demand !== step.spec.next?.filter?.template.span;
    if (bytes.length === 0 && !isNeeded) return [values];
    if (demand) return [values, placed(input.fault!, demand)];
    return [values, this.#printsDocument ? input.fault : undefined];
  }

  /** Filters NDJSON records or events as they arrive. */
  async #readRecords(read: ReadChunk, printsBody: boolean): Promise<BarbError | undefined> {
    const { response, reading: { session, variables } } = this;
    const extraction = this.#extraction;
    const type = parseMediaType(response.headers.get("content-type"));
    const split = (await import("../../http/body/records.ts")).recordSplitter(
      type,
      session.maxBody,
    );
    for (let isLast = false; !isLast;) {
      const chunk = await read();
      isLast = chunk === null;
      const bytes = chunk ?? NO_BYTES;
      if (printsBody) await this.#print({ type: "body", bytes, isLast });
      for (const record of split(bytes, isLast)) {
        const document = Json.parse(record);
        if (!document) {
          if (type.kind === "events" || !(extraction.firstJsonDemand || this.#printsDocument)) {
            continue;
          }
          requireJson(record, variables.secrets, extraction.firstJsonDemand);
          continue;
        }
        const values = await extraction.take(inputOf(document), "json");
        for (const value of this.#printsDocument ? [document] : values) {
          await this.#print({ type: "value", value });
        }
        if (extraction.hasFailedFilter) return undefined;
      }
    }
    return undefined;
  }

  async #readUnfiltered(): Promise<void> {
    const { response } = this;
    if (this.#printsBody) {
      const isStream = isRecordStream(parseMediaType(response.headers.get("content-type")));
      const size = isStream ? 0 : SHORT_BODY;
      await this.#printBody(await readAhead(response.read, size, SHORT_WAIT_MILLISECONDS));
    } else if (this.#isRefused) {
      const { bytes } = await readAhead(response.read, EXCERPT_BYTES, SHORT_WAIT_MILLISECONDS);
      this.#excerpt = bodyExcerpt(response, bytes);
    } else if (!this.reading.emit) {
      // Nobody wants a dependency's body, but one that is cut off is still a failure.
      while (await response.read());
    }
  }

  async #printBody({ bytes, rest }: BodyStart): Promise<void> {
    await this.#print({ type: "body", bytes, isLast: !rest });
    while (rest) {
      const chunk = await rest();
      await this.#print({ type: "body", bytes: chunk ?? NO_BYTES, isLast: chunk === null });
      if (chunk === null) return;
    }
  }

  #print(event: RunEvent): Promise<void> | undefined {
    if (!this.reading.emit) return undefined;
    this.#announce();
    this.#hasPrinted = true;
    return this.reading.emit(event);
  }

  #announce(): Promise<void> | undefined {
    if (this.#isAnnounced) return undefined;
    this.#isAnnounced = true;
    return this.reading.emit?.({
      type: "response",
      head: this.response,
      isRefused: this.#isRefused,
    });
  }

  #refusal(): Failure[] {
    const [first, ...others] = this.#statusFailures;
    if (!first) return [{ error: statusError(this.response, this.#excerpt) }];
    if (!this.#excerpt) return this.#statusFailures;
    const { message, place } = first.error;
    const error = answerError(message, place, `the server said ${this.#excerpt}`);
    return [{ ...first, error }, ...others];
  }
}
