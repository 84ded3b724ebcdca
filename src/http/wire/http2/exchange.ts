import { joinBytes } from "../../../base/bytes.ts";
import { type HttpRequest, sizeOf } from "../../request.ts";
import { ResponseHeaders } from "../../response-headers.ts";
import type { Meter } from "../../timing.ts";
import { CrowdedOut, CUT_OFF, NO_ANSWER, SendAgain, WireFailure } from "../failure.ts";
import { lengthOf } from "../http1/response-head.ts";
import { MOST_INTERIM_ANSWERS } from "../http1/response-parser.ts";
import { bodyChunks } from "../request-body.ts";
import { isIdempotent, type WireBody, type WireResponse } from "../transport.ts";
import type { Watch } from "../watchdog.ts";
import type { Content, FrameWriter } from "./frame-writer.ts";
import { type Frame, ProtocolFault, word } from "./frames.ts";
import { HeldBody } from "./held-body.ts";
import * as frames from "./frames.ts";

/** The most of one body that a server may send ahead of barb's reading. */
export const LARGEST_WINDOW = 4 * 1024 * 1024;

/** `trim` would also take the byte A0, which may be half of a UTF-8 character. */
const UNPADDED = /[^ \t](?:.*[^ \t])?/s;

const FIELD_NAME = /^[!#$%&'*+.^_`|~\da-z-]+$/;
const ABOUT_THE_CONNECTION =
  /^(?:connection|keep-alive|proxy-connection|transfer-encoding|upgrade)$/;

/** A head whose fields have been found valid. */
export interface CheckedHead {
  readonly fields: readonly string[];
  readonly status: number;
  readonly headers: ResponseHeaders;
  /** The values of Content-Length. */
  readonly lengths: readonly string[];
}

/** What an exchange needs of its connection. */
export interface Http2Link {
  readonly writer: FrameWriter;
  answers: number;
  /** Rows often get the same one, which is not checked again. */
  lastHead?: CheckedHead;
  /** The error with which the server has said that it ends the connection. */
  readonly farewell?: string;
  /** How many bytes of bodies the server will still take, from all streams. */
  readonly sendWindow: number;
  /** How many it takes from a new stream. */
  readonly firstSendWindow: number;
  /** How many it may send on a new stream. */
  readonly firstReceiveWindow: number;
  spend(id: number, bytes: number): void;
  onRefused(id: number): void;
  onStreamEnded(id: number): void;
  requireHttp1(): void;
  retire(): void;
}

/** One request and its answer, on one stream. */
export class Http2Exchange implements WireBody {
  #response?: WireResponse;
  readonly #held = new HeldBody();
  /** The length of the body, if the head binds it to one. */
  #announced?: number;
  #interimAnswers = 0;
  /** How much of the body the server has been told that it may send, and has sent. */
  #granted: number;
  #received = 0;
  #consumed = 0;
  /** What the server has added to the first window, less what has been sent. */
  #credit = 0;
  #isWhole = false;
  #isWriting = false;
  #isClosed = false;
  #failure?: unknown;
  #wake?: () => void;
  #wakeWriter?: () => void;
  readonly #isReused: boolean;

  constructor(
    private readonly link: Http2Link,
    private readonly id: number,
    private readonly request: HttpRequest,
    private readonly watch: Watch,
    private readonly meter: Meter,
  ) {
    this.#isReused = link.answers > 0;
    this.#granted = link.firstReceiveWindow;
    meter.sentBytes = 0;
  }

  get hasArrived(): boolean {
    return this.#isWhole && this.#isClosed && this.#failure === undefined;
  }

  start(headerBlock: readonly Content[]): void {
    const size = sizeOf(this.request.body ?? []);
    this.link.writer.headers(this.id, headerBlock, size === 0);
    this.watch.setOnAbort(() => {
      if (this.#isClosed) return;
      // A connection that has gone silent must not take the next request too.
      if (this.watch.hasTimedOut) this.link.retire();
      this.#cancel(new Error("the exchange was given up"));
    });
    if (size > 0) this.#write(size);
  }

  async response(): Promise<WireResponse> {
    while (!this.#response) await this.#change();
    return this.#response;
  }

  async read(): Promise<Uint8Array | null> {
    while (this.#held.isEmpty) {
      if (this.hasArrived) return null;
      await this.#change();
    }
    const chunk = this.#held.take();
    this.#consume(chunk.length);
    return chunk;
  }

  takeRest(): Uint8Array {
    const chunks: Uint8Array[] = [];
    while (!this.#held.isEmpty) chunks.push(this.#held.take());
    const rest = joinBytes(chunks);
    this.#consume(rest.length);
    return rest;
  }

  /** An interim head, the final one, or trailers. */
  onFields(fields: string[], isLast: boolean): void {
    this.watch.touch();
    try {
      if (!this.#response) this.#takeHead(fields, isLast);
      else if (!isLast) throw new ProtocolFault("it has a second head");
      else fields.forEach(checked);
      if (isLast) this.#end();
    } catch (thrown) {
      this.#cancel(thrown);
    }
  }

  onData({ payload, size, flags }: Frame): void {
    const { meter } = this;
    if (this.#isWhole) return;
    if (!this.#response) return this.#cancel(new ProtocolFault("its body comes before its head"));
    if ((this.#received += size) > this.#granted) {
      return this.#cancel(new ProtocolFault("the server sent more than barb had room for"));
    }
    if (meter.receivedBytes + payload.length > (this.#announced ?? Infinity)) {
      return this.#cancel(new ProtocolFault("its body is longer than its length"));
    }
    meter.receivedBytes += payload.length;
    if (size > payload.length) this.#consume(size - payload.length);
    if (payload.length > 0) {
      this.watch.touch();
      this.#held.add(payload);
    }
    if (flags & frames.END_STREAM) this.#end();
    this.#wake?.();
  }

  onCredit(bytes: number): void {
    this.#credit += bytes;
    // Woken now, it would be first at the connection's next credit, out of its turn.
    if (this.link.sendWindow > 0) this.#wakeWriter?.();
  }

  /** An upload that waits for its turn is not waiting for a silent server. */
  onSharedCredit(): void {
    if (!this.#isWriting || this.link.firstSendWindow + this.#credit <= 0) return;
    this.watch.touch();
    this.#wakeWriter?.();
  }

  onReset(code: number): void {
    if (this.#response) return this.#closeAfterHead(code === frames.NO_ERROR);
    if (code === frames.HTTP_1_1_REQUIRED) {
      this.link.requireHttp1();
      return this.onUnprocessed(true);
    }
    if (code === frames.REFUSED_STREAM) {
      this.link.onRefused(this.id);
      return this.onUnprocessed();
    }
    this.#close(new WireFailure(`the HTTP/2 stream was reset with ${frames.errorName(code)}`));
  }

  /** The server says that it has not acted on the request. `tookOthers`: answers may be to come. */
  onUnprocessed(needsHttp1: boolean = false, tookOthers: boolean = false): void {
    if (this.#response) return this.#closeAfterHead(false);
    const { answers, farewell } = this.link;
    const reason = `the server keeps refusing the request${farewell ? ` with ${farewell}` : ""}`;
    if (needsHttp1) this.#close(new SendAgain("the server requires HTTP/1.1", true, true));
    else this.#close(tookOthers ? new CrowdedOut(reason) : new SendAgain(reason, answers > 0));
  }

  /** The server wants HTTP/1.1, but may have acted on the request. */
  onHttp1Required(): void {
    if (!this.#response && isIdempotent(this.request)) this.onUnprocessed(true);
  }

  onConnectionLost(cause: unknown): void {
    if (cause instanceof WireFailure && !this.#isWhole) return this.#close(cause);
    if (this.#response) return this.#closeAfterHead(true);
    const { farewell } = this.link;
    const reason = farewell
      ? `the server closed the HTTP/2 connection with ${farewell}`
      : NO_ANSWER;
    if (this.#isReused && isIdempotent(this.request)) this.#close(new SendAgain(reason, true));
    else this.#close(cause && !farewell ? cause : new WireFailure(reason));
  }

  #change(): Promise<void> {
    if (this.#failure) throw this.#failure;
    return new Promise((resolve) => this.#wake = resolve);
  }

  async #write(size: number): Promise<void> {
    const { link, meter } = this;
    this.#isWriting = true;
    try {
      for await (let chunk of bodyChunks(this.request.body!)) {
        while (chunk.length > 0 && !this.#isClosed) {
          const room = Math.min(link.sendWindow, link.firstSendWindow + this.#credit);
          const count = Math.min(room, chunk.length, frames.LARGEST_FRAME);
          if (count <= 0) {
            await new Promise<void>((resolve) => this.#wakeWriter = resolve);
            continue;
          }
          link.spend(this.id, count);
          this.#credit -= count;
          meter.sentBytes += count;
          const flags = (size -= count) === 0 ? frames.END_STREAM : 0;
          link.writer.frame(frames.DATA, flags, this.id, chunk.subarray(0, count));
          chunk = chunk.subarray(count);
          this.watch.touch();
        }
        if (this.#isClosed) return;
        if (size === 0 && !this.#isWhole) this.#isWriting = false;
        await link.writer.flushed;
      }
      this.#isWriting = false;
      if (this.#isWhole) this.#close();
    } catch (thrown) {
      this.#cancel(thrown);
    }
  }

  #takeHead(fields: string[], isLast: boolean): void {
    const { link } = this;
    if (!link.lastHead || !isSame(link.lastHead.fields, fields)) {
      link.lastHead = checkedHead(fields);
    }
    const { status, headers, lengths } = link.lastHead;
    if (status === 101) throw new ProtocolFault("it switches protocols");
    if (status < 200) {
      if (isLast) throw new ProtocolFault("it has no final status");
      if (++this.#interimAnswers <= MOST_INTERIM_ANSWERS) return;
      throw new WireFailure(`the server sent more than ${MOST_INTERIM_ANSWERS} interim answers`);
    }
    if (this.request.method === "HEAD" || status === 204 || status === 304) this.#announced = 0;
    else if (lengths.length > 0) this.#announced = lengthOf(lengths);
    link.answers++;
    this.meter.protocol = "HTTP/2";
    this.#response = { status, headers, body: this };
    this.#wake?.();
  }

  #consume(bytes: number): void {
    this.#consumed += bytes;
    // Only a body that is being read earns a larger window.
    const earned = Math.min(Math.floor(this.#consumed / 8), LARGEST_WINDOW);
    const window = Math.max(earned, this.link.firstReceiveWindow);
    const more = this.#consumed + window - this.#granted;
    if (more < window / 4 || this.#isClosed) return;
    this.link.writer.frame(frames.WINDOW_UPDATE, 0, this.id, word(more));
    this.#granted += more;
  }

  /** The server has ended its side. */
  #end(): void {
    const { receivedBytes } = this.meter;
    if (receivedBytes < (this.#announced ?? 0)) return this.#cancel(new WireFailure(CUT_OFF));
    this.#isWhole = true;
    if (!this.#isWriting) this.#close();
    // A server that says yes early may still be storing the body; one that says no wants no more.
    else if (this.#response!.status >= 300) this.#cancel();
  }

  /** `trustsLength`: a body of the announced length is whole without END_STREAM. */
  #closeAfterHead(trustsLength: boolean): void {
    this.#isWhole ||= trustsLength && this.meter.receivedBytes === this.#announced;
    this.#close(this.#isWhole ? undefined : new WireFailure(CUT_OFF));
  }

  #cancel(failure?: unknown): void {
    if (this.#isClosed) return;
    this.link.writer.frame(frames.RST_STREAM, 0, this.id, word(frames.CANCEL));
    this.#close(failure);
  }

  #close(failure?: unknown): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#failure = failure;
    this.#wake?.();
    this.#wakeWriter?.();
    this.link.onStreamEnded(this.id);
  }
}

function isSame(left: readonly string[], right: readonly string[]): boolean {
  return left.length === right.length && left.every((text, at) => text === right[at]);
}

function checkedHead(fields: readonly string[]): CheckedHead {
  if (fields[0] !== ":status" || !/^[1-9]\d\d$/.test(fields[1])) {
    throw new ProtocolFault("it has no status");
  }
  const headers = new ResponseHeaders(fields.slice(2).map(checked));
  const lengths = headers.valuesOf("content-length");
  return { fields, status: Number(fields[1]), headers, lengths };
}

/** A name or a value, by RFC 9113, sections 8.2 and 8.3. Padding around a value does no harm. */
function checked(text: string, at: number): string {
  if (/[\r\n\0]/.test(text)) throw new ProtocolFault("a header holds a line break or a zero byte");
  if (at % 2 === 1) return /^[ \t]|[ \t]$/.test(text) ? UNPADDED.exec(text)?.[0] ?? "" : text;
  if (text === ":status") throw new ProtocolFault("it has two statuses");
  if (text[0] === ":") throw new ProtocolFault("it has a pseudo-header where none may be");
  if (!FIELD_NAME.test(text)) throw new ProtocolFault("a header's name is not a lower-case token");
  if (ABOUT_THE_CONNECTION.test(text)) throw new ProtocolFault(`it has the header ${text}`);
  return text;
}
