import { isRecordStream, recordType } from "../../http/body/media-type.ts";
import { RecordSplitter } from "../../http/body/records.ts";
import type { HttpResponse } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import type { Step } from "../plan/step.ts";

/**
 * `--max-records`, for one request and its pages. A stream's records count as they arrive. Of any
 * other answer the results count, an array by its elements.
 */
export class RecordQuota {
  /** Records have been left out, or may have been. */
  hasCut = false;
  /** The current answer is one JSON document, by its type. */
  countsJson = false;
  #isStream = false;
  #left: number;
  /** Each attempt at a page starts from this. */
  #leftBeforePage: number;

  constructor(limit: number, private readonly step: Step, private readonly maxBody: number) {
    this.#left = this.#leftBeforePage = limit;
  }

  /** Begins an attempt. A stream's body then ends after the last record that there is room for. */
  watch(response: HttpResponse): HttpResponse {
    const type = recordType(response, this.step.spec.hasEvents);
    this.#left = this.#leftBeforePage;
    this.hasCut = false;
    this.#isStream = isRecordStream(type) || this.step.spec.hasRecords === true;
    this.countsJson = !this.#isStream && type.kind === "json";
    if (!this.#isStream) return response;
    const splitter = new RecordSplitter(type, this.maxBody);
    const read = async (): Promise<Uint8Array | null> => {
      if (this.hasCut) {
        response.stream.isLeft = true;
        return null;
      }
      const chunk = await response.read();
      if (chunk) return this.#within(chunk, splitter);
      this.#left = Math.max(0, this.#left - splitter.write(new Uint8Array(), true).length);
      return null;
    };
    return Object.create(response, { read: { value: read }, takeWhole: { value: undefined } });
  }

  /** As much of a result as there is room for. */
  admit(value: Json): Json | undefined {
    if (this.#isStream) return value;
    const count = value.kind === "array" ? value.itemCount : 1;
    const room = this.#left;
    this.#left = Math.max(0, room - count);
    this.hasCut ||= count > room;
    if (room === 0) return undefined;
    return count > room ? Json.array(value.items().slice(0, room)) : value;
  }

  /** For a stream that does not say that it is one: true once it has given enough. */
  endsReading(): boolean {
    if (this.#isStream || this.#left > 0) return false;
    return this.hasCut = true;
  }

  /** True if there is room for another page. One that is neither JSON nor filtered is one record. */
  endPage(isSaved: boolean): boolean {
    const isUncounted = !this.#isStream && !this.step.rules.hasFilters &&
      (isSaved || !this.countsJson);
    if (isUncounted && this.#left === this.#leftBeforePage) this.#left--;
    this.#leftBeforePage = this.#left;
    return this.#left > 0;
  }

  #within(chunk: Uint8Array, splitter: RecordSplitter): Uint8Array {
    let end = 0;
    for (const { bytes, records } of splitter.pieces(chunk, false)) {
      end += bytes.length;
      this.#left -= records.length;
      if (this.#left > 0) continue;
      this.#left = 0;
      this.hasCut = true;
      return chunk.subarray(0, end);
    }
    return chunk;
  }
}
