// How a value stays text in a URL.
import { inputError } from "../base/error.ts";
import { encodeComponent, isVerbatim, modified } from "./fill-text.ts";
import type { Insert, Piece } from "./resolve.ts";

type Part = "start" | "path" | "query" | "queryValue";

// An existing %XX is kept, so that a value which a server gave encoded is not encoded twice.
const UNSAFE_IN_PATH = /[^\w\-.~!$&'()*+,;=:@/%]+|%(?![\da-f]{2})/gi;
const UNSAFE_IN_VALUE = /[^\w\-.~!*'()%]+|%(?![\da-f]{2})/gi;
const UNSAFE_IN_QUERY = /[^\x21\x22\x24-\x7e]+/g;
const UNSAFE_IN_LOGIN = /[/?#@\\]/g;
const DOT_SEGMENT = /^(?:\.|%2e){1,2}$/i;

export function fillUrl(pieces: readonly Piece[]): string {
  let url = "";
  let part: Part = "start";
  const inPath: [insert: Insert, start: number, end: number][] = [];
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index];
    if (typeof piece === "string") {
      part = partAfter(part, url, piece);
      url += piece;
    } else if (isVerbatim(piece)) {
      url += piece.value;
    } else if (part === "path") {
      refuseMissingSegment(piece);
      const start = url.length;
      url += modified(piece).replace(UNSAFE_IN_PATH, encodeComponent);
      inPath.push([piece, start, url.length]);
    } else if (part === "start") {
      const isLogin = url.includes("://") && /^[^/?#]*@/.test(literalAfter(pieces, index));
      url += isLogin ? modified(piece).replace(UNSAFE_IN_LOGIN, encodeComponent) : modified(piece);
    } else {
      // `?{QUERY}` stands for whole pairs; a name or a value is one component.
      const next = pieces[index + 1];
      const isComponent = part === "queryValue" ||
        (typeof next === "string" && /^[^&]*=/.test(next));
      url += modified(piece).replace(
        isComponent ? UNSAFE_IN_VALUE : UNSAFE_IN_QUERY,
        encodeComponent,
      );
    }
  }
  for (const [insert, start, end] of inPath) refuseDotSegment(url, insert, start, end);
  return url;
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

/** The literal text that follows, as far as a login could reach. */
function literalAfter(pieces: readonly Piece[], index: number): string {
  return pieces.slice(index + 1, index + 9).filter((piece) => typeof piece === "string").join("");
}

function refuseMissingSegment({ name, value, span, mayBeEmpty, isNull }: Insert): void {
  if (isNull || (value === "" && !mayBeEmpty)) {
    throw inputError(
      `${name} is ${isNull ? "null" : "empty"}, so the URL's path would name something else`,
      span,
      `give it a value; in a .barb file, {${name}:-} allows an empty one`,
    );
  }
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
