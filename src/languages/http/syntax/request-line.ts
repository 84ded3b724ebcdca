// request-line = [ METHOD ] url { indented-line } [ "HTTP/" version ]
import { type BarbError, inputError } from "../../../base/error.ts";
import { lookalikeHint } from "../../../base/lookalikes.ts";
import { type Span, textOf } from "../../../base/source.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { COMMON_METHODS, METHODS } from "../../../http/methods.ts";
import { joinParts, parseText, trimmed, within } from "./text.ts";
import type { WrittenRequest } from "./tree.ts";

const URL_START = /^(?:[a-z][\w+.-]*:\/\/|\{\{|\/|\[|localhost\b|[\w-]+(?:\.[\w-]+)*[.:][\w{])/i;
const URL_END = /(?:^|\s)(?:HTTP\/\d(?:\.\d)?(?: \(Prior Knowledge\))?(?:\s+\/\/|\s*$)|#(?:\s|$))/i;

/** The words and schemes with which other tools start what is not an HTTP request. */
const OTHER_PROTOCOLS: readonly (readonly [start: RegExp, what: string])[] = [
  [/^(?:grpc\s|grpcs?:\/\/)/i, "gRPC"],
  [/^(?:(?:websocket|wss?)\s|(?:\w+\s+)?wss?:\/\/)/i, "WebSocket"],
  [/^mqtts?(?:\s|:\/\/)/i, "MQTT"],
  [/^amqps?(?:\s|:\/\/)/i, "AMQP"],
  [/^connect\s/i, "CONNECT"],
];

export function unsupportedLine(line: Span): BarbError | undefined {
  const text = textOf(line);
  const protocol = OTHER_PROTOCOLS.find(([start]) => start.test(text))?.[1];
  if (protocol) return inputError(`barb cannot send ${protocol} requests`, line);
  if (/^options\s+\*(?:\s|$)/i.test(text)) {
    return inputError(
      "barb cannot send a request for the whole server",
      line,
      "name a path, such as /",
    );
  }
  if (/^(?:sse|eventsource)\s/i.test(text)) {
    return inputError("barb has no such method", line, "write GET: events print as they arrive");
  }
  if (/^curl\s/.test(text)) {
    const hint = "barb import turns it into a .barb file";
    return inputError("barb cannot run a curl command in a .http file", line, hint);
  }
  if (/^(?:run|import)\s/.test(text)) {
    const hint = "name the files or requests on the command line, in their order";
    return inputError(`barb cannot ${text.split(/\s/, 1)[0]} other requests from here`, line, hint);
  }
  return undefined;
}

/** `more` are the lines that carry the URL on. */
export function parseRequestLine(
  line: Span,
  more: readonly Span[],
): Pick<WrittenRequest, "method" | "url"> {
  const text = textOf(line);
  const [lead = "", word = ""] = /^([A-Za-z][A-Za-z_-]*)(?:\s+|$)/.exec(text) ?? [];
  const isKnown = [...METHODS, "GRAPHQL"].includes(word.toUpperCase());
  const hasMethod = isKnown || (/^[A-Z_-]+$/.test(word) && URL_START.test(text.slice(lead.length)));
  if (!hasMethod && !URL_START.test(text)) {
    const hint = lookalikeHint(text) ?? didYouMean(word.toUpperCase(), COMMON_METHODS) ??
      "a request starts with a method and a URL, and a comment with # or //";
    throw inputError("expected a request", line, hint);
  }
  const spans = [within(line, hasMethod ? lead.length : 0), ...more].map(withoutEnding);
  const url = joinParts(spans.flatMap((span) => parseText(span).parts), spans[0]);
  if (url.parts.length === 0) throw inputError(`expected a URL after ${word}`, line);
  return { method: hasMethod ? word.toUpperCase() : "GET", url };
}

export function continuesUrl(line: string): boolean {
  return /^\s*[?&]/.test(line) || (/^\s+\S/.test(line) && !/^\s+[\w{}-]+\s*:(?!\/\/)/.test(line));
}

/** Without the version, or a comment. */
function withoutEnding(span: Span): Span {
  const end = textOf(span).search(URL_END);
  return end < 0 ? trimmed(span) : withoutEnding(trimmed(within(span, 0, end)));
}
