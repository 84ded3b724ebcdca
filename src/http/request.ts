import { toBase64 } from "../base/bytes.ts";
import { inputError } from "../base/error.ts";
import { lookalikeHint } from "../base/lookalikes.ts";
import type { Span } from "../base/source.ts";
import type { Secrets } from "../vars/secrets.ts";
import { fromHeaderBytes } from "./header-bytes.ts";
import type { ResponseHeaders } from "./response-headers.ts";
import type { Timing } from "./timing.ts";

export { fromHeaderBytes, HEADER_NAME, toHeaderBytes } from "./header-bytes.ts";

/** A header's name and value. */
export type Header = readonly [name: string, value: string];

/** A file that is sent as it is, without being held in memory. */
export interface FilePart {
  readonly path: string;
  readonly size: number;
}

export type BodyPart = Uint8Array | FilePart;

/** One field of a multipart form. */
export type FormField =
  | { readonly name: string; readonly text: string; readonly type?: string }
  | {
    readonly name: string;
    readonly path: string;
    readonly fileName: string;
    readonly type: string;
    readonly content: BodyPart;
  };

export interface HttpRequest {
  readonly method: string;
  readonly url: URL;
  readonly headers: readonly Header[];
  readonly body?: readonly BodyPart[];
  /** The body of a WebSocket's request, which goes out as its first message. */
  readonly opening?: readonly BodyPart[];
  /** The fields that a multipart body was made from, for `--curl`. */
  readonly form?: readonly FormField[];
  /** The default headers to leave out, in lower case. */
  readonly omitted?: readonly string[];
  readonly auth?: Auth;
  /** The run's cookies are neither sent with it nor taken from its answer. */
  readonly skipsCookieJar?: boolean;
  /**
   * For another tool's rules: the jar's cookies follow the request's own, or replace them. If the
   * jar has none, those go that went `last`, before a redirect.
   */
  readonly cookieRule?: { readonly keepsOwn: boolean; readonly last?: string };
  /** For another tool's rules: the request to send in place of `next`. It may throw. */
  readonly onRedirect?: (next: HttpRequest, head: ResponseHead) => HttpRequest;
  /** The answer goes to this file unread: byte for byte, or else laid out if it is text. */
  readonly savedAs?: { readonly path: string; readonly isExact: boolean };
  /** Set on the request of an answer that came over HTTP/2, which spells headers its own way. */
  readonly isHttp2?: boolean;
  /** For a tool that speaks no HTTP/2, whose scripts read header names as the server spells them. */
  readonly needsHttp1?: boolean;
  /** In place of barb's limit: after so many redirects, the next one is the answer. */
  readonly mostRedirects?: number;
  /** What must not be logged, or follow a redirect to another origin. */
  readonly secrets: Secrets;
}

export interface ResponseHead {
  /** The request that this answers: the last one, after redirects, with its cookies. */
  readonly request: HttpRequest;
  readonly status: number;
  readonly statusText: string;
  readonly headers: ResponseHeaders;
  /** The figures of this exchange. They are complete once its body has been read. */
  readonly timing: Timing;
}

/** A login that takes part in each attempt of one request. It stays with the request's origin. */
export interface Auth {
  /** Gets what signing needs, such as a token. It runs first, and again after each challenge. */
  prepare?(): Promise<void>;
  /** Signs one attempt, which already has its cookies and default headers. */
  sign(request: HttpRequest): HttpRequest | Promise<HttpRequest>;
  /** Whether this answer calls for sending once more. `isExpected`: a check wants its status. */
  challenge?(head: ResponseHead, isExpected: boolean): boolean;
}

export function headerOf(headers: readonly Header[], lowerCaseName: string): string | undefined {
  for (const [name, value] of headers) {
    if (name.length === lowerCaseName.length && name.toLowerCase() === lowerCaseName) return value;
  }
  return undefined;
}

export function withoutHeaders(headers: readonly Header[], names: RegExp): Header[] {
  return headers.filter(([name]) => !names.test(name));
}

export function sizeOf(body: readonly BodyPart[]): number {
  return body.reduce(
    (size, part) => size + (part instanceof Uint8Array ? part.length : part.size),
    0,
  );
}

/** `protocol` would cut a new string each time, and every request asks this more than once. */
export function isWebSocket({ href }: URL): boolean {
  return href[0] === "w" && /^wss?:/.test(href);
}

export function usesTls({ protocol }: URL): boolean {
  return protocol === "https:" || protocol === "wss:";
}

/** Like `parseUrl`, but it takes a WebSocket's URL too. */
export function parseRequestUrl(text: string, at?: Span): URL {
  if (!/^\s*wss?:\/\//i.test(text)) return parseUrl(text, at);
  const url = /^\s*wss?:\/\/[^/\\]/i.test(text) ? URL.parse(keepBackslashes(text)) : null;
  if (url) return url;
  throw inputError(`not a valid URL: ${text}`, at, "check the host and the port");
}

export function parseUrl(text: string, at?: Span): URL {
  const url = /^\s*https?:\/\/[^/\\]/i.test(text) ? URL.parse(keepBackslashes(text)) : null;
  if (url) return url;
  const isHttp = /^\s*https?:\/\//i.test(text);
  throw inputError(
    isHttp ? `not a valid URL: ${text}` : `not an http or https URL: ${text}`,
    at,
    lookalikeHint(text) ??
      (isHttp ? "check the host and the port" : "start it with http:// or https://"),
  );
}

/** A browser, and so `URL`, reads a backslash before the query as a slash. */
export function keepBackslashes(url: string): string {
  if (!url.includes("\\")) return url;
  return url.replace(/^[^?#]*/, (start) => start.replaceAll("\\", "%5C"));
}

export function basicAuthorization(login: string, secrets: Secrets): Header {
  const encoded = toBase64(login);
  secrets.add(encoded);
  if (login.includes(":")) secrets.add(login.slice(login.indexOf(":") + 1));
  return ["Authorization", `Basic ${encoded}`];
}

/** The `user:password` of a URL, decoded; undefined if it has none. */
export function loginOf(url: URL): string | undefined {
  if (!url.username && !url.password) return undefined;
  const bytes = `${url.username}:${url.password}`
    .replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  return fromHeaderBytes(bytes);
}

/** Moves a URL's login into a header, where the rules for credentials apply to it. */
export function withLoginAsHeader(request: HttpRequest): HttpRequest {
  const login = request.url.href.includes("@") ? loginOf(request.url) : undefined;
  if (login === undefined) return request;
  const url = new URL(request.url);
  url.username = url.password = "";
  const header = basicAuthorization(login, request.secrets);
  const isSet = headerOf(request.headers, "authorization") !== undefined;
  return { ...request, url, headers: isSet ? request.headers : [...request.headers, header] };
}

/**
 * Text that is equal for two requests exactly when they ask for the same thing. Of a file
 * it has only the name.
 */
export function identityOf({ method, url, headers, body = [], form }: HttpRequest): string {
  // A multipart body differs each time by its boundary, so its fields stand for it.
  const fields = form?.map((field) => ({ ...field, content: undefined }));
  const content = fields ?? body.map((part) => part instanceof Uint8Array ? part.toBase64() : part);
  const named = form ? withoutHeaders(headers, /^content-type$/i) : headers;
  return JSON.stringify([method, url.href.split("#", 1)[0], named, content]);
}

/** The name of the site that a request is for: that of its own Host header, or else its URL's. */
export function hostnameOf({ url, headers }: HttpRequest): string {
  const host = headerOf(headers, "host")?.trim();
  const isPlain = host && !/[/\\?#@]/.test(host);
  return (isPlain && URL.parse(`http://${host}`)?.hostname) || url.hostname;
}
