// node:http2 takes longer to load than a whole request over TLS, and doubles the cost of each.
import { joinBytes } from "../../../base/bytes.ts";
import { bytesOf } from "../../header-bytes.ts";
import type { HttpRequest } from "../../request.ts";
import type { Meter } from "../../timing.ts";
import { explainMissingAnswer } from "../explain.ts";
import type { WireFailure } from "../failure.ts";
import { HeadEncoder, type HeadParts } from "../head-encoder.ts";
import { LARGEST_HEAD } from "../http1/response-parser.ts";
import { closeQuietly, type Connected, LONGEST_IDLE } from "../socket.ts";
import { fieldValue, targetOf, wireHeaders, type WireResponse } from "../transport.ts";
import type { Watch } from "../watchdog.ts";
import { type CheckedHead, Http2Exchange, type Http2Link, LARGEST_WINDOW } from "./exchange.ts";
import { FrameWriter } from "./frame-writer.ts";
import * as frames from "./frames.ts";
import { type Frame, LARGEST_NUMBER, ProtocolFault, word, wordAt } from "./frames.ts";
import { encodeFields, FieldDecoder, headTooLarge, NO_TABLE, TABLE_SIZE } from "./hpack.ts";

const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const FIRST_WINDOW = 65_535;
/** The windows of the streams are what bounds the memory. */
const CONNECTION_WINDOW = 2 ** 30;
/** The first windows of all requests in flight, which fill up while their output waits its turn. */
const ALL_FIRST_WINDOWS = 16 * 1024 * 1024;
/** A server that asks for replies while this much waits for it is not reading them. */
const LARGEST_BACKLOG = 64 * 1024 * 1024;

const HEADER_TABLE_SIZE = 1;
const ENABLE_PUSH = 2;
const MAX_CONCURRENT_STREAMS = 3;
const INITIAL_WINDOW_SIZE = 4;
const MAX_HEADER_LIST_SIZE = 6;

/** What a server has shown of itself, which a new connection starts from. */
export interface Http2Limits {
  /** How many requests it takes at once. */
  streams: number;
  /** How many it took in all on the last connection that it ended. */
  served?: number;
}

export interface Http2Owner {
  readonly limits: Http2Limits;
  /** How many requests the run may have in flight. */
  readonly concurrency?: number;
  onIdle(): void;
  onHttp1Required(): void;
  onClosed(): void;
}

/** A header block whose CONTINUATION frames are still to come. */
interface OpenBlock {
  readonly first: Frame;
  readonly parts: Uint8Array[];
  size: number;
}

/** An HTTP/2 connection (RFC 9113), which many requests share. */
export class Http2Connection implements Http2Link {
  readonly writer: FrameWriter;
  answers = 0;
  farewell?: string;
  lastHead?: CheckedHead;
  sendWindow = FIRST_WINDOW;
  /** One frame until the settings come: nghttp2 may reset a stream that is far past a smaller one. */
  firstSendWindow: number = frames.LARGEST_FRAME;
  readonly firstReceiveWindow: number;
  readonly #exchanges = new Map<number, Http2Exchange>();
  readonly #heads = new HeadEncoder(headParts);
  readonly #decoder = new FieldDecoder();
  #openBlock?: OpenBlock;
  #nextId = 1;
  #mostActive: number;
  /** Bytes received since the connection's window was last topped up. */
  #received = 0;
  #table: "as it began" | "to be dropped" | "dropped" = "as it began";
  /** The first stream that began with the server's settings known. */
  #firstInformedId = Infinity;
  /** By the wall clock, which goes on while the machine sleeps. */
  #idleSince = Date.now();
  #isRetired = false;
  #isClosed = false;
  #failure?: WireFailure;

  constructor(readonly connected: Connected, private readonly owner: Http2Owner) {
    this.#mostActive = Math.max(owner.limits.streams, 1);
    this.writer = new FrameWriter(connected.socket);
    this.writer.add(PREFACE);
    const share = Math.floor(ALL_FIRST_WINDOWS / (owner.concurrency ?? 1));
    this.firstReceiveWindow = Math.min(Math.max(share, FIRST_WINDOW), LARGEST_WINDOW);
    this.writer.frame(frames.SETTINGS, 0, 0, ownSettings(this.firstReceiveWindow));
    this.writer.frame(frames.WINDOW_UPDATE, 0, 0, word(CONNECTION_WINDOW - FIRST_WINDOW));
    this.#listen();
  }

  get hasRoom(): boolean {
    if (this.isIdle && Date.now() - this.#idleSince > LONGEST_IDLE) return false;
    // Requests past a server's limit on a connection would only be sent again. It may have had
    // another reason to end the last one, so each answer earns more room.
    const likely = (this.owner.limits.served ?? Infinity) + this.answers;
    return this.#exchanges.size < Math.min(this.#mostActive, likely) && !this.#isRetired;
  }

  get isIdle(): boolean {
    return this.#exchanges.size === 0;
  }

  send(request: HttpRequest, watch: Watch, meter: Meter): Promise<WireResponse> {
    // TLS 1.3 refuses a client certificate after the handshake, maybe before the first request.
    if (this.#failure?.kind === "final") return Promise.reject(this.#failure);
    const { before, after } = this.#heads.of(request);
    const block = [before, encodeFields([":path", targetOf(request.url)]), after];
    const id = this.#nextId;
    const exchange = new Http2Exchange(this, id, request, watch, meter);
    if (this.#isRetired || this.#exchanges.size >= this.#mostActive) {
      exchange.onUnprocessed();
      return exchange.response();
    }
    if (this.#table === "to be dropped") {
      block.unshift(NO_TABLE);
      this.#table = "dropped";
    }
    if (this.isIdle) this.connected.socket.ref();
    this.#exchanges.set(id, exchange);
    this.#nextId += 2;
    if (this.#nextId > LARGEST_NUMBER) this.retire();
    exchange.start(block);
    return exchange.response();
  }

  onStreamEnded(id: number): void {
    if (!this.#exchanges.delete(id) || this.#isClosed) return;
    if (this.isIdle && this.#isRetired) return this.close();
    if (this.isIdle) {
      this.connected.socket.unref();
      this.#idleSince = Date.now();
    }
    this.owner.onIdle();
  }

  spend(id: number, bytes: number): void {
    if ((this.sendWindow -= bytes) > 0) return;
    // The next credit is offered in the map's order, so uploads take turns.
    const exchange = this.#exchanges.get(id)!;
    this.#exchanges.delete(id);
    this.#exchanges.set(id, exchange);
  }

  onRefused(id: number): void {
    // An earlier stream may only have overstepped the settings, as it would on a new connection.
    if (id >= this.#firstInformedId) this.retire();
  }

  requireHttp1(): void {
    this.owner.onHttp1Required();
    this.#isRetired = true;
  }

  /** It takes no more requests, and closes after its last. */
  retire(): void {
    this.#isRetired = true;
    if (this.isIdle) this.close();
  }

  close(failure?: unknown): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    if (failure) this.#failure = explainMissingAnswer(failure);
    this.#isRetired = true;
    closeQuietly(this.connected.socket);
    for (const exchange of this.#exchanges.values()) exchange.onConnectionLost(failure);
    this.owner.onClosed();
  }

  async #listen(): Promise<void> {
    const reader = new frames.FrameReader();
    try {
      while (!this.#isClosed) {
        const count = await this.connected.socket.read(reader.room());
        if (count === null) return this.close();
        reader.filled(count);
        for (let frame = reader.next(); frame; frame = reader.next()) this.#take(frame);
      }
    } catch (thrown) {
      this.close(thrown);
    }
  }

  /** Frames of a stream that barb has left, and of unknown types, are passed over. */
  #take(frame: Frame): void {
    const { type, flags, stream, payload } = frame;
    if (this.#openBlock || type === frames.CONTINUATION) return this.#continueBlock(frame);
    switch (type) {
      case frames.DATA:
        return this.#takeData(frame);
      case frames.HEADERS:
        if (flags & frames.END_HEADERS) return this.#takeBlock(frame, payload);
        this.#openBlock = { first: frame, parts: [payload.slice()], size: payload.length };
        return;
      case frames.RST_STREAM:
        return this.#exchanges.get(stream)?.onReset(wordAt(payload, 0));
      case frames.SETTINGS:
        return flags & frames.ACK ? undefined : this.#takeSettings(payload);
      case frames.PING:
        return flags & frames.ACK ? undefined : this.#acknowledge(type, payload);
      case frames.GOAWAY:
        return this.#takeGoAway(payload);
      case frames.WINDOW_UPDATE:
        return this.#widen(stream, wordAt(payload, 0) & LARGEST_NUMBER);
      case frames.PUSH_PROMISE:
        throw new ProtocolFault("the server pushed, which barb had turned off");
    }
  }

  #takeData(frame: Frame): void {
    this.#received += frame.size;
    if (this.#received >= CONNECTION_WINDOW / 2) {
      this.writer.frame(frames.WINDOW_UPDATE, 0, 0, word(this.#received));
      this.#received = 0;
    }
    this.#exchanges.get(frame.stream)?.onData(frame);
  }

  #continueBlock({ type, flags, stream, payload }: Frame): void {
    const block = this.#openBlock;
    if (type !== frames.CONTINUATION || stream !== block?.first.stream) {
      throw new ProtocolFault("its frames are out of order");
    }
    block.parts.push(payload.slice());
    block.size += frames.FRAME_HEAD_SIZE + payload.length;
    if (block.size > LARGEST_HEAD) throw headTooLarge();
    if (!(flags & frames.END_HEADERS)) return;
    this.#openBlock = undefined;
    this.#takeBlock(block.first, joinBytes(block.parts));
  }

  #takeBlock({ stream, flags }: Frame, block: Uint8Array): void {
    const fields = this.#decoder.decode(block);
    this.#exchanges.get(stream)?.onFields(fields, (flags & frames.END_STREAM) !== 0);
  }

  #takeSettings(payload: Uint8Array): void {
    if (this.#firstInformedId === Infinity) this.firstSendWindow = FIRST_WINDOW;
    for (let at = 0; at < payload.length; at += 6) {
      const id = payload[at] << 8 | payload[at + 1];
      const value = wordAt(payload, at + 2);
      if (id === MAX_CONCURRENT_STREAMS) this.#mostActive = this.owner.limits.streams = value;
      if (id === INITIAL_WINDOW_SIZE) this.firstSendWindow = value;
      if (id === HEADER_TABLE_SIZE && value < TABLE_SIZE && this.#table === "as it began") {
        this.#table = "to be dropped";
      }
    }
    this.#firstInformedId = Math.min(this.#firstInformedId, this.#nextId);
    this.#acknowledge(frames.SETTINGS, "");
    for (const exchange of this.#exchanges.values()) exchange.onCredit(0);
  }

  #acknowledge(type: number, payload: string | Uint8Array): void {
    if (this.writer.backlog > LARGEST_BACKLOG) throw new ProtocolFault("the server does not read");
    this.writer.frame(type, frames.ACK, 0, payload);
  }

  #widen(stream: number, bytes: number): void {
    if (stream !== 0) return this.#exchanges.get(stream)?.onCredit(bytes);
    this.sendWindow += bytes;
    for (const exchange of this.#exchanges.values()) exchange.onSharedCredit();
  }

  #takeGoAway(payload: Uint8Array): void {
    const lastStream = wordAt(payload, 0) & LARGEST_NUMBER;
    const code = wordAt(payload, 4);
    if (code !== frames.NO_ERROR) this.farewell = frames.errorName(code);
    const needsHttp1 = code === frames.HTTP_1_1_REQUIRED;
    if (needsHttp1) this.requireHttp1();
    if (code === frames.NO_ERROR && lastStream > 0 && lastStream < this.#nextId) {
      this.owner.limits.served = Math.ceil(lastStream / 2);
    }
    this.retire();
    for (const [id, exchange] of this.#exchanges) {
      if (id > lastStream) exchange.onUnprocessed(needsHttp1, lastStream > 0);
      else if (needsHttp1) exchange.onHttp1Required();
    }
  }
}

function ownSettings(window: number): string {
  return [[ENABLE_PUSH, 0], [INITIAL_WINDOW_SIZE, window], [MAX_HEADER_LIST_SIZE, LARGEST_HEAD]]
    .map(([id, value]) => word(id).slice(2) + word(value)).join("");
}

function headParts(request: HttpRequest): HeadParts {
  // Names and values in turn, which keeps their order.
  const before = [":method", request.method, ":scheme", "https", ":authority", request.url.host];
  const after: string[] = [];
  for (const header of wireHeaders(request, true)) {
    if (header[0] === "host") before[5] = fieldValue(header);
    else after.push(header[0], fieldValue(header));
  }
  return { before: bytesOf(encodeFields(before)), after: bytesOf(encodeFields(after)) };
}
