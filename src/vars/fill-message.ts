// How a value stays text in a WebSocket's message, which often has JSON behind a prefix.
import { inputError } from "../base/error.ts";
import { Json } from "../json/json.ts";
import { fillJsonWithGraphql } from "./fill-graphql.ts";
import {
  asJsonValue,
  fillText,
  insideString,
  isVerbatim,
  modified,
  type Piece,
  QuoteTracker,
} from "./fill-text.ts";

/** Nothing, or the type, namespace and id of a Socket.IO packet. */
const PACKET_PREFIX = /^\s*(?:\d+-?(?:\/[^,]*,\d*)?)?$/;

/** From an outermost bracket to its partner, or the text between two such runs. */
interface Run {
  readonly pieces: Piece[];
  /** Its written text, with `null` for each value outside quotes. */
  sample: string;
}

export function fillMessage(pieces: readonly Piece[]): string {
  const written = pieces.filter((piece) => typeof piece === "string").join("");
  const quotes = new QuoteTracker('"');
  quotes.pass(written);
  if (quotes.open) return fillUnpaired(pieces, written);
  const runs = runsOf(pieces);
  const isPacket = runs.length === 3 && runs[2].sample.trim() === "" &&
    PACKET_PREFIX.test(runs[0].sample.replaceAll("null", "0"));
  return runs.map(({ pieces, sample }) => {
    // In `[$<LEVEL>] ready`, nothing shows that JSON is meant.
    const isJson = /^[[{]/.test(sample) && (isPacket || sample.includes('"')) &&
      Json.read(sample) !== "syntax";
    return fillRun(pieces, isJson);
  }).join("");
}

/** With a quote that has no partner, nothing tells where a string of JSON begins. */
function fillUnpaired(pieces: readonly Piece[], written: string): string {
  for (const piece of /[[{]/.test(written) ? pieces : []) {
    if (typeof piece === "string" || piece.modifier === "raw") continue;
    const message = `a " of this message has no partner, so ${piece.name} cannot be escaped`;
    throw inputError(message, piece.span, `close the string, or ${rawHint(piece.name)}`);
  }
  return fillText(pieces);
}

function fillRun(pieces: readonly Piece[], isJson: boolean): string {
  const quotes = new QuoteTracker('"');
  const text = pieces.map((piece) => {
    if (typeof piece === "string") return quotes.pass(piece);
    if (quotes.open) return insideString(piece, '"');
    if (isVerbatim(piece)) return piece.value;
    return isJson ? asJsonValue(piece, `or ${rawHint(piece.name)}`) : modified(piece);
  }).join("");
  const hasQuery = isJson && pieces.some((it) => typeof it === "string" && it.includes('"query"'));
  return hasQuery ? fillJsonWithGraphql(pieces) : text;
}

function rawHint(name: string): string {
  return `send the value as it is with $<${name}|raw>`;
}

function runsOf(pieces: readonly Piece[]): Run[] {
  const runs: Run[] = [{ pieces: [], sample: "" }];
  const add = (piece: Piece, sample: string): void => {
    runs.at(-1)!.pieces.push(piece);
    runs.at(-1)!.sample += sample;
  };
  let isQuoted = false;
  let depth = 0;
  for (const piece of pieces) {
    if (typeof piece !== "string") {
      add(piece, isQuoted ? "" : "null");
      continue;
    }
    let start = 0;
    const addUpTo = (end: number): void => {
      const text = piece.slice(start, start = end);
      add(text, text);
    };
    const cutAt = (end: number): void => {
      addUpTo(end);
      runs.push({ pieces: [], sample: "" });
    };
    for (let at = 0; at < piece.length; at++) {
      const character = piece[at];
      if (character === '"') isQuoted = !isQuoted;
      else if (isQuoted) at += character === "\\" ? 1 : 0;
      else if ("[{".includes(character) && depth++ === 0) cutAt(at);
      else if ("]}".includes(character) && depth > 0 && --depth === 0) cutAt(at + 1);
    }
    addUpTo(piece.length);
  }
  return runs;
}
