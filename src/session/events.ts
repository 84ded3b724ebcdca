import type { HttpRequest } from "../http/request.ts";
import type { ResponseHead } from "../http/response.ts";
import type { Json } from "../json/json.ts";
import type { BarbError } from "../base/error.ts";

/** How one file ended, for one row if there are rows. */
export interface Outcome {
  readonly file: string;
  readonly state: "passed" | "failed" | "skipped";
  /** Why it failed. */
  readonly errors: readonly BarbError[];
  readonly milliseconds: number;
  /** It ran only because another file needs it. */
  readonly isDependency?: boolean;
  /** The row's number, from 1. */
  readonly row?: number;
  /** The status of its last response. */
  readonly status?: number;
  readonly captures?: ReadonlyMap<string, string>;
  /** Why it was skipped. */
  readonly reason?: string;
}

/** What runners yield. The command prints these, and the library collects them. */
export type RunEvent =
  /** A request is about to be sent. */
  | { readonly type: "request"; readonly file: string; readonly request: HttpRequest }
  /** Its final response has begun. `isRefused` says that its status is a failure. */
  | { readonly type: "response"; readonly head: ResponseHead; readonly isRefused?: boolean }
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
