import type { Header, HttpRequest } from "../http/request.ts";

/** The request with these headers in place of their namesakes. */
export function withHeaders(request: HttpRequest, ...added: Header[]): HttpRequest {
  const names = added.map(([name]) => name.toLowerCase());
  const others = request.headers.filter(([name]) => !names.includes(name.toLowerCase()));
  return { ...request, headers: [...others, ...added] };
}
