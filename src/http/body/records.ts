import { createParser } from "eventsource-parser";
import { joinBytes, toBytes } from "../../base/bytes.ts";
import { Utf8Transcoder } from "./charset.ts";
import type { MediaType } from "./media-type.ts";
import { bodyLimitError } from "../response.ts";

/** Takes a chunk of a body, and gives the records that it completes, in UTF-8. */
export type RecordSplitter = (chunk: Uint8Array, isLast: boolean) => Uint8Array[];

/** Splits NDJSON into its lines, or server-sent events into their `data`. */
export function recordSplitter(type: MediaType, maxRecordSize: number): RecordSplitter {
  const transcoder = new Utf8Transcoder(type);
  const split = (type.kind === "events" ? eventSplitter : lineSplitter)(maxRecordSize);
  return (chunk, isLast) => {
    const records = split(transcoder.write(chunk, isLast), isLast);
    if (records.some(({ length }) => length > maxRecordSize)) throw bodyLimitError(maxRecordSize);
    return records;
  };
}

function lineSplitter(limit: number): RecordSplitter {
  let held: Uint8Array[] = [];
  let heldSize = 0;
  return (chunk, isLast) => {
    const lines: Uint8Array[] = [];
    let start = 0;
    for (let end = chunk.indexOf(0x0a); end >= 0; end = chunk.indexOf(0x0a, start)) {
      lines.push(joinBytes([...held, chunk.subarray(start, end)]));
      held = [];
      heldSize = 0;
      start = end + 1;
    }
    if (start < chunk.length) held.push(chunk.subarray(start));
    if ((heldSize += chunk.length - start) > limit) throw bodyLimitError(limit);
    if (isLast) lines.push(joinBytes(held));
    return lines
      .map((line) => line.at(-1) === 0x0d ? line.subarray(0, -1) : line)
      .filter((line) => line.some((byte) => byte > 0x20));
  };
}

function eventSplitter(limit: number): RecordSplitter {
  const decoder = new TextDecoder();
  const events: Uint8Array[] = [];
  const parser = createParser({
    maxBufferSize: limit,
    onEvent: ({ data }) => data && events.push(toBytes(data)),
    onError({ type }) {
      if (type === "max-buffer-size-exceeded") throw bodyLimitError(limit);
    },
  });
  return (chunk, isLast) => {
    // Servers often leave out the empty line after their last event.
    parser.feed(decoder.decode(chunk, { stream: !isLast }) + (isLast ? "\n\n" : ""));
    return events.splice(0);
  };
}
