import { toText } from "../../base/bytes.ts";
import { BarbError } from "../../base/error.ts";
import type { FilterInput } from "../../filter/filter.ts";
import { bodyAsJson } from "../../http/body/body-json.ts";
import { toUtf8 } from "../../http/body/charset.ts";
import { parseMediaType } from "../../http/body/media-type.ts";
import type { ResponseHead } from "../../http/response.ts";
import type { Json } from "../../json/json.ts";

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
