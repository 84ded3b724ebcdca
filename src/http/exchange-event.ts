// An exchange as people and reports are shown it: plain data, masked and bounded.
import { joinBytes, toText } from "../base/bytes.ts";
import { formatSize } from "../base/units.ts";
import { SHORTEST_UNSURE } from "../vars/secret-members.ts";
import { isCredentialHeader, isSureSecretName } from "../vars/secret-names.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { BodySample } from "./body/body-sample.ts";
import { belies, isBinary, toUtf8 } from "./body/charset.ts";
import { parseMediaType } from "./body/media-type.ts";
import { readable } from "./header-bytes.ts";
import { type BodyPart, type Header, headerOf, sizeOf } from "./request.ts";
import { type ResponseHead, responseHeaders } from "./response.ts";
import type { Timing } from "./timing.ts";
import { wireHeaders } from "./wire/transport.ts";

/** Names a case: one step of the plan, for one row if there are rows. */
export interface CaseId {
  readonly step: number;
  readonly row?: number;
}

/** An exchange so far. Its status is 0 until an answer has begun. */
export interface TracedExchange extends ResponseHead {
  /** Set before it is sent, if the start of the answer's body is wanted for showing. */
  sample?: BodySample;
  /** Why the answer did not come, or broke off. */
  failure?: string;
  /** For a WebSocket: the start of the messages that were sent. */
  readonly channel?: { readonly sent?: BodySample };
}

export interface ShownBody {
  /** In UTF-8. A note in angle brackets stands for binary data. */
  readonly text: string;
  /** The bytes that were sent, or that were read and decompressed. */
  readonly size: number;
  /** There is more than `text` has. */
  readonly isCut?: boolean;
  readonly isBinary?: boolean;
  /** All the bytes of a body that `text` does not give exactly, if no secret is among them. */
  readonly base64?: string;
}

interface Message {
  readonly headers: readonly Header[];
  /** Absent if it is empty, or the reader wants no bodies. */
  readonly body?: ShownBody;
}

/** What is known of an exchange before it is sent. */
export interface ExchangeLabel {
  /** Counts a run's exchanges from 1, as they begin. */
  readonly id: number;
  /** Absent for a request of barb's own, such as for a token. */
  readonly caseId?: CaseId;
  /** Its case, such as `login.barb (dependency)`. */
  readonly sender: string;
  /** Why it follows another, such as `redirect` or `retry 1`. */
  readonly cause?: string;
  /** Milliseconds since 1970. */
  readonly startedAt: number;
}

/** One request on the wire and its answer, masked. Each redirect and retry is one of its own. */
export interface ExchangeEvent extends ExchangeLabel {
  readonly type: "exchange";
  readonly request: Message & { readonly method: string; readonly url: string };
  /** Absent if no answer came. */
  readonly response?: Message & { readonly status: number };
  /** Why no answer came, or only a part of one. */
  readonly failure?: string;
  readonly timing: Timing;
}

/** The content of a body, or of one part of it, before it is masked. */
interface Piece {
  readonly bytes: Uint8Array;
  readonly size: number;
  /** Undefined for binary data. */
  readonly text?: string;
}

/** The start of an encoded secret is not found, so a text that was cut loses this much more. */
const CUT_MARGIN = 512;
const SCHEME = /^(?:basic|bearer|digest|token|negotiate|ntlm|aws4-hmac-sha256)(?: +|$)/i;

/** `bodyBytes` is how much of each body to keep. */
export function exchangeEvent(
  exchange: TracedExchange,
  label: ExchangeLabel,
  bodyBytes: number,
): ExchangeEvent {
  const { request, status, sample, timing, failure } = exchange;
  const { method, url, body: parts = [] } = request;
  const [sent, received] = piecesOf(exchange, bodyBytes);
  const secrets = request.secrets.withThoseNamedIn([sent, received].map(textOf));
  const answered = status === 0 ? [] : responseHeaders(exchange);
  for (const [name, value] of answered) {
    // The body may repeat a token that came in a header.
    if (isSureSecretName(name) && value.length >= SHORTEST_UNSURE) {
      secrets.noticeHeader(name, value);
    }
  }
  const masked = (header: Header): Header => maskedHeader(header, secrets);
  return {
    type: "exchange",
    ...label,
    request: {
      method,
      url: secrets.mask(url.href.split("#", 1)[0]),
      headers: wireHeaders(request).map(masked),
      body: shownBody(sent, exchange.channel?.sent?.size ?? sizeOf(parts), true, secrets),
    },
    response: status === 0 ? undefined : {
      status,
      headers: answered.map(masked),
      body: sample && shownBody(received, sample.size, sample.hasEnded, secrets),
    },
    failure: failure && secrets.mask(failure),
    timing: { ...timing },
  };
}

/** The two bodies that its event shows, before they are masked. */
export function bodyTexts(exchange: TracedExchange, bodyBytes: number): string[] {
  return piecesOf(exchange, bodyBytes).map(textOf);
}

function piecesOf(exchange: TracedExchange, bodyBytes: number): [sent: Piece[], received: Piece[]] {
  const messages = exchange.channel?.sent;
  const { request: { body = messages ? [messages.bytes] : [], headers }, sample } = exchange;
  return [
    bodyBytes > 0 ? sentPieces(body, headerOf(headers, "content-type"), bodyBytes) : [],
    sample?.size ? [pieceOf(sample.bytes, sample.size, exchange.headers.get("content-type"))] : [],
  ];
}

/** The same with each text changed, as to mask it once more. */
export function withTexts(event: ExchangeEvent, change: (text: string) => string): ExchangeEvent {
  const changed = <Side extends Message>(side: Side): Side => ({
    ...side,
    headers: side.headers.map(([name, value]) => [name, change(value)]),
    body: side.body && { ...side.body, text: change(side.body.text) },
  });
  const { request, response, failure } = event;
  return {
    ...event,
    request: { ...changed(request), url: change(request.url) },
    response: response && changed(response),
    failure: failure && change(failure),
  };
}

/** The same with no more than so many characters of each body. */
export function withShortBodies(event: ExchangeEvent, length: number): ExchangeEvent {
  const short = <Side extends Message>(side: Side): Side => {
    if (!side.body) return side;
    const { text, size, isBinary, isCut } = side.body;
    // A slice would keep the whole text in memory.
    const start = text.length > length &&
      structuredClone(text.slice(0, length).replace(/\p{Cs}$/u, ""));
    const body = start === false
      ? { text, size, isBinary, isCut }
      : { text: start, size, isBinary, isCut: true };
    return { ...side, body };
  };
  const { request, response } = event;
  return { ...event, request: short(request), response: response && short(response) };
}

/** A scheme, and a cookie's name and attributes, explain a refusal and are no secret. */
function maskedHeader([name, bytes]: Header, secrets: Secrets): Header {
  const value = readable(bytes);
  if (/^(?:set-)?cookie$/i.test(name)) {
    const count = /^set/i.test(name) ? 1 : Infinity;
    const pairs = value.split(";").map((pair, index) => index < count ? maskedCookie(pair) : pair);
    return [name, secrets.mask(pairs.join(";"))];
  }
  const isSecret = isCredentialHeader(name) && !/^idempotency-key$/i.test(name);
  if (!isSecret) return [name, secrets.mask(value)];
  // That a credential is missing must show.
  const scheme = SCHEME.exec(value)?.[0] ?? "";
  return [name, value === scheme ? value : `${scheme}***`];
}

/** Text that only ends in `=` may be base64, and no name. */
function maskedCookie(pair: string): string {
  if (/^\s*(?:[^=]{1,16}=)?$/.test(pair)) return pair;
  return `${/^\s*[^=]{1,64}=(?=[^=])/.exec(pair)?.[0] ?? ""}***`;
}

function sentPieces(parts: readonly BodyPart[], type: string | undefined, limit: number): Piece[] {
  const isMultipart = /^multipart\//i.test(type ?? "");
  const starts: Piece[] = [];
  let room = limit;
  for (const part of parts) {
    if (room <= 0) break;
    const bytes = "path" in part
      ? startOfFile(part.path, Math.min(room, part.size))
      : part.subarray(0, room);
    const piece = pieceOf(bytes, sizeOf([part]), null);
    starts.push(piece);
    // The fields behind a large file are still worth seeing.
    if (!isMultipart || piece.text !== undefined) room -= bytes.length;
  }
  if (isMultipart || starts.length === 0) return starts;
  return [pieceOf(joinBytes(starts.map(({ bytes }) => bytes)), sizeOf(parts), type ?? null)];
}

function startOfFile(path: string, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  try {
    using file = Deno.openSync(path);
    return bytes.subarray(0, file.readSync(bytes) ?? 0);
  } catch {
    // It is gone, so it shows as cut off at its start.
    return bytes.subarray(0, 0);
  }
}

function pieceOf(bytes: Uint8Array, size: number, contentType: string | null): Piece {
  const type = parseMediaType(contentType);
  const isData = isBinary(bytes, type, bytes.length === size) || belies(bytes, type);
  return { bytes, size, text: isData ? undefined : toText(toUtf8(bytes, type)) };
}

function textOf(pieces: readonly Piece[]): string {
  return pieces.map(({ text, size }) => text ?? `<binary data, ${formatSize(size)}>`).join("");
}

function shownBody(
  pieces: readonly Piece[],
  size: number,
  hasEnded: boolean,
  secrets: Secrets,
): ShownBody | undefined {
  if (pieces.length === 0 && !hasEnded) return { text: "", size, isCut: true };
  if (pieces.length === 0 || size === 0) return undefined;
  const bytes = joinBytes(pieces.map((piece) => piece.bytes));
  const isWhole = hasEnded && bytes.length === size;
  const isBinary = pieces.some(({ text }) => text === undefined);
  const text = textOf(pieces);
  const isLong = pieces.some((it) => it.text !== undefined && it.bytes.length < it.size) ||
    pieces.reduce((sum, piece) => sum + piece.size, 0) < size;
  // The mark of a cut lets the start of a secret be found.
  const isCut = isLong || !hasEnded;
  const masked = isCut
    ? secrets.maskBody(`${text}...`).replace(/\.\.\.$/, "")
    : secrets.maskBody(text);
  const raw = isBinary || pieces.length === 1 ? toText(bytes) : text;
  const isLossy = isWhole && (isBinary || raw !== text || text.includes("\ufffd"));
  const isClean = (it: string): boolean => secrets.maskBody(it) === it;
  // Without its zeros, UTF-16 reads as text.
  const isKept = isLossy && masked === text && isClean(raw) && isClean(raw.replaceAll("\0", ""));
  return {
    text: isLong && !masked.endsWith("***") ? masked.slice(0, -CUT_MARGIN) : masked,
    size,
    isCut: isCut || undefined,
    isBinary: isBinary || undefined,
    base64: isKept ? bytes.toBase64() : undefined,
  };
}
