// From a filled request to the bytes that Bruno's HTTP library, axios, sends, and back from an answer.
import { toBytes } from "../../base/bytes.ts";
import { inputError } from "../../base/error.ts";
import { basename } from "../../base/paths.ts";
import type { Span } from "../../base/source.ts";
import { multipartOf } from "../../collection/uploads.ts";
import type { Reply } from "../../collection/visit.ts";
import { boundaryOf, FORM_TYPE, typeOfFile } from "../../http/body/media-type.ts";
import { keepHeaderBytes } from "../../http/header-bytes.ts";
import {
  type BodyPart,
  type FilePart,
  type FormField,
  type Header,
  type HttpRequest,
  loginOf,
  parseUrl,
} from "../../http/request.ts";
import { Json } from "../../json/json.ts";
import { isFields, recordsOf, stringOf } from "../../json/fields.ts";
import type { Answer, Draft } from "../../script/bruno/protocol.ts";
import type { Secrets } from "../../vars/secrets.ts";
import { headerIn, mediaTypeOf } from "./draft.ts";

export type Message = Pick<Draft, "method" | "url" | "headers" | "data" | "file" | "base64">;

export interface Sender {
  readonly at: Span;
  readonly secrets: Secrets;
  upload(path: string): FilePart;
  /** The default headers to leave out. */
  readonly omitted?: readonly string[];
  /** Text that is called JSON goes as it is, also if it is not JSON. */
  readonly keepsJsonText?: boolean;
}

interface Content {
  readonly body?: readonly BodyPart[];
  readonly form?: readonly FormField[];
  /** Replaces the request's own. */
  readonly type?: string;
  readonly defaultType?: string;
}

const ACCEPT = "application/json, text/plain, */*";
/** Node keeps only the first of these, and joins the values of any other header. */
const SINGLE = new Set(
  ("age authorization content-length content-type etag expires from host if-modified-since " +
    "if-unmodified-since last-modified location max-forwards proxy-authorization referer retry-after " +
    "server user-agent").split(" "),
);

export function httpRequestOf(message: Message, sender: Sender): HttpRequest {
  const { at, secrets } = sender;
  const method = String(message.method).toUpperCase();
  const url = parseUrl(message.url.replace(/^[^?#]*/, (start) => start.replaceAll("\\", "/")), at);
  const unset = /\{\{.*?\}\}/.exec(url.hostname) && /\{\{.*?\}\}/.exec(message.url)?.[0];
  if (unset) throw inputError(`the URL has no host, since ${unset} is not set`, at);
  // `URL` allows braces in a host, and a proxy might answer for it.
  if (/[{}]/.test(url.hostname)) {
    throw inputError("the URL's host has a brace", at, "write a variable as {{name}}");
  }
  const { body, form, type, defaultType } = contentOf(message, sender);
  // Of two spellings of a name, the first stays and the last gives the value.
  const fields = new Map<string, [string, unknown]>([["accept", ["Accept", ACCEPT]]]);
  const set = (name: string, value: unknown): unknown =>
    fields.set(name.toLowerCase(), [fields.get(name.toLowerCase())?.[0] ?? name, value]);
  for (const [name, value] of Object.entries(message.headers)) set(name.trim(), value);
  const fallback = defaultType ?? (/^P(?:OST|UT|ATCH)$/.test(method) ? FORM_TYPE : undefined);
  if (type ?? !fields.has("content-type")) set("Content-Type", type ?? fallback);
  for (const name of sender.omitted ?? []) set(name, null);
  if (loginOf(url) !== undefined) fields.delete("authorization");
  const { headers, omitted } = splitFields(fields, headerText);
  omitted.unshift("accept-language");
  return { method, url, headers, body, form, omitted, needsHttp1: true, secrets };
}

/** The headers that go out, and those that are turned off. `fields` is by lower-case name. */
export function splitFields(
  fields: ReadonlyMap<string, readonly [name: string, value: unknown]>,
  textOf: (value: unknown) => string,
): { headers: Header[]; omitted: string[] } {
  const headers: Header[] = [];
  const omitted: string[] = [];
  for (const [key, [name, value]] of fields) {
    if (value !== null && value !== undefined && value !== false) {
      for (const item of [value].flat()) headers.push([name, textOf(item)]);
    } else if (key !== "host" && key !== "content-length") omitted.push(key);
  }
  return { headers, omitted };
}

/** axios sends Latin-1, and drops any other character. */
function headerText(value: unknown): string {
  const bytes = String(value).replace(/[^\t\x20-\x7e\x80-\xff]/g, "");
  return keepHeaderBytes(bytes.replace(/^[ \t]+|[ \t]+$/g, ""));
}

function contentOf(message: Message, sender: Sender): Content {
  const { data, file, base64 } = message;
  if (file !== undefined) return { body: [sender.upload(file)] };
  if (base64 !== undefined) return { body: [Uint8Array.fromBase64(base64)] };
  const mediaType = mediaTypeOf(message);
  const contentType = headerIn(message, "content-type") ?? "";
  const text = (value: string): Content => ({ body: [toBytes(value)] });
  if (data === undefined) return {};
  if (typeof data !== "string" && mediaType === FORM_TYPE) return text(formText(data));
  if (typeof data !== "string" && mediaType.startsWith("multipart/")) {
    const given = boundaryOf(contentType);
    const boundary = given ?? "-".repeat(26) + crypto.getRandomValues(new Uint8Array(12)).toHex();
    const { parts, form } = multipartOf(formFields(data, sender), boundary);
    const type = given ? contentType : `${contentType}; boundary=${boundary}`;
    return form?.length ? { body: parts, form, type } : { type };
  }
  const isJson = contentType.includes("application/json");
  if (typeof data === "string") {
    if (!isJson || sender.keepsJsonText) return text(data);
    // What is not JSON becomes a JSON string.
    return text(Json.parse(data) ? data.trim() : JSON.stringify(data));
  }
  if (isJson || (typeof data === "object" && data !== null)) {
    return { ...text(JSON.stringify(data)), defaultType: "application/json" };
  }
  if (!data) return {};
  throw inputError(`the body must be text or an object, and not ${data}`, sender.at);
}

function formText(data: unknown): string {
  if (!Array.isArray(data)) {
    return pairsOf(data).map((pair) => pair.map(escaped).join("=")).join("&");
  }
  const pairs = recordsOf(data).map(({ name, value }) => [String(name), String(value ?? "")]);
  return String(new URLSearchParams(pairs));
}

/** As RFC 3986 has it. */
export function escaped(text: string): string {
  return encodeURIComponent(text.toWellFormed())
    .replace(/[!'()*]/g, (it) => `%${it.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** A member becomes `name[member]`, and a list repeats its name, with `listMark` after it. */
export function pairsOf(value: unknown, listMark = "", name = ""): [string, string][] {
  if (Array.isArray(value)) return value.flatMap((it) => pairsOf(it, listMark, name + listMark));
  if (!isFields(value)) return name ? [[name, stringOf(value)]] : [];
  return Object.entries(value)
    .flatMap(([key, member]) => pairsOf(member, listMark, name ? `${name}[${key}]` : key));
}

function formFields(data: unknown, sender: Sender): FormField[] {
  return recordsOf(data).flatMap(({ name: given, type, value, contentType }) =>
    [value ?? []].flat().flatMap((item): FormField[] => {
      const [name, text, ownType] = [given, item, contentType].map(stringOf);
      if (type === "text") return [{ name, text, ...ownType && { type: ownType } }];
      if (type !== "file") return [];
      const content = sender.upload(text.trim());
      const { path } = content;
      return [{
        name,
        path,
        fileName: basename(path),
        type: ownType || typeOfFile(path).split(";")[0],
        content,
      }];
    })
  );
}

export function answerOf(reply: Reply, keepsText = false): Answer {
  const headers = new Map<string, string | string[]>();
  for (const [given, value] of reply.headers) {
    const name = given.toLowerCase();
    const old = headers.get(name);
    if (name === "set-cookie") headers.set(name, [old ?? [], value].flat());
    else if (old === undefined) headers.set(name, value);
    else if (!SINGLE.has(name)) {
      headers.set(name, `${old}${name === "cookie" ? ";" : ","} ${value}`);
    }
  }
  // The body has been unpacked.
  if (/^(?:(?:x-)?gzip|deflate|br)$/i.test(String(headers.get("content-encoding")))) {
    headers.delete("content-encoding");
  }
  const { status, statusText, milliseconds: responseTime, request: { url } } = reply;
  return {
    status,
    statusText,
    headers: Object.fromEntries(headers),
    [keepsText ? "data" : "text"]: reply.text.replace(/^\uFEFF/, ""),
    size: reply.body.length,
    responseTime,
    // Bruno leaves the port out.
    url: `${url.protocol}//${url.hostname}${url.pathname}${url.search}`,
  };
}
