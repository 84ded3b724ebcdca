import { readable } from "../http/header-bytes.ts";
import type { Header } from "../http/request.ts";
import { ResponseHeaders } from "../http/response-headers.ts";
import { responseHeaders, statusLine } from "../http/response.ts";
import type { ResponseEvent, UnmaskedRequest } from "../session/events.ts";
import { type Paint, statusColour } from "./colour.ts";

/** Escapes a piece of text before it is coloured. */
export type Clean = (text: string) => string;

export function requestLine(
  { method, url }: { method: string; url: string },
  paint: Paint,
  clean: Clean,
): string {
  return `${paint("bold", method)} ${clean(url)}\n`;
}

export function responseLine(head: ResponseEvent, paint: Paint, clean: Clean): string {
  return `${paint(statusColour(head.status), clean(statusLine(head)))}\n`;
}

export function requestHead(request: UnmaskedRequest, paint: Paint, clean: Clean): string {
  return requestLine(request, paint, clean) + headerLines(request.headers, paint, clean);
}

export function responseHead(head: ResponseEvent, paint: Paint, clean: Clean): string {
  const headers = responseHeaders({ headers: new ResponseHeaders(head.fields) });
  return responseLine(head, paint, clean) + headerLines(headers, paint, clean);
}

function headerLines(headers: readonly Header[], paint: Paint, clean: Clean): string {
  return `${
    headers.map(([name, value]) => `${paint("cyan", clean(name))}: ${clean(readable(value))}\n`)
      .join("")
  }\n`;
}
