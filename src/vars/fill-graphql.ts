// How a value stays one value in a GraphQL query.
import { Json } from "../json/json.ts";
import { inputError } from "../base/error.ts";
import {
  fillJson,
  fillText,
  insideString,
  isData,
  isVerbatim,
  modified,
  QuoteTracker,
} from "./fill-text.ts";
import type { Insert, Piece } from "./resolve.ts";

/** What opened the string or comment that the text so far ends in. */
type Open = "" | '"' | '"""' | "#";

const MARKS = /"""|\\"""|\\[^\n]|["#\n]/g;
const NAME = /^[A-Za-z_]\w*$/;
const OPERATION = /^(?:\s|#.*\n)*(?:query|mutation|subscription|fragment)\b[^{]*\{/;
const SHORTHAND = /^\s*\{\s*(?:\w+\s*:\s*)?[A-Za-z_]\w*\s*[({]/;
const OPEN_QUERY_MEMBER = /"query"\s*:\s*"((?:[^"\\]|\\.)*)$/;

export function looksLikeGraphql(text: string): boolean {
  return OPERATION.test(text) || SHORTHAND.test(text);
}

/** Escapes each value in a string. Outside strings, data is one name or one value. */
export function fillGraphql(pieces: readonly Piece[]): string {
  let query = "";
  let open: Open = "";
  for (const [index, piece] of pieces.entries()) {
    if (typeof piece === "string" || isVerbatim(piece) || (open === "" && !isData(piece))) {
      const text = fillText([piece]);
      open = openAfter(open, text);
      query += text;
    } else if (open === "") query += asValue(piece);
    else if (open === '"""') query += insideBlock(piece, query, pieces[index + 1]);
    else query += insideString(piece, '"');
  }
  return query;
}

/** Fills JSON whose `query` member may hold GraphQL, where data in a string is escaped for both. */
export function fillJsonWithGraphql(pieces: readonly Piece[]): string {
  const quotes = new QuoteTracker('"');
  let written = "";
  return fillJson(pieces.map((piece) => {
    if (typeof piece === "string") {
      written += quotes.pass(piece);
      return piece;
    }
    if (!quotes.open) return piece;
    const member = isData(piece) ? OPEN_QUERY_MEMBER.exec(written)?.[1] : undefined;
    written += "_";
    const query = member && Json.parse(`"${member}"`)?.plain;
    if (!query || !looksLikeGraphql(query)) return piece;
    const open = openAfter("", query);
    if (open === "") return { ...piece, modifier: undefined, value: asValue(piece) };
    const value = open === '"""' ? insideBlock(piece, query, undefined) : insideString(piece, '"');
    return { ...piece, modifier: undefined, value };
  }));
}

function openAfter(open: Open, text: string): Open {
  for (const [mark] of text.matchAll(MARKS)) {
    if (open === "") {
      if (mark === '"' || mark === '"""' || mark === "#") open = mark;
    } else if (mark === open && open !== "#") open = "";
    else if (mark === "\n" && open !== '"""') open = "";
  }
  return open;
}

/** A block string has one escape, so a quote or a backslash at a value's edge has none. */
function insideBlock(insert: Insert, before: string, next: Piece | undefined): string {
  const text = insert.modifier === "json" ? insert.value : modified(insert);
  const joinsBefore = text.startsWith('"') && /(?:\\|(?<!"")")$/.test(before.slice(-3));
  const joinsNext = /["\\]$/.test(text) && (typeof next !== "string" || next.startsWith('"'));
  if (!joinsBefore && !joinsNext) return text.replaceAll('"""', '\\"""');
  throw inputError(
    `the value of ${insert.name} has a quote or a backslash where it could end this block string`,
    insert.span,
    'put it in an ordinary "string", or pass it as a variable of the query',
  );
}

function asValue(insert: Insert): string {
  const { name, value, span, modifier, origin } = insert;
  if (modifier) return modifier === "json" ? modified(insert) : JSON.stringify(modified(insert));
  if (NAME.test(value)) return value;
  const json = Json.parse(value);
  const literal = json && literalOf(json, 0);
  if (literal !== undefined) return literal;
  if (!json && origin === "capture") return JSON.stringify(value);
  throw inputError(
    `the value of ${name} is not one GraphQL name or value`,
    span,
    `for a string, write "$<${name}>" in quotes; $<${name}|raw> makes it part of the query`,
  );
}

/** JSON as GraphQL writes it, with bare keys; undefined if a key is not a name. */
function literalOf(json: Json, depth: number): string | undefined {
  if (json.kind !== "array" && json.kind !== "object") return json.text;
  if (depth > 100) return undefined;
  const members = json.kind === "array"
    ? json.items().map((item) => literalOf(item, depth + 1))
    : json.entries().map(([key, value]) => {
      const literal = NAME.test(key) ? literalOf(value, depth + 1) : undefined;
      return literal && `${key}:${literal}`;
    });
  if (members.includes(undefined)) return undefined;
  return json.kind === "array" ? `[${members.join(",")}]` : `{${members.join(",")}}`;
}
