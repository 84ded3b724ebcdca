import { parseMediaType } from "../body/media-type.ts";
import type { ReadChunk } from "../response.ts";
import type { Watch } from "./watchdog.ts";

/** Up to this size JSON is read in one piece, which has one time-out to arrive in. */
const LARGEST_WHOLE_READ = 64 * 1024;
/** The default reader takes 64 KiB for each read, which doubles the cost of a smaller answer. */
const LARGEST_EXACT_READ = 16 * 1024;

/** Reads a response of `fetch` in the way that costs least for its size. */
export function bodyReader(response: Response, watch: Watch): ReadChunk {
  let read: ReadChunk | undefined;
  return (room = 0) => (read ??= choose(response, room, watch))();
}

function choose(response: Response, room: number, watch: Watch): ReadChunk {
  const { headers } = response;
  const isPlain = !headers.has("content-encoding") && !headers.has("transfer-encoding");
  const length = isPlain ? Number(headers.get("content-length") ?? Infinity) : Infinity;
  if (length <= LARGEST_WHOLE_READ && parseMediaType(headers.get("content-type")).kind === "json") {
    return wholeReader(response);
  }
  const { body } = response;
  if (body && length > 0 && length <= Math.max(room, LARGEST_EXACT_READ) && length < Infinity) {
    return exactReader(body, length, length <= room, watch);
  }
  const reader = body?.getReader();
  return async () => (await reader?.read())?.value ?? null;
}

/** Opening a stream costs about as much as all the rest of a small exchange. */
function wholeReader(response: Response): ReadChunk {
  let isRead = false;
  return async () => {
    if (isRead) return null;
    isRead = true;
    const bytes = await response.bytes();
    return bytes.length > 0 ? bytes : null;
  };
}

/** Reads into buffers of the declared length; if it `fills` one, nothing is left to join. */
function exactReader(
  body: ReadableStream<Uint8Array>,
  length: number,
  fills: boolean,
  watch: Watch,
): ReadChunk {
  const reader = body.getReader({ mode: "byob" });
  let left = length;
  return async () => {
    // The last read only finds the end, but needs a byte of room.
    let buffer = new ArrayBuffer(Math.max(left, 1));
    let size = 0;
    do {
      const { done, value } = await reader.read(new Uint8Array(buffer, size));
      watch.restart();
      buffer = value!.buffer;
      if (done) break;
      size += value.length;
    } while (fills && size < left);
    left -= size;
    return size > 0 ? new Uint8Array(buffer, 0, size) : null;
  };
}
