// AWS's own signer would add 168 kB to load on each run; the tests compare this one with it.
import { toBytes } from "../../base/bytes.ts";
import type { Header, HttpRequest } from "../../http/request.ts";
import { sha256 } from "../hashes.ts";
import { canonicalPath, canonicalQuery } from "./canonical-url.ts";
import type { AwsKeys } from "./keys.ts";

export interface AwsSettings extends AwsKeys {
  readonly region: string;
  readonly service: string;
}

export const ALGORITHM = "AWS4-HMAC-SHA256";

/** A proxy, or HTTP/2, may change these on the way. */
const UNSIGNED = new RegExp(
  "^(?:accept(?:-.*)?|authorization|cache-control|connection|content-length|cookie|date|expect|" +
    "from|keep-alive|max-forwards|pragma|proxy-.*|referer|sec-.*|te|trailer|transfer-encoding|" +
    "upgrade|user-agent|via|x-amzn-trace-id|x-forwarded-.*)$",
);

/** Signature Version 4, for one key, region and service. */
export class Signer {
  #signingKey?: { readonly day: string; readonly key: Promise<CryptoKey> };

  constructor(private readonly settings: AwsSettings) {}

  /** The value of `Authorization`. `time` is that of the request's `X-Amz-Date`. */
  async authorization(request: HttpRequest, time: string, bodyHash: string): Promise<string> {
    const { accessKeyId, region, service } = this.settings;
    const headers = canonicalHeaders(request.headers);
    const signedNames = headers.map(([name]) => name).join(";");
    const canonicalRequest = [
      request.method,
      canonicalPath(request.url, service),
      canonicalQuery(request.url),
      ...headers.map(([name, value]) => `${name}:${value}`),
      "",
      signedNames,
      bodyHash,
    ].join("\n");
    const day = time.slice(0, 8);
    const scope = [day, region, service, "aws4_request"];
    if (this.#signingKey?.day !== day) this.#signingKey = { day, key: this.#deriveKey(scope) };
    const key = await this.#signingKey.key;
    const text = [ALGORITHM, time, scope.join("/"), await sha256(canonicalRequest)].join("\n");
    return `${ALGORITHM} Credential=${accessKeyId}/${scope.join("/")}, ` +
      `SignedHeaders=${signedNames}, Signature=${(await hmac(key, text)).toHex()}`;
  }

  async #deriveKey(scope: readonly string[]): Promise<CryptoKey> {
    let key = await hmacKey(toBytes(`AWS4${this.settings.secretAccessKey}`));
    for (const part of scope) key = await hmacKey(await hmac(key, part));
    return key;
  }
}

function canonicalHeaders(headers: readonly Header[]): Header[] {
  const byName = Map.groupBy(headers, ([name]) => name.toLowerCase());
  const tidy = ([, value]: Header): string => value.replace(/[ \t]+/g, " ").replace(/^ | $/g, "");
  return [...byName.keys()].filter((name) => !UNSIGNED.test(name)).sort()
    .map((name) => [name, byName.get(name)!.map(tidy).join(",")]);
}

function hmacKey(bytes: Uint8Array): Promise<CryptoKey> {
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  return crypto.subtle.importKey("raw", bytes as BufferSource, algorithm, false, ["sign"]);
}

async function hmac(key: CryptoKey, text: string): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.sign("HMAC", key, toBytes(text) as BufferSource));
}
