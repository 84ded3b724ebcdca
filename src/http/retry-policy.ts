import type { NetworkError } from "./network-error.ts";
import type { HttpOptions } from "./options.ts";
import type { HttpRequest } from "./request.ts";
import type { ResponseHeaders } from "./response-headers.ts";
import { isIdempotent } from "./wire/transport.ts";

export const LONGEST_RETRY_AFTER = 300;

const TRANSIENT_STATUSES = new Set([408, 429, 500, 502, 503, 504]);

/** Which failures are worth another attempt, and how long to wait for it. */
export class RetryPolicy {
  constructor(private readonly options: HttpOptions) {}

  mayRepeat(request: HttpRequest): boolean {
    return this.options.retryUnsafe === true || isIdempotent(request);
  }

  mayPoll({ method }: HttpRequest): boolean {
    return this.options.retryUnsafe === true || method === "GET" || method === "HEAD";
  }

  isTransient(status: number): boolean {
    return TRANSIENT_STATUSES.has(status);
  }

  retriesStatus(request: HttpRequest, status: number): boolean {
    return status === 429 || status === 503 ||
      (this.isTransient(status) && this.mayRepeat(request));
  }

  retriesFailure({ kind, request }: NetworkError): boolean {
    return kind === "unsent" || (kind === "unknown" && this.mayRepeat(request));
  }

  /** The wait before retry number `retry`, in seconds. Jitter keeps clients from moving in step. */
  backOff(retry: number): number {
    const { baseDelay = 1, maxDelay = 10 } = this.options;
    const wait = baseDelay * 2 ** Math.min(retry - 1, 60) * (1 + Math.random() * 0.1);
    return Math.min(wait, maxDelay);
  }
}

/** The seconds that Retry-After asks for. Of several waits, the longest obeys them all. */
export function retryAfter(headers: ResponseHeaders): number | undefined {
  const waits = headers.valuesOf("retry-after").flatMap((value) => secondsOf(value) ?? []);
  return waits.length > 0 ? waits.reduce((most, wait) => Math.max(most, wait)) : undefined;
}

function secondsOf(value: string): number | undefined {
  if (/^\d+(?:\.\d+)?$/.test(value)) return Number(value);
  // Every HTTP date is in GMT, though the oldest form does not say so.
  const isDate = /^[A-Za-z]{3}.* \d\d:\d\d:\d\d/.test(value);
  const date = isDate ? Date.parse(value.replace(/(?: GMT)?$/, " GMT")) : NaN;
  return Number.isNaN(date) ? undefined : Math.max(0, (date - Date.now()) / 1000);
}
