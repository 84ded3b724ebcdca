import { joinBytes, toBytes } from "../base/bytes.ts";
import { type BodyPart, sizeOf } from "../http/request.ts";
import { bodyChunks } from "../http/wire/request-body.ts";

/** WebCrypto cannot hash in steps, but spares a run the loading of node:crypto. */
const LARGEST_HELD_BODY = 1024 * 1024;

/** The hash of a body in hex, with a file read in chunks. `algorithm` is OpenSSL's name. */
export async function hashOfBody(
  algorithm: string,
  body: readonly BodyPart[],
  signal: AbortSignal,
): Promise<string> {
  if (algorithm === "sha256" && sizeOf(body) <= LARGEST_HELD_BODY) {
    const chunks: Uint8Array[] = [];
    for await (const chunk of bodyChunks(body)) chunks.push(chunk.slice());
    return await sha256(joinBytes(chunks));
  }
  const hash = (await import("node:crypto")).createHash(algorithm);
  for await (const chunk of bodyChunks(body)) {
    signal.throwIfAborted();
    hash.update(chunk);
  }
  return hash.digest("hex");
}

/** In hex. */
export async function sha256(data: string | Uint8Array): Promise<string> {
  const bytes = typeof data === "string" ? toBytes(data) : data;
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as BufferSource)).toHex();
}
