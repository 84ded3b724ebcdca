import type { HttpOptions } from "../../options.ts";
import { isWebSocket, usesTls } from "../../request.ts";
import type { Meter } from "../../timing.ts";
import { explainDialFailure } from "../explain.ts";
import { WireFailure } from "../failure.ts";
import { closeQuietly, type Connected, hostOf, portOf, type Socket } from "../socket.ts";
import type { Watch } from "../watchdog.ts";
import { isSocks } from "./proxy.ts";
import { seedRandomness } from "./seeding.ts";
import type { TlsFiles } from "./tls-files.ts";
import type { Tls } from "./tls.ts";
import type { Secured } from "./trust.ts";

/** One attempt to connect, with all that it has opened. */
class Attempt {
  address = "";
  /** The milliseconds of handshakes with the server. */
  tlsTime = 0;
  readonly #sockets: Socket[] = [];
  /** Those that `Deno.startTls` can take. */
  readonly tcp = new Set<Socket>();
  #isOver = false;

  keep<Kept extends Socket>(socket: Kept): Kept {
    this.#sockets.push(socket);
    if (!this.#isOver) return socket;
    this.end();
    throw new Error("the connection is no longer wanted");
  }

  end(): void {
    this.#isOver = true;
    for (const socket of this.#sockets.splice(0)) closeQuietly(socket);
  }
}

/** Opens every connection: TCP or a Unix socket, then a proxy if there is one, then TLS. */
export class Dialer {
  #tls?: Promise<Tls>;

  constructor(private readonly options: HttpOptions, private readonly files: TlsFiles) {}

  async dial(
    server: URL,
    proxy: URL | undefined,
    offersHttp2: boolean,
    watch: Watch,
    meter: Meter,
  ): Promise<Connected> {
    const attempt = new Attempt();
    const startedAt = performance.now();
    try {
      return await watch.until(this.#dial(server, proxy, offersHttp2, attempt));
    } catch (thrown) {
      attempt.end();
      throw thrown;
    } finally {
      meter.tls += attempt.tlsTime;
      meter.connect += performance.now() - startedAt - attempt.tlsTime;
    }
  }

  async #dial(
    server: URL,
    proxy: URL | undefined,
    offersHttp2: boolean,
    attempt: Attempt,
  ): Promise<Connected> {
    if (usesTls(server)) {
      const protocols = offersHttp2 ? ["h2", "http/1.1"] : ["http/1.1"];
      const connect = (): Promise<Socket> => this.#reach(server, proxy, attempt);
      const { socket, alpn } = await this.#secure(connect, server, protocols, attempt);
      return { socket, isHttp2: alpn === "h2", address: attempt.address };
    }
    // A WebSocket always asks for a tunnel (RFC 6455, section 4.1).
    const forwarder = proxy && !isSocks(proxy) && !isWebSocket(server) ? proxy : undefined;
    const socket =
      await (forwarder
        ? this.#reachProxy(forwarder, attempt)
        : this.#reach(server, proxy, attempt));
    return { socket, isHttp2: false, address: attempt.address, forwarder };
  }

  /** A socket whose bytes go to the server. */
  async #reach(server: URL, proxy: URL | undefined, attempt: Attempt): Promise<Socket> {
    if (!proxy) return await this.#connect(server, attempt);
    const { connectThroughHttp, connectThroughSocks, socksTargets } = await import("./tunnel.ts");
    if (!isSocks(proxy)) {
      const socket = await this.#reachProxy(proxy, attempt);
      await connectThroughHttp(socket, proxy, server);
      return socket;
    }
    let failure: unknown;
    for (const host of await socksTargets(proxy, server)) {
      const socket = await this.#connect(proxy, attempt);
      try {
        await connectThroughSocks(socket, proxy, host, portOf(server));
        return socket;
      } catch (thrown) {
        closeQuietly(socket);
        if (!(thrown instanceof WireFailure)) throw thrown;
        failure = thrown;
      }
    }
    throw failure;
  }

  async #reachProxy(proxy: URL, attempt: Attempt): Promise<Socket> {
    const connect = (): Promise<Socket> => this.#connect(proxy, attempt);
    if (proxy.protocol !== "https:") return await connect();
    const { tlsTime } = attempt;
    const { socket } = await this.#secure(connect, proxy, ["http/1.1"], attempt).catch((thrown) => {
      const { message, kind, hint } = explainDialFailure(thrown, undefined);
      if (kind !== "final") throw thrown;
      throw new WireFailure(`${message} (that is the proxy, at ${proxy.host})`, kind, hint);
    });
    attempt.tlsTime = tlsTime;
    return socket;
  }

  async #connect(peer: URL, attempt: Attempt): Promise<Socket> {
    const { unixSocket: path } = this.options;
    if (path !== undefined) {
      attempt.address = path;
      return attempt.keep(await Deno.connect({ transport: "unix", path }));
    }
    const socket = attempt.keep(await Deno.connect({ hostname: hostOf(peer), port: portOf(peer) }));
    const { hostname, port } = socket.remoteAddr;
    attempt.address = `${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;
    attempt.tcp.add(socket);
    socket.setNoDelay(true);
    return socket;
  }

  async #secure(
    connect: () => Promise<Socket>,
    peer: URL,
    protocols: string[],
    attempt: Attempt,
  ): Promise<Secured> {
    this.#tls ??= Promise.all([
      import("./tls.ts").then(({ Tls }) => new Tls(this.options, this.files)),
      seedRandomness(),
    ]).then(([tls]) => tls);
    // A fault in it is met below, unless connecting fails first.
    this.#tls.catch(() => {});
    const plain = await connect();
    const startedAt = performance.now();
    try {
      const tcp = attempt.tcp.has(plain) ? plain as Deno.TcpConn : undefined;
      const keep = (socket: Socket): void => void attempt.keep(socket);
      const tls = await this.#tls;
      const secured = await tls.secure(plain, tcp, hostOf(peer), protocols, connect, keep);
      keep(secured.socket);
      return secured;
    } finally {
      attempt.tlsTime += performance.now() - startedAt;
    }
  }
}
