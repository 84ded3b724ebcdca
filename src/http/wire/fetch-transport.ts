import { inputError, messageOf } from "../../base/error.ts";
import { bodyReader } from "./fetch-body.ts";
import { withoutProxyVariables } from "./proxy.ts";
import { wholeBody } from "./request-body.ts";
import { headerOf, type HttpRequest, loginOf, toHeaderBytes } from "../request.ts";
import type { TlsFiles } from "./tls-files.ts";
import {
  isIdempotent,
  ownHeaders,
  type Transport,
  USER_AGENT,
  type WireResponse,
} from "./transport.ts";
import type { Watch } from "./watchdog.ts";

/** The fast path: pooled, with HTTP/2 over TLS. */
export class FetchTransport implements Transport {
  readonly #clients = new Map<string, Deno.HttpClient>();

  constructor(private readonly tls: TlsFiles) {}

  async send(request: HttpRequest, proxy: URL | undefined, watch: Watch): Promise<WireResponse> {
    const headers = ownHeaders(request).map(([name, value]) => [name, toHeaderBytes(value)]);
    if (headerOf(request.headers, "user-agent") === undefined) {
      headers.push(["user-agent", USER_AGENT]);
    }
    const bytes = request.body && await wholeBody(request.body) as Uint8Array<ArrayBuffer>;
    // When a pooled connection closes before the answer, `fetch` sends the request again unasked,
    // which could repeat a payment. It cannot replay a Blob, and never retries a new connection.
    const mustNotRepeat = !isIdempotent(request);
    const body = !bytes?.length ? undefined : mustNotRepeat ? new Blob([bytes]) : bytes;
    const client = this.#client(request, proxy, !(mustNotRepeat && body === undefined));
    const response = await fetch(request.url.href, {
      method: request.method,
      headers,
      body,
      client,
      redirect: "manual",
      signal: watch.signal,
    });
    const encoding = response.headers.get("content-encoding");
    return {
      status: response.status,
      statusText: response.statusText,
      headers: response.headers,
      read: bodyReader(response, watch),
      isDecoded: encoding === null ||
        (/^(?:gzip|br)$/i.test(encoding) && asksToDecode(request)),
    };
  }

  close(): void {
    for (const client of this.#clients.values()) client.close();
    this.#clients.clear();
  }

  #client(
    { url, headers }: HttpRequest,
    proxy: URL | undefined,
    isPooled: boolean,
  ): Deno.HttpClient {
    const isSecure = url.protocol === "https:" || proxy?.protocol === "https:";
    // HTTP/2 takes the host from the URL, and servers refuse a Host header that disagrees.
    const allowHost = headerOf(headers, "host") !== undefined;
    const key = `${isSecure} ${allowHost} ${isPooled} ${proxy?.href}`;
    let client = this.#clients.get(key);
    if (client) return client;
    const { tls } = this;
    const settings = {
      allowHost,
      http2: !allowHost,
      poolMaxIdlePerHost: isPooled ? undefined : 0,
      proxy: proxy && proxySetting(proxy),
      ...(isSecure && { caCerts: tls.trusted }),
      ...(isSecure && tls.cert && { cert: tls.cert, key: tls.key }),
    };
    try {
      client = withoutProxyVariables(() => Deno.createHttpClient(settings));
    } catch (thrown) {
      throw inputError(`the TLS or proxy settings cannot be used: ${messageOf(thrown)}`);
    }
    this.#clients.set(key, client);
    return client;
  }
}

function proxySetting(proxy: URL): Deno.Proxy {
  const url = `${proxy.protocol}//${proxy.host}`;
  const login = loginOf(proxy);
  if (login === undefined) return { url };
  const [username, password] = login.split(/:(.*)/s);
  return { url, basicAuth: { username, password } };
}

function asksToDecode({ headers }: HttpRequest): boolean {
  return headerOf(headers, "range") === undefined &&
    headerOf(headers, "accept-encoding") !== "identity";
}
