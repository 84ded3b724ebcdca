import { toBytes } from "../base/bytes.ts";
import { JsonFormatter } from "../json/formatter.ts";
import { Json } from "../json/json.ts";
import { Layout, NEWLINE, type Style } from "./layout.ts";

const SHORT_TEXT = 4096;
/** A UTF-16 unit takes at most this many bytes. */
const UNIT_BYTES = 3;

const encoder = new TextEncoder();

/** Prints the results of filters. There may be millions, so short ones share their buffers. */
export class ValuePrinter {
  readonly #formatter = new JsonFormatter(true);
  #buffer?: Uint8Array;

  constructor(private readonly style: Style) {}

  print(json: string): Iterable<Uint8Array> {
    const { isRaw, isCompact, hasColour, isTerminal } = this.style;
    const text = isRaw ? new Json(json).plain : json;
    if (hasColour || isTerminal || text.length > SHORT_TEXT) return this.#laidOut(text);
    this.#buffer ??= new Uint8Array(SHORT_TEXT * UNIT_BYTES + 1);
    const { written } = encoder.encodeInto(text, this.#buffer);
    if (isRaw || isCompact) {
      this.#buffer[written] = NEWLINE[0];
      return [this.#buffer.subarray(0, written + 1)];
    }
    this.#formatter.restart();
    return [this.#formatter.write(this.#buffer.subarray(0, written)), NEWLINE];
  }

  *#laidOut(text: string): Generator<Uint8Array> {
    const { style } = this;
    const jsonForm = style.isCompact ? "laidOut" : "json";
    yield* new Layout(style, style.isRaw ? "text" : jsonForm).write(toBytes(text), true);
    yield NEWLINE;
  }
}
