import { toText } from "../../base/bytes.ts";
import { answerError, BarbError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import type { FilterInput } from "../../filter/filter.ts";
import { MAX_JSON_DEPTH } from "../../json/formatter.ts";
import { Json } from "../../json/json.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { ResponseHead } from "../response.ts";
import { toUtf8 } from "./charset.ts";
import { parseMediaType } from "./media-type.ts";

/** Tries a body as JSON whatever its type. `at` is the filter or handler that needs it. */
export function bodyAsJson(head: ResponseHead, body: Uint8Array, at?: Span): Json {
  const utf8 = toUtf8(body, head.headers.mediaType);
  return requireJson(utf8, head.request.secrets, at);
}

export function requireJson(utf8: Uint8Array, secrets: Secrets, at?: Span): Json {
  const value = Json.read(utf8);
  if (value instanceof Json) return value;
  if (value === "depth") {
    const limit = MAX_JSON_DEPTH.toLocaleString("en");
    throw answerError(`the response nests deeper than the limit of ${limit} levels`, at);
  }
  throw answerError(
    `the response is not JSON: ${describeUtf8(utf8, secrets) || "it is empty"}`,
    at,
    nearMissHint(utf8),
  );
}

/** The excerpt of such a body looks like JSON, so it does not explain the error. */
function nearMissHint(utf8: Uint8Array): string | undefined {
  const first = utf8.find((byte) => byte > 0x20);
  if (first !== 0x7b && first !== 0x5b) return undefined;
  const lineEnd = utf8.indexOf(0x0a);
  return lineEnd > 0 && Json.parse(utf8.subarray(0, lineEnd))
    ? "more follows its first line, and is not JSON"
    : "it starts like JSON, but is cut short or has a fault such as NaN or a stray comma";
}

/** The start of a body, for a message. */
export function bodyExcerpt(head: ResponseHead, body: Uint8Array, isCut = false): string {
  const utf8 = toUtf8(body, head.headers.mediaType);
  return recordExcerpt(utf8, head.request.secrets, isCut);
}

/** The same for a record, which is UTF-8 if it is text. */
export function recordExcerpt(utf8: Uint8Array, secrets: Secrets, isCut = false): string {
  const json = Json.parse(utf8);
  return json ? secrets.excerpt(json.text) : describeUtf8(utf8, secrets, isCut);
}

function describeUtf8(utf8: Uint8Array, secrets: Secrets, isCut = false): string {
  if (utf8.subarray(0, 4096).includes(0)) return "(binary data)";
  // The mark of a cut also lets the start of a secret be found.
  return secrets.excerpt(toText(utf8.subarray(0, 4 * 65536)) + (isCut && utf8.length ? "..." : ""));
}

const DECLARED_CHARSET = /^<\?xml[^>]*encoding=["']([\w-]+)|<meta[^>]*charset=["']?([\w-]+)/i;

/** A whole body, read as JSON or as text when first asked for. */
export class BodyInput implements FilterInput {
  readonly contentType?: string;
  /** Why it is not JSON, once that has been tried. */
  fault?: BarbError;
  #json?: Json;
  #text?: string;

  constructor(private readonly head: ResponseHead, readonly bytes: Uint8Array) {
    this.contentType = head.headers.get("content-type") ?? undefined;
  }

  json(): Json {
    const value = this.tryJson();
    if (!value) throw this.fault;
    return value;
  }

  tryJson(): Json | undefined {
    if (this.#json || this.fault) return this.#json;
    try {
      this.#json = bodyAsJson(this.head, this.bytes);
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      this.fault = thrown;
    }
    return this.#json;
  }

  text(): string {
    this.#text ??= toText(toUtf8(this.bytes, parseMediaType(this.#typeWithCharset())));
    return this.#text;
  }

  /** XML and HTML can name their charset themselves. */
  #typeWithCharset(): string {
    const type = this.contentType ?? "";
    if (/charset=/i.test(type) || !/xml|html/i.test(type)) return type;
    const [, inXml, inHtml] = DECLARED_CHARSET.exec(toText(this.bytes.subarray(0, 1024))) ?? [];
    const charset = inXml ?? inHtml;
    // What was just read as ASCII is not UTF-16, whatever it says.
    return charset && !/^utf/i.test(charset) ? `${type}; charset=${charset}` : type;
  }
}
