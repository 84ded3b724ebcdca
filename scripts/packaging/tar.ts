const BLOCK = 512;

export interface TarEntry {
  /** At most 100 bytes. */
  readonly name: string;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly mode: number;
}

/** A .tar.gz of files. The system's tar would put the builder's name and times into it. */
export function tarGz(entries: readonly TarEntry[]): Promise<Uint8Array<ArrayBuffer>> {
  const parts = entries.flatMap((entry) => [
    header(entry),
    entry.bytes,
    new Uint8Array(-entry.bytes.length & (BLOCK - 1)),
  ]);
  const archive = new Blob([...parts, new Uint8Array(2 * BLOCK)]);
  return new Response(archive.stream().pipeThrough(new CompressionStream("gzip"))).bytes();
}

function header({ name, bytes, mode }: TarEntry): Uint8Array<ArrayBuffer> {
  const encoder = new TextEncoder();
  if (encoder.encode(name).length > 100) throw new Error(`${name} is too long for a tar header`);
  const block = new Uint8Array(BLOCK);
  const put = (offset: number, text: string): void => block.set(encoder.encode(text), offset);
  const octal = (value: number, digits: number): string => value.toString(8).padStart(digits, "0");
  put(0, name);
  put(100, [octal(mode, 7), octal(0, 7), octal(0, 7), octal(bytes.length, 11)].join("\0"));
  put(136, octal(0, 11));
  // The checksum counts its own field as spaces. The 0 after it is the type of a plain file.
  put(148, "        0");
  put(257, "ustar\x0000");
  put(148, `${octal(block.reduce((sum, byte) => sum + byte), 6)}\0`);
  return block;
}
