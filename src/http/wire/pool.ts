import { BoundedCache } from "../../base/bounded-cache.ts";
import { BarbError, messageOf } from "../../base/error.ts";
import type { HttpOptions } from "../options.ts";
import type { HttpRequest } from "../request.ts";
import type { Meter } from "../timing.ts";
import type { Dialer } from "./dial/dialer.ts";
import type { ProxyChooser } from "./dial/proxy.ts";
import { explainDialFailure } from "./explain.ts";
import { CrowdedOut, SendAgain } from "./failure.ts";
import { FileAllowance } from "./file-allowance.ts";
import { Http1Connection } from "./http1/connection.ts";
import { Http1Exchange } from "./http1/exchange.ts";
import type { Http2Connection } from "./http2/connection.ts";
import { type ConnectionEvents, Origin } from "./origin.ts";
import { closeQuietly } from "./socket.ts";
import { isIdempotent, type WireResponse } from "./transport.ts";
import type { Watch } from "./watchdog.ts";

type Connection = Http1Connection | Http2Connection;

/** How many connections may stay open beyond one for each request in flight. */
const SPARE_CONNECTIONS = 32;
/** A process that has run out of files needs some for other things than connections. */
const FILES_GIVEN_BACK = 24;
/** A request that does no harm goes out at most this often, and less if nobody is being served. */
const MOST_SENDS = 100;
const MOST_SENDS_IN_VAIN = 5;
/** A forgotten origin costs a new connection. Its old ones are closed when room is needed. */
const MOST_ORIGINS = 1024;

/** Finds or opens a connection for each request, and sends the request on it. */
export class Pool implements ConnectionEvents {
  readonly #origins = new BoundedCache<Origin>(MOST_ORIGINS);
  /** Those with a connection, the oldest first. */
  readonly #connected = new Set<Origin>();
  readonly #waitingForRoom: (() => void)[] = [];
  /** Connections that are open or being opened. */
  #count = 0;
  /** Lowered when the system refuses one. */
  #most = Infinity;
  #latest?: { start: string; origin: Origin };
  #http2?: Promise<typeof import("./http2/connection.ts")>;

  constructor(
    private readonly options: HttpOptions,
    private readonly dialer: Dialer,
    private readonly chooseProxy: ProxyChooser,
    private readonly allowance: FileAllowance = new FileAllowance(),
  ) {}

  /** Sends a request so that the server can carry it out at most once, unless twice does no harm. */
  async send(request: HttpRequest, watch: Watch, meter: Meter): Promise<WireResponse> {
    const origin = this.#originOf(request.url);
    let { needsHttp1 = false } = request;
    for (let sends = 0, inVain = 0;;) {
      meter.reused = true;
      let connection: Connection | undefined;
      // Room on a shared connection is taken in the step that finds it, before another can.
      while (!connection) {
        connection = available(origin, needsHttp1) ??
          await this.#openOrWait(origin, request, needsHttp1, watch, meter);
      }
      meter.address = connection.connected.address;
      try {
        if (!(connection instanceof Http1Connection)) {
          return await connection.send(request, watch, meter);
        }
        const exchange = new Http1Exchange(connection, request, watch, meter);
        const isAtRisk = connection.answers > 0 && !isIdempotent(request);
        return await exchange.send(
          isAtRisk ? (start) => origin.lead(connection, start) : undefined,
        );
      } catch (thrown) {
        if (!(thrown instanceof SendAgain) || watch.isAborted) throw thrown;
        watch.restart();
        if (!thrown.isProgress) inVain++;
        if (!(thrown instanceof CrowdedOut)) sends++;
        if (sends === MOST_SENDS || inVain === MOST_SENDS_IN_VAIN) throw thrown;
        needsHttp1 ||= thrown.needsHttp1;
      }
    }
  }

  close(): void {
    for (const origin of [...this.#connected]) origin.close();
  }

  onIdle(): void {
    if (this.#waitingForRoom.length > 0) this.#waitingForRoom.shift()!();
  }

  onClosed(origin: Origin): void {
    this.#count--;
    if (origin.http1.size + origin.http2.size === 0) this.#connected.delete(origin);
    this.onIdle();
  }

  #originOf(url: URL): Origin {
    // `url.origin` builds a new string each time, which the map would have to hash.
    if (this.#latest && url.href.startsWith(this.#latest.start)) return this.#latest.origin;
    const name = url.origin;
    const origin = this.#origins.get(
      name,
      () => new Origin(name, this.chooseProxy(url), !this.options.http1, this),
    );
    this.#latest = { start: `${name}/`, origin };
    return origin;
  }

  /** Undefined after a wait, when one may have become available. */
  async #openOrWait(
    origin: Origin,
    request: HttpRequest,
    needsHttp1: boolean,
    watch: Watch,
    meter: Meter,
  ): Promise<Connection | undefined> {
    const offersHttp2 = origin.offersHttp2 && !needsHttp1;
    const shared = offersHttp2 ? origin.openings.join(watch) : undefined;
    if (shared) {
      const startedAt = performance.now();
      await watch.until(shared).finally(() => {
        meter.connect += performance.now() - startedAt;
      });
    } else if (this.#makeRoom()) {
      const opening = this.#open(origin, request.url, offersHttp2, watch, meter);
      const { streams, served = Infinity } = origin.http2Limits;
      const mayShare = offersHttp2 && !origin.hasDeclinedHttp2;
      origin.openings.add(opening, watch, mayShare ? Math.min(streams, served) : 1);
      const connection = await opening;
      meter.reused = connection === undefined;
      return connection;
    } else {
      watch.pause();
      await watch.until(new Promise<void>((resolve) => this.#waitingForRoom.push(resolve)));
      watch.restart();
    }
    return undefined;
  }

  /** Closes idle connections as needed. False if another may not be opened even so. */
  #makeRoom(): boolean {
    const closeOne = (): boolean => this.#connected.values().some((it) => it.closeOneIdle());
    if (this.#count >= (this.options.maxConcurrent ?? 1) + SPARE_CONNECTIONS) closeOne();
    while (this.#count >= this.#most || !this.allowance.allows(this.#count + 1)) {
      if (!closeOne()) return false;
    }
    return true;
  }

  /** Undefined if the process is out of files for now. */
  async #open(
    origin: Origin,
    url: URL,
    offersHttp2: boolean,
    watch: Watch,
    meter: Meter,
  ): Promise<Connection | undefined> {
    this.#count++;
    try {
      const dialling = this.dialer.dial(url, origin.proxy, offersHttp2, watch, meter);
      // It loads during the handshake.
      if (offersHttp2) this.#http2 ??= import("./http2/connection.ts");
      const connected = await dialling;
      const http2 = connected.isHttp2 ? await this.#http2 : undefined;
      if (watch.isAborted) closeQuietly(connected.socket);
      watch.throwIfAborted();
      watch.restart();
      if (offersHttp2) origin.hasDeclinedHttp2 = !connected.isHttp2;
      this.#connected.add(origin);
      if (!http2) {
        const connection = new Http1Connection(connected, origin);
        origin.http1.add(connection);
        return connection;
      }
      const connection = new http2.Http2Connection(connected, {
        limits: origin.http2Limits,
        concurrency: this.options.maxConcurrent,
        onIdle: () => this.onIdle(),
        onHttp1Required: () => origin.offersHttp2 = false,
        onClosed: () => {
          origin.http2.delete(connection);
          this.onClosed(origin);
        },
      });
      origin.http2.add(connection);
      return connection;
    } catch (thrown) {
      this.onClosed(origin);
      if (this.#count > 0 && /too many open files/i.test(messageOf(thrown))) {
        this.#most = Math.min(this.#most, Math.max(1, this.#count - FILES_GIVEN_BACK));
        return undefined;
      }
      throw thrown instanceof BarbError ? thrown : explainDialFailure(thrown, origin.proxy);
    }
  }
}

function available(origin: Origin, needsHttp1: boolean): Connection | undefined {
  const mayShare = origin.offersHttp2 && !needsHttp1;
  return (mayShare ? origin.sharedConnection() : undefined) ?? origin.takeIdle();
}
