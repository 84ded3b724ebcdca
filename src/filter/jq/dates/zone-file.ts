import { toText } from "../../../base/bytes.ts";
import { posixZone } from "./posix-zone.ts";
import type { LocalType, Zone } from "./zone.ts";

const HEADER_BYTES = 44;
const TYPE_BYTES = 6;

/** Reads a file of the time zone database (RFC 8536, from version 2). Undefined if it is none. */
export function zoneFromFile(bytes: Uint8Array): Zone | undefined {
  if (!/^TZif[2-9]/.test(toText(bytes.subarray(0, 5)))) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  // The data comes twice, first with times of four bytes.
  const layout = layoutOf(view, layoutOf(view, 0, 4).end, 8);
  const changes = Array.from(
    { length: layout.changeCount },
    (_, index) => Number(view.getBigInt64(layout.changes + index * 8)),
  );
  const types = Array.from({ length: layout.typeCount }, (_, index): LocalType => {
    const at = layout.types + index * TYPE_BYTES;
    const name = layout.names + bytes[at + 5];
    return {
      offset: view.getInt32(at),
      name: toText(bytes.subarray(name, bytes.indexOf(0, name))),
    };
  });
  const afterwards = posixZone(toText(bytes.subarray(layout.end)).trim());
  return (seconds) => {
    const index = changes.findLastIndex((change) => change <= seconds);
    if (index === changes.length - 1 && afterwards) return afterwards(seconds);
    return types[index < 0 ? 0 : bytes[layout.typeIndexes + index]];
  };
}

type Part = "changeCount" | "typeCount" | "changes" | "typeIndexes" | "types" | "names" | "end";

function layoutOf(view: DataView, start: number, timeBytes: number): Record<Part, number> {
  const [utcFlags, standardFlags, leapSeconds, changeCount, typeCount, nameBytes] = Array.from(
    { length: 6 },
    (_, index) => view.getUint32(start + 20 + index * 4),
  );
  const changes = start + HEADER_BYTES;
  const typeIndexes = changes + changeCount * timeBytes;
  const types = typeIndexes + changeCount;
  const names = types + typeCount * TYPE_BYTES;
  const end = names + nameBytes + leapSeconds * (timeBytes + 4) + standardFlags + utcFlags;
  return { changeCount, typeCount, changes, typeIndexes, types, names, end };
}
