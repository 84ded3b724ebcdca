// The head of an HTTP/1.1 response, and what it says of the body: RFC 9112, sections 4 to 6 and 9.
import { fromHeaderBytes } from "../../header-bytes.ts";
import { ResponseHeaders } from "../../response-headers.ts";
import { WireFailure } from "../failure.ts";

export const NOT_HTTP = "the answer is not valid HTTP";

const STATUS_LINE = /^HTTP\/1\.\d +[1-9]\d\d(?:[ \t][^\r\0]*)?$/;
const COMPRESSIONS = new Set(["gzip", "x-gzip", "deflate", "br", "zstd"]);

export interface Head {
  readonly protocol: string;
  readonly status: number;
  readonly headers: ResponseHeaders;
  readonly keepAlive?: string;
  /** A line was folded or had a space before its colon, so others may have read it otherwise. */
  readonly isOdd: boolean;
}

export interface Framing {
  /** A number of bytes; Infinity for a body that ends with its connection. */
  readonly length: number | "chunked";
  readonly codings?: readonly string[];
  /** Whether the connection may carry another request. */
  readonly isReusable: boolean;
}

/** A line that cannot be read. It is kept whole, so that its secrets can be masked. */
export class BadLine extends WireFailure {
  readonly line: string;

  constructor(fault: string, bytes: string) {
    super(`${NOT_HTTP}: ${fault}`);
    this.line = fromHeaderBytes(bytes);
  }
}

/** `text` is one byte a character, up to and with the empty line. */
export function parseHead(text: string): Head {
  let end = text.indexOf("\n");
  const first = withoutReturn(text, 0, end);
  if (!STATUS_LINE.test(first)) throw new BadLine("line 1 is not a status line", first);
  const fields: string[] = [];
  let isOdd = false;
  for (let index = 1;; index++) {
    const start = end + 1;
    end = text.indexOf("\n", start);
    if (end === text.length - 1 || end < 0) break;
    const line = withoutReturn(text, start, end);
    if (line.includes("\0")) throw new BadLine(`line ${index + 1} holds a zero byte`, line);
    if (isBlank(line, 0) && fields.length > 0) {
      const more = trimmed(line, 0, line.length);
      if (more) fields[fields.length - 1] += fields.at(-1) ? ` ${more}` : more;
      isOdd = true;
      continue;
    }
    const colon = line.indexOf(":");
    if (colon < 0) throw new BadLine(`line ${index + 1} has no colon`, line);
    const name = trimmed(line, 0, colon);
    isOdd ||= name.length !== colon;
    fields.push(name.toLowerCase(), trimmed(line, colon + 1, line.length));
  }
  const headers = new ResponseHeaders(fields, text);
  return {
    protocol: first[7] === "0" ? "HTTP/1.0" : "HTTP/1.1",
    status: parseInt(first.slice(9), 10),
    headers,
    keepAlive: headers.valuesOf("keep-alive")[0],
    isOdd,
  };
}

export function framingOf(head: Head, method: string): Framing {
  const { protocol, status, headers } = head;
  const options = listOf(headers, "connection");
  const isKept = !head.isOdd && !options.includes("close") &&
    (protocol === "HTTP/1.1" || options.includes("keep-alive"));
  if (status === 101 || (method === "CONNECT" && status < 300)) {
    return { length: 0, isReusable: false };
  }
  if (method === "HEAD" || status === 304) return { length: 0, isReusable: isKept };
  const codings = listOf(headers, "transfer-encoding").filter((name) => name !== "identity");
  const lengths = headers.valuesOf("content-length");
  if (status === 204) {
    const announcesBody = codings.length > 0 || lengths.some((length) => length !== "0");
    return { length: 0, isReusable: isKept && !announcesBody };
  }
  if (codings.length === 0) {
    if (lengths.length === 0) return { length: Infinity, isReusable: false };
    return { length: lengthOf(lengths), isReusable: isKept };
  }
  const isChunked = codings.at(-1) === "chunked";
  // A proxy may say "chunked" a second time, and still have chunked only once.
  while (codings.at(-1) === "chunked") codings.pop();
  if (!codings.every((name) => COMPRESSIONS.has(name))) {
    const line = `Transfer-Encoding: ${headers.get("transfer-encoding")}`;
    throw new BadLine("its transfer coding is unknown", line);
  }
  const isReusable = isKept && isChunked && lengths.length === 0 && protocol === "HTTP/1.1";
  return { length: isChunked ? "chunked" : Infinity, codings, isReusable };
}

export function lengthOf(lines: readonly string[]): number {
  if (lines.length === 1 && /^\d{1,15}$/.test(lines[0])) return Number(lines[0]);
  const line = `Content-Length: ${lines.join(", ")}`;
  const values = lines.join(",").split(",").map((value) => trimmed(value, 0, value.length));
  if (!values.every((value) => /^\d+$/.test(value) && Number.isSafeInteger(Number(value)))) {
    throw new BadLine("its length is not a number of bytes", line);
  }
  if (new Set(values.map(Number)).size > 1) throw new BadLine("its lengths differ", line);
  return Number(values[0]);
}

function listOf(headers: ResponseHeaders, name: string): string[] {
  const lines = headers.valuesOf(name);
  if (lines.length === 0 || (lines.length === 1 && lines[0] === "keep-alive")) return lines;
  return lines.join(",").toLowerCase().split(/[ \t,]+/).filter(Boolean);
}

/** A carriage return that ends no line counts as a space (section 2.2). */
function withoutReturn(text: string, start: number, end: number): string {
  const line = text.slice(start, text[end - 1] === "\r" && end > start ? end - 1 : end);
  return line.includes("\r") ? text.slice(start, end).replaceAll("\r", " ") : line;
}

/** `trim` would also take the byte A0, which may be half of a UTF-8 character. */
function trimmed(line: string, start: number, end: number): string {
  while (start < end && isBlank(line, start)) start++;
  while (end > start && isBlank(line, end - 1)) end--;
  return line.slice(start, end);
}

function isBlank(line: string, at: number): boolean {
  const code = line.charCodeAt(at);
  return code === 0x20 || code === 0x09;
}
