// V8 lets 64 MB of unused buffers pile up before it frees any, and passing bytes on makes no other
// garbage that would bring that forward. The built program has `gc`; the library does without.
const MOST_SPENT_BYTES = 8 * 1024 * 1024;

const { gc } = globalThis as { gc?: (options: { type: "minor" | "major" }) => void };

let spentBytes = 0;

/** Says that a chunk of a long body has been passed on, and is no longer needed here. */
export function noteSpent(chunk: Uint8Array): void {
  spentBytes += chunk.length;
  if (spentBytes < MOST_SPENT_BYTES) return;
  spentBytes = 0;
  gc?.({ type: "minor" });
}

/** A buffer that outlives two small collections is freed only by a full one. */
export function collectOldChunks(): void {
  gc?.({ type: "major" });
}
