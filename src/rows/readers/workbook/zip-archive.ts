import { crc32 } from "node:zlib";
import { toText } from "../../../base/bytes.ts";

const END_OF_DIRECTORY = 0x06054b50;
const ZIP64_LOCATOR = 0x07064b50;
const DIRECTORY_ENTRY = 0x02014b50;
const ZIP64_FIELD = 1;
/** Stands where the real number is in a ZIP64 field. */
const ELSEWHERE = 0xffffffff;
const STORED = 0;
const DEFLATED = 8;
/** Deflate packs about 1,000 to 1 at most, so this much unpacks to a few MiB. */
const STEP = 4096;

export interface ZipEntry {
  readonly name: string;
  /** Once unpacked. Reading stops there, so it holds even if the archive lies. */
  readonly size: number;
  readonly packedSize: number;
  readonly offset: number;
  readonly method: number;
  readonly checksum: number;
}

export class DamagedError extends Error {}

/** A ZIP file in memory, whose entries unpack piece by piece. */
export class ZipArchive {
  readonly #view: DataView;
  readonly #entries = new Map<string, ZipEntry>();

  constructor(private readonly bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    try {
      this.#readDirectory();
    } catch (thrown) {
      throw thrown instanceof RangeError ? new DamagedError("its directory is cut off") : thrown;
    }
  }

  /** The parts of a workbook are named in any letter case. */
  find(name: string): ZipEntry | undefined {
    return this.#entries.get(name.toLowerCase());
  }

  async *read(entry: ZipEntry): AsyncGenerator<Uint8Array> {
    const damaged = new DamagedError(`${entry.name} does not unpack as it should`);
    let size = 0;
    let checksum = 0;
    try {
      for await (const chunk of this.#unpack(entry)) {
        size += chunk.length;
        if (size > entry.size) throw damaged;
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    } catch {
      throw damaged;
    }
    if (size !== entry.size || checksum !== entry.checksum) throw damaged;
  }

  #unpack({ offset, packedSize, method }: ZipEntry): ReadableStream<Uint8Array> {
    const start = offset + 30 + this.#u16(offset + 26) + this.#u16(offset + 28);
    const packed = ReadableStream.from(steps(this.bytes.subarray(start, start + packedSize)));
    if (method === STORED) return packed;
    if (method !== DEFLATED) throw new DamagedError();
    return packed.pipeThrough(new DecompressionStream("deflate-raw"));
  }

  #readDirectory(): void {
    let end = this.bytes.length - 22;
    while (this.#u32(end) !== END_OF_DIRECTORY) end--;
    let at = this.#u32(end + 16);
    if (end >= 20 && this.#u32(end - 20) === ZIP64_LOCATOR) {
      at = this.#u64(this.#u64(end - 12) + 48);
    }
    while (this.#u32(at) === DIRECTORY_ENTRY) {
      const extraStart = at + 46 + this.#u16(at + 28);
      const extraEnd = extraStart + this.#u16(at + 30);
      const name = toText(this.bytes.subarray(at + 46, extraStart)).replaceAll("\\", "/");
      const numbers = [this.#u32(at + 24), this.#u32(at + 20), this.#u32(at + 42)];
      const [size, packedSize, offset] = this.#widen(numbers, extraStart, extraEnd);
      const method = this.#u16(at + 10);
      const checksum = this.#u32(at + 16);
      this.#entries.set(name.toLowerCase(), { name, size, packedSize, offset, method, checksum });
      at = extraEnd + this.#u16(at + 32);
    }
  }

  #widen(numbers: readonly number[], extraStart: number, extraEnd: number): readonly number[] {
    let field = extraStart;
    while (field < extraEnd && this.#u16(field) !== ZIP64_FIELD) field += 4 + this.#u16(field + 2);
    if (field >= extraEnd) return numbers;
    let taken = 0;
    return numbers.map((it) => it === ELSEWHERE ? this.#u64(field + 4 + 8 * taken++) : it);
  }

  #u16(at: number): number {
    return this.#view.getUint16(at, true);
  }

  #u32(at: number): number {
    return this.#view.getUint32(at, true);
  }

  #u64(at: number): number {
    return Number(this.#view.getBigUint64(at, true));
  }
}

function* steps(bytes: Uint8Array): Generator<Uint8Array<ArrayBuffer>> {
  for (let at = 0; at < bytes.length; at += STEP) yield bytes.slice(at, at + STEP);
}
