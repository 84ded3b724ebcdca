import { inputError } from "../../../base/error.ts";
import { bytesOf, HEADER_NAME } from "../../header-bytes.ts";
import type { Header, HttpRequest } from "../../request.ts";
import { proxyLogin } from "../dial/proxy.ts";
import { fieldValue, wireHeaders } from "../transport.ts";

/** `URL` has escaped all that could end the target. */
export function requestLine(method: string, target: string): string {
  if (!HEADER_NAME.test(method)) throw inputError(`${JSON.stringify(method)} cannot be a method`);
  return `${method} ${target} HTTP/1.1\r\n`;
}

/** The rest of a request's head, one byte a character. */
export function fieldLines(headers: readonly Header[]): string {
  return `${headers.map((header) => `${header[0]}: ${fieldValue(header)}\r\n`).join("")}\r\n`;
}

/** Encodes the header lines of one connection's requests. Rows mostly repeat the last ones. */
export class FieldEncoder {
  #last?: {
    request: Pick<HttpRequest, "method" | "headers" | "omitted">;
    size: number;
    bytes: Uint8Array;
  };

  /** `forwarder` is the proxy that gets the request, if one does. */
  constructor(private readonly forwarder?: URL) {}

  of(request: HttpRequest, size: number): Uint8Array {
    const last = this.#last;
    if (last?.size === size && hasSameFields(last.request, request)) return last.bytes;
    const login = this.forwarder ? proxyLogin(this.forwarder) : [];
    const bytes = bytesOf(fieldLines([...wireHeaders(request, false), ...login]));
    const { method, headers, omitted } = request;
    this.#last = { request: { method, headers, omitted }, size, bytes };
    return bytes;
  }
}

function hasSameFields(
  last: Pick<HttpRequest, "method" | "headers" | "omitted">,
  { method, headers, omitted }: HttpRequest,
): boolean {
  if (last.method !== method || last.omitted !== omitted) return false;
  return last.headers.length === headers.length &&
    headers.every((it, at) => it[0] === last.headers[at][0] && it[1] === last.headers[at][1]);
}
