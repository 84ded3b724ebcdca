// Steps through compact JSON that is known to be valid.

/** A search costs more to start than this many characters take to read. */
const SHORT_STRING = 24;

/** The offset after the closing quote of the string at `start`. */
export function endOfString(text: string, start: number): number {
  let at = start + 1;
  for (; at < start + SHORT_STRING; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) return at + 1;
    if (code === 0x5c) at++;
  }
  for (let quote = text.indexOf('"', at);; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(quote - backslashes - 1) === 0x5c) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
}

/** The offset of the comma or bracket that follows the member at `start`. */
export function endOfValue(text: string, start: number): number {
  for (let at = start, depth = 0;; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) at = endOfString(text, at) - 1;
    else if (code === 0x5b || code === 0x7b) depth++;
    else if (code === 0x5d || code === 0x7d) {
      if (depth === 0) return at;
      depth--;
    } else if (code === 0x2c && depth === 0) return at;
  }
}

export function depthOf(text: string): number {
  let deepest = 0;
  for (let at = 0, depth = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) at = endOfString(text, at) - 1;
    else if (code === 0x5b || code === 0x7b) deepest = Math.max(deepest, ++depth);
    else if (code === 0x5d || code === 0x7d) depth--;
  }
  return deepest;
}

/** Like `endOfString`, in UTF-8. V8 reads bytes several times as fast as a text's characters. */
export function afterString(bytes: Uint8Array, start: number): number {
  let at = start + 1 | 0;
  for (let byte = bytes[at]; byte !== 0x22; byte = bytes[at]) at = at + (byte === 0x5c ? 2 : 1) | 0;
  return at + 1 | 0;
}

/** The offsets of the brackets and commas of the container at `start`. */
export function boundsIn(bytes: Uint8Array, start: number): number[] {
  const bounds = [start];
  for (let at = start + 1 | 0, depth = 1; depth > 0;) {
    const byte = bytes[at];
    if (byte === 0x22) {
      at = afterString(bytes, at);
      continue;
    }
    if (byte === 0x5b || byte === 0x7b) depth++;
    else if (byte === 0x2c ? depth === 1 : (byte === 0x5d || byte === 0x7d) && --depth === 0) {
      bounds.push(at);
    }
    at = at + 1 | 0;
  }
  return bounds;
}
