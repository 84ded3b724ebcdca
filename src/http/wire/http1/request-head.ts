import { inputError } from "../../../base/error.ts";
import { bytesOf, HEADER_NAME } from "../../header-bytes.ts";
import type { Header, HttpRequest } from "../../request.ts";
import { proxyLogin } from "../dial/proxy.ts";
import type { HeadParts } from "../head-encoder.ts";
import { fieldValue, wireHeaders } from "../transport.ts";

const LINE_END = " HTTP/1.1\r\n";

/** `URL` has escaped all that could end the target. */
export function requestLine(method: string, target: string): string {
  return methodOf(method) + target + LINE_END;
}

/** The rest of a request's head, one byte a character. */
export function fieldLines(headers: readonly Header[]): string {
  return `${headers.map((header) => `${header[0]}: ${fieldValue(header)}\r\n`).join("")}\r\n`;
}

/** `forwarder` is the proxy that gets the request, if one does. It is given the whole URL. */
export function headParts(request: HttpRequest, forwarder?: URL): HeadParts {
  const start = methodOf(request.method) + (forwarder ? request.url.origin : "");
  const login = forwarder ? proxyLogin(forwarder) : [];
  const lines = fieldLines([...wireHeaders(request, false), ...login]);
  return { before: bytesOf(start), after: bytesOf(LINE_END + lines) };
}

/** With the space that follows it. */
function methodOf(method: string): string {
  if (!HEADER_NAME.test(method)) throw inputError(`${JSON.stringify(method)} cannot be a method`);
  return `${method} `;
}
