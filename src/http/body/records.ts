import { ValueSplitter } from "../../json/value-splitter.ts";
import { joinBytes } from "../../base/bytes.ts";
import { bodyLimitError } from "../response.ts";
import { Utf8Transcoder } from "./charset.ts";
import { EventSplitter } from "./event-splitter.ts";
import type { MediaType } from "./media-type.ts";

/** Splits NDJSON into lines, server-sent events into their `data`, and all else into JSON values. */
export class RecordSplitter {
  readonly #transcoder: Utf8Transcoder;
  readonly #splitter: LineSplitter | EventSplitter | ValueSplitter;

  constructor(type: MediaType, private readonly maxRecordSize: number) {
    this.#transcoder = new Utf8Transcoder(type);
    if (type.kind === "events") this.#splitter = new EventSplitter(maxRecordSize);
    else this.#splitter = type.kind === "ndjson" ? new LineSplitter() : new ValueSplitter();
  }

  /** It is typed as events, but nothing has shown it to be. If nothing does, the body is the one record. */
  get lacksEvents(): boolean {
    return this.#splitter instanceof EventSplitter && !this.#splitter.lines.isStream;
  }

  /** Takes a chunk of a body, and gives the records that it completes, in UTF-8. */
  write(chunk: Uint8Array, isLast: boolean): Uint8Array[] {
    const splitter = this.#splitter;
    const limit = this.maxRecordSize;
    const records = splitter.write(this.#transcoder.write(chunk, isLast), isLast);
    const isTooLong = "heldSize" in splitter && splitter.heldSize > limit;
    if (isTooLong || records.some(({ length }) => length > limit)) throw bodyLimitError(limit);
    return records;
  }
}

class LineSplitter {
  heldSize = 0;
  #held: Uint8Array[] = [];

  write(chunk: Uint8Array, isLast: boolean): Uint8Array[] {
    const lines: Uint8Array[] = [];
    let start = 0;
    for (let end = chunk.indexOf(0x0a); end >= 0; end = chunk.indexOf(0x0a, start)) {
      this.#endLine(chunk.subarray(start, end), lines);
      start = end + 1;
    }
    if (isLast) this.#endLine(chunk.subarray(start), lines);
    else if (start < chunk.length) {
      this.#held.push(chunk.subarray(start));
      this.heldSize += chunk.length - start;
    }
    return lines;
  }

  #endLine(end: Uint8Array, lines: Uint8Array[]): void {
    const line = this.heldSize > 0 ? joinBytes([...this.#held.splice(0), end]) : end;
    this.heldSize = 0;
    if (!line.some(isVisible)) return;
    lines.push(line[line.length - 1] === 0x0d ? line.subarray(0, -1) : line);
  }
}

function isVisible(byte: number): boolean {
  return byte > 0x20;
}
