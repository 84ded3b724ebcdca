import { toBase64, toBytes, toText } from "../base/bytes.ts";
import { inputError } from "../base/error.ts";
import { lookalikeHint } from "../base/lookalikes.ts";
import type { Span } from "../base/source.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { Auth } from "./auth.ts";

export const METHODS: readonly string[] = [
  "GET",
  "POST",
  "PUT",
  "DELETE",
  "PATCH",
  "HEAD",
  "OPTIONS",
];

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
  | { readonly name: string; readonly text: string }
  | {
    readonly name: string;
    readonly path: string;
    readonly fileName: string;
    readonly type: string;
  };

export interface HttpRequest {
  readonly method: string;
  readonly url: URL;
  readonly headers: readonly Header[];
  readonly body?: readonly BodyPart[];
  /** The fields that a multipart body was made from, for `--curl`. */
  readonly form?: readonly FormField[];
  /** The default headers to leave out, in lower case. */
  readonly omitted?: readonly string[];
  readonly auth?: Auth;
  /** What must not be logged, or follow a redirect to another origin. */
  readonly secrets: Secrets;
}

export const HEADER_NAME = /^[!#$%&'*+\-.^_`|~\w]+$/;

export function headerOf(headers: readonly Header[], lowerCaseName: string): string | undefined {
  return headers.find(([name]) => name.toLowerCase() === lowerCaseName)?.[1];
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

export function parseUrl(text: string, at?: Span): URL {
  const url = /^\s*https?:\/\/[^/\\]/i.test(text) ? URL.parse(text) : null;
  if (url) return url;
  const isHttp = /^\s*https?:\/\//i.test(text);
  throw inputError(
    isHttp ? `not a valid URL: ${text}` : `not an http or https URL: ${text}`,
    at,
    lookalikeHint(text) ??
      (isHttp ? "check the host and the port" : "start it with http:// or https://"),
  );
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

/** Headers travel as one byte a character, so other text is spelled as its UTF-8 bytes. */
export function toHeaderBytes(text: string): string {
  if (!/[\u0080-\uffff]/.test(text)) return text;
  return Array.from(toBytes(text), (byte) => String.fromCharCode(byte)).join("");
}

export function fromHeaderBytes(bytes: string): string {
  if (!/[\u0080-\u00ff]/.test(bytes)) return bytes;
  const text = toText(Uint8Array.from(bytes, (character) => character.charCodeAt(0)));
  return text.includes("\ufffd") ? bytes : text;
}

/** Text that is equal for two requests exactly when they ask for the same thing. */
export function identityOf({ method, url, headers, body = [], form }: HttpRequest): string {
  // A multipart body differs each time by its boundary, so its fields stand for it.
  const content = form ?? body.map((part) => part instanceof Uint8Array ? part.toBase64() : part);
  const named = form ? withoutHeaders(headers, /^content-type$/i) : headers;
  return JSON.stringify([method, url.href.split("#", 1)[0], named, content]);
}
