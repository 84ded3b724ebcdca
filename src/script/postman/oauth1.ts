// Postman's OAuth 1 login, by section 3 of RFC 5849.
import { createHmac } from "node:crypto";
import { type Fields, stringOf } from "../../json/fields.ts";
import { strictlyEncoded } from "./url.ts";

/** The value of `Authorization`. `form` has the fields of a URL-encoded body. */
export function oauth1Header(
  settings: Fields,
  method: string,
  url: URL,
  form: readonly Fields[],
): string {
  const text = (key: string): string => stringOf(settings[key]);
  const own = Object.entries({
    consumer_key: text("consumerKey"),
    token: text("token"),
    signature_method: text("signatureMethod"),
    timestamp: text("timestamp") || String(Math.floor(Date.now() / 1000)),
    nonce: text("nonce") || crypto.getRandomValues(new Uint8Array(8)).toHex(),
    version: text("version"),
    callback: text("callback"),
    verifier: text("verifier"),
  }).filter(([, value]) => value.trim()).map(([key, value]) => [`oauth_${key}`, value]);
  // The zero sorts a name before any longer one that starts with it.
  const parameters = [...own, ...url.searchParams, ...form.map(({ key, value }) => [key, value])]
    .map((pair) => pair.map((it) => strictlyEncoded(stringOf(it))).join("\0")).sort()
    .join("&").replaceAll("\0", "=");
  const base = [method, url.origin + url.pathname, parameters].map(strictlyEncoded).join("&");
  const key = [text("consumerSecret"), text("tokenSecret")].map(strictlyEncoded).join("&");
  const hash = /^HMAC-(.*)/.exec(text("signatureMethod"))?.[1].toLowerCase();
  const signature = hash ? createHmac(hash, key).update(base).digest("base64") : key;
  const fields = [...text("realm") ? [["realm", text("realm")]] : [], ...own, [
    "oauth_signature",
    signature,
  ]];
  return `OAuth ${fields.map(([name, value]) => `${name}="${strictlyEncoded(value)}"`).join(",")}`;
}
