import type { Transform } from "node:stream";
import zlib from "node:zlib";
import { joinBytes } from "../../base/bytes.ts";
import type { ReadChunk } from "../response.ts";
import { ZstdFrames } from "./zstd-frames.ts";

type Chunks = AsyncGenerator<Uint8Array, undefined>;

const OPTIONS = { chunkSize: 64 * 1024 };
const LARGEST_WHOLE_BODY = 1024 * 1024;

/** Undoes one coding. It unpacks no further ahead than its caller reads. */
export function decompressing(read: ReadChunk, coding: string, open: Set<Disposable>): ReadChunk {
  const chunks = coding === "zstd" ? unpackZstd(read, open) : unpack(read, coding, open);
  return async () => (await chunks.next()).value ?? null;
}

/** Undefined unless all of it is sound gzip that unpacks to little. */
export function gunzipWhole(packed: Uint8Array): Uint8Array | undefined {
  try {
    const options = { info: true, maxOutputLength: LARGEST_WHOLE_BODY };
    const { buffer, engine } = zlib.gunzipSync(packed, options) as unknown as {
      buffer: Uint8Array;
      engine: zlib.Zlib;
    };
    return engine.bytesWritten === packed.length ? new Uint8Array(buffer) : undefined;
  } catch {
    return undefined;
  }
}

async function* unpack(read: ReadChunk, coding: string, open: Set<Disposable>): Chunks {
  let chunk = await read();
  // Two bytes tell the two forms of deflate apart.
  const second = coding === "deflate" && chunk?.length === 1 && await read();
  if (second) chunk = joinBytes([chunk!, second]);
  if (!chunk) return;
  using decoder = new Decoder(streamFor(coding, chunk), open);
  for (; chunk; chunk = await read()) {
    const left = yield* decoder.take(chunk);
    if (left.length > 0) return await requirePadding(left, read);
  }
  // Deno's brotli does not miss a missing end, but only an unfinished stream takes a byte more.
  if (coding !== "br") yield* decoder.take(null);
  else if ((yield* decoder.take(Uint8Array.of(0))).length === 0) throw new Error("it has no end");
}

function streamFor(coding: string, [first, second]: Uint8Array): Transform & zlib.Zlib {
  if (coding === "br") return zlib.createBrotliDecompress(OPTIONS);
  if (coding !== "deflate") return zlib.createGunzip(OPTIONS);
  // Some servers leave out the zlib wrapper (RFC 1950).
  const isWrapped = (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0;
  return isWrapped ? zlib.createInflate(OPTIONS) : zlib.createInflateRaw(OPTIONS);
}

/** Anything but zeros after the end would be data that is lost. */
async function requirePadding(start: Uint8Array, read: ReadChunk): Promise<undefined> {
  for (let chunk: Uint8Array | null = start; chunk; chunk = await read()) {
    if (chunk.some((byte) => byte !== 0)) throw new Error("bytes follow its end");
  }
}

async function* unpackZstd(read: ReadChunk, open: Set<Disposable>): Chunks {
  let chunk = await read();
  while (chunk) {
    const frames = new ZstdFrames();
    using decoder = new Decoder(zlib.createZstdDecompress(OPTIONS), open);
    let end = frames.findEnd(chunk);
    while (end === undefined) {
      yield* decoder.take(chunk);
      chunk = await read();
      if (!chunk) throw new Error("it has no end");
      end = frames.findEnd(chunk);
    }
    yield* decoder.take(chunk.subarray(0, end));
    yield* decoder.take(null);
    chunk = end < chunk.length ? chunk.subarray(end) : await read();
  }
}

/** Drives a zlib stream one chunk at a time. */
class Decoder {
  #given = 0;
  #failure?: Error;
  #hasEnded = false;
  #wake?: () => void;

  constructor(
    private readonly stream: Transform & zlib.Zlib,
    private readonly open: Set<Disposable>,
  ) {
    open.add(this);
    stream.on("readable", () => this.#wake?.());
    stream.on("error", (error) => {
      this.#failure = error;
      this.#wake?.();
    });
    stream.on("end", () => {
      this.#hasEnded = true;
      this.#wake?.();
    });
  }

  /** The garbage collector never frees the window of an unfinished brotli stream. */
  [Symbol.dispose](): void {
    this.open.delete(this);
    this.stream.destroy();
    this.#failure ??= new Error("it was given up");
    this.#wake?.();
  }

  /** Yields what a chunk unpacks to, and returns the part that lies past the end. Null ends it. */
  async *take(chunk: Uint8Array | null): AsyncGenerator<Uint8Array, Uint8Array> {
    const { stream } = this;
    let isTaken = false;
    if (!chunk) stream.end();
    else if (!this.#hasEnded) {
      stream.write(chunk, (error) => {
        this.#failure ??= error ?? undefined;
        isTaken = true;
        this.#wake?.();
      });
    }
    while (true) {
      const output: Uint8Array | null = stream.read();
      // A Buffer's `slice` does not copy, so none is let out.
      if (output) yield new Uint8Array(output.buffer, output.byteOffset, output.length);
      else if (this.#failure) throw this.#failure;
      else if (isTaken || this.#hasEnded) break;
      else await new Promise<void>((resolve) => this.#wake = resolve);
    }
    if (!chunk) return new Uint8Array();
    this.#given += chunk.length;
    return chunk.subarray(chunk.length - (this.#given - stream.bytesWritten));
  }
}
