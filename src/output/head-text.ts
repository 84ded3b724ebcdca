import { readable } from "../http/header-bytes.ts";
import type { Header, HttpRequest } from "../http/request.ts";
import { type ResponseHead, responseHeaders, statusLine } from "../http/response.ts";
import { wireHeaders } from "../http/wire/transport.ts";
import { type Paint, statusColour } from "./colour.ts";

/** Escapes or masks a piece of text before it is coloured. */
export type Clean = (text: string) => string;

export function requestLine({ method, url }: HttpRequest, paint: Paint, clean: Clean): string {
  return `${paint("bold", method)} ${clean(url.href)}\n`;
}

export function responseLine(head: ResponseHead, paint: Paint, clean: Clean): string {
  return `${paint(statusColour(head.status), clean(statusLine(head)))}\n`;
}

export function requestHead(request: HttpRequest, paint: Paint, clean: Clean): string {
  return requestLine(request, paint, clean) + headerLines(wireHeaders(request), paint, clean);
}

export function responseHead(head: ResponseHead, paint: Paint, clean: Clean): string {
  return responseLine(head, paint, clean) + headerLines(responseHeaders(head), paint, clean);
}

function headerLines(headers: readonly Header[], paint: Paint, clean: Clean): string {
  return `${
    headers.map(([name, value]) => `${paint("cyan", clean(name))}: ${clean(readable(value))}\n`)
      .join("")
  }\n`;
}
