import http from "node:http";
import https from "node:https";
import { isIP } from "node:net";
import type { Duplex } from "node:stream";
import tls from "node:tls";
import { toBase64 } from "../source/bytes.ts";
import { inputError } from "../source/error.ts";
import type { HttpOptions } from "./options.ts";
import { bodyChunks } from "./request-body.ts";
import { type HttpRequest, loginOf, toHeaderBytes } from "./request.ts";
import type { TlsFiles } from "./tls-files.ts";
import { isIdempotent, type Transport, wireHeaders, type WireResponse } from "./transport.ts";
import type { Watch } from "./watchdog.ts";

// The most that `fetch` accepts, so that both transports take the same answers.
const MAX_HEADER_SIZE = 400 * 1024;

/** For the requests that `fetch` refuses. It speaks HTTP/1.1 only. */
export class NodeTransport implements Transport {
  readonly #agents = new Map<string, http.Agent>();
  readonly #onReusedSocket = new WeakSet<http.ClientRequest>();
  readonly #openingTunnels = new Set<http.ClientRequest>();
  #secure?: tls.ConnectionOptions;

  constructor(private readonly options: HttpOptions, private readonly files: TlsFiles) {}

  send(request: HttpRequest, proxy: URL | undefined, watch: Watch): Promise<WireResponse> {
    return new Promise((resolve, reject) => {
      const outgoing = this.#open(request, proxy);
      let hasAnswer = false;
      watch.signal.addEventListener("abort", () => {
        reject(watch.signal.reason);
        outgoing.destroy();
      });
      outgoing.on("error", (error) => {
        // The server closed an idle connection just as it was reused.
        const isStale = this.#onReusedSocket.has(outgoing) && !hasAnswer && !watch.signal.aborted;
        if (isStale && isIdempotent(request)) resolve(this.send(request, proxy, watch));
        else reject(error);
      });
      outgoing.on("response", (incoming) => {
        hasAnswer = true;
        resolve(wireResponse(incoming));
      });
      outgoing.on("upgrade", (incoming, socket) => {
        socket.destroy();
        resolve({ ...wireResponse(incoming), read: () => Promise.resolve(null) });
      });
      upload(outgoing, request, () => hasAnswer || watch.restart()).catch((error) => {
        reject(error);
        outgoing.destroy();
      });
    });
  }

  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
    for (const opening of this.#openingTunnels) opening.destroy();
  }

  #open(request: HttpRequest, proxy: URL | undefined): http.ClientRequest {
    if (proxy?.protocol.startsWith("socks")) {
      throw inputError(
        "this request cannot go through a SOCKS proxy",
        undefined,
        "a GET with a body, a large upload, a blocked port and a self-signed certificate need an HTTP proxy",
      );
    }
    const { url, method } = request;
    const headers = wireHeaders(request).flatMap(([name, value]) => [name, toHeaderBytes(value)]);
    const isForwarded = proxy !== undefined && url.protocol === "http:";
    if (isForwarded) headers.push(...proxyLogin(proxy));
    const peer = isForwarded ? proxy : url;
    return (peer.protocol === "https:" ? https : http).request({
      ...this.#address(peer),
      socketPath: this.options.unixSocket,
      method,
      path: (isForwarded ? url.origin : "") + url.pathname + url.search,
      headers,
      maxHeaderSize: MAX_HEADER_SIZE,
      agent: this.#agent(peer, isForwarded ? undefined : proxy),
    });
  }

  #address({ protocol, hostname, port }: URL): https.RequestOptions {
    const host = hostname.replace(/^\[|\]$/g, "");
    if (protocol === "http:") return { host, port: Number(port || 80) };
    this.#secure ??= {
      ca: [...tls.rootCertificates, ...tls.getCACertificates("system"), ...this.files.trusted],
      cert: this.files.cert,
      key: this.files.key,
      rejectUnauthorized: !this.options.insecure,
    };
    // The certificate is checked against the URL, and not against a Host header.
    const servername = isIP(host) ? "" : host;
    return { ...this.#secure as https.RequestOptions, host, port: Number(port || 443), servername };
  }

  #agent(peer: URL, tunnel: URL | undefined): http.Agent {
    const key = `${peer.origin} ${tunnel?.href}`;
    let agent = this.#agents.get(key);
    if (agent) return agent;
    agent = new (peer.protocol === "https:" ? https : http).Agent({ keepAlive: true });
    // Deno keeps all that is written for a request marked `reusedSocket`, and sends it again unasked
    // if the connection closes, even a POST. So the mark is kept where only barb sees it.
    const reuseSocket = agent.reuseSocket.bind(agent);
    agent.reuseSocket = (socket, outgoing) => {
      reuseSocket(socket, outgoing);
      outgoing.reusedSocket = false;
      this.#onReusedSocket.add(outgoing);
    };
    if (tunnel) {
      agent.createConnection = (options, done) => {
        this.#tunnel(tunnel, peer).then(
          (socket) => done!(null, tls.connect({ ...options as tls.ConnectionOptions, socket })),
          (error) => done!(error, undefined as never),
        );
        return undefined as never;
      };
    }
    this.#agents.set(key, agent);
    return agent;
  }

  #tunnel(proxy: URL, target: URL): Promise<Duplex> {
    const path = `${target.hostname}:${target.port || 443}`;
    return new Promise((resolve, reject) => {
      const opening = (proxy.protocol === "https:" ? https : http).request({
        ...this.#address(proxy),
        method: "CONNECT",
        path,
        headers: ["Host", path, ...proxyLogin(proxy)],
        agent: false,
      });
      this.#openingTunnels.add(opening);
      opening.on("close", () => this.#openingTunnels.delete(opening));
      opening.on("error", reject).on("connect", ({ statusCode }, socket) => {
        if (statusCode === 200) return resolve(socket);
        socket.destroy();
        reject(new Error(`ERR_PROXY_TUNNEL ${statusCode}`));
      }).end();
    });
  }
}

function proxyLogin(proxy: URL): string[] {
  const login = loginOf(proxy);
  return login === undefined ? [] : ["Proxy-Authorization", `Basic ${toBase64(login)}`];
}

async function upload(
  outgoing: http.ClientRequest,
  { body = [] }: HttpRequest,
  onProgress: () => void,
): Promise<void> {
  let resume: (failure?: unknown) => void = () => {};
  outgoing.on("close", () => resume(true));
  for await (const chunk of bodyChunks(body)) {
    // A failed write is reported by the request's own error event, unless the server has answered.
    if (outgoing.destroyed) return;
    if (await new Promise<unknown>((done) => outgoing.write(chunk, resume = done))) return;
    onProgress();
  }
  outgoing.end();
}

function wireResponse(incoming: http.IncomingMessage): WireResponse {
  const headers = new Headers();
  const { rawHeaders, statusCode: status = 0 } = incoming;
  for (let at = 0; at < rawHeaders.length; at += 2) {
    headers.append(rawHeaders[at], rawHeaders[at + 1]);
  }
  // An error before the first read is kept by the stream, and thrown by that read.
  incoming.on("error", () => {});
  const chunks = incoming[Symbol.asyncIterator]();
  return {
    status,
    statusText: http.STATUS_CODES[status] ?? "",
    headers,
    isDecoded: !headers.has("content-encoding"),
    read: async () => plainBytes((await chunks.next()).value),
  };
}

/** A Buffer's `slice` does not copy, so none is let out. */
function plainBytes(chunk: Uint8Array | undefined): Uint8Array | null {
  return chunk ? new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length) : null;
}
