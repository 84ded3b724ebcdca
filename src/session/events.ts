import type { HttpRequest } from "../http/request.ts";
import type { ResponseHead } from "../http/response.ts";
import type { Json } from "../json/json.ts";
import type { BarbError } from "../base/error.ts";

/** How one file ended, for one row if there are rows. */
export interface Outcome {
  readonly file: string;
  /** The request's name, in a file of several. */
  readonly request?: string;
  readonly state: "passed" | "failed" | "skipped";
  /** Why it failed. */
  readonly errors: readonly BarbError[];
  readonly milliseconds: number;
  /** It ran only because another file needs it. */
  readonly isDependency?: boolean;
  /** It ran to undo another request. */
  readonly isCleanUp?: boolean;
  /** The row's number, from 1. */
  readonly row?: number;
  /** The status of its last response. */
  readonly status?: number;
  readonly captures?: ReadonlyMap<string, string>;
  /** Why it was skipped. */
  readonly reason?: string;
  /** What skipped it: a false condition, a failure that it needs, or one earlier in its file. */
  readonly skip?: "condition" | "blocked" | "rest";
  /** For a failure, under `explainsFailures`: the request, the status and the body's start. */
  readonly detail?: string;
}

/** How messages and reports name an outcome's request. */
export function requestName({ file, request }: Pick<Outcome, "file" | "request">): string {
  return request === undefined ? file : `${file}:${request}`;
}

/** What runners yield. The command prints these, and the library collects them. */
export type RunEvent =
  /** A request is about to be sent. */
  | {
    readonly type: "request";
    readonly file: string;
    readonly name?: string;
    readonly request: HttpRequest;
  }
  /** Its final response has begun. `isRefused` says that its status is a failure. */
  | {
    readonly type: "response";
    readonly head: ResponseHead;
    readonly isRefused?: boolean;
    readonly hasRecords?: boolean;
  }
  /** Part of that response's body, unfiltered. */
  | { readonly type: "body"; readonly bytes: Uint8Array; readonly isLast: boolean }
  /** The result of a filter or a query. `rows` are its records, where they are not the value. */
  | { readonly type: "value"; readonly value: Json; readonly rows?: readonly Json[] }
  /** Output that is already in its final form. */
  | { readonly type: "text"; readonly bytes: Uint8Array }
  /** Asks for a call once all before it is written. Only a session that shares stdio gets one. */
  | { readonly type: "mark"; readonly onWritten: () => void }
  | { readonly type: "outcome"; readonly outcome: Outcome }
  /** A row has ended, and all its output came before this. Call `settle` once that is written. */
  | { readonly type: "row"; readonly settle: () => void };

/** How many bytes of results an event holds. */
export function sizeOfEvent(event: RunEvent): number {
  if ("bytes" in event) return event.bytes.length;
  return "value" in event ? event.value.text.length : 0;
}

/** The same, with its row. */
export function caseName(outcome: Pick<Outcome, "file" | "request" | "row">): string {
  return requestName(outcome) + (outcome.row === undefined ? "" : `, row ${outcome.row}`);
}

/** Whether reports and `--test` count it. A dependency is of interest only if it failed. */
export function isCase({ isDependency, state }: Outcome): boolean {
  return !isDependency || state === "failed";
}
