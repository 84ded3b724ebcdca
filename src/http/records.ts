import { createParser } from "eventsource-parser";
import { joinBytes, toBytes } from "../source/bytes.ts";
import { Utf8Transcoder } from "./charset.ts";
import type { MediaType } from "./media-type.ts";
import { bodyLimitError } from "./response.ts";

/** Takes a chunk of a body, and gives the records that it completes, in UTF-8. */
export type RecordSplitter = (chunk: Uint8Array, isLast: boolean) => Uint8Array[];

/** Splits NDJSON into its lines, or server-sent events into their `data`. */
export function recordSplitter(type: MediaType, maxRecordSize: number): RecordSplitter {
  const transcoder = new Utf8Transcoder(type);
  const split = type.kind === "events" ? eventSplitter() : lineSplitter();
  let unfinished = 0;
  return (chunk, isLast) => {
    const records = split(transcoder.write(chunk, isLast), isLast);
    // An empty line between events, as after a keep-alive comment, leaves nothing held.
    const isClear = records.length > 0 || (chunk.at(-1) === 0x0a && chunk.length < 1024);
    unfinished = isClear ? 0 : unfinished + chunk.length;
    if (unfinished > maxRecordSize || records.some((record) => record.length > maxRecordSize)) {
      throw bodyLimitError(maxRecordSize);
    }
    return records;
  };
}

function lineSplitter(): RecordSplitter {
  let held: Uint8Array[] = [];
  return (chunk, isLast) => {
    const lines: Uint8Array[] = [];
    let start = 0;
    for (let end = chunk.indexOf(0x0a); end >= 0; end = chunk.indexOf(0x0a, start)) {
      lines.push(joinBytes([...held, chunk.subarray(start, end)]));
      held = [];
      start = end + 1;
    }
    if (start < chunk.length) held.push(chunk.subarray(start));
    if (isLast) lines.push(joinBytes(held));
    return lines
      .map((line) => line.at(-1) === 0x0d ? line.subarray(0, -1) : line)
      .filter((line) => line.some((byte) => byte > 0x20));
  };
}

function eventSplitter(): RecordSplitter {
  const decoder = new TextDecoder();
  const events: Uint8Array[] = [];
  const parser = createParser({ onEvent: ({ data }) => data && events.push(toBytes(data)) });
  return (chunk, isLast) => {
    // Servers often leave out the empty line after their last event.
    parser.feed(decoder.decode(chunk, { stream: !isLast }) + (isLast ? "\n\n" : ""));
    return events.splice(0);
  };
}
