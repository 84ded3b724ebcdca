// What the two protocols share: the headers that go out, and the shape of what comes back.
import { inputError } from "../../base/error.ts";
import { VERSION } from "../../base/version.ts";
import type { BodySample } from "../body/body-sample.ts";
import { toHeaderBytes } from "../header-bytes.ts";
import { expectsContent, isIdempotentMethod } from "../methods.ts";
import { type Header, HEADER_NAME, headerOf, type HttpRequest, sizeOf } from "../request.ts";
import type { ResponseHeaders } from "../response-headers.ts";

export const USER_AGENT = `barb/${VERSION}`;

const ABOUT_THE_CONNECTION = /^(?:connection|keep-alive|proxy-connection|upgrade|http2-settings)$/;

/** A body as it comes off the wire. */
export interface WireBody {
  /** The next chunk, which the caller may keep; null at the end. `room` is `ReadChunk`'s. */
  read(room?: number): Promise<Uint8Array | null>;
  /** Whether all of it is here, so that no `read` will wait. */
  readonly hasArrived: boolean;
  /** Once it has arrived: all that has not been read. */
  takeRest(): Uint8Array;
}

/** The close frame of a server. */
export interface Closing {
  /** 1005 if it had none. */
  readonly code: number;
  readonly reason: string;
}

/** The sending side of a WebSocket, whose messages are the chunks of its answer's body. */
export interface Channel {
  readonly closing?: Closing;
  /** Set if the start of what is sent is wanted for showing. */
  sent?: BodySample;
  /** Comes before the first read. `limit` is the most bytes of a message. */
  open(limit: number): void;
  /** As text if it is text. False if the connection took no more; a read then tells why. */
  send(message: Uint8Array): Promise<boolean>;
  /** Closes with 1000, and waits a short time, or so many seconds, for the server to do so too. */
  close(seconds?: number): Promise<void>;
}

export interface WireResponse {
  readonly status: number;
  readonly headers: ResponseHeaders;
  /** The compressions of Transfer-Encoding, in the order in which they were applied. */
  readonly transferCodings?: readonly string[];
  readonly body: WireBody;
  readonly channel?: Channel;
}

/** Whether carrying a request out twice does no more than carrying it out once. */
export function isIdempotent({ method, headers }: HttpRequest): boolean {
  return isIdempotentMethod(method) || Boolean(headerOf(headers, "idempotency-key"));
}

/** Every header that goes out, in order. Given its own result, it adds nothing. */
export function wireHeaders(
  request: HttpRequest,
  isHttp2: boolean = request.isHttp2 === true,
): Header[] {
  const { method, url, headers, body, omitted } = request;
  const sent: Header[] = [];
  const addDefault = (name: string, lowerCaseName: string, value: string): void => {
    if (omitted?.includes(lowerCaseName)) return;
    if (headerOf(headers, lowerCaseName) === undefined) sent.push([name, value]);
  };
  addDefault("Host", "host", url.host);
  addDefault("User-Agent", "user-agent", USER_AGENT);
  addDefault("Accept", "accept", "*/*");
  addDefault("Accept-Language", "accept-language", "*");
  const codings = headerOf(headers, "range") === undefined ? "gzip,br" : "identity";
  addDefault("Accept-Encoding", "accept-encoding", codings);
  addOwnHeaders(headers, sent);
  const size = body ? sizeOf(body) : 0;
  if (size > 0 || (expectsContent(method) && !omitted?.includes("content-length"))) {
    sent.push(["Content-Length", String(size)]);
  }
  return isHttp2 ? forHttp2(sent) : sent;
}

/** barb frames the body itself, and cookies share one line. */
function addOwnHeaders(headers: readonly Header[], sent: Header[]): void {
  let cookieAt: number | undefined;
  for (const header of headers) {
    const name = header[0].toLowerCase();
    if (name === "content-length" || name === "transfer-encoding") continue;
    if (name === "cookie" && cookieAt !== undefined) {
      sent[cookieAt] = [sent[cookieAt][0], `${sent[cookieAt][1]}; ${header[1]}`];
      continue;
    }
    if (name === "cookie") cookieAt = sent.length;
    sent.push(header);
  }
}

/** RFC 9113, section 8.2. */
function forHttp2(headers: readonly Header[]): Header[] {
  const sent: Header[] = [];
  for (const [spelled, padded] of headers) {
    const name = spelled.toLowerCase();
    const value = padded.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
    if (name === "te" ? value !== "trailers" : ABOUT_THE_CONNECTION.test(name)) continue;
    // It travels as :authority, ahead of the others.
    if (name === "host") sent.unshift([name, value]);
    else sent.push([name, value]);
  }
  return sent;
}

/** A header's value as bytes. This is the last guard against one that would end its line. */
export function fieldValue([name, value]: Header): string {
  if (!HEADER_NAME.test(name)) {
    throw inputError(`${JSON.stringify(name)} cannot be a header's name`);
  }
  if (!/[^ -~]/.test(value)) return value;
  if (/[\r\n\0]/.test(value)) {
    throw inputError(`the value of the header ${name} holds a line break or a zero byte`);
  }
  return toHeaderBytes(value);
}

/** The path and the query. `url.search` would lose a question mark with nothing after it. */
export function targetOf({ href }: URL): string {
  const fragmentAt = href.indexOf("#");
  return href.slice(
    href.indexOf("/", href.indexOf(":") + 3),
    fragmentAt < 0 ? undefined : fragmentAt,
  );
}
