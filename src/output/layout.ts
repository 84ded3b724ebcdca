import { JsonFormatter } from "../json/formatter.ts";
import { toBytes } from "../base/bytes.ts";
import type { WarnOnce } from "../base/log.ts";
import { JsonPainter } from "./colour.ts";
import { escapeControls } from "./escape-controls.ts";

/** How results are to look. */
export interface Style {
  readonly isRaw: boolean;
  readonly isCompact: boolean;
  readonly hasColour: boolean;
  readonly isTerminal: boolean;
  readonly warn?: WarnOnce;
}

export const NEWLINE: Uint8Array = Uint8Array.of(0x0a);

/** Indenting can multiply a chunk's size, so large ones are taken in steps. */
const SLICE = 64 * 1024;

/** One text or JSON document on its way out: indented, made harmless, coloured. */
export class Layout {
  /** What has been given out so far does not end in a line break. */
  isMidLine = false;
  readonly #formatter?: JsonFormatter;
  readonly #painter?: JsonPainter;
  readonly #decoder?: TextDecoder;
  #heldReturn = "";

  /** `form` is "laidOut" for JSON that needs only its colours. */
  constructor(private readonly style: Style, form: "text" | "json" | "laidOut") {
    if (form === "json") this.#formatter = new JsonFormatter(!style.isCompact);
    if (form !== "text" && style.hasColour) this.#painter = new JsonPainter();
    if (style.isTerminal || this.#painter) this.#decoder = new TextDecoder();
  }

  *write(bytes: Uint8Array, isLast: boolean): Generator<Uint8Array> {
    const step = this.#formatter || this.#decoder ? SLICE : Infinity;
    let start = 0;
    do {
      const slice = bytes.length <= step ? bytes : bytes.subarray(start, start + step);
      start += step;
      const laidOut = this.#formatter?.write(slice) ?? slice;
      if (laidOut.length > 0) this.isMidLine = laidOut[laidOut.length - 1] !== 0x0a;
      yield this.#decoder ? this.#forEyes(laidOut, isLast && start >= bytes.length) : laidOut;
    } while (start < bytes.length);
  }

  #forEyes(bytes: Uint8Array, isLast: boolean): Uint8Array {
    let text = this.#heldReturn + this.#decoder!.decode(bytes, { stream: !isLast });
    // A carriage return is harmless only before a line feed, which may be in the next chunk.
    this.#heldReturn = !isLast && text.endsWith("\r") ? "\r" : "";
    if (this.#heldReturn) text = text.slice(0, -1);
    if (this.style.isTerminal) text = escapeControls(text);
    return toBytes(this.#painter && !this.#formatter?.fault ? this.#painter.write(text) : text);
  }
}
