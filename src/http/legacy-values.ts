import { asUtf8, keepHeaderBytes } from "./header-bytes.ts";
import type { Header, HttpRequest } from "./request.ts";
import type { ResponseHeaders } from "./response-headers.ts";

const MOST_VALUES = 256;

/**
 * The latest header values that were not UTF-8. A capture reads one as Latin-1 text; when that text
 * is put in a header, as an ETag is, the server must get its own bytes back.
 */
export class LegacyValues {
  readonly #values = new Set<string>();

  notice(headers: ResponseHeaders): void {
    if (headers.isAscii) return;
    const { fields } = headers;
    for (let at = 1; at < fields.length; at += 2) {
      if (asUtf8(fields[at]) !== undefined) continue;
      this.#values.delete(fields[at]);
      this.#values.add(fields[at]);
      if (this.#values.size > MOST_VALUES) this.#values.delete(this.#values.values().next().value!);
    }
  }

  restoreIn(request: HttpRequest): HttpRequest {
    if (this.#values.size === 0) return request;
    const headers = request.headers.map(([name, value]): Header => {
      return [name, this.#values.has(value) ? keepHeaderBytes(value) : value];
    });
    return { ...request, headers };
  }
}
