// What a run tells its reader. Events are plain data. Results are as they came, and all else is masked.
import type { ErrorData } from "../base/error.ts";
import type { CaseId, ExchangeEvent } from "../http/exchange-event.ts";
import type { Header } from "../http/request.ts";
import { bodyLimitError } from "../http/response.ts";
import type { Timing } from "../http/timing.ts";

/** What messages and reports call a case. */
export interface CaseName {
  readonly file: string;
  /** The request's name, in a file of several. */
  readonly request?: string;
  /** The values that `#@needs` passed to its file, such as `WHO=ann`. */
  readonly fixture?: string;
  /** Under `#@each`, the row's field `case`. */
  readonly case?: string;
  /** The row's number, from 1. */
  readonly row?: number;
  /** For a batch: the number of its last row. */
  readonly lastRow?: number;
  /** It runs only because another request needs it. */
  readonly isDependency?: boolean;
  /** It runs to undo another request. */
  readonly isCleanUp?: boolean;
  /** It is a clean-up that runs because of a failure. */
  readonly isRollback?: boolean;
}

export interface CheckResult {
  /** The check as written, or the name of a script's test. */
  readonly text: string;
  readonly line?: number;
  /** One is skipped if no answer came that it could judge. */
  readonly state: "passed" | "failed" | "skipped";
}

/** A test that a script has named. */
export interface TestResult {
  readonly name: string;
  readonly state: "passed" | "failed" | "skipped";
  /** Why it failed. */
  readonly message?: string;
}

export type TestTotals = Record<TestResult["state"], number>;

/** The totals with a case's named tests added. Undefined while there are none. */
export function withTests(
  totals: TestTotals | undefined,
  { tests }: Outcome,
): TestTotals | undefined {
  if (!tests?.length) return totals;
  const sum = { passed: 0, failed: 0, skipped: 0, ...totals };
  for (const { state } of tests) sum[state]++;
  return sum;
}

/** How a case ended. */
export interface Outcome extends CaseName {
  readonly state: "passed" | "failed" | "skipped";
  /** Why it failed. */
  readonly errors: readonly ErrorData[];
  /** Without the time spent in barb's own queues. */
  readonly milliseconds: number;
  /** The status of its last response. */
  readonly status?: number;
  /** Why it was skipped. */
  readonly reason?: string;
  /** What skipped it: a false condition, a failure that it needs, or one earlier in its file. */
  readonly skip?: "condition" | "blocked" | "rest";
  /** For a failure, if the reader wants evidence: the exchanges that show it. */
  readonly exchanges?: readonly ExchangeEvent[];
  /** If the reader wants them: the checks of its last answer. */
  readonly checks?: readonly CheckResult[];
  /** For a request of a collection: its named tests, in order. */
  readonly tests?: readonly TestResult[];
  /** With the checks: the steps that it depends on, in its own row or in none. */
  readonly needs?: readonly number[];
  /** It is a login whose captures came from the cache. */
  readonly isCached?: boolean;
  /** The run was cut short before this case, or its row, had ended. */
  readonly isCutShort?: boolean;
  /** A message or a trigger was not sent, or a wait did not pass. */
  readonly hasTurnsLeft?: boolean;
}

/** A request with its secrets in it, for `-a` and the library. */
export interface UnmaskedRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: readonly Header[];
}

export type CaseEvent =
  /** A request is about to be sent. `page` counts from 1. */
  | {
    readonly type: "request";
    readonly name: CaseName;
    readonly page: number;
    readonly method: string;
    readonly url: string;
    readonly unmasked?: UnmaskedRequest;
  }
  /** Its final response has begun. `timing` is complete once the body has been read. */
  | {
    readonly type: "response";
    readonly status: number;
    readonly statusText: string;
    /** As `ResponseHeaders` holds them. */
    readonly fields: readonly string[];
    readonly timing: Timing;
    /** Its status is a failure. */
    readonly isRefused: boolean;
    readonly hasRecords: boolean;
    /** The request that it answers, as it went out. */
    readonly unmasked?: UnmaskedRequest;
  }
  /** Part of that response's body, unfiltered. */
  | { readonly type: "body"; readonly bytes: Uint8Array; readonly isLast: boolean }
  /** The result of a filter or a query. `rows` are its records, where they are not the value. */
  | { readonly type: "value"; readonly json: string; readonly rows?: readonly string[] }
  /** Output that is already in its final form. */
  | { readonly type: "text"; readonly bytes: Uint8Array }
  /** The variables that the case has set, unmasked. */
  | { readonly type: "captures"; readonly texts: Readonly<Record<string, string>> }
  /** The job waits until the reader has dealt with all before this. */
  | { readonly type: "flush" }
  | { readonly type: "outcome"; readonly outcome: Outcome };

export type ResponseEvent = Extract<RunEvent, { type: "response" }>;
export type OutcomeEvent = Extract<RunEvent, { type: "outcome" }>;

/** A row has ended, and all its output came before this. */
export interface RowEvent {
  readonly type: "row";
  readonly caseId: CaseId;
  /** More than 1 for a batch. */
  readonly count: number;
  /** A row that was cut short has outcomes of its own, unlike one that is unsent. */
  readonly state: "passed" | "failed" | "cut short" | "unsent";
  /** It was cut short after a request that may have changed something had passed. */
  readonly isHalfDone?: boolean;
}

/** What a run has met of the description that `--openapi` names. */
export interface Coverage {
  /** The description's path. */
  readonly file: string;
  /** Each, such as `GET /users/{id}`, with those of its statuses that were answered and were not. */
  readonly operations: readonly {
    readonly name: string;
    readonly isMet: boolean;
    readonly met: readonly string[];
    readonly unmet: readonly string[];
  }[];
  /** The requests that fit no operation, without their queries. */
  readonly undescribed: readonly string[];
}

/** It comes after all the cases. */
export interface CoverageEvent {
  readonly type: "coverage";
  readonly caseId: CaseId;
  readonly coverage: Coverage;
}

export type RunEvent = (CaseEvent & { readonly caseId: CaseId }) | RowEvent | CoverageEvent;

export type BodyForm = "bytes" | "values" | "none";

/** What the reader of a run wants. Events that it does not want are never built. */
export interface Subscription {
  /** A `request` and a `response` event for every request that is not a dependency. */
  readonly heads?: boolean;
  /** Those events with their `unmasked` requests, and `captures` events. */
  readonly unmasked?: boolean;
  /** The `exchanges` of each failure. They need a `tracer` among the options. */
  readonly evidence?: boolean;
  /** The `checks` and `needs` of each case. */
  readonly checks?: boolean;
  /** It shows the body of a refusal itself, so the error need not quote it. */
  readonly showsRefusals?: boolean;
  /** The values of a document only once its answer has passed every check. */
  readonly passedOnly?: boolean;
  /** Its file has earlier results, which those of this run replace. */
  readonly replacesResults?: boolean;
  /** The flag that has it show something else in place of the results. */
  readonly droppedBy?: string;
  /** The file that it writes the bodies to. */
  readonly path?: string;
  /** How it wants a body with no filter, with one, with a failed status, and a saved one's path. */
  readonly bodies: Readonly<Record<"unfiltered" | "filtered" | "refused" | "saved", BodyForm>>;
}

/** Hands on an event. A promise means that the reader is behind: await it before sending more. */
export type Emit = (event: RunEvent) => Promise<void> | undefined;

/** How many bytes of results an event holds. */
export function sizeOfEvent(event: RunEvent): number {
  if (event.type === "value") return event.json.length;
  return event.type === "body" || event.type === "text" ? event.bytes.length : 0;
}

/** Events that are kept back until it is known whether they count. */
export class HeldEvents {
  readonly events: RunEvent[] = [];
  #size = 0;

  constructor(private readonly limit: number) {}

  add(event: RunEvent): undefined {
    const size = sizeOfEvent(event);
    this.#size += size;
    if (size > 0 && this.#size > this.limit) throw bodyLimitError(this.limit);
    // A short body is a view of a 64 KiB buffer, which it would keep alive.
    const isView = (event.type === "body" || event.type === "text") &&
      size * 2 < event.bytes.buffer.byteLength;
    this.events.push(isView ? { ...event, bytes: event.bytes.slice() } : event);
  }
}

export function requestName({ file, request }: CaseName): string {
  return request === undefined ? file : `${file}:${request}`;
}

/** The same, with its values and its row. */
export function caseName(name: CaseName): string {
  const request = requestName(name) + (name.fixture === undefined ? "" : ` ${name.fixture}`);
  if (name.case !== undefined) return `${request} [${name.case}]`;
  return request + (name.row === undefined ? "" : `, ${rowName(name.row, name.lastRow)}`);
}

export function rowName(first: number, last: number = first): string {
  return last > first ? `rows ${first} to ${last}` : `row ${first}`;
}

/** Whether reports and `--test` count it. A dependency is of interest only if it failed. */
export function isCounted({ isDependency, state }: Outcome): boolean {
  return !isDependency || state === "failed";
}
