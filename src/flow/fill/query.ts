import type { HttpRequest } from "../../http/request.ts";
import { encodeComponent, fillForm } from "../../vars/fill-text.ts";
import { hasPending, type Piece } from "../../vars/resolve.ts";

/** The request with one more parameter in its URL. The author's own text is encoded too. */
export function withQuery<Request extends HttpRequest & { readonly pendingUrl?: string }>(
  request: Request,
  name: readonly Piece[],
  value: readonly Piece[],
): Request {
  const pair = `${encoded(name)}=${encoded(value)}`;
  const [, address, fragment] = /^([^#]*)(.*)$/s.exec(request.pendingUrl ?? request.url.href)!;
  const lead = address.includes("?") ? "&" : "?";
  const text = address + (/[?&]$/.test(address) ? "" : lead) + pair + fragment;
  const isPending = request.pendingUrl !== undefined || hasPending([...name, ...value]);
  return isPending ? { ...request, pendingUrl: text } : { ...request, url: new URL(text) };
}

function encoded(pieces: readonly Piece[]): string {
  return fillForm(
    pieces.map((piece) => typeof piece === "string" ? encodeComponent(piece) : piece),
  );
}
