// The keywords that only annotate in JSON Schema, but that a contract means as demands.
import * as formats from "@hyperjump/json-schema-formats";
import { compareNumbers } from "../../json/compare.ts";
import { type KeywordNode, nameOf } from "./compiled.ts";
import type { ExactTest } from "./exact-keywords.ts";

const OF_STRINGS: Readonly<Record<string, (text: string) => boolean>> = {
  "date-time": formats.isDateTime,
  date: formats.isDate,
  time: formats.isTime,
  duration: formats.isDuration,
  email: formats.isEmail,
  hostname: formats.isHostname,
  ipv4: formats.isIPv4,
  ipv6: formats.isIPv6,
  uri: formats.isUri,
  "uri-reference": formats.isUriReference,
  uuid: formats.isUuid,
  byte: isBase64,
};

/** Undefined for a format that barb does not know, which checks nothing. */
export function contractTestOf(node: KeywordNode, isAnswer: boolean): ExactTest | undefined {
  const [name, wanted] = [nameOf(node), node[2]];
  if (name === "writeOnly" && wanted === true && isAnswer) return ({ kind }) => kind === "null";
  if (name !== "format" || typeof wanted !== "string") return undefined;
  const [, unsigned, bits] = /^(u?)int(8|16|32|64)$/.exec(wanted) ?? [];
  if (bits) {
    const end = 2n ** BigInt(Number(bits) - (unsigned ? 0 : 1));
    return ({ kind, text }) =>
      kind !== "number" ||
      (compareNumbers(text, `${unsigned ? 0 : -end}`) >= 0 && compareNumbers(text, `${end}`) < 0);
  }
  if (!Object.hasOwn(OF_STRINGS, wanted)) return undefined;
  return ({ kind, plain }) => kind !== "string" || OF_STRINGS[wanted](plain);
}

function isBase64(text: string): boolean {
  try {
    Uint8Array.fromBase64(text);
    return true;
  } catch {
    return false;
  }
}
