import http from "node:http";
import { inputError } from "../../base/error.ts";
import { Dialer, release } from "./node-dialer.ts";
import type { HttpOptions } from "../options.ts";
import { isSocks, proxyLogin } from "./proxy.ts";
import { bodyChunks } from "./request-body.ts";
import { type HttpRequest, toHeaderBytes } from "../request.ts";
import type { TlsFiles } from "./tls-files.ts";
import { isIdempotent, type Transport, wireHeaders, type WireResponse } from "./transport.ts";
import type { Watch } from "./watchdog.ts";

// The most that `fetch` accepts, so that both transports take the same answers.
const MAX_HEADER_SIZE = 400 * 1024;

/** For the requests that `fetch` refuses. It speaks HTTP/1.1 only. */
export class NodeTransport implements Transport {
  readonly #agents = new Map<string, http.Agent>();
  readonly #onReusedSocket = new WeakSet<http.ClientRequest>();
  readonly #dialer: Dialer;

  constructor(options: HttpOptions, files: TlsFiles) {
    this.#dialer = new Dialer(options, files);
  }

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
        const { socket } = incoming;
        socket.on("data", release);
        incoming.on("end", () => socket.off("data", release));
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
    this.#dialer.close();
  }

  #open(request: HttpRequest, proxy: URL | undefined): http.ClientRequest {
    if (isSocks(proxy)) {
      throw inputError(
        "this request cannot go through a SOCKS proxy",
        undefined,
        "a GET with a body, a large upload, a blocked port and a self-signed certificate need an HTTP proxy",
      );
    }
    const { url, method } = request;
    const isForwarded = proxy !== undefined && url.protocol === "http:";
    const outgoing = http.request({
      method,
      path: (isForwarded ? url.origin : "") + url.pathname + url.search,
      setHost: false,
      maxHeaderSize: MAX_HEADER_SIZE,
      agent: isForwarded ? this.#agent(proxy) : this.#agent(url, proxy),
    });
    const headers = [...wireHeaders(request), ...isForwarded ? proxyLogin(proxy) : []];
    for (const [name, value] of headers) outgoing.appendHeader(name, toHeaderBytes(value));
    // Removing a header that is not there keeps node:http from adding its own.
    for (const name of ["connection", "content-length", "transfer-encoding"]) {
      if (!outgoing.hasHeader(name)) outgoing.removeHeader(name);
    }
    return outgoing;
  }

  #agent(peer: URL, tunnel?: URL): http.Agent {
    const key = `${peer.origin} ${tunnel?.href}`;
    let agent = this.#agents.get(key);
    if (agent) return agent;
    agent = new http.Agent({ keepAlive: true });
    agent.createConnection = (_options, done) => {
      this.#dialer.dial(peer, tunnel).then(
        (socket) => done!(null, socket),
        (error) => done!(error, undefined as never),
      );
      return undefined as never;
    };
    // Deno keeps all that is written for a request marked `reusedSocket`, and sends it again unasked
    // if the connection closes, even a POST. So the mark is kept where only barb sees it.
    const reuseSocket = agent.reuseSocket.bind(agent);
    agent.reuseSocket = (socket, outgoing) => {
      reuseSocket(socket, outgoing);
      outgoing.reusedSocket = false;
      this.#onReusedSocket.add(outgoing);
    };
    this.#agents.set(key, agent);
    return agent;
  }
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
