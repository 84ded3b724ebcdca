import { inputError } from "../../../base/error.ts";
import { type Header, HEADER_NAME } from "../../request.ts";
import { fieldValue } from "../transport.ts";

/** The head of a request, one byte a character. `URL` has escaped all that could end the target. */
export function requestHead(method: string, target: string, headers: readonly Header[]): string {
  if (!HEADER_NAME.test(method)) throw inputError(`${JSON.stringify(method)} cannot be a method`);
  let head = `${method} ${target} HTTP/1.1\r\n`;
  for (const header of headers) head += `${header[0]}: ${fieldValue(header)}\r\n`;
  return `${head}\r\n`;
}
