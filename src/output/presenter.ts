import type { BarbError } from "../base/error.ts";
import { toBytes } from "../base/bytes.ts";
import { recordType } from "../http/body/media-type.ts";
import { ResponseHeaders } from "../http/response-headers.ts";
import type { ResponseEvent, RunEvent } from "../session/events.ts";
import { BodyPrinter } from "./body-printer.ts";
import { painter } from "./colour.ts";
import { escapeControls } from "./escape-controls.ts";
import { requestHead, responseHead } from "./head-text.ts";
import { NEWLINE, type Style } from "./layout.ts";
import { ValuePrinter } from "./value-printer.ts";

/** Turns a run's events into what goes to standard output. */
export interface ResultPrinter {
  /** It has kept all that it was given, but has no room for a whole run more. */
  readonly failure?: BarbError;
  /** Gets ready for a response's body. A promise must be awaited before its events are given. */
  prepare?(response: ResponseEvent): Promise<void> | undefined;
  /** Each piece must be written or copied before the next is asked for. */
  print(event: RunEvent): Iterable<Uint8Array>;
  finish(): Iterable<Uint8Array>;
}

export interface PresenterOptions extends Style {
  readonly heads: "none" | "response" | "both";
  /** The longest record of a stream. */
  readonly maxBody: number;
  /** A body whose type is not one of text is written byte for byte, even if it reads as JSON. */
  readonly keepsUntypedBytes?: boolean;
}

const NOTHING: readonly Uint8Array[] = [];

/** Prints bodies, values and headers as they come. */
export class Presenter implements ResultPrinter {
  #body?: BodyPrinter;
  /** A raw text body has ended in the middle of a line. Only more text may end that line. */
  #owesNewline = false;
  readonly #values: ValuePrinter;

  constructor(private readonly options: PresenterOptions) {
    this.#values = new ValuePrinter(options);
  }

  prepare({ status, fields, hasRecords }: ResponseEvent): Promise<void> | undefined {
    const { options } = this;
    const type = recordType({ status, headers: new ResponseHeaders(fields) });
    this.#body = new BodyPrinter(type, options);
    if (type.kind === "messages") return undefined;
    if (options.keepsUntypedBytes && type.kind === "unknown") this.#body.isBinary = true;
    const isSplit = hasRecords || type.kind === "ndjson" || type.kind === "events";
    if (options.isRaw || !isSplit) return undefined;
    return import("../http/body/records.ts").then(({ RecordSplitter }) => {
      this.#body = new BodyPrinter(type, options, new RecordSplitter(type, options.maxBody));
    });
  }

  print(event: RunEvent): Iterable<Uint8Array> {
    switch (event.type) {
      case "response":
        return this.options.heads === "none" ? NOTHING : this.#heads(event);
      case "body":
        return this.#bodyPart(this.#body!, event.bytes, event.isLast);
      case "value":
        return this.#owesNewline ? this.#afterNewline(event) : this.#values.print(event.json);
      case "text":
        return [...this.#startText(), event.bytes];
      default:
        // A body that was cut off has no last part.
        return this.#endBody();
    }
  }

  finish(): Iterable<Uint8Array> {
    return this.#endBody();
  }

  #heads(head: ResponseEvent): Uint8Array[] {
    const { heads, hasColour, isTerminal } = this.options;
    const paint = painter(hasColour);
    const clean = isTerminal ? escapeControls : String;
    const request = heads === "both" ? requestHead(head.unmasked!, paint, clean) : "";
    return [...this.#startText(), toBytes(request + responseHead(head, paint, clean))];
  }

  *#bodyPart(body: BodyPrinter, bytes: Uint8Array, isLast: boolean): Generator<Uint8Array> {
    if (body.startsText(bytes, isLast)) yield* this.#startText();
    else if (body.isBinary) this.#owesNewline = false;
    yield* body.write(bytes, isLast);
    if (isLast) yield* this.#endBody();
  }

  #endBody(): readonly Uint8Array[] {
    const isMidLine = this.#body?.isMidLine;
    this.#body = undefined;
    if (!isMidLine) return NOTHING;
    this.#owesNewline = this.options.isRaw && !this.options.isTerminal;
    return this.#owesNewline ? NOTHING : [NEWLINE];
  }

  *#afterNewline(event: RunEvent): Generator<Uint8Array> {
    yield* this.#startText();
    yield* this.print(event);
  }

  #startText(): readonly Uint8Array[] {
    const owed = this.#owesNewline ? [NEWLINE] : NOTHING;
    this.#owesNewline = false;
    return owed;
  }
}
