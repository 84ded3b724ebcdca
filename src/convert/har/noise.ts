// What a browser sends by itself.
import { type Fields, fieldsOf, recordsOf, stringOf } from "../../json/fields.ts";

const SCRIPT_MADE = /^(?:xhr|fetch|eventsource|websocket)$/;
const ASSET_TYPE = /^(?:image|font|audio|video)\/|css|(?:java|ecma)script|wasm|font|manifest/i;
const ASSET_PATH = /\.(?:m?js|css|map|png|jpe?g|gif|webp|avif|svg|ico|woff2?|[ot]tf|eot|wasm)$/i;
const BROWSER_HEADER = new RegExp(
  "^(?:sec-.*|user-agent|accept-(?:encoding|language)|origin|referer|priority|pragma|dnt|te|" +
    "cache-control|upgrade-insecure-requests|if-none-match|if-modified-since|x-client-data)$",
  "i",
);

export function isApiCall(entry: Fields): boolean {
  const request = fieldsOf(entry.request);
  const method = stringOf(request.method).toUpperCase();
  const headers = recordsOf(request.headers).map(({ name }) => stringOf(name).toLowerCase());
  if (method === "OPTIONS") return !headers.includes("access-control-request-method");
  if (method !== "GET") return true;
  const url = URL.parse(stringOf(request.url));
  if (url && !/^(?:http|ws)s?:$/.test(url.protocol)) return false;
  const type = stringOf(fieldsOf(fieldsOf(entry.response).content).mimeType);
  if (/json/i.test(type) && !ASSET_TYPE.test(type) && !/\.map$/.test(url?.pathname ?? "")) {
    return true;
  }
  if (ASSET_PATH.test(url?.pathname ?? "")) return false;
  // Only Chromium says who asked.
  const kind = stringOf(entry._resourceType).toLowerCase();
  if (kind !== "") return SCRIPT_MADE.test(kind);
  return !ASSET_TYPE.test(type) && !/html/i.test(type);
}

export function isBrowserHeader(name: string, value: string): boolean {
  return BROWSER_HEADER.test(name) || (/^accept$/i.test(name) && value === "*/*");
}

/** These follow from the URL, the body and the connection, so a file never has them. */
export function isTransportHeader(name: string): boolean {
  return /^(?::.*|host|content-length|(?:proxy-)?connection|transfer-encoding|keep-alive)$/i
    .test(name);
}
