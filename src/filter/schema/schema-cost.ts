import type { Json } from "../../json/json.ts";
import { isQuickPattern } from "../pattern.ts";

const MOST_QUICK_BYTES = 64 * 1024;
/** Where branches refer to each other, every level of a document may double the work. */
const MOST_QUICK_LEVELS = 6;

/** Gives a test of whether these schemas are sure to be done with a document soon. */
export function quicknessOf(trees: readonly unknown[]): (document: Json) => boolean {
  const sources = new Set<string>();
  const keys = new Set<string>();
  JSON.stringify(trees, (key, value) => {
    keys.add(key);
    if (key === "pattern" && typeof value === "string") sources.add(value);
    if (key === "patternProperties") Object.keys(value ?? {}).forEach((it) => sources.add(it));
    return value;
  });
  const branches = ["allOf", "anyOf", "oneOf", "if"].some((key) => keys.has(key));
  return (document) =>
    document.size <= MOST_QUICK_BYTES &&
    !(branches && document.mayNestDeeperThan(MOST_QUICK_LEVELS)) &&
    sources.values().every((source) => isQuickPattern({ source, flags: "u" }, document.size));
}
