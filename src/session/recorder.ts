import { toBytes } from "../base/bytes.ts";
import { BarbError } from "../base/error.ts";
import { Stopwatch } from "../base/waiting.ts";
import type { CookieBatch, Cookies } from "../http/cookies/cookies.ts";
import type { CaseId } from "../http/exchange-event.ts";
import type { Caller } from "../http/network.ts";
import type { HttpRequest, ResponseHead } from "../http/request.ts";
import type { Timing } from "../http/timing.ts";
import type { Trace } from "../http/trace.ts";
import { wireHeaders } from "../http/wire/transport.ts";
import { Json } from "../json/json.ts";
import { REMOVED, type Value } from "../vars/variables.ts";
import { CheckList } from "./check-list.ts";
import {
  type BodyForm,
  type CaseName,
  caseName,
  type Emit,
  HeldEvents,
  type Outcome,
  type OutcomeEvent,
  requestName,
  rowName,
  type RunEvent,
  type Subscription,
  type TestResult,
} from "./events.ts";
import type { Scope } from "./scope.ts";

export const ENDED_FIRST = "the run ended first";

type Sent = Promise<void> | undefined;

/** How a case ended, before it is masked. */
export interface Ending extends Pick<Outcome, "status" | "reason" | "skip" | "isCached"> {
  readonly errors?: readonly BarbError[];
}

/** Turns what one case does into events, and masks them with the secrets of its scope. */
export class Recorder implements Caller {
  readonly id: CaseId;
  readonly cookies: Cookies;
  readonly stopwatch: Stopwatch = new Stopwatch();
  readonly trace?: Trace;
  /** Only if the reader wants checks. */
  readonly checks?: CheckList;
  needs?: readonly number[];
  tests?: TestResult[];
  /** It sends many requests, each with checks of its own, and not attempts at one. */
  isScript = false;
  cookieBatch?: CookieBatch;
  /** Its answers are no results, as those of a dependency are not. */
  isSilent = false;
  /** It logs in again, and others wait for that. */
  isRenewal = false;
  /** It has a message or a trigger still to send, or a wait that has not passed. */
  hasTurnsLeft = false;
  readonly #wants: Subscription;
  #held?: HeldEvents;
  #hasSent = false;
  #latest?: Timing;

  constructor(
    step: number,
    private readonly name: CaseName,
    private readonly scope: Scope,
    private readonly emit: Emit = () => undefined,
  ) {
    this.id = { step, row: name.row };
    this.cookies = scope.cookies;
    this.#wants = scope.session.subscription;
    const { tracer } = scope.session.options;
    if (tracer) {
      const role = name.isDependency ? " (dependency)" : name.isCleanUp ? " (clean-up)" : "";
      this.trace = tracer.open(caseName(name) + role, this.id);
    }
    if (this.#wants.checks) this.checks = new CheckList();
  }

  /** Whether a request may have reached its server. */
  get hasSent(): boolean {
    return this.#hasSent || (this.#latest !== undefined && this.#latest.address !== "");
  }

  /** Whether a request is out, and its answer has not begun. */
  get awaitsAnswer(): boolean {
    return this.#latest !== undefined && this.#latest.address !== "" && this.#latest.total === 0;
  }

  /** What has been made is undone before more is, so that an interrupt finds little left. */
  get isUrgent(): boolean {
    return this.isRenewal || this.name.isCleanUp === true || this.scope.hasCleanUps;
  }

  onAttempt(timing: Timing): void {
    this.#hasSent = this.hasSent;
    this.#latest = timing;
    if (this.isScript) return;
    this.trace?.forgive();
    this.checks?.restart();
  }

  bodyForm(kind: keyof Subscription["bodies"]): BodyForm {
    return this.isSilent ? "none" : this.#wants.bodies[kind];
  }

  request({ method, url, headers, secrets }: HttpRequest, page = 1): Sent {
    if (this.isSilent || !this.#wants.heads) return undefined;
    const unmasked = this.#wants.unmasked ? { method, url: url.href, headers } : undefined;
    const { id: caseId, name } = this;
    const masked = secrets.mask(url.href);
    return this.#pass({ type: "request", caseId, name, page, method, url: masked, unmasked });
  }

  /** `hasBody` says that `body` events will follow, which need the headers. */
  response(head: ResponseHead, isRefused = false, hasBody = false, hasRecords = false): Sent {
    if (this.isSilent || !(this.#wants.heads || hasBody || isRefused)) return undefined;
    const { request, status, statusText, headers: { fields }, timing } = head;
    const unmasked = this.#wants.unmasked
      ? { method: request.method, url: request.url.href, headers: wireHeaders(request) }
      : undefined;
    const facts = { status, statusText, fields, timing, isRefused, hasRecords, unmasked };
    return this.#send({ type: "response", caseId: this.id, ...facts });
  }

  body(bytes: Uint8Array, isLast: boolean): Sent {
    return this.#send({ type: "body", caseId: this.id, bytes, isLast });
  }

  value({ text }: Json, records?: readonly Json[]): Sent {
    if (this.isSilent) return undefined;
    const rows = records?.map((record) => record.text);
    return this.#send({ type: "value", caseId: this.id, json: text, rows });
  }

  text(bytes: Uint8Array): Sent {
    return this.#send({ type: "text", caseId: this.id, bytes });
  }

  /** The path that stands for a body which was saved. `shown` has its controls escaped. */
  saved(text: string, shown: string): Sent {
    const form = this.bodyForm("saved");
    if (form === "values") return this.value(Json.of(text));
    return form === "bytes" ? this.text(toBytes(`${shown}\n`)) : undefined;
  }

  /** Resolves once the reader has dealt with all the output so far. */
  flush(): Sent {
    return this.#pass({ type: "flush", caseId: this.id });
  }

  /** Keeps results back from now on, and drops those that were held before. */
  hold(): void {
    this.#held = new HeldEvents(this.scope.session.maxBody);
  }

  async release(): Promise<void> {
    const events = this.#held?.events ?? [];
    this.#held = undefined;
    for (const event of events) await this.#pass(event);
  }

  captures(...maps: readonly (ReadonlyMap<string, Value> | undefined)[]): void {
    if (!this.#wants.unmasked) return;
    const known = maps.flatMap((map) => [...map ?? []]).filter(([, it]) =>
      !it.isPending && it !== REMOVED
    );
    const texts = Object.fromEntries(known.map(([name, { text }]) => [name, text]));
    this.emit({ type: "captures", caseId: this.id, texts });
  }

  /** The event of its outcome, for the caller to emit. */
  outcome(
    { errors = [], status, reason, skip, isCached }: Ending,
    isCutShort?: true,
  ): OutcomeEvent {
    const { file, request, row, lastRow, isDependency, isCleanUp, isRollback } = this.name;
    const isSkipped = reason !== undefined;
    this.trace?.finish();
    // What its bodies show as masked, its messages must not give away.
    const secrets = errors.length > 0 && this.trace
      ? this.scope.secrets.forMessagesAbout(this.trace.evidenceBodies())
      : this.scope.secrets;
    const outcome: Outcome = {
      file,
      request,
      fixture: this.name.fixture,
      case: this.name.case,
      row,
      lastRow,
      isDependency,
      isCleanUp,
      isRollback,
      state: isSkipped ? "skipped" : errors.length > 0 ? "failed" : "passed",
      errors: errors.map((error) => secrets.maskedData(error, this.#lead)),
      milliseconds: isSkipped ? 0 : this.stopwatch.milliseconds,
      status,
      reason,
      skip,
      exchanges: this.#wants.evidence && errors.length > 0 ? this.trace?.evidence() : undefined,
      checks: this.checks?.results(secrets),
      tests: this.tests?.map(({ name, state, message }) => ({
        name: secrets.mask(name),
        state,
        message: message && secrets.mask(message),
      })),
      needs: this.needs,
      isCached,
      isCutShort,
      hasTurnsLeft: this.hasTurnsLeft || undefined,
    };
    return { type: "outcome", caseId: this.id, outcome };
  }

  /** Its outcome if the run ends first. What may have been carried out is never "skipped". */
  cutShort(hasBegun: boolean = this.hasSent): OutcomeEvent {
    if (!hasBegun) return this.outcome({ reason: ENDED_FIRST }, true);
    const { exitCode } = this.scope.session.signal.reason as BarbError;
    const error = new BarbError(exitCode, "it was sent, but the run ended before it did");
    return this.outcome({ errors: [error] }, true);
  }

  /** An error names its case, unless that is plainly the file that was asked for. */
  get #lead(): string {
    const { name } = this;
    const isObvious = !name.isDependency && !name.isCleanUp && name.request === undefined;
    const row = name.row === undefined ? "" : `${rowName(name.row, name.lastRow)}: `;
    if ((name.case ?? name.fixture) !== undefined) return `${caseName(name)}: `;
    return isObvious ? row : `${row}${requestName(name)}: `;
  }

  #send(event: RunEvent): Sent {
    return this.#held ? this.#held.add(event) : this.#pass(event);
  }

  #pass(event: RunEvent): Sent {
    const behind = this.emit(event);
    return behind && this.stopwatch.leaveOut(behind);
  }
}
