const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Past this length, `+=` makes a rope, which V8 must flatten before it is read. */
const SHORT_TEXT = 12;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export function toBytes(text: string): Uint8Array {
  return encoder.encode(text);
}

export function toText(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

/** A part of UTF-8 as text. A few ASCII characters are read faster by hand than by the decoder. */
export function textIn(bytes: Uint8Array, start: number, end: number): string {
  let text = "";
  let at = start;
  if (end - start <= SHORT_TEXT) {
    while (at < end && bytes[at] < 0x80) text += String.fromCharCode(bytes[at++]);
  }
  return at === end ? text : toText(bytes.subarray(start, end));
}

export function joinBytes(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0];
  const joined = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    joined.set(chunk, offset);
    offset += chunk.length;
  }
  return joined;
}

/** Whether `prefix` stands in `bytes` at `start`. */
export function startsWith(bytes: Uint8Array, prefix: Uint8Array, start: number): boolean {
  const { length } = prefix;
  if (bytes.length - start < length) return false;
  for (let at = 0; at < length; at++) if (bytes[start + at] !== prefix[at]) return false;
  return true;
}

export function toBase64(text: string): string {
  return toBytes(text).toBase64();
}

/** A write may take only part of what it is given. */
export function writeAllSync(
  target: { writeSync(bytes: Uint8Array): number },
  bytes: Uint8Array,
): void {
  for (let written = 0; written < bytes.length;) {
    written += target.writeSync(bytes.subarray(written));
  }
}
