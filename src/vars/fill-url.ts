// How a value stays text in a URL.
import { inputError } from "../base/error.ts";
import { encodeComponent } from "../base/escapes.ts";
import { fillText, isData, isVerbatim, modified } from "./fill-text.ts";
import type { Insert, Piece } from "./resolve.ts";

type Part = "start" | "path" | "query" | "queryValue";

const UNSAFE_IN_PATH = /[^\w\-.~!$&'()*+,;=:@/%]+/g;
const UNSAFE_IN_VALUE = /[^\w\-.~!*'()%]+/g;
const UNSAFE_IN_QUERY = /[^\x21\x22\x24-\x7e]+/g;
const UNSAFE_IN_LOGIN = /[/?#@\\]/g;
/** It needs no encoding, and cannot be part of `%2e`. */
const PLAIN_SEGMENT = /^(?!(?:2e?|e)$)[\w-]+$/i;
/** As in `?colour=#fff`, `//ann:p#w@host`, `?a=b#c&d=e`, `c#` and `#top/items`. */
const STRAY_HASH = /=#|^[^/]*\/\/[^/]*#[^/]*@|\?[^#]*#[^=]*&|\w#$|#\w+[/?]/;
const DOT_SEGMENT = /^(?:\.|%2e){1,2}$/i;

export function fillUrl(pieces: readonly Piece[]): string {
  let url = "";
  let part: Part = "start";
  const inPath: [insert: Insert, start: number, end: number][] = [];
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index];
    if (typeof piece !== "string" && (part === "start" || piece.modifier === "raw")) {
      warnOfFragment(piece, url, index === pieces.length - 1);
    }
    if (typeof piece === "string") {
      part = partAfter(part, url, piece);
      url += piece;
    } else if (isVerbatim(piece)) {
      url += piece.value;
    } else if (part === "path") {
      const start = url.length;
      const text = modified(asSegment(piece));
      const isPlain = PLAIN_SEGMENT.test(text);
      url += isPlain ? text : encode(text, UNSAFE_IN_PATH, piece);
      if (!isPlain) inPath.push([piece, start, url.length]);
    } else if (part === "start") {
      url += atStart(url, piece, pieces.slice(index + 1, index + 9));
    } else {
      url += inQuery(piece, part, pieces[index + 1]);
    }
  }
  for (const [insert, start, end] of inPath) refuseDotSegment(url, insert, start, end);
  return url;
}

/** A URL may well end in a fragment, but not go on after one, nor have one inside a value. */
export function warnOfFragment(insert: Insert, before: string, isLast: boolean): void {
  const { name, span, value, modifier, warn } = insert;
  if (!value.includes("#") || (modifier && modifier !== "raw")) return;
  if (before.includes("#")) return;
  const isInQuery = before.includes("?") && (before.endsWith("=") || value[0] !== "#");
  if (isLast && !isInQuery && !STRAY_HASH.test(value)) return;
  warn?.(`the value of ${name} has a #, so the rest of the URL is not sent`, {
    at: span,
    hint: "write %23 in the value if the # is text",
    isAdvice: true,
  });
}

/** A value before the path may be a login, some or all of a host, or a whole URL. */
function atStart(before: string, insert: Insert, after: readonly Piece[]): string {
  const text = modified(insert);
  const authority = /^[^/]*\/\/([^/?#\\]*)$/.exec(before)?.[1];
  const literalAfter = after.filter((piece) => typeof piece === "string").join("");
  if (before.includes("://") && /^[^/?#]*@/.test(literalAfter)) {
    return encode(text, UNSAFE_IN_LOGIN, insert);
  }
  if (authority !== undefined) refuseOtherHost(authority, text, insert, after);
  return text;
}

/** `authority` is the part of the host, with any login, that stands before the value. */
function refuseOtherHost(
  authority: string,
  text: string,
  insert: Insert,
  after: readonly Piece[],
): void {
  const [inHost] = text.split(/[/?#\\]/, 1);
  // A configured value may go on from data as the file itself does.
  const rest = fillText(
    after.filter((piece) => typeof piece === "string" || (isData(insert) && !isData(piece))),
  );
  const nameGoesOn = /^[^/?#\\:&\s]/.test(rest);
  const endsHost = inHost !== text && (nameGoesOn || /^:\d/.test(rest));
  const makesLogin = inHost.includes("@") && (nameGoesOn || authority !== "");
  const addsDomain = !nameGoesOn && changesDomain(authority, inHost);
  if (!endsHost && !(isData(insert) && (makesLogin || addsDomain))) return;
  throw inputError(
    `the value of ${insert.name} would send the request to another host than the one written here`,
    insert.span,
    `in a .barb file, {${insert.name}|raw} allows it`,
  );
}

/** After `example.test` only a number or a port can follow, and after `node` one more word. */
function changesDomain(authority: string, addition: string): boolean {
  if (authority === "" || /[.:@_-]$/.test(authority)) return false;
  return !(authority.includes(".") ? /^\d*(?::\d*)?$/ : /^[\w-]*(?::\d*)?$/).test(addition);
}

function inQuery(insert: Insert, part: Part, next: Piece | undefined): string {
  const text = modified(insert);
  // `?{QUERY}` stands for whole pairs; a name or a value is one component.
  const isComponent = part === "queryValue" || (typeof next === "string" && /^[^&]*=/.test(next));
  if (isComponent) return encode(text, UNSAFE_IN_VALUE, insert);
  return text.split("&").map((pair) => encode(pair, UNSAFE_IN_QUERY, insert)).join("&");
}

function encode(text: string, unsafe: RegExp, insert: Insert): string {
  const hasPlainPercent = text.includes("%") && !isEncoded(text, insert);
  return (hasPlainPercent ? text.replaceAll("%", "%25") : text).replace(unsafe, encodeComponent);
}

/** A value that a server gave encoded must not be encoded twice, but `100%acrylic` is not one. */
function isEncoded(text: string, { name, span, warn }: Insert): boolean {
  if (/%(?![\da-f]{2})/i.test(text)) return false;
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    // Encoders write upper case, so that may be another charset, or bytes.
    if (/%(?![\dA-F]{2})/.test(text)) return false;
    warn?.(`the value of ${name} is taken as percent-encoded already, though not from UTF-8`, {
      at: span,
      hint: `write {${name}|url} if its % is text, or {${name}|raw} if it is encoded`,
    });
    return true;
  }
}

function partAfter(part: Part, before: string, literal: string): Part {
  for (let at = 0; at < literal.length; at++) {
    const character = literal[at];
    if (part === "query" || part === "queryValue") {
      if (character === "=") part = "queryValue";
      else if (character === "&") part = "query";
    } else if (character === "?" || (character === "&" && before.includes("?"))) {
      part = "query";
    } else if (part === "start" && character === "/") {
      const endsScheme = literal[at + 1] === "/" && (literal[at - 1] ?? before.at(-1)) === ":";
      if (endsScheme) at++;
      else part = "path";
    }
  }
  return part;
}

/** An empty or null value would name another resource, such as the whole collection. */
function asSegment(insert: Insert): Insert {
  const { name, value, span, fallback, json } = insert;
  const isNull = json?.kind === "null";
  if (!isNull && value !== "") return insert;
  if (fallback !== undefined) return { ...insert, value: fallback };
  throw inputError(
    `${name} is ${isNull ? "null" : "empty"}, so the URL's path would name something else`,
    span,
    `give it a value; in a .barb file, {${name}:-} allows an empty one`,
  );
}

/** Judges whole segments, since a value and its neighbours can make `..` together. */
function refuseDotSegment(url: string, insert: Insert, start: number, end: number): void {
  const from = Math.max(0, start - 7);
  const around = url.slice(from, end + 7);
  if (start === end || !/\.|%2e/i.test(around)) return;
  for (const { 0: segment, index } of around.matchAll(/(?<=\/)[^/?#]+/g)) {
    const touchesValue = from + index <= end && from + index + segment.length >= start;
    if (touchesValue && DOT_SEGMENT.test(segment)) {
      throw inputError(
        `the value of ${insert.name} would put a "${segment}" segment in the URL's path`,
        insert.span,
        `that would reach another path; in a .barb file, {${insert.name}|raw} allows it`,
      );
    }
  }
}
