import { ValueSplitter } from "../../json/value-splitter.ts";
import { joinBytes, NO_BYTES } from "../../base/bytes.ts";
import { bodyLimitError } from "../response.ts";
import { Utf8Transcoder } from "./charset.ts";
import { EventSplitter } from "./event-splitter.ts";
import type { MediaType } from "./media-type.ts";

/** A record can end only with one of these bytes. */
const RECORD_ENDS = new Set([0x0a, 0x0d, 0x09, 0x1e, 0x20, 0x22, 0x5d, 0x7d]);
const RETURN = 0x0d, NEWLINE = 0x0a;

/** Part of a body, and the records that its last byte completes. */
export interface Piece {
  readonly bytes: Uint8Array;
  readonly records: readonly Uint8Array[];
  /** Their names, if they are events. */
  readonly events?: readonly string[];
}

/** Each chunk of a WebSocket is one message. */
const MESSAGES = {
  write: (chunk: Uint8Array): Uint8Array[] =>
    chunk.length === 0 ? [] : [chunk.at(-1) === NEWLINE ? chunk.subarray(0, -1) : chunk],
};

/** Splits NDJSON into lines, server-sent events into their `data`, and all else into JSON values. */
export class RecordSplitter {
  readonly #transcoder: Utf8Transcoder;
  readonly #splitter: LineSplitter | EventSplitter | ValueSplitter | typeof MESSAGES;

  /** `readsNames`: an event counts for its name, even if it has no data. */
  constructor(type: MediaType, private readonly maxRecordSize: number, readsNames = false) {
    this.#transcoder = new Utf8Transcoder(type);
    if (type.kind === "events") {
      const gives = type.hasWholeEvents ? "whole events" : readsNames ? "any data" : "data";
      this.#splitter = new EventSplitter(maxRecordSize, gives);
    } else if (type.kind === "messages") this.#splitter = MESSAGES;
    else this.#splitter = type.kind === "ndjson" ? new LineSplitter() : new ValueSplitter();
  }

  /** It is typed as events, but nothing has shown it to be. If nothing does, the body is the one record. */
  get lacksEvents(): boolean {
    return this.#splitter instanceof EventSplitter && !this.#splitter.lines.isStream;
  }

  /** Takes a chunk of a body, and gives the records that it completes, in UTF-8. */
  write(chunk: Uint8Array, isLast: boolean): Uint8Array[] {
    const splitter = this.#splitter;
    if (splitter === MESSAGES) return MESSAGES.write(chunk);
    const limit = this.maxRecordSize;
    const records = splitter.write(this.#transcoder.write(chunk, isLast), isLast);
    const isTooLong = "heldSize" in splitter && splitter.heldSize > limit;
    if (isTooLong || records.some(({ length }) => length > limit)) throw bodyLimitError(limit);
    return records;
  }

  /** The names of the events that the latest write gave. */
  get events(): readonly string[] | undefined {
    return this.#splitter instanceof EventSplitter ? this.#splitter.names : undefined;
  }

  /** Like `write`, but cuts the chunk after each record, so that a body can end with any of them. */
  *pieces(chunk: Uint8Array, isLast: boolean): Generator<Piece, undefined> {
    let start = 0;
    const pieceTo = (end: number, records: Uint8Array[]): Piece => ({
      bytes: chunk.subarray(start, start = end),
      records,
      events: this.events,
    });
    if (this.#splitter === MESSAGES) {
      return void (yield pieceTo(chunk.length, MESSAGES.write(chunk)));
    }
    for (let written = 0, end = 1; end <= chunk.length; end++) {
      const byte = chunk[end - 1];
      const mayEnd = RECORD_ENDS.has(byte) && !(byte === RETURN && chunk[end] === NEWLINE);
      if (!mayEnd && end < chunk.length) continue;
      const records = this.write(chunk.subarray(written, written = end), false);
      if (records.length > 0 || end === chunk.length) yield pieceTo(end, records);
    }
    if (isLast) yield pieceTo(chunk.length, this.write(NO_BYTES, true));
  }
}

export class LineSplitter {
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
