// Servers label a .tar.gz as gzip-encoded, though the compression is part of the file.
import { parseMediaType } from "../body/media-type.ts";
import { headerOf, type HttpRequest } from "../request.ts";
import type { ResponseHeaders } from "../response-headers.ts";
import type { ReadChunk } from "../response.ts";
import { wireHeaders } from "../wire/transport.ts";
import { startingWith } from "./decoding.ts";

const GZIP_NAME = /\.(?:gz|tgz|svgz)$/i;

/** Reads a body that goes to a file. `decode` undoes its Content-Encoding. */
export async function readerForFile(
  request: HttpRequest,
  headers: ResponseHeaders,
  read: ReadChunk,
  decode: (read: ReadChunk) => ReadChunk,
): Promise<ReadChunk> {
  const { path, isExact } = request.savedAs!;
  const coding = headers.get("content-encoding")!.trim().toLowerCase().replace(/^x-/, "");
  const type = headers.get("content-type");
  const isText = type === null || parseMediaType(type).kind !== "unknown";
  if ((isExact || !isText) && !accepts(request, coding)) return read;
  return coding === "gzip" && GZIP_NAME.test(path) ? await stillGzip(read, decode) : decode(read);
}

function accepts(request: HttpRequest, coding: string): boolean {
  const list = headerOf(wireHeaders(request), "accept-encoding")?.toLowerCase().split(",") ?? [];
  const named = list.filter((it) => !/;\s*q=0[.0]*\s*$/.test(it))
    .map((it) => it.split(";")[0].trim().replace(/^x-/, ""));
  return named.includes("*") || coding.split(/[ \t,]+/).some((it) => named.includes(it));
}

/** Unpacks it only if that leaves a gzip file, which the server had compressed once more. */
async function stillGzip(
  read: ReadChunk,
  decode: (read: ReadChunk) => ReadChunk,
): Promise<ReadChunk> {
  let packed: Uint8Array[] | undefined = [];
  const decoded = decode(async () => {
    const chunk = await read();
    if (chunk) packed?.push(chunk);
    return chunk;
  });
  const start: Uint8Array[] = [];
  const magic: number[] = [];
  while (magic.length < 2) {
    const chunk = await decoded();
    if (!chunk) break;
    start.push(chunk);
    magic.push(...chunk.subarray(0, 2));
  }
  if (magic[0] !== 0x1f || magic[1] !== 0x8b) return startingWith(packed, read);
  packed = undefined;
  return startingWith(start, decoded);
}
