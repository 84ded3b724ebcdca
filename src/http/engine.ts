import { answerError, type BarbError } from "../base/error.ts";
import type { LogLevel } from "../base/log.ts";
import { formatDuration } from "../base/units.ts";
import { after, sleep } from "../base/waiting.ts";
import type { Exchange } from "./exchange.ts";
import type { Inspection } from "./inspector.ts";
import { NetworkError } from "./network-error.ts";
import type { Caller, Network } from "./network.ts";
import type { HttpOptions } from "./options.ts";
import type { Pacer } from "./pacer.ts";
import { MAX_REDIRECTS, redirectOf, SEE_OTHER } from "./redirect.ts";
import { type HttpRequest, isWebSocket, withLoginAsHeader } from "./request.ts";
import { type HttpResponse, statusLine, type Verdict } from "./response.ts";
import { askedWait, LONGEST_RETRY_AFTER, RetryPolicy } from "./retry-policy.ts";
import type { Sequel, Trace, TracedAuth } from "./trace.ts";

/**
 * Reads one attempt's response, while the request holds its slot. A `NetworkError` that it throws
 * may be retried, so a reader that has passed on part of the body makes the error its result.
 */
export type ResponseReader<Result> = (
  response: HttpResponse,
) => Promise<Verdict<Result>>;

/** Hears how each exchange went, also one that is redirected or retried. */
export interface AttemptListener {
  onAnswer(status: number, isExpected: boolean): void;
  /** It failed before its answer began, and not for want of a connection. */
  onNoAnswer(): void;
}

export interface SendOptions<Result> {
  readonly caller?: Caller;
  /** For a request of barb's own, which has no caller. */
  readonly trace?: Trace;
  readonly listener?: AttemptListener;
  /** A status that is the awaited answer, and so no reason to retry. */
  expectsStatus?: (status: number) => boolean;
  /** Adds what the run's inspector has found to the result. Without it, that is thrown. */
  withFaults?: (result: Result, errors: readonly BarbError[]) => Result;
}

/** A request on its way through redirects and retries. */
interface Progress {
  readonly first: HttpRequest;
  request: HttpRequest;
  redirects: number;
  isAfterSeeOther: boolean;
  retries: number;
  /** The milliseconds that the redirects of this attempt took. */
  redirectTime: number;
  /** The Set-Cookie lines of those redirects. */
  redirectCookies: string[];
  /** An answer whose Retry-After was too long to wait for, which polling must not repeat either. */
  givenUp?: Exchange;
  sequel?: Sequel;
}

interface Retry {
  readonly reason: string;
  /** The wait that the server asked for, in seconds. */
  readonly wait?: number;
}

const LARGEST_DRAINED_BODY = 64 * 1024;
const LONGEST_DRAIN_MILLISECONDS = 100;

/** Sends requests for every language: limits, redirects and retries. */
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
    this.#logsExchanges = options.logLevel === "debug" &&
      !network.options.tracer?.listener.isVerbose;
  }

  /** Sends a request and gives its final response to `read`, once for each attempt that gets one. */
  async send<Result>(
    given: HttpRequest,
    read: ResponseReader<Result>,
    options: SendOptions<Result> = {},
  ): Promise<Result> {
    const first = withLoginAsHeader(given);
    const progress: Progress = {
      first,
      request: first,
      redirects: 0,
      isAfterSeeOther: false,
      retries: 0,
      redirectTime: 0,
      redirectCookies: [],
    };
    const { network } = this;
    const { caller, listener, expectsStatus, trace } = options;
    const stopwatch = caller?.stopwatch;
    // A description of HTTP operations says nothing of a WebSocket's messages.
    const inspector = isWebSocket(first.url) ? undefined : network.inspector;
    const inspection = inspector?.begin(caller === undefined);
    let hasSlot = false;
    stopwatch?.count(1);
    try {
      while (true) {
        if (!hasSlot) {
          // Outside the slot, since a login may need one for a request of its own.
          if (first.auth) await first.auth.prepare?.();
          const slot = network.slots.take();
          if (slot) await (stopwatch?.leaveOut(slot) ?? slot);
          hasSlot = true;
        }
        let exchange: Exchange | undefined;
        let retry: Retry | undefined;
        try {
          if (!this.#pacer.isOpen) {
            const { origin } = progress.request.url;
            const turn = this.#pacer.waitTurn(origin, network.signal, caller?.isUrgent);
            await (stopwatch?.leaveOut(turn) ?? turn);
          }
          const { request, sequel } = progress;
          exchange = await network.exchange(request, this.options.timeout, caller, sequel, trace);
          if (this.#logsExchanges) this.#log("debug", progress.request, statusLine(exchange));
          const isExpected = expectsStatus?.(exchange.status) === true;
          listener?.onAnswer(exchange.status, isExpected);
          inspection?.onAnswer(exchange);
          if (this.#followRedirect(progress, exchange)) {
            inspection?.onRedirect();
            await drain(exchange);
            progress.redirectTime += exchange.timing.total;
            progress.redirectCookies.push(...exchange.headers.setCookies);
            continue;
          }
          if (progress.request.auth?.challenge?.(exchange, isExpected)) {
            await drain(exchange);
            exchange.close();
            progress.sequel = {
              cause: `again after a ${exchange.status}`,
              redirect: sequel?.redirect,
            };
            network.slots.release();
            hasSlot = false;
            continue;
          }
          if (!isExpected) retry = this.#retryForStatus(progress, exchange);
          if (!retry) {
            const response = this.#response(progress, exchange);
            const verdict =
              await (inspection ? inspected(inspection, response, read, options) : read(response));
            if ("done" in verdict) return verdict.done;
            retry = { reason: verdict.again };
          }
        } catch (thrown) {
          if (!exchange && thrown instanceof NetworkError && thrown.kind !== "unsent") {
            listener?.onNoAnswer();
          }
          retry = this.#retryForFailure(progress, thrown);
        } finally {
          if (exchange?.sample?.wantsMore && (!exchange.isLeft || exchange.channel)) {
            await fillSample(exchange);
          }
          exchange?.close();
        }
        await this.#prepareRetry(progress, retry);
      }
    } catch (thrown) {
      const auth: TracedAuth | undefined = first.auth;
      caller?.trace?.blame(auth?.failedLogin);
      throw thrown;
    } finally {
      if (hasSlot) network.slots.release();
      stopwatch?.count(-1);
    }
  }

  #followRedirect(progress: Progress, exchange: Exchange): boolean {
    const { mostRedirects } = progress.first;
    if (this.options.noFollow || progress.redirects >= (mostRedirects ?? Infinity)) return false;
    const next = redirectOf(progress.request, exchange);
    if (!next) return false;
    if (++progress.redirects > (mostRedirects ?? MAX_REDIRECTS)) {
      const reason = `too many redirects (more than ${MAX_REDIRECTS})`;
      throw new NetworkError(progress.first, reason, "final", "--no-follow shows the first one");
    }
    progress.request = next;
    progress.sequel = { cause: "redirect", redirect: exchange };
    progress.isAfterSeeOther ||= exchange.status === SEE_OTHER;
    return true;
  }

  #response(progress: Progress, exchange: Exchange): HttpResponse {
    const { first, retries, redirectTime, redirectCookies } = progress;
    const setCookies = redirectCookies.concat(exchange.headers.setCookies);
    const { request, status, statusText, headers, timing } = exchange;
    const networkTime = (): number => (redirectTime + timing.total) / 1000;
    const hasRetry = retries < this.#maxRetries && progress.givenUp !== exchange;
    const canRetry = hasRetry && this.#policy.mayRepeat(request);
    const canPoll = hasRetry && this.#policy.mayPoll(first);
    return {
      request,
      status,
      statusText,
      headers,
      timing,
      stream: exchange,
      read: (room) => exchange.read(room),
      takeWhole: () => exchange.takeWhole(),
      networkTime,
      setCookies,
      canRetry,
      canPoll,
      isAfterSeeOther: progress.isAfterSeeOther,
    };
  }

  #retryForStatus(progress: Progress, exchange: Exchange): Retry | undefined {
    const { request, retries } = progress;
    if (this.#maxRetries === 0) return undefined;
    const asked = askedWait(exchange.status, exchange.headers);
    if (asked) {
      const { seconds: wait, header } = asked;
      const isTooLong = wait > LONGEST_RETRY_AFTER;
      if (isTooLong || performance.now() + wait * 1000 > this.deadline) {
        const limit = isTooLong ? "over five minutes" : "past --max-time";
        this.#log(
          "warning",
          request,
          `giving up: ${header} asks for ${formatDuration(wait)}, which is ${limit}`,
        );
        progress.givenUp = exchange;
        return undefined;
      }
      this.#pacer.hold(request.url.origin, wait);
    }
    const retriesIt = retries < this.#maxRetries &&
      this.#policy.retriesStatus(request, exchange.status, asked);
    return retriesIt ? { reason: statusLine(exchange), wait: asked?.seconds } : undefined;
  }

  #retryForFailure({ retries }: Progress, thrown: unknown): Retry {
    if (!(thrown instanceof NetworkError) || retries >= this.#maxRetries) throw thrown;
    if (this.#policy.retriesFailure(thrown)) return { reason: thrown.reason };
    if (thrown.kind === "final") throw thrown;
    const hint = "not retried, since the server may have carried it out; see --retry-unsafe";
    throw new NetworkError(thrown.request, thrown.reason, thrown.kind, hint);
  }

  async #prepareRetry(progress: Progress, retry: Retry): Promise<void> {
    const count = ++progress.retries;
    const wait = this.#policy.wait(count, retry.wait);
    const plan = `retry ${count} of ${this.#maxRetries} in ${formatDuration(wait)}`;
    this.#log("warning", progress.request, `${retry.reason.replace(/:?\n.*/s, "")}; ${plan}`);
    progress.redirectTime = 0;
    progress.sequel = { cause: `retry ${count}` };
    // A POST that was redirected has been carried out: only the step that failed is repeated.
    if (this.#policy.mayPoll(progress.first)) {
      Object.assign(progress, { request: progress.first, redirects: 0, redirectCookies: [] });
    }
    await sleep(wait * 1000, this.network.signal);
  }

  #log(level: LogLevel, { method, url, secrets }: HttpRequest, text: string): void {
    this.network.log(level, secrets.mask(`${method} ${url.href}: ${text}`));
  }
}

async function inspected<Result>(
  inspection: Inspection,
  response: HttpResponse,
  read: ResponseReader<Result>,
  { withFaults }: SendOptions<Result>,
): Promise<Verdict<Result>> {
  const [verdict, errors] = await inspection.judge(response, read);
  if (errors.length === 0 || !("done" in verdict)) return verdict;
  if (withFaults) return { done: withFaults(verdict.done, errors) };
  const [first, ...others] = errors;
  const lines = others.map(({ message, place }) =>
    place ? `${message} (${place.file}:${place.line})` : message
  );
  throw answerError([first.message, ...lines].join("\n  "), first.place, first.hint);
}

/** Reads a redirect's short body, so that its connection can be reused. */
async function drain(exchange: Exchange): Promise<void> {
  if (exchange.sample) return await fillSample(exchange);
  if (exchange.hasArrived) return;
  if (Number(exchange.headers.get("content-length") ?? Infinity) > LARGEST_DRAINED_BODY) return;
  await readBriefly(exchange, () => true);
}

/** Reads the start of a body that is wanted only for showing. */
function fillSample(exchange: Exchange): Promise<void> {
  return readBriefly(exchange, () => exchange.sample!.wantsMore);
}

async function readBriefly(exchange: Exchange, goesOn: () => boolean): Promise<void> {
  const cancel = exchange.hasArrived
    ? undefined
    : after(LONGEST_DRAIN_MILLISECONDS, () => exchange.close());
  try {
    while (goesOn() && await exchange.read());
  } catch {
    // The answer stands whatever became of its body.
  } finally {
    cancel?.();
  }
}
