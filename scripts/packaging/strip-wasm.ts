import { joinBytes } from "../../src/base/bytes.ts";

const HEADER_BYTES = 8;
const CUSTOM_SECTION = 0;

/** Drops a module's custom sections. In jq.wasm they are debug data, and two thirds of its size. */
export function stripWasm(module: Uint8Array): Uint8Array {
  const kept = [module.subarray(0, HEADER_BYTES)];
  for (let start = HEADER_BYTES; start < module.length;) {
    // A section is its kind, its size in LEB128, and its content.
    let at = start + 1;
    let size = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      byte = module[at++];
      size |= (byte & 0x7f) << shift;
    }
    if (module[start] !== CUSTOM_SECTION) kept.push(module.subarray(start, at + size));
    start = at + size;
  }
  return joinBytes(kept);
}
