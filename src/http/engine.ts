import type { LogLevel } from "../base/log.ts";
import { formatDuration } from "../base/units.ts";
import { NetworkError } from "./network-error.ts";
import type { Exchange } from "./exchange.ts";
import type { Network } from "./network.ts";
import type { HttpOptions } from "./options.ts";
import type { Pacer } from "./pacer.ts";
import { MAX_REDIRECTS, redirectOf } from "./redirect.ts";
import { type HttpRequest, withLoginAsHeader } from "./request.ts";
import { type HttpResponse, statusLine, type Verdict } from "./response.ts";
import { LONGEST_RETRY_AFTER, retryAfter, RetryPolicy } from "./retry-policy.ts";
import { after, sleep } from "../base/waiting.ts";

/**
 * Reads one attempt's response, while the request holds its slot. A `NetworkError` that it throws
 * may be retried, so a reader that has passed on part of the body makes the error its result.
 */
export type ResponseReader<Result> = (
  response: HttpResponse,
) => Promise<Verdict<Result>>;

export interface SendOptions {
  /** A status that is the awaited answer, and so no reason to retry. */
  expectsStatus?: (status: number) => boolean;
}

/** A request on its way through redirects and retries. */
interface Journey {
  readonly first: HttpRequest;
  request: HttpRequest;
  redirects: number;
  retries: number;
  /** The milliseconds that the redirects of this attempt took. */
  redirectTime: number;
  /** The Set-Cookie lines of those redirects. */
  redirectCookies: string[];
}

interface Setback {
  readonly reason: string;
  /** The wait that the server asked for, in seconds. */
  readonly wait?: number;
}

const LARGEST_DRAINED_BODY = 64 * 1024;
const LONGEST_DRAIN_MILLISECONDS = 100;

/** Sends requests for all three languages: limits, redirects and retries. */
export class Engine {
  readonly #policy: RetryPolicy;
  readonly #pacer: Pacer;
  readonly #maxRetries: number;
  readonly #logsExchanges: boolean;

  /** `deadline` is when the run ends, on the clock of `performance.now()`. */
  constructor(
    private readonly network: Network,
    private readonly options: HttpOptions & { logLevel?: LogLevel },
    private readonly deadline: number,
  ) {
    this.#policy = new RetryPolicy(options);
    this.#pacer = network.pacers.at(options.rate ?? 0);
    this.#maxRetries = options.retry ?? 0;
    this.#logsExchanges = options.logLevel === "debug";
  }

  /** Sends a request and gives its final response to `read`, once for each attempt that gets one. */
  async send<Result>(
    given: HttpRequest,
    read: ResponseReader<Result>,
    options: SendOptions = {},
  ): Promise<Result> {
    const first = withLoginAsHeader(given);
    const journey: Journey = {
      first,
      request: first,
      redirects: 0,
      retries: 0,
      redirectTime: 0,
      redirectCookies: [],
    };
    while (true) {
      // Outside the slot, since a login may need one for a request of its own.
      if (first.auth) await first.auth.prepare?.();
      const slot = this.network.slots.take();
      if (slot) await slot;
      try {
        const verdict = await this.#attempts(journey, read, options);
        if ("done" in verdict) return verdict.done;
      } finally {
        this.network.slots.release();
      }
    }
  }

  /** Follows redirects and retries, until there is a result or the login has a challenge to meet. */
  async #attempts<Result>(
    journey: Journey,
    read: ResponseReader<Result>,
    options: SendOptions,
  ): Promise<Verdict<Result>> {
    while (true) {
      let exchange: Exchange | undefined;
      let setback: Setback | undefined;
      try {
        if (!this.#pacer.isOpen) {
          await this.#pacer.waitTurn(journey.request.url.origin, this.network.signal);
        }
        exchange = await this.network.exchange(journey.request, this.options.timeout);
        if (this.#logsExchanges) this.#log("debug", journey.request, statusLine(exchange));
        if (this.#followRedirect(journey, exchange)) {
          await drain(exchange);
          journey.redirectTime += exchange.timing.total;
          journey.redirectCookies = [
            ...journey.redirectCookies,
            ...exchange.headers.getSetCookie(),
          ];
          continue;
        }
        const isExpected = options.expectsStatus?.(exchange.status) === true;
        if (journey.request.auth?.challenge?.(exchange, isExpected)) {
          await drain(exchange);
          return { again: statusLine(exchange) };
        }
        if (!isExpected) setback = this.#statusSetback(journey, exchange);
        if (!setback) {
          const verdict = await read(this.#response(journey, exchange));
          if ("done" in verdict) return verdict;
          setback = { reason: verdict.again };
        }
      } catch (thrown) {
        setback = this.#failureSetback(journey, thrown);
      } finally {
        exchange?.close();
      }
      await this.#prepareRetry(journey, setback);
    }
  }

  #followRedirect(journey: Journey, exchange: Exchange): boolean {
    const next = this.options.noFollow ? undefined : redirectOf(journey.request, exchange);
    if (!next) return false;
    if (++journey.redirects > MAX_REDIRECTS) {
      const reason = `too many redirects (more than ${MAX_REDIRECTS})`;
      throw new NetworkError(journey.first, reason, "final", "--no-follow shows the first one");
    }
    journey.request = next;
    return true;
  }

  #response(journey: Journey, exchange: Exchange): HttpResponse {
    const { first, retries, redirectTime, redirectCookies } = journey;
    const setCookies = redirectCookies.concat(exchange.headers.getSetCookie());
    const { request, status, statusText, headers, timing, read } = exchange;
    const networkTime = (): number => (redirectTime + timing.total) / 1000;
    const hasRetry = retries < this.#maxRetries && !this.#givenUp.has(exchange);
    const canRetry = hasRetry && this.#policy.mayRepeat(request);
    const canPoll = hasRetry && this.#policy.mayPoll(first);
    return {
      request,
      status,
      statusText,
      headers,
      timing,
      read,
      networkTime,
      setCookies,
      canRetry,
      canPoll,
    };
  }

  /** Answers whose Retry-After was too long to wait for, which polling must not repeat either. */
  readonly #givenUp = new WeakSet<Exchange>();

  #statusSetback({ request, retries }: Journey, exchange: Exchange): Setback | undefined {
    if (this.#maxRetries === 0) return undefined;
    const isPassing = this.#policy.isPassing(exchange.status);
    const wait = isPassing ? retryAfter(exchange.headers) : undefined;
    if (wait !== undefined) {
      const isTooLong = wait > LONGEST_RETRY_AFTER;
      if (isTooLong || performance.now() + wait * 1000 > this.deadline) {
        const limit = isTooLong ? "over five minutes" : "past --max-time";
        this.#log(
          "warning",
          request,
          `giving up: Retry-After asks for ${formatDuration(wait)}, which is ${limit}`,
        );
        this.#givenUp.add(exchange);
        return undefined;
      }
      this.#pacer.hold(request.url.origin, wait);
    }
    const retriesIt = retries < this.#maxRetries &&
      this.#policy.retriesStatus(request, exchange.status);
    return retriesIt ? { reason: statusLine(exchange), wait } : undefined;
  }

  #failureSetback({ retries }: Journey, thrown: unknown): Setback {
    if (!(thrown instanceof NetworkError) || retries >= this.#maxRetries) throw thrown;
    if (this.#policy.retriesFailure(thrown)) return { reason: thrown.reason };
    if (thrown.kind === "final") throw thrown;
    const hint = "not retried, since the server may have carried it out; see --retry-unsafe";
    throw new NetworkError(thrown.request, thrown.reason, thrown.kind, hint);
  }

  async #prepareRetry(journey: Journey, setback: Setback): Promise<void> {
    const retry = ++journey.retries;
    const wait = setback.wait ?? this.#policy.backOff(retry);
    const plan = `retry ${retry} of ${this.#maxRetries} in ${formatDuration(wait)}`;
    this.#log("warning", journey.request, `${setback.reason}; ${plan}`);
    journey.redirectTime = 0;
    // A POST that was redirected has been carried out: only the step that failed is repeated.
    if (this.#policy.mayPoll(journey.first)) {
      Object.assign(journey, { request: journey.first, redirects: 0, redirectCookies: [] });
    }
    await sleep(wait * 1000, this.network.signal);
  }

  #log(level: LogLevel, { method, url, secrets }: HttpRequest, text: string): void {
    this.network.log(level, secrets.mask(`${method} ${url.href}: ${text}`));
  }
}

/** Reads a redirect's short body, so that its connection can be reused. */
async function drain(exchange: Exchange): Promise<void> {
  if (exchange.hasArrived) return;
  if (Number(exchange.headers.get("content-length") ?? Infinity) > LARGEST_DRAINED_BODY) return;
  const cancel = after(LONGEST_DRAIN_MILLISECONDS, exchange.close);
  try {
    while (await exchange.read());
  } catch {
    // The redirect stands whatever became of its body.
  } finally {
    cancel();
  }
}
