// The pieces of WebAssembly's binary format: https://webassembly.github.io/spec/core/binary/
import { toBytes, toText } from "../../../base/bytes.ts";

export const HEADER_BYTES = 8;

export const Section = {
  custom: 0,
  type: 1,
  import: 2,
  function: 3,
  global: 6,
  export: 7,
  element: 9,
  code: 10,
} as const;

export class ByteReader {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.at++];
  }

  /** An unsigned LEB128 number. It also steps over a signed one. */
  number(): number {
    let value = 0;
    for (let shift = 0;; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  /** Bytes that follow their count. */
  sized(): Uint8Array {
    const length = this.number();
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  name(): string {
    return toText(this.sized());
  }

  list<Item>(read: () => Item): Item[] {
    return Array.from({ length: this.number() }, read);
  }

  rest(): Uint8Array {
    return this.bytes.subarray(this.at);
  }
}

export class ByteWriter {
  #bytes = new Uint8Array(256);
  #size = 0;

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.#bytes.subarray(0, this.#size);
  }

  raw(bytes: ArrayLike<number>): this {
    const size = this.#size + bytes.length;
    if (size > this.#bytes.length) {
      const larger = new Uint8Array(size * 2);
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    this.#bytes.set(bytes, this.#size);
    this.#size = size;
    return this;
  }

  number(value: number): this {
    return this.raw(unsigned(value));
  }

  sized(bytes: ArrayLike<number>): this {
    return this.number(bytes.length).raw(bytes);
  }

  name(text: string): this {
    return this.sized(toBytes(text));
  }
}

export function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [value & 0x7f | 0x80, ...unsigned(value >>> 7)];
}

/** The signed spelling of a number that is not negative. */
export function signed(value: number): number[] {
  return value < 0x40 ? [value] : [value & 0x7f | 0x80, ...signed(value >>> 7)];
}

export function sectionsOf(module: Uint8Array): [id: number, content: Uint8Array][] {
  const reader = new ByteReader(module.subarray(HEADER_BYTES));
  const sections: [number, Uint8Array][] = [];
  while (!reader.isAtEnd) sections.push([reader.byte(), reader.sized()]);
  return sections;
}

/** The index of each function, from the module's "name" section. */
export function functionIndexes(module: Uint8Array): Map<string, number> {
  const functionNames = 1;
  for (const [id, content] of sectionsOf(module)) {
    const reader = new ByteReader(content);
    if (id !== Section.custom || reader.name() !== "name") continue;
    while (!reader.isAtEnd) {
      const kind = reader.byte();
      const names = new ByteReader(reader.sized());
      if (kind !== functionNames) continue;
      return new Map(names.list(() => {
        const index = names.number();
        return [names.name(), index];
      }));
    }
  }
  return new Map();
}
