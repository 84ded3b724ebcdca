// Header compression, by RFC 7541. Names and values come in turn, and are one byte a character.
import { startsWith } from "../../../base/bytes.ts";
import { byteString } from "../../header-bytes.ts";
import { WireFailure } from "../failure.ts";
import { LARGEST_HEAD } from "../http1/response-parser.ts";
import { ProtocolFault } from "./frames.ts";
import { decodeHuffman } from "./huffman.ts";

type Field = readonly [name: string, value: string];

/** The size that both sides' tables start with. barb leaves its own at that. */
export const TABLE_SIZE = 4096;
const FIELD_OVERHEAD = 32;
/** How many of a block's strings are remembered for the next, and up to what length. */
const MOST_KNOWN = 64;
const LONGEST_KNOWN = 256;

/** Appendix A. */
const STATIC_TABLE: readonly Field[] = (
  ":authority|:method=GET|:method=POST|:path=/|:path=/index.html|:scheme=http|:scheme=https|" +
  ":status=200|:status=204|:status=206|:status=304|:status=400|:status=404|:status=500|" +
  "accept-charset|accept-encoding=gzip, deflate|accept-language|accept-ranges|accept|" +
  "access-control-allow-origin|age|allow|authorization|cache-control|content-disposition|" +
  "content-encoding|content-language|content-length|content-location|content-range|content-type|" +
  "cookie|date|etag|expect|expires|from|host|if-match|if-modified-since|if-none-match|if-range|" +
  "if-unmodified-since|last-modified|link|location|max-forwards|proxy-authenticate|" +
  "proxy-authorization|range|referer|refresh|retry-after|server|set-cookie|" +
  "strict-transport-security|transfer-encoding|user-agent|vary|via|www-authenticate"
).split("|").map((entry) => [entry.split("=")[0], entry.split("=")[1] ?? ""]);
const INDEX_OF_NAME = new Map(STATIC_TABLE.map(([name], at) => [name, at + 1]));

/** Tells the server that barb's table is empty, which it must hear if it has asked for a small one. */
export const NO_TABLE = "\x20";

/** Every field is spelled out. With no table, one header's size says nothing of another's value. */
export function encodeFields(fields: readonly string[]): string {
  let block = "";
  for (let at = 0; at < fields.length; at += 2) {
    const index = INDEX_OF_NAME.get(fields[at]);
    block += index ? integer(index, 0x0f) : `\0${literal(fields[at])}`;
    block += literal(fields[at + 1]);
  }
  return block;
}

function literal(text: string): string {
  return integer(text.length, 0x7f) + text;
}

function integer(value: number, mask: number): string {
  if (value < mask) return String.fromCharCode(value);
  let bytes = String.fromCharCode(mask);
  for (value -= mask; value > 0x7f; value >>= 7) bytes += String.fromCharCode(value & 0x7f | 0x80);
  return bytes + String.fromCharCode(value);
}

/** Reads the header blocks of one connection. It must see each, in order. */
export class FieldDecoder {
  /** The newest first. */
  readonly #table: Field[] = [];
  #size = 0;
  #capacity = TABLE_SIZE;
  #block!: Uint8Array;
  #at = 0;
  /** Many servers spell the same strings out in every block, so the last ones are kept by place. */
  readonly #known: { readonly bytes: Uint8Array; readonly text: string }[] = [];
  #strings = 0;

  decode(block: Uint8Array): string[] {
    const fields: string[] = [];
    let size = 0;
    this.#block = block;
    this.#strings = 0;
    for (this.#at = 0; this.#at < block.length;) {
      const first = block[this.#at];
      if ((first & 0xe0) === 0x20) {
        this.#capacity = this.#integer(0x1f);
        if (this.#capacity > TABLE_SIZE) throw damaged();
        this.#evict();
        continue;
      }
      const field = first & 0x80 ? this.#entry(this.#integer(0x7f)) : this.#spelled(first);
      fields.push(field[0], field[1]);
      if ((size += sizeOf(field)) > LARGEST_HEAD) throw headTooLarge();
    }
    return fields;
  }

  #spelled(first: number): Field {
    const isKept = (first & 0x40) !== 0;
    const index = this.#integer(isKept ? 0x3f : 0x0f);
    const field: Field = [index ? this.#entry(index)[0] : this.#string(), this.#string()];
    if (isKept) {
      this.#table.unshift(field);
      this.#size += sizeOf(field);
      this.#evict();
    }
    return field;
  }

  #entry(index: number): Field {
    const field = index > STATIC_TABLE.length
      ? this.#table[index - STATIC_TABLE.length - 1]
      : STATIC_TABLE[index - 1];
    if (!field) throw damaged();
    return field;
  }

  #evict(): void {
    while (this.#size > this.#capacity) this.#size -= sizeOf(this.#table.pop()!);
  }

  #integer(mask: number): number {
    let value = this.#byte() & mask;
    if (value < mask) return value;
    for (let shift = 0; shift <= 21; shift += 7) {
      const byte = this.#byte();
      value += (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw damaged();
  }

  #byte(): number {
    if (this.#at >= this.#block.length) throw damaged();
    return this.#block[this.#at++];
  }

  #string(): string {
    const start = this.#at;
    const place = this.#strings++;
    const known = place < this.#known.length ? this.#known[place] : undefined;
    if (known && startsWith(this.#block, known.bytes, start)) {
      this.#at += known.bytes.length;
      return known.text;
    }
    const text = this.#newString();
    if (place < MOST_KNOWN && text.length <= LONGEST_KNOWN) {
      this.#known[place] = { bytes: this.#block.slice(start, this.#at), text };
    }
    return text;
  }

  #newString(): string {
    const block = this.#block;
    const isCoded = block[this.#at] > 0x7f;
    const length = this.#integer(0x7f);
    const start = this.#at;
    const end = this.#at += length;
    if (end > block.length) throw damaged();
    const text = isCoded
      ? decodeHuffman(block, start, end)
      : byteString(block.subarray(start, end));
    if (text === undefined) throw damaged();
    return text;
  }
}

function sizeOf(field: Field): number {
  return field[0].length + field[1].length + FIELD_OVERHEAD;
}

function damaged(): ProtocolFault {
  return new ProtocolFault("its compressed headers are damaged");
}

export function headTooLarge(): WireFailure {
  return new WireFailure("the answer's head is over the limit of 1 MiB");
}
