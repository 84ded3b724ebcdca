import { joinBytes } from "../../base/bytes.ts";
import { after } from "../../base/waiting.ts";
import type { ReadChunk } from "../response.ts";
import { noteSpent } from "./spent-chunks.ts";

/** The start of a body. `rest` reads on from there; it is undefined if the body has ended. */
export interface BodyStart {
  readonly bytes: Uint8Array;
  readonly rest?: ReadChunk;
}

/** Reads until the body ends, passes `limit` bytes, or has been arriving for `milliseconds`. */
export async function readAhead(
  read: ReadChunk,
  limit: number,
  milliseconds?: number,
): Promise<BodyStart> {
  const chunks: Uint8Array[] = [];
  let late: Promise<undefined> | undefined;
  let cancel: (() => void) | undefined;
  try {
    for (let size = 0; size <= limit;) {
      const pending = read(milliseconds === undefined ? limit : 0);
      const chunk = await (late ? Promise.race([late, pending]) : pending);
      if (chunk === null) return { bytes: spanOf(chunks) ?? joinBytes(chunks) };
      if (chunk === undefined) return { bytes: joinBytes(chunks), rest: resumed(pending, read) };
      chunks.push(chunk);
      size += chunk.length;
      if (milliseconds !== undefined) {
        late ??= new Promise((resolve) => cancel = after(milliseconds, () => resolve(undefined)));
      }
    }
    return { bytes: joinBytes(chunks), rest: read };
  } finally {
    cancel?.();
  }
}

/** Chunks that lie end to end in one buffer need no copy. */
function spanOf(chunks: readonly Uint8Array[]): Uint8Array | undefined {
  if (chunks.length < 2) return undefined;
  const { buffer, byteOffset } = chunks[0];
  let size = 0;
  for (const chunk of chunks) {
    if (chunk.buffer !== buffer || chunk.byteOffset !== byteOffset + size) return undefined;
    size += chunk.length;
  }
  return new Uint8Array(buffer, byteOffset, size);
}

function resumed(pending: Promise<Uint8Array | null>, read: ReadChunk): ReadChunk {
  let next: typeof pending | undefined = pending;
  return () => {
    const chunk = next ?? read();
    next = undefined;
    return chunk;
  };
}

/** Records are split a piece at a time, so that few of them exist at once. */
const PIECE_BYTES = 64 * 1024;

/** Reads a body again from its start. */
export function replay({ bytes, rest }: BodyStart): ReadChunk {
  let at = 0;
  return () => {
    if (at >= bytes.length) return rest?.() ?? Promise.resolve(null);
    at += PIECE_BYTES;
    return Promise.resolve(bytes.subarray(at - PIECE_BYTES, at));
  };
}

export async function drain(read: ReadChunk): Promise<void> {
  for (let chunk = await read(); chunk; chunk = await read()) noteSpent(chunk);
}
