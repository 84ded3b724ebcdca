import { pipeline, Readable, type Transform } from "node:stream";
import zlib from "node:zlib";
import type { ReadChunk } from "./response.ts";

const OPTIONS = { chunkSize: 64 * 1024 };

const DECODERS: Record<string, (start: Uint8Array) => Transform> = {
  gzip: () => zlib.createGunzip(OPTIONS),
  "x-gzip": () => zlib.createGunzip(OPTIONS),
  br: () => zlib.createBrotliDecompress(OPTIONS),
  // Some servers leave out the zlib wrapper, whose first byte names method 8.
  deflate: (start) =>
    (start[0] & 0x0f) === 8 ? zlib.createInflate(OPTIONS) : zlib.createInflateRaw(OPTIONS),
  zstd: () => zlib.createZstdDecompress(OPTIONS),
};

/** Undoes a Content-Encoding that the transport left. An unknown one is passed on as it is. */
export function decompressing(read: ReadChunk, contentEncoding: string): ReadChunk {
  const codings = contentEncoding.toLowerCase().split(/\s*,\s*/).filter((name) =>
    name !== "identity"
  );
  if (!codings.every((name) => Object.hasOwn(DECODERS, name))) return read;
  return codings.reduceRight((inner, name) => {
    const chunks = decode(inner, DECODERS[name]);
    return async () => (await chunks.next()).value ?? null;
  }, read);
}

async function* decode(
  read: ReadChunk,
  createDecoder: (start: Uint8Array) => Transform,
): AsyncGenerator<Uint8Array, undefined> {
  const start = await read();
  // The answer to a HEAD names an encoding and has no body.
  if (!start) return;
  async function* input(): AsyncGenerator<Uint8Array> {
    for (let chunk = start; chunk; chunk = await read()) yield chunk;
  }
  const source = Readable.from(input(), { objectMode: false });
  for await (const chunk of pipeline(source, createDecoder(start), () => {})) {
    yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
  }
}
