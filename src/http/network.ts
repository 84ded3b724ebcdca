import type { Log } from "../base/log.ts";
import { Slots, type Stopwatch } from "../base/waiting.ts";
import type { Secrets } from "../vars/secrets.ts";
import { type CookieBatch, Cookies } from "./cookies/cookies.ts";
import type { CaseId } from "./exchange-event.ts";
import { Exchange } from "./exchange.ts";
import { keepHeaderBytes } from "./header-bytes.ts";
import type { Inspector } from "./inspector.ts";
import { LegacyValues } from "./legacy-values.ts";
import type { NetworkOptions } from "./options.ts";
import { Pacers } from "./pacer.ts";
import { type HttpRequest, isWebSocket } from "./request.ts";
import type { Timing } from "./timing.ts";
import type { Sequel, Trace } from "./trace.ts";
import { Dialer } from "./wire/dial/dialer.ts";
import { proxyChooser } from "./wire/dial/proxy.ts";
import { TlsFiles } from "./wire/dial/tls-files.ts";
import { FileAllowance } from "./wire/file-allowance.ts";
import { Pool } from "./wire/pool.ts";
import { wireHeaders } from "./wire/transport.ts";
import { Watchdog } from "./wire/watchdog.ts";
import { withHandshake } from "./wire/websocket/handshake.ts";

const DEFAULT_TIMEOUT = 60;

/** The case that a request is sent for. */
export interface Caller {
  readonly id: CaseId;
  readonly cookies: Cookies;
  /** Collects the cookies that it receives, for the cases that depend on it. */
  readonly cookieBatch?: CookieBatch;
  readonly stopwatch: Stopwatch;
  readonly trace?: Trace;
  /** Under a rate limit, its requests go ahead of the others. */
  readonly isUrgent: boolean;
  /** An exchange begins. `timing` has an address once it has a connection. */
  onAttempt(timing: Timing): void;
}

/** What all the requests of a run share: connections, cookies, slots and timers. */
export class Network {
  readonly slots: Slots;
  /** Set before the first request. */
  inspector?: Inspector;
  readonly #watchdogs = new Map<number, Watchdog>();
  readonly #legacyValues = new LegacyValues();
  readonly #pool: Pool;

  /** It works until `signal` aborts. What follows that may be another network's. */
  constructor(
    readonly options: NetworkOptions,
    private readonly secrets: Secrets,
    readonly log: Log,
    readonly signal: AbortSignal,
    readonly cookies: Cookies = new Cookies(options.cookies, log, undefined, options.pipes),
    readonly tls: TlsFiles = new TlsFiles(options, log),
    readonly pacers: Pacers = new Pacers(),
    readonly allowance: FileAllowance = new FileAllowance(),
  ) {
    this.slots = new Slots(options.maxConcurrent ?? 1);
    this.#pool = new Pool(
      options,
      new Dialer(options, tls),
      proxyChooser(options, secrets),
      allowance,
    );
    signal.addEventListener("abort", () => {
      for (const watchdog of this.#watchdogs.values()) watchdog.close();
      this.#pool.close();
    });
  }

  /** One with the same route and trust, but its own connections, slots, signal and cookies. */
  sibling(signal: AbortSignal): Network {
    const options = { ...this.options, cookies: undefined, defaultAuth: undefined };
    const { secrets, log, tls, allowance } = this;
    const network = new Network(
      options,
      secrets,
      log,
      signal,
      undefined,
      tls,
      undefined,
      allowance,
    );
    return Object.assign(network, { inspector: this.inspector });
  }

  /** One that carries on this one's work, with its cookies and pace, under another signal. */
  fork(signal: AbortSignal): Network {
    const { options, secrets, log, cookies, tls, pacers, allowance } = this;
    const network = new Network(options, secrets, log, signal, cookies, tls, pacers, allowance);
    return Object.assign(network, { inspector: this.inspector });
  }

  /** Sends a request once. `timeout` is the longest silence, in seconds. */
  exchange(
    given: HttpRequest,
    timeout: number = DEFAULT_TIMEOUT,
    caller?: Caller,
    sequel?: Sequel,
    trace: Trace | undefined = caller?.trace,
  ): Promise<Exchange> {
    const cookies = caller?.cookies ?? this.cookies;
    const send = (signed: HttpRequest): Promise<Exchange> => {
      this.signal.throwIfAborted();
      const request = isWebSocket(signed.url) ? withHandshake(signed) : signed;
      if (!this.#watchdogs.has(timeout)) this.#watchdogs.set(timeout, new Watchdog(timeout));
      const watchdog = this.#watchdogs.get(timeout)!;
      const exchange = new Exchange(request, watchdog, this.signal, trace);
      caller?.onAttempt(exchange.timing);
      trace?.begin(exchange, sequel);
      return exchange.send(this.#pool, (headers) => {
        if (!given.skipsCookieJar) cookies.receive(request, headers, caller?.cookieBatch);
        for (const line of headers.setCookies) given.secrets.noticeSetCookie(keepHeaderBytes(line));
        this.#legacyValues.notice(headers);
      });
    };
    const request = this.#legacyValues.restoreIn(given);
    const isComplete = cookies.isEmpty && !request.auth && !this.options.defaultAuth;
    return isComplete ? send(request) : this.#withCredentials(request, cookies).then(send);
  }

  async #withCredentials(given: HttpRequest, cookies: Cookies): Promise<HttpRequest> {
    const request = cookies.isEmpty ? given : await cookies.addTo(given);
    const auth = request.auth ?? this.options.defaultAuth;
    return auth ? await auth.sign({ ...request, headers: wireHeaders(request) }) : request;
  }
}
