import { joinBytes } from "../../base/bytes.ts";
import type { ReadChunk } from "../response.ts";

const CODINGS = new Set(["gzip", "x-gzip", "deflate", "br", "zstd"]);
/** Each layer multiplies what a small body can unpack to. */
const MOST_CODINGS = 5;
/** gzip packs at most about 1,000 to 1, so this bounds what one step can unpack. */
const LARGEST_QUICK_BODY = 32 * 1024;
/** node:zlib takes some 40 ms to load, and is then the faster one for each body. */
const MOST_QUICK_BODIES = 200;

let quickBodies = 0;
let zlib: typeof import("./zlib-decoder.ts") | undefined;

/**
 * Undoes a body's compressions. With an unknown Content-Encoding, that is left as it is. `open`
 * holds the decoders that are at work, for the caller to dispose of if it stops early.
 */
export function decoding(
  read: ReadChunk,
  hasArrived: () => boolean,
  contentEncoding: string,
  transferCodings: readonly string[],
  open: Set<Disposable>,
): ReadChunk {
  const named = contentEncoding.toLowerCase().split(/[ \t,]+/)
    .filter((name) => name !== "" && name !== "identity");
  const codings = [...named.every((name) => CODINGS.has(name)) ? named : [], ...transferCodings];
  if (codings.length === 0) return read;
  let chosen: Promise<ReadChunk> | undefined;
  return async () => {
    chosen ??= chooseDecoder(read, hasArrived, codings, open);
    return await (await chosen)();
  };
}

async function chooseDecoder(
  read: ReadChunk,
  hasArrived: () => boolean,
  codings: readonly string[],
  open: Set<Disposable>,
): Promise<ReadChunk> {
  const start = await read();
  // The answer to a HEAD names an encoding and has no body.
  if (!start) return read;
  if (codings.length > MOST_CODINGS) throw new Error("too many codings");
  if (hasArrived() && start.length <= LARGEST_QUICK_BODY && codings.join() === "gzip") {
    const whole = zlib || ++quickBodies > MOST_QUICK_BODIES
      ? (await loadZlib()).gunzipWhole(start)
      : await gunzipOneMember(start);
    // Only if nothing follows; otherwise the decoder below starts over.
    const next = await read();
    if (whole && !next) return startingWith(whole.length > 0 ? [whole] : [], read);
    return await layered(startingWith(next ? [start, next] : [start], read), codings, open);
  }
  return await layered(startingWith([start], read), codings, open);
}

async function layered(
  read: ReadChunk,
  codings: readonly string[],
  open: Set<Disposable>,
): Promise<ReadChunk> {
  const { decompressing } = await loadZlib();
  return codings.reduceRight((packed, coding) => decompressing(packed, coding, open), read);
}

async function loadZlib(): Promise<NonNullable<typeof zlib>> {
  zlib ??= await import("./zlib-decoder.ts");
  return zlib;
}

/** Undefined for a body that is damaged or has more members, which the runtime's stream refuses. */
async function gunzipOneMember(packed: Uint8Array): Promise<Uint8Array | undefined> {
  const { readable, writable } = new DecompressionStream("gzip");
  const writer = writable.getWriter();
  writer.write(packed as Uint8Array<ArrayBuffer>).then(() => writer.close()).catch(() => {});
  try {
    const whole = joinBytes(await Array.fromAsync(readable));
    const size = new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4, true);
    return whole.length === size ? whole : undefined;
  } catch {
    return undefined;
  }
}

export function startingWith(chunks: Uint8Array[], read: ReadChunk): ReadChunk {
  return () => chunks.length > 0 ? Promise.resolve(chunks.shift()!) : read();
}
