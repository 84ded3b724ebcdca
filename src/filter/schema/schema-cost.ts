import type { Json } from "../../json/json.ts";
import { isQuickPattern } from "../pattern.ts";

const MOST_QUICK_BYTES = 64 * 1024;

/** Gives a test of whether these schemas have no step that may take long on a document. */
export function quicknessOf(trees: readonly unknown[]): (document: Json) => boolean {
  const sources = new Set<string>();
  JSON.stringify(trees, (key, value) => {
    if (key === "pattern" && typeof value === "string") sources.add(value);
    if (key === "patternProperties") Object.keys(value ?? {}).forEach((it) => sources.add(it));
    return value;
  });
  return (document) =>
    document.size <= MOST_QUICK_BYTES &&
    sources.values().every((source) => isQuickPattern({ source, flags: "u" }, document.size));
}
