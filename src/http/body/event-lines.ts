import type { Log } from "../../base/log.ts";
import type { ReadChunk } from "../response.ts";

const COLON = 0x3a, NEWLINE = 0x0a, RETURN = 0x0d;
/** A comment has no name. */
const FIELDS = new Set(["", "data", "event", "id", "retry"]);
const LONGEST_FIELD = 5;

/** Follows the lines of server-sent events, of which their parser does not tell. */
export class EventLines {
  /** It has had data, or a whole block of other fields. If not, it may be anything but events. */
  isStream = false;
  /** Data has come, but not the empty line that would deliver it. */
  isMidEvent = false;
  /** Some line is no field and no comment. */
  #hasOtherText = false;
  #hasField = false;
  /** What the line has begun with; undefined once its field is known. */
  #name?: string = "";
  #previous = 0;

  write(utf8: Uint8Array, isLast = false): void {
    for (const byte of utf8) {
      if (byte === NEWLINE || byte === RETURN) {
        if (byte === RETURN || this.#previous !== RETURN) this.#endLine();
      } else if (this.#name !== undefined) {
        if (byte === COLON || this.#name.length === LONGEST_FIELD) this.#endName(byte === COLON);
        else this.#name += String.fromCharCode(byte);
      }
      this.#previous = byte;
    }
    if (isLast && !this.#hasOtherText && !this.#name) this.isStream = true;
  }

  #endLine(): void {
    if (this.#name === "") {
      this.isMidEvent = false;
      this.isStream ||= this.#hasField && !this.#hasOtherText;
    } else if (this.#name !== undefined) this.#endName(true);
    this.#name = "";
  }

  #endName(isWhole: boolean): void {
    if (isWhole && FIELDS.has(this.#name!)) this.#hasField = true;
    else this.#hasOtherText = true;
    if (this.#name === "data") this.isStream = this.isMidEvent = true;
    this.#name = undefined;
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
