import { belies, isBinary, isPlainText, isUtf16, Utf8Transcoder } from "../http/body/charset.ts";
import type { MediaType } from "../http/body/media-type.ts";
import type { RecordSplitter } from "../http/body/records.ts";
import { JsonFormatter } from "../json/formatter.ts";
import { NO_BYTES, toBytes } from "../base/bytes.ts";
import { formatSize } from "../base/units.ts";
import { Layout, NEWLINE, type Style } from "./layout.ts";

/** How much of a long body is tried as JSON before any of it is changed. */
const PROBED_BYTES = 1024 * 1024;
const PROBE_STEP = 64 * 1024;

/** Prints one unfiltered body as it arrives. Its type and its first bytes decide how. */
export class BodyPrinter {
  /** Undefined until the first bytes have come. */
  isBinary?: boolean;
  readonly #transcoder: Utf8Transcoder;
  #layout?: Layout;
  #size = 0;
  /** A zero byte can be part of a character. */
  #isWide = false;
  #isChanged = false;

  /** `splitter` is given for a stream whose records are printed one by one. */
  constructor(
    private readonly type: MediaType,
    private readonly style: Style,
    private readonly splitter?: RecordSplitter,
  ) {
    this.#transcoder = new Utf8Transcoder(type);
  }

  /** It is text, and its last line has not been ended. */
  get isMidLine(): boolean {
    return this.#layout?.isMidLine === true;
  }

  /** Judges the body by its first bytes; true if these are they, and they are text. */
  startsText(bytes: Uint8Array, isLast: boolean): boolean {
    if (this.isBinary !== undefined || bytes.length === 0) return false;
    if (this.type.kind === "messages") return !(this.isBinary = false);
    this.#isWide = isUtf16(bytes, this.type);
    this.isBinary = isBinary(bytes, this.type, isLast) ||
      (this.#mayBeBytes(bytes) && belies(bytes, this.type));
    return !this.isBinary;
  }

  *write(bytes: Uint8Array, isLast: boolean): Generator<Uint8Array> {
    const { style } = this;
    if (this.isBinary === undefined) return;
    if (this.type.kind === "messages") return yield* this.#message(bytes);
    if (!this.isBinary && !this.#isWide && this.#mayBeBytes(bytes) && bytes.includes(0)) {
      this.#turnBinary();
    }
    if (this.isBinary) return yield this.#binary(bytes, isLast);
    if (this.splitter) {
      for (const record of this.splitter.write(bytes, isLast)) {
        yield* this.#text(record, true, true);
        if (this.isMidLine) yield NEWLINE;
        this.#layout = undefined;
      }
    } else if (style.isRaw) {
      const shown = style.isTerminal ? this.#transcoder.write(bytes, isLast) : bytes;
      this.#layout ??= new Layout(style, "text");
      yield* this.#layout.write(shown, isLast);
    } else {
      const utf8 = this.#transcoder.write(bytes, isLast);
      this.#isChanged ||= utf8.length !== bytes.length;
      yield* this.#text(utf8, isLast, this.type.kind === "json");
    }
  }

  /** One message of a WebSocket. A text comes with a line end, and binary data as it is. */
  *#message(bytes: Uint8Array): Generator<Uint8Array> {
    const { isRaw, isTerminal } = this.style;
    if (bytes.length === 0) return;
    const hasLineEnd = bytes.at(-1) === NEWLINE[0];
    if (!isTerminal && (isRaw || !hasLineEnd)) return yield bytes;
    if (!isPlainText(bytes)) {
      this.#size = 0;
      return yield this.#binary(bytes, true);
    }
    const text = hasLineEnd ? bytes.subarray(0, -1) : bytes;
    if (isRaw) this.#layout = new Layout(this.style, "text");
    yield* this.#text(text, true, true);
    if (this.isMidLine || text.length === 0) yield NEWLINE;
    this.#layout = undefined;
  }

  /** A file or a pipe must get binary data intact, whatever its type. JSON is spared the search. */
  #mayBeBytes(bytes: Uint8Array): boolean {
    if (this.style.isTerminal || this.splitter) return false;
    if (this.type.kind !== "json") return true;
    return !this.#layout && bytes[0] !== 0x7b && bytes[0] !== 0x5b;
  }

  /** A zero byte has come after a start that passed for text. */
  #turnBinary(): void {
    this.isBinary = true;
    this.#layout = undefined;
    if (!this.#isChanged) return;
    this.style.warn?.("the body is binary, but its start has been converted as text", {
      hint: "-r and #@save keep every byte",
      isAdvice: true,
    });
  }

  #text(utf8: Uint8Array, isLast: boolean, isDeclaredJson: boolean): Iterable<Uint8Array> {
    const { style } = this;
    if (this.#layout) return this.#layout.write(utf8, isLast);
    const first = utf8.find((byte) => byte > 0x20);
    let isJson = false;
    if (isDeclaredJson || first === 0x7b || first === 0x5b) {
      // It indents if the real pass will, which spares V8 optimising the formatter twice.
      const probe = new JsonFormatter(!style.isCompact);
      const tried = isLast ? utf8 : utf8.subarray(0, PROBED_BYTES);
      const step = style.isCompact ? tried.length : PROBE_STEP;
      let laidOut = NO_BYTES;
      for (let at = 0; at < tried.length; at += step) {
        laidOut = probe.write(tried.length <= step ? tried : tried.subarray(at, at + step));
      }
      isJson = isLast ? probe.isComplete : !probe.fault;
      if (isJson && isLast && tried.length <= step) {
        this.#layout = new Layout(style, "laidOut");
        return this.#layout.write(laidOut, true);
      }
    }
    this.#layout = new Layout(style, isJson ? "json" : "text");
    return this.#layout.write(utf8, isLast);
  }

  #binary(bytes: Uint8Array, isLast: boolean): Uint8Array {
    if (!this.style.isTerminal) return bytes;
    this.#size += bytes.length;
    if (!isLast) return NO_BYTES;
    return toBytes(`[binary data, ${formatSize(this.#size)}: save it with -o FILE, or pipe it]\n`);
  }
}
