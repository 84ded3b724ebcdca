// HAR 1.2. Fields of barb's own start with `_`, as the format asks.
import { toBytes } from "../base/bytes.ts";
import { VERSION } from "../base/version.ts";
import type { ExchangeEvent, ShownBody } from "../http/exchange-event.ts";
import { type Header, headerOf } from "../http/request.ts";
import { statusPhrase } from "../http/status-phrase.ts";
import type { Evidence } from "./evidence.ts";

interface Pair {
  readonly name: string;
  readonly value: string;
}

const CUT = "only its start was kept";
const LEFT_OUT = "binary data is left out if it is large or holds a secret";

export function* har(evidence: Evidence): Generator<string> {
  const creator = JSON.stringify({ name: "barb", version: VERSION });
  yield `{"log":{"version":"1.2","creator":${creator},"entries":[`;
  let separator = "";
  for (const event of evidence.exchanges()) {
    yield `${separator}\n${JSON.stringify(entryOf(event))}`;
    separator = ",";
  }
  yield "\n]}}\n";
}

function entryOf(event: ExchangeEvent): object {
  const { timing, sender, cause } = event;
  const [connect, wait, receive] = [timing.connect + timing.tls, timing.wait, timing.transfer]
    .map(rounded);
  const ssl = timing.tls > 0 ? rounded(timing.tls) : -1;
  return {
    startedDateTime: new Date(event.startedAt).toISOString(),
    time: rounded(connect + wait + receive),
    request: requestOf(event),
    response: responseOf(event),
    cache: {},
    // `connect` includes `ssl`. barb counts the lookup with it too, and sending with the wait.
    timings: {
      blocked: -1,
      dns: -1,
      connect: timing.reused ? -1 : connect,
      ssl,
      send: 0,
      wait,
      receive,
    },
    serverIPAddress: /^\[?([\da-f.:]+)\]?:\d+$/i.exec(timing.address)?.[1],
    comment: cause ? `${sender}, ${cause}` : sender,
    // Or an importer would take a page that was asked for to be a browser's own traffic.
    _resourceType: "fetch",
  };
}

function requestOf({ request: { method, url, headers, body }, timing }: ExchangeEvent): object {
  const { text, encoding, comment } = contentOf(body);
  // A mask is not as long as what it hides, and the length must fit the text to be sent again.
  const size = body && !comment && !encoding ? toBytes(body.text).length : body?.size ?? 0;
  const mimeType = headerOf(headers, "content-type") ?? "";
  const query = new URLSearchParams(url.includes("?") ? url.slice(url.indexOf("?")) : "");
  return {
    method,
    url,
    httpVersion: timing.protocol || "HTTP/1.1",
    cookies: headerOf(headers, "cookie")?.split(";").map(cookieOf) ?? [],
    headers: headers.map(([name, value]) => ({
      name,
      value: /^content-length$/i.test(name) ? String(size) : value,
    })),
    queryString: pairsOf([...query]),
    postData: body && { mimeType, text: text ?? "", _encoding: encoding, comment },
    headersSize: -1,
    bodySize: size,
  };
}

/** With no answer the status is 0, as in a browser's recording. */
function responseOf({ response, timing, failure }: ExchangeEvent): object {
  const { status = 0, headers = [], body } = response ?? {};
  const mimeType = headerOf(headers, "content-type") ?? "";
  return {
    status,
    statusText: response ? statusPhrase(status) : "",
    httpVersion: timing.protocol,
    cookies: headers.filter(([name]) => name === "set-cookie")
      .map(([, line]) => cookieOf(line.split(";", 1)[0])),
    headers: pairsOf(headers),
    content: { size: body?.size ?? 0, mimeType, ...contentOf(body) },
    redirectURL: status >= 300 && status < 400 ? headerOf(headers, "location") ?? "" : "",
    headersSize: -1,
    bodySize: response ? timing.receivedBytes : -1,
    _error: failure,
  };
}

function contentOf(body?: ShownBody): { text?: string; encoding?: string; comment?: string } {
  if (body?.base64) return { text: body.base64, encoding: "base64" };
  if (body?.isBinary) return { comment: LEFT_OUT };
  return { text: body?.text, comment: body?.isCut ? CUT : undefined };
}

function cookieOf(pair: string): Pair {
  const [name, value = ""] = pair.trim().split(/=(.*)/s);
  return { name, value };
}

function pairsOf(pairs: readonly Header[]): Pair[] {
  return pairs.map(([name, value]) => ({ name, value }));
}

function rounded(milliseconds: number): number {
  return Math.round(milliseconds * 1000) / 1000;
}
