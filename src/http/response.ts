import { joinBytes } from "../base/bytes.ts";
import { answerError, type BarbError } from "../base/error.ts";
import { formatSize } from "../base/units.ts";
import { fromHeaderBytes, type Header, type HttpRequest } from "./request.ts";

export const DEFAULT_MAX_BODY = 256 * 1024 * 1024;

/**
 * The next chunk of a body, or null at its end. A caller that will wait for the whole body gives the
 * `room` that it has, and may then get all of it in one chunk.
 */
export type ReadChunk = (room?: number) => Promise<Uint8Array | null>;

export interface ResponseHead {
  /** The request that this answers: the last one, after redirects, with its cookies. */
  readonly request: HttpRequest;
  readonly status: number;
  readonly statusText: string;
  readonly headers: Headers;
}

export interface HttpResponse extends ResponseHead {
  /** Reads the body, decompressed. */
  readonly read: ReadChunk;
  /** Whether a failure while reading would lead to another attempt. */
  readonly canRetry: boolean;
  /** Whether the reader may throw `NotYet` to ask again. */
  readonly canPoll: boolean;
  /** The reader sets this once it has passed on part of the body, which rules out a retry. */
  isCommitted: boolean;
}

/** Thrown by the reader of a response that is not the awaited one. */
export class NotYet extends Error {}

export function statusLine({ status, statusText }: ResponseHead): string {
  return `${status} ${statusText}`.trimEnd();
}

export function responseHeader(head: ResponseHead, name: string): string | undefined {
  // A comma would glue each cookie to the one before it, once the value is sent as `Cookie`.
  const cookies = name.toLowerCase() === "set-cookie" ? head.headers.getSetCookie() : [];
  const value = cookies.length > 1 ? cookies.join("; ") : head.headers.get(name);
  return value === null ? undefined : fromHeaderBytes(value);
}

export function responseHeaders(head: ResponseHead): Header[] {
  return Array.from(head.headers, ([name, value]) => [name, fromHeaderBytes(value)]);
}

export function bodyLimitError(limit: number): BarbError {
  return answerError(
    `the response is larger than the limit of ${formatSize(limit)} for a body held in memory`,
    undefined,
    "raise it with --max-body, or leave the response unfiltered so that it streams",
  );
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
