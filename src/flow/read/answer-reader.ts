import { bodyExcerpt } from "../../http/body/body-json.ts";
import { isRecordStream, parseMediaType } from "../../http/body/media-type.ts";
import { type BodyStart, readAhead } from "../../http/body/read-ahead.ts";
import {
  failsByStatus,
  type HttpResponse,
  type ReadChunk,
  statusError,
  type Verdict,
} from "../../http/response.ts";
import type { Json } from "../../json/json.ts";
import type { RunEvent } from "../../session/events.ts";
import type { Emit } from "../../session/job.ts";
import type { Session } from "../../session/session.ts";
import { NO_BYTES } from "../../base/bytes.ts";
import { answerError, BarbError } from "../../base/error.ts";
import type { Variables } from "../../vars/variables.ts";
import { type Failure, isUntil } from "../rules.ts";
import type { Answer } from "./answer.ts";
import { BodyFilterer, type Filtered } from "./body-filterer.ts";
import { Extraction } from "./extraction.ts";
import type { HeadChecks } from "./head-checks.ts";
import { noteSpent } from "../../http/body/spent-chunks.ts";
import { warnOfCutEvent } from "./streams.ts";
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
  /** Its type says that it is a stream, or the user does. */
  readonly #hasRecords: boolean;
  readonly #isAskedForRecords: boolean;
  readonly #next: ReadChunk;
  #isAnnounced = false;
  #hasPrinted = false;
  #excerpt?: string;

  constructor(private readonly response: HttpResponse, private readonly reading: Reading) {
    const { step, session: { options, log }, checks, variables, emit, captured } = reading;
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
    this.#extraction = new Extraction(plan, reading.session.filterContext(variables));
    const isWithheld = reading.withholdsBody && (!isRefused || options.envelope);
    const isShown = emit !== undefined && !options.headersOnly && !isWithheld;
    const isUnfiltered = isShown && !isRefused && !this.#extraction.hasFilters;
    this.#printsDocument = isUnfiltered && options.valuesOnly === true;
    this.#printsBody = (isShown && options.keepsBody) ||
      (isRefused ? isShown && !options.hidesErrorBodies : isUnfiltered && !options.valuesOnly);
    this.#polls = response.canPoll && hasChecks && !rules.some(isUntil);
    const type = parseMediaType(response.headers.get("content-type"));
    const isAsked = step.spec.hasRecords || (options.records && emit !== undefined);
    this.#isAskedForRecords = isAsked === true && !isRefused;
    this.#hasRecords = isRecordStream(type) || this.#isAskedForRecords;
    const hasEvents = type.kind === "events" && !this.#extraction.needsText;
    this.#next = hasEvents ? warnOfCutEvent(response.read, log) : response.read;
  }

  read(): Promise<Verdict<Answer>> {
    return this.#read().catch((thrown) => {
      if (!this.#hasPrinted || !(thrown instanceof BarbError)) throw thrown;
      this.reading.session.signal.throwIfAborted();
      const answer = { head: this.response, isRefused: this.#isRefused, captures: new Map() };
      const seconds = this.response.networkTime();
      return { done: { ...answer, failures: [{ error: thrown }], seconds } };
    });
  }

  async #read(): Promise<Verdict<Answer>> {
    const { response, reading: { checks, session } } = this;
    const extraction = this.#extraction;
    const headerFailures = checks.judgesFields
      ? await checks.fieldFailures(response, session.lifetime)
      : [];
    const early = this.#statusFailures[0] ?? headerFailures[0];
    if (early && this.#polls) return { again: early.error.message };
    const announcing = response.canRetry || this.#polls ? undefined : this.#announce();
    if (announcing) await announcing;
    extraction.takeHead(response);

    const needsBody = extraction.needsBody || this.#printsDocument;
    const isHeld = (this.#polls && !this.#hasRecords) || session.options.each !== undefined;
    let filtered: Filtered = {};
    if (needsBody || (isHeld && !this.reading.withholdsBody)) filtered = await this.#readFiltered();
    else await this.#readUnfiltered();
    const { start, values = [], fault } = filtered;

    // What is left of a body that was not printed may still be wanted, such as for a file.
    if (this.reading.needsWholeBody && !(start?.rest && this.#printsBody)) {
      await drain(response.read);
    }

    const seconds = this.response.networkTime();
    const { captures, failures: ruleFailures } = extraction.finish(fault);
    const timeFailures = checks.timeFailures(seconds);
    const failures = [...headerFailures, ...timeFailures, ...ruleFailures];
    // Only a check that does not match is a reason to ask again; a failed filter is not.
    const late = failures.find(({ rule }) => rule?.kind === "check");
    if (late && this.#polls && !this.#hasPrinted) return { again: late.error.message };
    if (!this.#isAnnounced) await this.#announce();
    if (start && this.#printsBody) await this.#printBody(start);
    else if (start && this.#isRefused) this.#excerpt = bodyExcerpt(response, start.bytes);
    const printing = this.#printValues(values);
    if (printing) await printing;
    if (this.#isRefused) failures.unshift(...this.#refusal());
    const { nextValue } = extraction;
    const isRefused = this.#isRefused;
    return { done: { head: response, isRefused, failures, captures, seconds, nextValue } };
  }

  #readFiltered(): Promise<Filtered> {
    return new BodyFilterer({
      head: this.response,
      session: this.reading.session,
      extraction: this.#extraction,
      hasRecords: this.#hasRecords,
      printsDocument: this.#printsDocument,
      printValues: (values) => this.#printValues(values),
      printChunk: (bytes, isLast) =>
        this.#printsBody ? this.#print({ type: "body", bytes, isLast }) : undefined,
    }).read(this.#next);
  }

  async #readUnfiltered(): Promise<void> {
    const read = this.#next;
    if (this.#printsBody) {
      const size = this.#hasRecords ? 0 : SHORT_BODY;
      await this.#printBody(await readAhead(read, size, SHORT_WAIT_MILLISECONDS));
    } else if (this.#isRefused) {
      const { bytes } = await readAhead(read, EXCERPT_BYTES, SHORT_WAIT_MILLISECONDS);
      this.#excerpt = bodyExcerpt(this.response, bytes);
    } else if (!this.reading.emit) {
      // Nobody wants a dependency's body, but one that is cut off is still a failure.
      await drain(read);
    }
  }

  /** A promise only if the reader is behind, since there may be millions. */
  #printValues(values: readonly Json[], from = 0): Promise<void> | undefined {
    for (let at = from; at < values.length; at++) {
      const drained = this.#print({ type: "value", value: values[at] });
      if (drained) return drained.then(() => this.#printValues(values, at + 1));
    }
    return undefined;
  }

  async #printBody({ bytes, rest }: BodyStart): Promise<void> {
    await this.#print({ type: "body", bytes, isLast: !rest });
    while (rest) {
      const chunk = await rest();
      await this.#print({ type: "body", bytes: chunk ?? NO_BYTES, isLast: chunk === null });
      if (chunk === null) return;
      noteSpent(chunk);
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
      hasRecords: this.#isAskedForRecords,
    });
  }

  #refusal(): Failure[] {
    const [first, ...others] = this.#statusFailures;
    // A failure that is explained shows the start of the body already.
    const excerpt = this.reading.session.options.explainsFailures ? undefined : this.#excerpt;
    if (!first) return [{ error: statusError(this.response, excerpt) }];
    if (!excerpt) return this.#statusFailures;
    const { message, place } = first.error;
    const error = answerError(message, place, `the server said ${excerpt}`);
    return [{ ...first, error }, ...others];
  }
}

async function drain(read: ReadChunk): Promise<void> {
  for (let chunk = await read(); chunk; chunk = await read()) noteSpent(chunk);
}
