import { Json } from "../../../json/json.ts";
import { endOfString } from "../../../json/scan.ts";

/** The short cut cannot be sure of jq's answer. It is thrown often, so it carries no stack. */
export const DOUBT: unique symbol = Symbol("doubt");

const QUOTE = 0x22, COLON = 0x3a, COMMA = 0x2c, OPEN_OBJECT = 0x7b, CLOSE_OBJECT = 0x7d;
const OPEN_ARRAY = 0x5b, CLOSE_ARRAY = 0x5d;

/** Every text that jq would spell differently matches this, and few others do. */
const MAY_BE_RESPELLED = /[\\\x7f]|\d[eE][-+]?\d+(?:[,\]}]|$)|0\.000000/;
const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([-+]?\d{1,6}))?$/;
/** With more keys than this, a set is quicker than comparing each with each. */
const FEW_KEYS = 16;
/** Each level above a repeated key scans it again. */
const MOST_RESCANS = 8;

/** Compact JSON as jq prints it, with its spelling of escapes and exponents, and each key once. */
export function canonicalText(json: string): string {
  const text = MAY_BE_RESPELLED.test(json) ? respelled(json) : json;
  return withKeysOnce(text, 0);
}

/** A repeated key keeps its first place and its last value. */
function withKeysOnce(json: string, depth: number): string {
  const first = json.charCodeAt(0);
  if ((first !== OPEN_OBJECT && first !== OPEN_ARRAY) || !repeatsKey(json)) return json;
  if (depth === MOST_RESCANS) throw DOUBT;
  const value = new Json(json);
  const inner = ({ text }: Json): string => withKeysOnce(text, depth + 1);
  if (first === OPEN_ARRAY) return `[${value.items().map(inner)}]`;
  const members = Array.from(value.fields(), ([key, it]) => `${canonicalString(key)}:${inner(it)}`);
  return `{${members}}`;
}

export function canonicalString(value: string): string {
  if (!value.isWellFormed()) throw DOUBT;
  return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
}

function respelled(json: string): string {
  let text = "";
  let copied = 0;
  for (let at = 0; at < json.length;) {
    const code = json.charCodeAt(at);
    if (code !== QUOTE && (code < 0x30 || code > 0x39)) {
      at++;
      continue;
    }
    const end = code === QUOTE ? endOfString(json, at) : endOfNumber(json, at);
    const token = json.slice(at, end);
    if (MAY_BE_RESPELLED.test(token)) {
      text += json.slice(copied, at);
      text += code === QUOTE ? canonicalString(JSON.parse(token)) : canonicalNumber(token);
      copied = end;
    }
    at = end;
  }
  return text + json.slice(copied);
}

function endOfNumber(json: string, start: number): number {
  for (let at = start; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === COMMA || code === CLOSE_ARRAY || code === CLOSE_OBJECT) return at;
  }
  return json.length;
}

/** jq keeps a number's digits, and prints them in the scientific form of IEEE 754's decimals. */
function canonicalNumber(literal: string): string {
  const match = NUMBER.exec(literal);
  if (!match) throw DOUBT;
  const [, sign, whole, fraction = "", written = "0"] = match;
  const digits = (whole + fraction).replace(/^0+(?=\d)/, "");
  const exponent = Number(written) - fraction.length;
  const magnitude = exponent + digits.length - 1;
  if (exponent === 0) return sign + digits;
  if (exponent < 0 && magnitude >= -6) {
    const padded = digits.padStart(1 - exponent, "0");
    return `${sign}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
  }
  const rest = digits.length > 1 ? `.${digits.slice(1)}` : "";
  return `${sign}${digits[0]}${rest}E${magnitude < 0 ? "" : "+"}${magnitude}`;
}

/** Keys must be in their canonical spelling. */
function repeatsKey(json: string): boolean {
  const keys: string[] = [];
  const firstKeys: number[] = [];
  let count = 0;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) {
      const end = endOfString(json, at);
      if (json.charCodeAt(end) === COLON) keys[count++] = json.slice(at, end);
      at = end - 1;
    } else if (code === OPEN_OBJECT) {
      firstKeys.push(count);
    } else if (code === CLOSE_OBJECT) {
      const first = firstKeys.pop()!;
      if (hasTwins(keys, first, count)) return true;
      count = first;
    }
  }
  return false;
}

function hasTwins(keys: readonly string[], start: number, end: number): boolean {
  if (end - start > FEW_KEYS) return new Set(keys.slice(start, end)).size < end - start;
  for (let later = start + 1; later < end; later++) {
    for (let earlier = start; earlier < later; earlier++) {
      if (keys[earlier] === keys[later]) return true;
    }
  }
  return false;
}
