import type { Log } from "../../base/log.ts";
import type { ReadChunk } from "../response.ts";

const DATA = [0x64, 0x61, 0x74, 0x61];
const COLON = 0x3a, NEWLINE = 0x0a, RETURN = 0x0d;
const OTHER_LINE = -1;

/** Notes where the `data` lines of server-sent events are, which their parser does not tell. */
export class EventLines {
  /** Without one, a body is no event stream, whatever its type. */
  hasData = false;
  /** Data has come, but not the empty line that would deliver it. */
  isMidEvent = false;
  /** How much of `data` the line has begun with. */
  #matched = 0;
  #previous = 0;

  write(utf8: Uint8Array): void {
    for (const byte of utf8) {
      const isBreak = byte === NEWLINE || byte === RETURN;
      if (this.#matched === DATA.length && (isBreak || byte === COLON)) {
        this.hasData = true;
        this.isMidEvent = true;
      }
      const isSecondHalf = byte === NEWLINE && this.#previous === RETURN;
      if (isBreak && !isSecondHalf && this.#matched === 0) this.isMidEvent = false;
      if (isBreak) this.#matched = 0;
      else if (this.#matched !== OTHER_LINE) {
        this.#matched = byte === DATA[this.#matched] ? this.#matched + 1 : OTHER_LINE;
      }
      this.#previous = byte;
    }
  }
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
