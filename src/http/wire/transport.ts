import { VERSION } from "../../base/version.ts";
import { type Header, headerOf, type HttpRequest, sizeOf, withoutHeaders } from "../request.ts";
import type { ReadChunk } from "../response.ts";
import type { Watch } from "./watchdog.ts";

export const USER_AGENT = `barb/${VERSION}`;

const REWRITTEN = /^(?:content-length|transfer-encoding|cookie)$/i;

export interface WireResponse {
  readonly status: number;
  readonly statusText: string;
  readonly headers: Headers;
  readonly read: ReadChunk;
  /** Whether `read` has already undone the Content-Encoding. */
  readonly isDecoded: boolean;
}

/** Sends one request once. Redirects, retries, cookies and decoding are the engine's. */
export interface Transport {
  send(request: HttpRequest, proxy: URL | undefined, watch: Watch): Promise<WireResponse>;
  close(): void;
}

/** Whether carrying a request out twice does no more than carrying it out once. */
export function isIdempotent({ method, headers }: HttpRequest): boolean {
  return (method !== "POST" && method !== "PATCH") || Boolean(headerOf(headers, "idempotency-key"));
}

/** The request's headers as they are sent: barb frames the body, and cookies share one line. */
export function ownHeaders({ headers }: HttpRequest): readonly Header[] {
  if (!headers.some(([name]) => REWRITTEN.test(name))) {
    return headers;
  }
  const others = withoutHeaders(headers, REWRITTEN);
  const cookies = headers.filter(([name]) => /^cookie$/i.test(name));
  if (cookies.length === 0) return others;
  return [...others, [cookies[0][0], cookies.map(([, value]) => value).join("; ")]];
}

/** Every header that goes out. The defaults are those that `fetch` adds and cannot be kept from. */
export function wireHeaders(request: HttpRequest): Header[] {
  const { method, url, headers, body } = request;
  const defaults: Header[] = [
    ["Host", url.host],
    ["User-Agent", USER_AGENT],
    ["Accept", "*/*"],
    ["Accept-Language", "*"],
    ["Accept-Encoding", headerOf(headers, "range") === undefined ? "gzip,br" : "identity"],
  ];
  const sent = [
    ...defaults.filter(([name]) => headerOf(headers, name.toLowerCase()) === undefined),
    ...ownHeaders(request),
  ];
  const size = body ? sizeOf(body) : 0;
  if (size > 0 || method === "POST" || method === "PUT") {
    sent.push(["Content-Length", String(size)]);
  }
  return sent;
}
