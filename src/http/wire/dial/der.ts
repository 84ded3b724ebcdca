/** One DER value. */
export interface Value {
  readonly tag: number;
  readonly content: Uint8Array;
}

/** A value as it was read, which is what a signature covers. */
export interface Encoded extends Value {
  readonly whole: Uint8Array;
}

/** The members of the sequence that `bytes` hold. */
export function inside(bytes: Uint8Array): Encoded[] {
  return valuesOf(valuesOf(bytes)[0].content);
}

export function valuesOf(bytes: Uint8Array): Encoded[] {
  const values: Encoded[] = [];
  for (let at = 0; at < bytes.length;) {
    const start = at;
    const tag = bytes[at++];
    let size = bytes[at++];
    if (size > 0x7f) {
      const end = at + (size & 0x7f);
      for (size = 0; at < end; at++) size = size * 256 + bytes[at];
    }
    if (!(at + size <= bytes.length)) throw new Error("the certificate is not in DER");
    const content = bytes.subarray(at, at += size);
    values.push({ tag, content, whole: bytes.subarray(start, at) });
  }
  return values;
}

export function numberOf(bytes: Uint8Array): bigint {
  return BigInt(`0x${bytes.toHex()}`);
}
