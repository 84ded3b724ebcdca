import { pipeline, Readable, type Transform } from "node:stream";
import zlib from "node:zlib";
import { BarbError } from "../../base/error.ts";
import type { ReadChunk } from "../response.ts";

const OPTIONS = { chunkSize: 64 * 1024 };

const DECODERS: Record<string, (start: Uint8Array) => Transform & zlib.Zlib> = {
  gzip: () => zlib.createGunzip(OPTIONS),
  "x-gzip": () => zlib.createGunzip(OPTIONS),
  br: () => zlib.createBrotliDecompress(OPTIONS),
  // Some servers leave out the zlib wrapper, whose first byte names method 8.
  deflate: (start) =>
    (start[0] & 0x0f) === 8 ? zlib.createInflate(OPTIONS) : zlib.createInflateRaw(OPTIONS),
};

/** Undoes a Content-Encoding that the transport left. An unknown one is passed on as it is. */
export function decompressing(read: ReadChunk, contentEncoding: string): ReadChunk {
  const codings = contentEncoding.toLowerCase().split(/\s*,\s*/).filter((name) =>
    name !== "identity"
  );
  if (!codings.every((name) => Object.hasOwn(DECODERS, name))) return read;
  return codings.reduceRight((inner, name) => {
    const chunks = decode(inner, name);
    return async () => (await chunks.next()).value ?? null;
  }, read);
}

async function* decode(read: ReadChunk, coding: string): AsyncGenerator<Uint8Array, undefined> {
  const start = await read();
  // The answer to a HEAD names an encoding and has no body.
  if (!start) return;
  let size = 0;
  async function* input(): AsyncGenerator<Uint8Array> {
    for (let chunk = start; chunk; chunk = await read()) {
      size += chunk.length;
      yield chunk;
    }
    // Deno's brotli does not miss a missing end, but only an unfinished stream takes a byte more.
    if (coding === "br") yield Uint8Array.of(0);
  }
  const decoder = DECODERS[coding](start);
  const source = Readable.from(input(), { objectMode: false });
  try {
    for await (const chunk of pipeline(source, decoder, () => {})) {
      yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    }
  } catch (thrown) {
    throw thrown instanceof BarbError ? thrown : new Error(`invalid data in ${coding}`);
  }
  if (coding === "br" && decoder.bytesWritten > size) throw new Error("brotli has no end");
}
