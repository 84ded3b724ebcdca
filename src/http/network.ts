import { BarbError } from "../base/error.ts";
import type { Log } from "../base/log.ts";
import { formatDuration } from "../base/units.ts";
import type { Secrets } from "../vars/secrets.ts";
import { Cookies } from "./cookies.ts";
import { FetchTransport } from "./wire/fetch-transport.ts";
import { explainBrokenBody, explainFailure, failureText, NetworkError } from "./network-error.ts";
import type { NetworkOptions } from "./options.ts";
import { isSocks, type ProxyChooser, proxyChooser } from "./wire/proxy.ts";
import { type HttpRequest, sizeOf } from "./request.ts";
import type { ReadChunk, ResponseHead } from "./response.ts";
import { TlsFiles } from "./wire/tls-files.ts";
import { type Transport, wireHeaders, type WireResponse } from "./wire/transport.ts";
import { Slots } from "../base/waiting.ts";
import { type Watch, Watchdog } from "./wire/watchdog.ts";

/** `fetch` can stream a body only without its length, and shows no progress of one held whole. */
const LARGEST_FETCH_BODY = 1024 * 1024;

/** One request and its answer. It must be closed, read or not. */
export interface Exchange extends ResponseHead {
  readonly read: ReadChunk;
  close(): void;
}

/** What all the requests of a run share: connections, cookies, slots and the clock. */
export class Network {
  readonly cookies: Cookies = new Cookies();
  readonly slots: Slots;
  /** Until when each origin has asked to be left alone. */
  readonly holds: Map<string, number> = new Map();
  readonly #timeout: number;
  readonly #watchdog: Watchdog;
  readonly #tls: TlsFiles;
  readonly #chooseProxy: ProxyChooser;
  readonly #fetch: Transport;
  #node?: Promise<Transport>;
  readonly #refusedByFetch = new Set<string>();

  constructor(
    readonly options: NetworkOptions,
    secrets: Secrets,
    readonly log: Log,
    readonly signal: AbortSignal,
  ) {
    this.slots = new Slots(options.maxConcurrent ?? 1);
    this.#timeout = options.timeout ?? 60;
    this.#watchdog = new Watchdog(this.#timeout);
    this.#tls = new TlsFiles(options, log);
    this.#chooseProxy = proxyChooser(options, secrets);
    this.#fetch = new FetchTransport(this.#tls);
    signal.addEventListener("abort", () => {
      this.#watchdog.close();
      this.#fetch.close();
      this.#node?.then((transport) => transport.close());
    });
  }

  async exchange(given: HttpRequest): Promise<Exchange> {
    let request = this.cookies.isEmpty ? given : await this.cookies.addTo(given);
    const auth = request.auth ?? this.options.defaultAuth;
    if (auth) request = await auth.sign({ ...request, headers: wireHeaders(request) });
    const proxy = this.#chooseProxy(request.url);
    this.signal.throwIfAborted();
    const watch = this.#watchdog.start();
    let wire: WireResponse;
    try {
      wire = await this.#send(request, proxy, watch);
    } catch (thrown) {
      this.#watchdog.finish(watch);
      throw this.#ownFailure(request, thrown, watch) ?? explainFailure(request, thrown, proxy);
    }
    watch.pause();
    const { status, statusText, headers } = wire;
    this.cookies.receive(request.url, headers);

    let isRead = false;
    const guard = (read: ReadChunk): ReadChunk => async (room) => {
      watch.restart();
      try {
        const chunk = await read(room);
        isRead ||= chunk === null;
        return chunk;
      } catch (thrown) {
        throw this.#ownFailure(request, thrown, watch) ?? explainBrokenBody(request, thrown);
      } finally {
        watch.pause();
      }
    };
    let read = guard(wire.read);
    // Part of a compressed body cannot be decompressed.
    if (!wire.isDecoded && status !== 206) {
      const { decompressing } = await import("./wire/decompress.ts");
      read = guard(decompressing(read, headers.get("content-encoding")!));
    }
    const close = (): void => {
      this.#watchdog.finish(watch);
      if (!isRead) watch.abort();
    };
    return { request, status, statusText, headers, read, close };
  }

  #send(request: HttpRequest, proxy: URL | undefined, watch: Watch): Promise<WireResponse> {
    if (this.#needsNode(request, proxy)) return this.#sendByNode(request, proxy, watch);
    return this.#fetch.send(request, proxy, watch).catch((thrown) => {
      // Nothing has been sent in either case, so the other transport may try.
      const isRefusal = /port \d+ are blocked|\(Connect\): invalid peer certificate/.test(
        failureText(thrown),
      );
      if (!isRefusal || isSocks(proxy)) throw thrown;
      this.#refusedByFetch.add(request.url.origin);
      return this.#sendByNode(request, proxy, watch);
    });
  }

  #needsNode({ method, url, body }: HttpRequest, proxy: URL | undefined): boolean {
    const size = body ? sizeOf(body) : 0;
    const { insecure, unixSocket } = this.options;
    return size > (method === "GET" || method === "HEAD" ? 0 : LARGEST_FETCH_BODY) ||
      (insecure === true && (url.protocol === "https:" || proxy?.protocol === "https:")) ||
      // `fetch` speaks to a socket as to a proxy, with the whole URL in place of the path.
      unixSocket !== undefined ||
      (proxy !== undefined && misplacesLogin(proxy, url)) ||
      (this.#refusedByFetch.size > 0 && this.#refusedByFetch.has(url.origin));
  }

  async #sendByNode(
    request: HttpRequest,
    proxy: URL | undefined,
    watch: Watch,
  ): Promise<WireResponse> {
    const transport = await (this.#node ??= import("./wire/node-transport.ts")
      .then(({ NodeTransport }) => new NodeTransport(this.options, this.#tls)));
    watch.signal.throwIfAborted();
    return await transport.send(request, proxy, watch);
  }

  /** The failure, where barb itself is the one that knows its cause. */
  #ownFailure(request: HttpRequest, thrown: unknown, watch: Watch): unknown {
    if (this.signal.aborted) return this.signal.reason;
    if (watch.hasTimedOut) {
      const reason = `timed out: the server was silent for ${formatDuration(this.#timeout)}`;
      return new NetworkError(request, reason, "unknown", "--timeout changes how long barb waits");
    }
    return thrown instanceof BarbError ? thrown : undefined;
  }
}

/** `fetch` hands an http proxy's login on to an https server, and can omit an https proxy's. */
function misplacesLogin(proxy: URL, url: URL): boolean {
  return Boolean(proxy.username || proxy.password) && !isSocks(proxy) &&
    proxy.protocol !== url.protocol;
}
