import { joinBytes } from "../base/bytes.ts";
import { answerError, type BarbError } from "../base/error.ts";
import { formatSize } from "../base/units.ts";
import { fromHeaderBytes, fromUrlBytes } from "./header-bytes.ts";
import type { Header, ResponseHead } from "./request.ts";
import type { Channel } from "./wire/transport.ts";

export type { ResponseHead };

export const DEFAULT_MAX_BODY = 256 * 1024 * 1024;

const URL_HEADERS = new Set(["location", "content-location", "link"]);

/**
 * The next chunk of a body, or null at its end. A caller that will wait for the whole body gives the
 * `room` that it has, and may then get all of it in one chunk, or in chunks that lie end to end.
 */
export type ReadChunk = (room?: number) => Promise<Uint8Array | null>;

/** What a reader can do about a body that may never end. */
export interface Stream {
  /** Only for an open WebSocket. */
  readonly channel?: Channel;
  /** The reader has a limit of its own, so silence is no time-out. */
  isPatient: boolean;
  /** The reader has had all that it wants, and nobody should read on. */
  isLeft: boolean;
}

export interface HttpResponse extends ResponseHead {
  readonly stream: Stream;
  /** Reads the body, decompressed. */
  readonly read: ReadChunk;
  /** Takes the whole body in place of `read`, if that needs no waiting. */
  readonly takeWhole?: () => Uint8Array | undefined;
  /** The seconds that this attempt has waited for the network so far, with its redirects. */
  readonly networkTime: () => number;
  /** Every Set-Cookie line of this attempt, with its redirects, one byte a character. */
  readonly setCookies: readonly string[];
  /** Whether a failure while reading would lead to another attempt. */
  readonly canRetry: boolean;
  /** Whether the reader may ask for another attempt. */
  readonly canPoll: boolean;
  /** A 303 led here. */
  readonly isAfterSeeOther: boolean;
}

/** What the reader of a response says: this is the result, or why to send the request again. */
export type Verdict<Result> = { readonly done: Result } | { readonly again: string };

export function isErrorStatus(status: number): boolean {
  return status >= 400;
}

/** Whether a status fails a request that has no check of its status. */
export function failsByStatus({ status }: ResponseHead, options: { noFail?: boolean }): boolean {
  return isErrorStatus(status) && !options.noFail;
}

export function statusLine(
  { status, statusText }: Pick<ResponseHead, "status" | "statusText">,
): string {
  return `${status} ${statusText}`.trimEnd();
}

/** A header's value as text. It throws if a header that has one value came with two. */
export function responseHeader(head: ResponseHead, name: string): string | undefined {
  const lowerCaseName = name.toLowerCase();
  const values = head.headers.valuesOf(lowerCaseName);
  if (values.length === 0) return undefined;
  const conflict = values.length > 1 && headerConflict(head, lowerCaseName);
  if (conflict) throw answerError(conflict);
  // A comma would glue each cookie to the one before it, once the value is sent as `Cookie`.
  const bytes = values.join(lowerCaseName === "set-cookie" ? "; " : ", ");
  return URL_HEADERS.has(lowerCaseName) ? fromUrlBytes(bytes) : fromHeaderBytes(bytes);
}

/** What to say if a header that has one value came with two. */
export function headerConflict(head: ResponseHead, lowerCaseName: string): string | undefined {
  if (!head.headers.hasConflict(lowerCaseName)) return undefined;
  const [first, second] = head.headers.valuesOf(lowerCaseName)
    .map((value) => head.request.secrets.excerpt(fromHeaderBytes(value)));
  return `the answer has two ${lowerCaseName} headers that differ: ${first} and ${second}`;
}

export function responseHeaders(head: Pick<ResponseHead, "headers">): Header[] {
  return Array.from(head.headers, ([name, value]) => [name, fromHeaderBytes(value)]);
}

export function bodyLimitError(limit: number): BarbError {
  return answerError(
    `the response is larger than the limit of ${formatSize(limit)} for a body held in memory`,
    undefined,
    "raise it with --max-body, or leave the response unfiltered so that it streams",
  );
}

/** The same response, with each chunk that is read also shown to `onChunk`. */
export function tapped(
  response: HttpResponse,
  onChunk: (chunk: Uint8Array) => void | Promise<void>,
): HttpResponse {
  let hasEnded = false;
  const read = async (room?: number): Promise<Uint8Array | null> => {
    const chunk = hasEnded ? null : await response.read(room);
    hasEnded = chunk === null;
    if (chunk !== null) await onChunk(chunk);
    return chunk;
  };
  // A read that the reader gave up waiting for must end before the next begins.
  let last: Promise<Uint8Array | null> = Promise.resolve(null);
  const readInTurn = (room?: number): Promise<Uint8Array | null> => {
    last = last.then(() => read(room));
    return last;
  };
  return Object.create(response, {
    read: { value: readInTurn },
    takeWhole: { value: undefined },
  });
}

export async function readAll(read: ReadChunk, limit: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let chunk = await read(limit); chunk; chunk = await read()) {
    if ((size += chunk.length) > limit) throw bodyLimitError(limit);
    chunks.push(chunk);
  }
  return joinBytes(chunks);
}

/** The error for a status of 400 or more, with the start of the body if that is not printed. */
export function statusError(head: ResponseHead, bodyExcerpt?: string): BarbError {
  const { method, url } = head.request;
  const said = bodyExcerpt ? `: ${bodyExcerpt}` : "";
  return answerError(`${method} ${url.href} answered ${statusLine(head)}${said}`);
}

/** The value that the answer, or a redirect before it, last gave a cookie. */
export function cookieValue(head: HttpResponse, name: string): string | undefined {
  const pairs = head.setCookies.map((line) => /^([^=;]*)=([^;]*)/.exec(line));
  const found = pairs.findLast((pair) => pair?.[1].trim() === name);
  return found ? fromHeaderBytes(found[2].trim()) : undefined;
}
