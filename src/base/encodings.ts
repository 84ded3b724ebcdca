// What a file's bytes say about its encoding.

const LINE_FEED = 0x0a;
const SAMPLE_BYTES = 4096;

/** The encoding that a byte-order mark names, and the mark's length. */
export function detectMark(bytes: Uint8Array): { encoding: string; length: number } | undefined {
  const [first, second, third, fourth] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return { encoding: "utf-8", length: 3 };
  const isUtf32 = third === 0 && fourth === 0;
  if (first === 0xff && second === 0xfe && !isUtf32) return { encoding: "utf-16le", length: 2 };
  if (first === 0xfe && second === 0xff) return { encoding: "utf-16be", length: 2 };
  return undefined;
}

/**
 * Spots UTF-16 that has no mark. In most alphabets every other byte is then a control code; in
 * Chinese and Japanese only the NUL beside each line feed tells.
 */
export function guessUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const isUtf16 = (high: number): boolean => {
    let controls = 0;
    let lineFeeds = 0;
    let wideLineFeeds = 0;
    for (let at = 0; at + 1 < sample.length; at += 2) {
      const upper = sample[at + high];
      const lower = sample[at + 1 - high];
      if (upper === 0 && lower === 0) return false;
      if (upper < 0x09 || upper === 0x0e) controls++;
      if (upper === LINE_FEED || lower === LINE_FEED) lineFeeds++;
      if (upper === 0 && lower === LINE_FEED) wideLineFeeds++;
    }
    return controls * 4 > sample.length || wideLineFeeds * 2 > lineFeeds;
  };
  if (isUtf16(1)) return "utf-16le";
  return isUtf16(0) ? "utf-16be" : undefined;
}

/** How many of the bytes are left once an unfinished UTF-8 character is cut from their end. */
export function lengthOfWholeCharacters(bytes: Uint8Array): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return lengthFor(byte) > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

/** Decodes what is valid UTF-8 as UTF-8, and every other byte as Windows-1252. */
export function decodeMixed(bytes: Uint8Array): string {
  const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
  const western = new TextDecoder("windows-1252").decode(bytes);
  let text = "";
  let start = 0;
  for (let at = 0; at < bytes.length;) {
    const length = validLengthAt(bytes, at);
    if (length === 1 || (length > 1 && !isWesternWordEnd(western, at, length))) {
      at += length;
      continue;
    }
    if (at > start) text += utf8.decode(bytes.subarray(start, at));
    text += western[at];
    at++;
    start = at;
  }
  return text + utf8.decode(bytes.subarray(start));
}

/** In Windows-1252, the ends of „Gruß“ and « café » happen to be valid UTF-8. */
function isWesternWordEnd(western: string, at: number, length: number): boolean {
  const withLetterBefore = western.slice(Math.max(0, at - 1), at + length);
  return /^[A-Za-z][ÉÓÖÜßàèé][\u00a0«»‘’“”…]+$/.test(withLetterBefore);
}

function lengthFor(lead: number): number {
  if (lead >= 0xf0) return 4;
  return lead >= 0xe0 ? 3 : 2;
}

/** The length of the UTF-8 character at an offset; 0 if there is none. */
function validLengthAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lengthFor(lead);
  for (let next = at + 1; next < at + length; next++) {
    if ((bytes[next] & 0xc0) !== 0x80) return 0;
  }
  const second = bytes[at + 1];
  const isOverlong = (lead === 0xe0 && second < 0xa0) || (lead === 0xf0 && second < 0x90);
  const isOutOfRange = (lead === 0xed && second > 0x9f) || (lead === 0xf4 && second > 0x8f);
  return isOverlong || isOutOfRange ? 0 : length;
}
