import type { NetworkError } from "./network-error.ts";
import type { HttpOptions } from "./options.ts";
import type { HttpRequest } from "./request.ts";
import type { ResponseHeaders } from "./response-headers.ts";
import { isIdempotent } from "./wire/transport.ts";

export const LONGEST_RETRY_AFTER = 300;

/** In milliseconds. Beyond it, a date is read by the server's own clock. */
const MOST_CLOCK_SKEW = 5000;

const TRANSIENT_STATUSES = new Set([408, 429, 500, 502, 503, 504]);

const LIMIT_PREFIXES = ["X-RateLimit", "X-Rate-Limit", "RateLimit"];
/** A reset above the first is a Unix time and no delay; above the second it is in milliseconds. */
const LEAST_UNIX_SECONDS = 1e9, LEAST_UNIX_MILLISECONDS = 1e12;

/** A wait that a server has named, and the header that names it. */
export interface AskedWait {
  readonly seconds: number;
  readonly header: string;
}

/** Which failures are worth another attempt, and how long to wait for it. */
export class RetryPolicy {
  constructor(private readonly options: HttpOptions) {}

  mayRepeat(request: HttpRequest): boolean {
    return this.options.retryUnsafe === true || isIdempotent(request);
  }

  mayPoll({ method }: HttpRequest): boolean {
    return this.options.retryUnsafe === true || method === "GET" || method === "HEAD";
  }

  /** A 403 that names a wait is a rate limit. */
  retriesStatus(request: HttpRequest, status: number, asked?: AskedWait): boolean {
    return status === 429 || status === 503 || (status === 403 && asked !== undefined) ||
      (TRANSIENT_STATUSES.has(status) && this.mayRepeat(request));
  }

  retriesFailure({ kind, request }: NetworkError): boolean {
    return kind === "unsent" || (kind === "unknown" && this.mayRepeat(request));
  }

  /** The seconds before retry number `retry`. `asked` is the wait that the server named. */
  wait(retry: number, asked = 0): number {
    // A server that says 0, or names a moment that is over, has no estimate to go by.
    return asked >= 1 ? asked : Math.max(asked, this.#backOff(retry));
  }

  /** Jitter keeps clients from moving in step. */
  #backOff(retry: number): number {
    const { baseDelay = 1, maxDelay = 10 } = this.options;
    const wait = baseDelay * 2 ** Math.min(retry - 1, 60) * (1 + Math.random() * 0.1);
    return Math.min(wait, maxDelay);
  }
}

/** How long a refusal asks the client to stay away, if it does. */
export function askedWait(status: number, headers: ResponseHeaders): AskedWait | undefined {
  if (status !== 403 && !TRANSIENT_STATUSES.has(status)) return undefined;
  const seconds = retryAfter(headers);
  if (seconds !== undefined) return { seconds, header: "Retry-After" };
  if (status !== 403 && status !== 429) return undefined;
  for (const prefix of LIMIT_PREFIXES) {
    // Every answer may carry these headers, also one that is refused for another reason.
    const remaining = headers.get(`${prefix}-Remaining`);
    const isSpent = remaining === null ? status === 429 : parseFloat(remaining) <= 0;
    const header = `${prefix}-Reset`;
    const seconds = isSpent ? secondsToReset(headers.get(header) ?? "", headers) : NaN;
    if (!Number.isNaN(seconds)) return { seconds: Math.max(seconds, 0), header };
  }
  return undefined;
}

/** By the server's clock where it is known, since a request that comes early is refused again. */
function secondsToReset(value: string, headers: ResponseHeaders): number {
  const now = timeOf(headers.get("date") ?? "") || Date.now();
  if (/^\d{4}-\d\d-\d\dT.*(?:Z|[+-]\d\d:\d\d)$/.test(value)) {
    return (Date.parse(value) - now) / 1000;
  }
  if (!/^\d+(?:\.\d+)?$/.test(value)) return (timeOf(value) - now) / 1000;
  const number = Number(value);
  if (number < LEAST_UNIX_SECONDS) return number;
  return (number < LEAST_UNIX_MILLISECONDS ? number : number / 1000) - now / 1000;
}

/** The seconds that Retry-After asks for. Of several waits, the longest obeys them all. */
export function retryAfter(headers: ResponseHeaders): number | undefined {
  const sentAt = timeOf(headers.get("date") ?? "");
  const now = Math.abs(sentAt - Date.now()) > MOST_CLOCK_SKEW ? sentAt : Date.now();
  const waits = headers.valuesOf("retry-after")
    .map((value) => /^\d+(?:\.\d+)?$/.test(value) ? Number(value) : (timeOf(value) - now) / 1000)
    .filter((wait) => !Number.isNaN(wait));
  return waits.length > 0 ? waits.reduce((most, wait) => Math.max(most, wait), 0) : undefined;
}

/** Every HTTP date is in GMT, though the oldest form does not say so. NaN for any other text. */
function timeOf(value: string): number {
  const isDate = /^[A-Za-z]{3}.* \d\d:\d\d:\d\d/.test(value);
  return isDate ? Date.parse(value.replace(/(?: GMT)?$/, " GMT")) : NaN;
}
