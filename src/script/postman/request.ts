// Turns a request in Postman's form into the one that newman would send.
import { toBytes } from "../../base/bytes.ts";
import { inputError } from "../../base/error.ts";
import { basename } from "../../base/paths.ts";
import type { Span } from "../../base/source.ts";
import { multipartBody } from "../../flow/fill/multipart.ts";
import type { Content } from "../../flow/request-spec.ts";
import { boundaryOf, FORM_TYPE, typeOfFile } from "../../http/body/media-type.ts";
import { keepHeaderBytes } from "../../http/header-bytes.ts";
import { NetworkError } from "../../http/network-error.ts";
import { asGet } from "../../http/redirect.ts";
import {
  type FilePart,
  type FormField,
  type Header,
  headerOf,
  type HttpRequest,
  parseUrl,
  withoutHeaders,
} from "../../http/request.ts";
import { withoutComments } from "../../json/commented-json.ts";
import { type Fields, fieldsOf, isFields, recordsOf, stringOf } from "../../json/fields.ts";
import type { Scope } from "../../session/scope.ts";
import { withLogin } from "./login.ts";
import { parseQuery, strictlyEncoded, type UrlParts, urlParts, urlText } from "./url.ts";

export interface PostmanRequest {
  readonly method: string;
  readonly url: UrlParts;
  readonly header: readonly Fields[];
  readonly body?: Fields;
  readonly auth?: Fields;
  readonly description?: unknown;
}

export interface RequestContext {
  readonly scope: Scope;
  readonly at: Span;
  /** Postman's `protocolProfileBehavior`. */
  readonly behaviour: Fields;
  /** Undefined for a file that is to be left out. */
  upload(path: string): FilePart | undefined;
}

const BODILESS = new Set(["GET", "COPY", "HEAD", "PURGE", "UNLOCK"]);
const TYPES: Readonly<Record<string, string>> = {
  html: "text/html",
  json: "application/json",
  javascript: "application/javascript",
  xml: "application/xml",
};
const DEFAULT_HEADERS: readonly Header[] = [
  ["Cache-Control", "no-cache"],
  ["Accept-Encoding", "gzip, deflate, br"],
];

/** From any of the forms that a collection or a script may give it in. */
export function readRequest(given: unknown): PostmanRequest {
  const { method, url, header, body, auth, description } = isFields(given)
    ? given
    : { url: given } as Fields;
  return {
    method: stringOf(method ?? "GET").toUpperCase(),
    url: urlParts(url),
    header: readHeaders(header),
    body: typeof body === "string" ? { mode: "raw", raw: body } : isFields(body) ? body : undefined,
    auth: isFields(auth) && auth.type ? auth : undefined,
    description,
  };
}

function readHeaders(given: unknown): Fields[] {
  if (isFields(given)) return Object.entries(given).map(([key, value]) => ({ key, value }));
  const items = typeof given === "string" ? given.split(/\r?\n/) : [given].flat();
  return items.flatMap((item) => {
    if (typeof item !== "string") return isFields(item) ? [item] : [];
    const [, key, value] = /^([^:]*):?(.*)$/s.exec(item)!;
    return key.trim() ? [{ key: key.trim(), value: value.trim() }] : [];
  });
}

/** The request has been filled already. */
export async function toHttpRequest(
  given: PostmanRequest,
  context: RequestContext,
): Promise<HttpRequest> {
  const { scope: { secrets }, at, behaviour } = context;
  const { request, auth } = await withLogin(given, context.scope, at);
  const disabled = Object.entries(fieldsOf(behaviour.disabledSystemHeaders))
    .flatMap(([name, isOff]) => isOff ? name.toLowerCase() : []);
  let headers = enabled(request.header).filter(({ key }) => key)
    .map(({ key, value }): Header => [stringOf(key), String(value ?? "")]);
  const declared = headerOf(headers.toReversed(), "content-type");
  const hasBody = behaviour.disableBodyPruning || !BODILESS.has(request.method);
  const content = hasBody ? contentOf(request.body ?? {}, declared, context) : undefined;
  if (content?.type && content.type !== declared && !disabled.includes("content-type")) {
    headers = [...withoutHeaders(headers, /^content-type$/i), ["Content-Type", content.type]];
  }
  for (const header of DEFAULT_HEADERS) {
    const name = header[0].toLowerCase();
    if (!disabled.includes(name) && headerOf(headers, name) === undefined) headers.push(header);
  }
  return {
    method: request.method,
    url: auth ? urlOf(request.url, at) : exactUrl(request.url, at, behaviour),
    headers,
    body: content?.parts,
    form: content?.form,
    omitted: ["accept-language", ...disabled],
    skipsCookieJar: behaviour.disableCookies === true,
    needsHttp1: true,
    cookieRule: { keepsOwn: true },
    onRedirect: redirectRule(behaviour),
    auth,
    secrets,
  };
}

/** Of two spellings of a name, newman sends only the later one. Its values are Latin-1. */
export function withWireHeaders(request: HttpRequest, at: Span): HttpRequest {
  const names = new Set(request.headers.map(([name]) => name));
  const kept = new Map(Array.from(names, (name) => [name.toLowerCase(), name]));
  const headers = request.headers.filter(([name]) => kept.get(name.toLowerCase()) === name)
    .map(([name, value]): Header => {
      if (!/[^\t -~\x80-\xff]/.test(value)) return [name, keepHeaderBytes(value)];
      const message = `the header ${name} holds a control character, or one outside Latin-1`;
      throw inputError(message, at, "newman does not send that either");
    });
  return { ...request, headers };
}

export function enabled(list: unknown): Fields[] {
  return recordsOf(list).filter(({ disabled }) => !disabled);
}

function urlOf(parts: UrlParts, at: Span): URL {
  const unset = /\{\{(.*?)\}\}/.exec([parts.protocol, parts.host, parts.port].join())?.[1];
  if (unset !== undefined) {
    const hint = `pass the environment with -e FILE.json, or --var ${unset}=VALUE`;
    throw inputError(`the URL's host needs {{${unset}}}, which is not set`, at, hint);
  }
  const text = urlText({ ...parts, protocol: parts.protocol ?? "http", hash: undefined });
  // A parser would drop these, where newman encodes them.
  return parseUrl(text.replace(/[\t\r\n ]/g, encodeURIComponent), at);
}

/** newman keeps `.` and `..` in a path, and can be told to encode only what HTTP cannot carry. */
function exactUrl(parts: UrlParts, at: Span, { disableUrlEncoding }: Fields): URL {
  const url = urlOf(parts, at);
  const { path = [], query, variable } = parts;
  const encoded = (text: string, more: RegExp): string => {
    const sendable = text.toWellFormed().replace(/[^!-~]+/g, encodeURIComponent);
    return disableUrlEncoding ? sendable : sendable.replace(more, strictlyEncoded);
  };
  const href = url.href.slice(0, url.href.indexOf("/", url.protocol.length + 2)) +
    encoded(urlText({ path, variable, query: [] }), /["<>`{}]/g) +
    encoded(urlText({ query, variable }), /["'<>]/g);
  return href === url.href ? url : Object.defineProperty(url, "href", { value: href });
}

/** Any method becomes GET, but for a 307 or a 308, and the server is told where it came from. */
function redirectRule(behaviour: Fields): HttpRequest["onRedirect"] {
  return (next, { status, request: { url } }) => {
    const left = Number(behaviour.maxRedirects ?? Infinity);
    if (left < 1) throw new NetworkError(next, "more redirects than maxRedirects allows", "final");
    const keepsMethod = behaviour.followOriginalHttpMethod || status > 303 ||
      next.method === "HEAD";
    const request = keepsMethod ? next : asGet(next);
    // A key in the query stays with its origin.
    const isSafe = url.origin === next.url.origin || !next.secrets.appearsIn(url.href);
    const headers: readonly Header[] = behaviour.removeRefererHeaderOnRedirect || !isSafe
      ? request.headers
      : [...withoutHeaders(request.headers, /^referer$/i), ["Referer", url.href]];
    return {
      ...request,
      headers,
      onRedirect: redirectRule({ ...behaviour, maxRedirects: left - 1 }),
    };
  };
}

function contentOf(
  body: Fields,
  declared: string | undefined,
  context: RequestContext,
): Content | undefined {
  const mode = stringOf(body.mode).toLowerCase();
  if (body.disabled || !mode) return undefined;
  if (mode === "urlencoded") return encodedForm(body.urlencoded, declared);
  if (mode === "formdata") return multipartForm(enabled(body.formdata), declared, context);
  if (mode === "graphql") return graphql(fieldsOf(body.graphql), declared);
  if (mode === "file") {
    const { src, content } = isFields(body.file) ? body.file : { src: body.file } as Fields;
    const part = src
      ? context.upload(stringOf(src))
      : content
      ? Uint8Array.fromBase64(stringOf(content))
      : undefined;
    const type = declared ?? (src ? plainTypeOf(stringOf(src)) : undefined);
    return part && { type, parts: [part] };
  }
  if (!body.raw) return undefined;
  const language = stringOf(fieldsOf(fieldsOf(body.options).raw).language);
  const isJson = language
    ? language === "json"
    : /^application\/(?:\S+\+)?json/.test(declared ?? "");
  const text = stringOf(body.raw);
  const type = declared ?? (Object.hasOwn(TYPES, language) ? TYPES[language] : "text/plain");
  return { type, parts: [toBytes(isJson ? withoutComments(text) : text)] };
}

/** Fields of one name go together, in the place of the first. */
function encodedForm(given: unknown, declared: string | undefined): Content | undefined {
  const fields = enabled(typeof given === "string" ? parseQuery(given) : given);
  if (fields.length === 0) return undefined;
  const encode = (value: unknown): string =>
    strictlyEncoded(typeof value === "object" ? "" : stringOf(value));
  const text = Object.values(Object.groupBy(fields, ({ key }) => stringOf(key))).flat()
    .map((field) => `${encode(field!.key)}=${encode(field!.value)}`).join("&");
  return { type: declared?.startsWith(FORM_TYPE) ? declared : FORM_TYPE, parts: [toBytes(text)] };
}

function multipartForm(
  fields: readonly Fields[],
  declared: string | undefined,
  { upload }: RequestContext,
): Content | undefined {
  const form = fields.flatMap(
    ({ key, value, type: kind, src, contentType, fileName }): FormField[] => {
      const name = stringOf(key);
      const type = stringOf(contentType);
      if (kind !== "file") return [{ name, text: stringOf(value), ...type && { type } }];
      const paths = [src].flat().filter(Boolean).map(stringOf);
      return (paths.length > 0 ? paths : [""]).flatMap((path) => {
        const content = path ? upload(path) : Uint8Array.fromBase64(stringOf(value));
        const called = stringOf(fileName ?? basename(path));
        return content
          ? { name, path, fileName: called, type: type || (called && plainTypeOf(called)), content }
          : [];
      });
    },
  );
  if (form.length === 0) return undefined;
  const given = declared?.startsWith("multipart/form-data;") ? boundaryOf(declared) : undefined;
  const boundary = given ?? `barb-${crypto.randomUUID()}`;
  const type = given ? declared : `multipart/form-data; boundary=${boundary}`;
  return { type, parts: multipartBody(form, boundary), form };
}

/** Variables that are text are pasted as they are. */
function graphql(
  { query, operationName, variables }: Fields,
  declared?: string,
): Content | undefined {
  if (query === undefined && variables === undefined) return undefined;
  const members = Object.entries({ query, operationName, variables }).flatMap(([key, value]) => {
    const text = key === "variables" && typeof value === "string" ? value : JSON.stringify(value);
    return text ? `"${key}":${text}` : [];
  });
  return { type: declared ?? TYPES.json, parts: [toBytes(`{${members.join(",")}}`)] };
}

function plainTypeOf(path: string): string {
  return typeOfFile(path).split(";")[0];
}
