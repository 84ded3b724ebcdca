import { joinBytes } from "../../base/bytes.ts";
import type { ReadChunk } from "../response.ts";
import { after } from "../../base/waiting.ts";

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
      if (chunk === null) return { bytes: joinBytes(chunks) };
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

function resumed(pending: Promise<Uint8Array | null>, read: ReadChunk): ReadChunk {
  let next: typeof pending | undefined = pending;
  return () => {
    const chunk = next ?? read();
    next = undefined;
    return chunk;
  };
}
