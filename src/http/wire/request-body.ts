import { inputError } from "../../base/error.ts";
import { readError } from "../../base/read-source.ts";
import type { BodyPart, FilePart } from "../request.ts";

// Larger chunks leave more garbage behind between collections when they pass through TLS.
const CHUNK_SIZE = 64 * 1024;

/** The body, in chunks. A file's chunks share one buffer: use each before asking for the next. */
export async function* bodyChunks(body: readonly BodyPart[]): AsyncGenerator<Uint8Array> {
  for (const part of body) {
    if (part instanceof Uint8Array) {
      for (let at = 0; at < part.length; at += CHUNK_SIZE) yield part.subarray(at, at + CHUNK_SIZE);
    } else {
      yield* fileChunks(part);
    }
  }
}

async function* fileChunks({ path, size }: FilePart): AsyncGenerator<Uint8Array> {
  try {
    using file = await Deno.open(path);
    const buffer = new Uint8Array(Math.min(size, CHUNK_SIZE));
    for (let left = size; left > 0;) {
      const count = await file.read(buffer.subarray(0, left));
      if (count === null) throw inputError(`${path} became shorter while it was being sent`);
      left -= count;
      yield buffer.subarray(0, count);
    }
  } catch (thrown) {
    throw readError(path, thrown);
  }
}
