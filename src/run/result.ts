import { joinBytes, toText } from "../base/bytes.ts";
import type { BarbError } from "../base/error.ts";
import { toUtf8 } from "../http/body/charset.ts";
import { parseMediaType } from "../http/body/media-type.ts";
import { ResponseHeaders } from "../http/response-headers.ts";
import { bodyLimitError } from "../http/response.ts";
import type { Timing } from "../http/timing.ts";
import type { CaseName, ResponseEvent, RunEvent, UnmaskedRequest } from "../session/events.ts";

/** A request as it was filled in. Secrets in it are not masked. */
export interface SentRequest {
  /** In upper case. */
  readonly method: string;
  /** The URL that was asked for, before any redirect. */
  readonly url: string;
  /** Names and values, in order. */
  readonly headers: readonly (readonly [string, string])[];
}

/** What one file gave: for one row if there are rows, and for one page if it has `#@next`. */
export interface RunResult {
  /** The file's path. */
  readonly file: string;
  /** The request's name, in a file of several. */
  readonly name?: string;
  /** The `case` column of a row of `#@each`. */
  readonly case?: string;
  /** The number of the row, from 1, under the option `each` or `#@each`. */
  readonly row?: number;
  /** Under the option `batch`, the number of the last row; `row` is that of the first. */
  readonly lastRow?: number;
  /** The request; of a `.wapiq` file the last one, and of a `.query` file none. */
  readonly request?: SentRequest;
  /** The status of that request's response, if one came. */
  readonly status?: number;
  /** The headers of that response; empty if none came. */
  readonly headers: Headers;
  /** Where the time of the last exchange went, if an answer came. */
  readonly timing?: Timing;
  /** A `.barb` file's response body, decompressed, or what a `.query` file printed. */
  readonly body: Uint8Array;
  /** The body, decoded by its declared charset. */
  text(): string;
  /** What the filters or the WAPIQ queries gave, each as compact JSON with every digit kept. */
  readonly values: readonly string[];
  /** The variables that the file set. With pages, they come with the last. */
  readonly captures: Readonly<Record<string, string>>;
  /** Why the file failed; empty if it passed. */
  readonly errors: readonly BarbError[];
}

/** Gathers the events of one result. */
export class ResultBuilder {
  #request?: UnmaskedRequest;
  #response?: ResponseEvent;
  #captures: RunResult["captures"] = {};
  readonly #chunks: Uint8Array[] = [];
  readonly #values: string[] = [];
  #size = 0;

  constructor(private readonly maxBody: number) {}

  add(event: RunEvent): void {
    if (event.type === "request") [this.#request, this.#response] = [event.unmasked, undefined];
    else if (event.type === "response") this.#response = event;
    else if (event.type === "value") this.#values.push(event.json);
    else if (event.type === "captures") this.#captures = event.texts;
    else if (event.type === "body" || event.type === "text") {
      if ((this.#size += event.bytes.length) > this.maxBody) throw bodyLimitError(this.maxBody);
      this.#chunks.push(event.bytes);
    }
  }

  finish(
    { file, request, case: label, row, lastRow }: CaseName,
    status?: number,
    errors: BarbError[] = [],
  ): RunResult {
    const response = this.#response;
    const headers = new ResponseHeaders(response?.fields ?? []).toHeaders();
    // A lone chunk may be a view of a buffer that holds other answers too.
    const body = this.#chunks.length === 1 ? this.#chunks[0].slice() : joinBytes(this.#chunks);
    return {
      file,
      ...request !== undefined && { name: request },
      ...label !== undefined && { case: label },
      row,
      ...lastRow !== undefined && { lastRow },
      request: this.#request,
      status: response?.status ?? status,
      headers,
      timing: response && { ...response.timing },
      body,
      text: () => toText(toUtf8(body, parseMediaType(headers.get("content-type")))),
      values: this.#values,
      captures: this.#captures,
      errors,
    };
  }
}
