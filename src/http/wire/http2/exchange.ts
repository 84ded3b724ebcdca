import http2 from "node:http2";
import { joinBytes } from "../../../base/bytes.ts";
import { BarbError } from "../../../base/error.ts";
import type { HttpRequest } from "../../request.ts";
import { ResponseHeaders } from "../../response-headers.ts";
import type { Meter } from "../../timing.ts";
import { CUT_OFF, NO_ANSWER, SendAgain, WireFailure } from "../failure.ts";
import { MOST_INTERIM_ANSWERS } from "../http1/response-parser.ts";
import { bodyChunks } from "../request-body.ts";
import { isIdempotent, type WireBody, type WireResponse } from "../transport.ts";
import type { Watch } from "../watchdog.ts";

const {
  NGHTTP2_CANCEL,
  NGHTTP2_FLAG_END_STREAM,
  NGHTTP2_HTTP_1_1_REQUIRED,
  NGHTTP2_REFUSED_STREAM,
} = http2.constants;
/** RFC 9113, section 7. */
const ERROR_CODES = ("NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT " +
  "STREAM_CLOSED FRAME_SIZE_ERROR REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR " +
  "ENHANCE_YOUR_CALM INADEQUATE_SECURITY HTTP_1_1_REQUIRED").split(" ");
const MOST_HELD_BYTES = 256 * 1024;

/** What an exchange needs of its connection. */
export interface Http2Link {
  answers: number;
  readonly goAway?: { code: number; lastStream: number };
  readonly failure: unknown;
  readonly isBroken: boolean;
  onStreamEnded(): void;
  requireHttp1(): void;
  retire(): void;
}

/** One request and its answer, on one stream. */
export class Http2Exchange implements WireBody {
  #response?: WireResponse;
  #chunks: Uint8Array[] = [];
  #heldBytes = 0;
  #interimAnswers = 0;
  #isWhole = false;
  #isClosed = false;
  #isWriting = false;
  #failure?: unknown;
  #wake?: () => void;
  #wakeWriter?: () => void;
  readonly #isReused: boolean;

  constructor(
    private readonly link: Http2Link,
    private readonly stream: http2.ClientHttp2Stream,
    private readonly request: HttpRequest,
    private readonly watch: Watch,
    private readonly meter: Meter,
  ) {
    this.#isReused = link.answers > 0;
  }

  get hasArrived(): boolean {
    return this.#isWhole && !this.#isWriting;
  }

  async send(hasBody: boolean): Promise<WireResponse> {
    const { stream } = this;
    this.watch.onAbort = () => {
      // Every exchange ends here, and an error's stack is dear.
      this.#cancel(this.hasArrived ? undefined : new Error("the exchange was given up"));
    };
    stream.on("response", (_headers, flags, fields?: string[]) => this.#onHead(fields!, flags));
    stream.on("headers", () => this.#onInterimHead());
    this.#takeBody();
    // The code that `close` finds says more.
    stream.on("error", () => {});
    stream.on("close", () => this.#onClose());
    if (hasBody) this.#write();
    while (!this.#response) await this.#change();
    return this.#response;
  }

  async read(): Promise<Uint8Array | null> {
    while (this.#chunks.length === 0) {
      if (this.hasArrived) return null;
      await this.#change();
    }
    const chunk = joinBytes(this.#chunks);
    if (this.#heldBytes >= MOST_HELD_BYTES) this.stream._read(0);
    this.#chunks = [];
    this.#heldBytes = 0;
    return chunk;
  }

  /**
   * A stream's `end` event also follows a reset, and a whole body is dropped if the connection fails
   * before it is read. At `push` the two can be told apart: only END_STREAM finds the stream open.
   */
  #takeBody(): void {
    const { stream } = this;
    const { push } = stream;
    stream.push = (chunk: Uint8Array | null): boolean => {
      if (chunk) return this.#onData(chunk);
      if (!stream.closed && !stream.destroyed) this.#onEnd();
      return push.call(stream, null);
    };
    stream.resume();
  }

  #change(): Promise<void> {
    if (this.#failure) throw this.#failure;
    return new Promise((resolve) => this.#wake = resolve);
  }

  async #write(): Promise<void> {
    const { stream, meter, request: { body = [] } } = this;
    this.#isWriting = true;
    try {
      for await (const chunk of bodyChunks(body)) {
        if (this.#isClosed || stream.closed) return;
        await new Promise<unknown>((resolve) => {
          this.#wakeWriter = () => resolve(undefined);
          stream.write(chunk, resolve);
        });
        meter.sentBytes += chunk.length;
        this.watch.touch();
      }
      stream.end();
    } catch (thrown) {
      if (thrown instanceof BarbError) this.#cancel(thrown);
    } finally {
      this.#isWriting = false;
      this.#wake?.();
    }
  }

  #onHead(fields: string[], flags: number): void {
    this.link.answers++;
    this.meter.protocol = "HTTP/2";
    // The status comes first, and is the only pseudo-header of a response.
    const headers = new ResponseHeaders(fields.slice(2));
    this.#response = { status: Number(fields[1]), headers, body: this };
    if (this.#isWhole || flags & NGHTTP2_FLAG_END_STREAM) this.#onEnd();
    this.#wake?.();
  }

  #onInterimHead(): void {
    if (++this.#interimAnswers <= MOST_INTERIM_ANSWERS) return;
    this.#cancel(
      new WireFailure(`the server sent more than ${MOST_INTERIM_ANSWERS} interim answers`),
    );
  }

  /** False if the reader is behind. */
  #onData(chunk: Uint8Array): boolean {
    this.watch.touch();
    // A Buffer's `slice` does not copy, so none is let out.
    const bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    if (bytes.length > 0) this.#chunks.push(bytes);
    this.meter.receivedBytes += bytes.length;
    this.#heldBytes += bytes.length;
    this.#wake?.();
    return this.#heldBytes < MOST_HELD_BYTES;
  }

  /** The event for the head may still be on its way. */
  #onEnd(): void {
    this.#isWhole = true;
    // A server that says yes early may still be storing the body; one that says no wants no more.
    if (this.#isWriting && this.#response && this.#response.status >= 300) this.#cancel();
    this.#wake?.();
  }

  #onClose(): void {
    const length = this.#response?.headers.get("content-length");
    this.#isWhole ||= length === String(this.meter.receivedBytes) && !this.stream.rstCode;
    if (!this.#response) this.#failure ??= this.#noAnswer();
    else if (!this.#isWhole) this.#failure ??= new WireFailure(CUT_OFF);
    this.#release();
  }

  #cancel(failure?: unknown): void {
    if (!this.hasArrived) this.#failure ??= failure;
    if (this.#isClosed) return;
    if (!this.hasArrived) this.stream.close(NGHTTP2_CANCEL);
    // A connection that has gone silent must not take the next request too.
    if (this.watch.hasTimedOut) this.link.retire();
    this.#release();
  }

  #release(): void {
    this.#wake?.();
    this.#wakeWriter?.();
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.link.onStreamEnded();
  }

  #noAnswer(): unknown {
    const { link, stream: { id, rstCode: code } } = this;
    const isProgress = link.answers > 0;
    const isUnprocessed = code === NGHTTP2_REFUSED_STREAM || id === undefined ||
      id > (link.goAway?.lastStream ?? id);
    const isHarmless = isUnprocessed || isIdempotent(this.request);
    const hasToFallBack = link.goAway?.code === NGHTTP2_HTTP_1_1_REQUIRED;
    if (hasToFallBack ? isHarmless : code === NGHTTP2_HTTP_1_1_REQUIRED) {
      link.requireHttp1();
      return new SendAgain("the server requires HTTP/1.1", true, true);
    }
    if (isUnprocessed) return new SendAgain("the server keeps refusing the request", isProgress);
    if (!link.isBroken) {
      return new WireFailure(
        `the HTTP/2 stream was reset with ${ERROR_CODES[code] ?? `code ${code}`}`,
      );
    }
    if (this.#isReused && isHarmless) return new SendAgain(NO_ANSWER, true);
    return link.failure ?? new WireFailure(NO_ANSWER);
  }
}
