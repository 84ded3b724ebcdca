import { inputError } from "../base/error.ts";
import { lookalikeHint } from "../base/lookalikes.ts";
import type { Source } from "../base/source.ts";
import { Json } from "./json.ts";

const STRING = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"?`;
const COMMENT = new RegExp(String.raw`${STRING}|(\/\/.*|\/\*[^]*?(?:\*\/|$))`, "g");
const LAST_COMMA = new RegExp(String.raw`${STRING}|(,)(?=\s*[}\]])`, "g");

export function withoutComments(text: string): string {
  return text.replace(COMMENT, (whole, comment) => comment ? "" : whole);
}

/** Reads an object of JSON that may have comments and trailing commas. An empty file is `{}`. */
export function parseCommentedJson(source: Source): Json {
  // Spaces take their place, so that an error's offset stays true.
  const blank = (whole: string, extra?: string): string => extra ? " ".repeat(whole.length) : whole;
  const text = source.text.replace(COMMENT, blank).replace(LAST_COMMA, blank);
  const value = Json.parse(text.trim() || "{}");
  if (value?.kind === "object") return value;
  const start = value ? 0 : faultIn(text);
  const hint = lookalikeHint(text.slice(start, start + 1)) ?? "check its commas and quotes";
  throw inputError("expected a JSON object", { source, start, end: start + 1 }, hint);
}

/** The length of the longest start of the text that could still become JSON. */
export function faultIn(text: string): number {
  let [low, high] = [0, text.trimEnd().length];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (canGoOn(text.slice(0, middle))) low = middle;
    else high = middle - 1;
  }
  return low;
}

function canGoOn(start: string): boolean {
  try {
    JSON.parse(start);
    return true;
  } catch (thrown) {
    const { message } = thrown as Error;
    return message.includes("end of JSON") || message.includes(`at position ${start.length} `);
  }
}
