// Small helpers for reading a body that is, or may be, a stream of records.
import { EventLines } from "../../http/body/event-lines.ts";
import type { BodyStart } from "../../http/body/read-ahead.ts";
import type { ReadChunk } from "../../http/response.ts";
import type { Session } from "../../session/session.ts";
import type { Log } from "../../base/log.ts";
import type { Span } from "../../base/source.ts";

/** Records are split a piece at a time, so that few of them exist at once. */
const PIECE_BYTES = 64 * 1024;

const hinted = new WeakSet<Session>();

/** Reads a body again from its start. */
export function replay({ bytes, rest }: BodyStart): ReadChunk {
  let at = 0;
  return () => {
    if (at >= bytes.length) return rest?.() ?? Promise.resolve(null);
    at += PIECE_BYTES;
    return Promise.resolve(bytes.subarray(at - PIECE_BYTES, at));
  };
}

export function hintAtRecords(session: Session, at: Span | undefined): void {
  if (hinted.has(session)) return;
  hinted.add(session);
  session.log("warning", "one JSON value has come, but the response has not ended", {
    at,
    hint: "to filter each value of a watch as it arrives, add #@records or pass --records",
  });
}

/** An event counts only once an empty line has ended it, and a lost one should not go unnoticed. */
export function warnOfCutEvent(read: ReadChunk, log: Log): ReadChunk {
  const lines = new EventLines();
  return async (room) => {
    const chunk = await read(room);
    if (chunk) lines.write(chunk);
    else if (lines.isMidEvent) {
      lines.isMidEvent = false;
      log("warning", "the stream ended in the middle of an event", {
        hint: "an event needs an empty line after it; -r -F prints all that came",
      });
    }
    return chunk;
  };
}
