// A made value, such as a date with its zone, must read the same once it has arrived.
import { encodeComponent, escapeXml } from "../../../base/escapes.ts";
import { QuoteTracker } from "../../../vars/fill-text.ts";
import type { Placeholder } from "../../../vars/template.ts";

export interface Made {
  readonly made: string;
}

export type Pasted = string | Placeholder | Made;

export type Place = "text" | "url" | "form" | "json" | "xml";

export function isMade(part: Pasted): part is Made {
  return typeof part !== "string" && "made" in part;
}

/** Only the characters that mean something else in that place are encoded. */
export function encodeMade(parts: readonly Pasted[], place: Place): (string | Placeholder)[] {
  const quotes = new QuoteTracker('"');
  let isInQuery = place === "form";
  const encode = (text: string): string => {
    if (isInQuery) return text.replace(/[+&#]/g, encodeComponent);
    if (place === "url") return text.replace(/[?#]/g, encodeComponent);
    if (place === "xml") return escapeXml(text, /[&<]/g);
    return quotes.open ? JSON.stringify(text).slice(1, -1) : text;
  };
  return parts.map((part) => {
    if (isMade(part)) return encode(part.made);
    if (typeof part !== "string") return part;
    isInQuery ||= place === "url" && part.includes("?");
    return place === "json" ? quotes.pass(part) : part;
  });
}
