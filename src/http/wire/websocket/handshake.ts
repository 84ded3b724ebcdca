// The opening handshake of RFC 6455, section 4.1.
import { toBytes } from "../../../base/bytes.ts";
import { type Header, headerOf, type HttpRequest } from "../../request.ts";
import type { ResponseHeaders } from "../../response-headers.ts";
import { WireFailure } from "../failure.ts";

const KEY_SUFFIX = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
const KEY_BYTES = 16;

/** One attempt's request, with a key of its own. */
export function withHandshake(request: HttpRequest): HttpRequest {
  const wanted: Header[] = [
    ["Connection", "Upgrade"],
    ["Upgrade", "websocket"],
    ["Sec-WebSocket-Version", "13"],
    ["Sec-WebSocket-Key", crypto.getRandomValues(new Uint8Array(KEY_BYTES)).toBase64()],
  ];
  const added = wanted.filter(([name]) => !headerOf(request.headers, name.toLowerCase()));
  return { ...request, headers: [...request.headers, ...added] };
}

/** Throws unless a 101 answers this very request. */
export async function checkHandshake(
  request: HttpRequest,
  headers: ResponseHeaders,
): Promise<void> {
  const listIn = (value?: string | null): string[] =>
    value?.split(",").map((it) => it.trim()) ?? [];
  const has = (name: string, word: string): boolean =>
    listIn(headers.get(name)?.toLowerCase()).includes(word);
  const refuse = (why: string): never => {
    throw new WireFailure(`the WebSocket handshake failed: ${why}`, "final");
  };
  if (!has("upgrade", "websocket")) refuse("the answer lacks Upgrade: websocket");
  if (!has("connection", "upgrade")) refuse("the answer lacks Connection: Upgrade");
  const key = headerOf(request.headers, "sec-websocket-key")!.trim();
  const digest = await crypto.subtle.digest("SHA-1", new Uint8Array(toBytes(key + KEY_SUFFIX)));
  if (headers.get("sec-websocket-accept") !== new Uint8Array(digest).toBase64()) {
    refuse("Sec-WebSocket-Accept does not fit the key");
  }
  if (headers.get("sec-websocket-extensions")) {
    refuse("the server chose an extension, and barb speaks none");
  }
  const protocol = headers.get("sec-websocket-protocol");
  const offered = request.headers.filter(([name]) => /^sec-websocket-protocol$/i.test(name))
    .flatMap(([, value]) => listIn(value));
  if (protocol && !offered.includes(protocol)) {
    refuse("the server chose a subprotocol that was not offered");
  }
}
