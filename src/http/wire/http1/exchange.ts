import { joinBytes, NO_BYTES } from "../../../base/bytes.ts";
import { BarbError } from "../../../base/error.ts";
import {
  type BodyPart,
  type Header,
  type HttpRequest,
  isWebSocket,
  sizeOf,
} from "../../request.ts";
import type { ResponseHeaders } from "../../response-headers.ts";
import type { Meter } from "../../timing.ts";
import { NO_ANSWER, SendAgain } from "../failure.ts";
import { bodyChunks } from "../request-body.ts";
import { writeAll } from "../socket.ts";
import { isIdempotent, targetOf, type WireBody, type WireResponse } from "../transport.ts";
import type { Watch } from "../watchdog.ts";
import { checkHandshake } from "../websocket/handshake.ts";
import type { Http1Connection } from "./connection.ts";
import { isKept, ResponseParser } from "./response-parser.ts";

/** A body up to this size leaves in one write with its head. */
const LARGEST_JOINED_BODY = 64 * 1024;
/** Of a longer write that fails, a first record may have left. */
const LARGEST_TLS_RECORD = 16 * 1024;
const NO_PARTS: readonly BodyPart[] = [];
/** For more than this, a server's word is not enough. */
const LARGEST_RESERVED = 256 * 1024 * 1024;

/** One request and its answer. The answer is read while the request is still being written. */
export class Http1Exchange implements WireBody {
  readonly #parser: ResponseParser;
  /** Body that has come and has not been read. */
  #chunk?: Uint8Array;
  /** Where the rest of the body goes, if its reader will hold all of it. */
  #unfilled?: Uint8Array;
  /** Undefined once the writing has ended, well or not. */
  #writing?: Promise<void>;
  #isWritten = false;
  /** The first write failed, so the server has seen nothing that it could act on. */
  #isUnwritten = false;
  /** A fault on this side, such as a file that cannot be read. */
  #localFailure?: BarbError;
  #isFinished = false;

  constructor(
    private readonly connection: Http1Connection,
    private readonly request: HttpRequest,
    private readonly watch: Watch,
    private readonly meter: Meter,
  ) {
    this.#parser = new ResponseParser(request.method, connection.lastHead);
  }

  get hasArrived(): boolean {
    return this.#isFinished;
  }

  /** `lead` sends the first bytes by itself, and gives how many they were. */
  async send(lead?: (bytes: Uint8Array) => Promise<number>): Promise<WireResponse> {
    const { connection, watch } = this;
    const parser = this.#parser;
    watch.setOnAbort(() => connection.close());
    try {
      const { start, rest } = this.#requestBytes();
      this.#writing = this.#write(lead ? start.subarray(await lead(start)) : start, rest);
      while (!parser.head) {
        this.#take(await connection.read());
        if (parser.fault && !parser.head) throw parser.fault;
      }
      const { protocol, status, headers } = parser.head;
      this.meter.protocol = protocol;
      if (status === 101 && isWebSocket(this.request.url)) return await this.#upgrade(headers);
      if (parser.isDone && this.#mustFinishWriting) await this.#finishWriting();
      if (parser.isDone) this.#finish();
      return { status, headers, transferCodings: parser.framing!.codings, body: this };
    } catch (thrown) {
      connection.close();
      throw this.#sendingFailure(thrown);
    }
  }

  async read(room = 0): Promise<Uint8Array | null> {
    const parser = this.#parser;
    if (!this.#unfilled && parser.bodyLeft < Math.min(room, LARGEST_RESERVED)) this.#reserve();
    try {
      while (!this.#chunk && !this.#isFinished) {
        if (parser.fault) throw parser.fault;
        this.#take(await this.connection.read().catch(endIfUnannounced));
        if (parser.isDone && this.#mustFinishWriting) await this.#finishWriting();
        if (parser.isDone) this.#finish();
      }
    } catch (thrown) {
      this.connection.close();
      throw this.#localFailure ?? thrown;
    }
    const chunk = this.#chunk ?? null;
    this.#chunk = undefined;
    return chunk;
  }

  takeRest(): Uint8Array {
    const rest = this.#chunk ?? NO_BYTES;
    this.#chunk = undefined;
    return rest;
  }

  /** Hands the connection to a WebSocket, which never gives it back. */
  async #upgrade(headers: ResponseHeaders): Promise<WireResponse> {
    const { connection, request, watch, meter } = this;
    await checkHandshake(request, headers);
    const { WebSocketChannel } = await import("../websocket/channel.ts");
    await this.#writing;
    const channel = new WebSocketChannel(connection, this.#parser.upgraded, watch, meter);
    return { status: 101, headers, body: channel, channel };
  }

  /** The bytes of the first write, and the body if that is not among them. */
  #requestBytes(): { start: Uint8Array; rest?: readonly BodyPart[] } {
    const { connection, request } = this;
    const { body = NO_PARTS } = request;
    const { before, after } = connection.heads.of(request);
    const target = targetOf(request.url);
    const size = sizeOf(body);
    const isJoined = size <= LARGEST_JOINED_BODY && body.every(isBytes);
    let at = before.length + target.length + after.length;
    const bytes = connection.writeBuffer(at + (isJoined ? size : 0));
    bytes.set(before);
    for (let index = 0; index < target.length; index++) {
      bytes[before.length + index] = target.charCodeAt(index);
    }
    bytes.set(after, before.length + target.length);
    this.meter.sentBytes = isJoined ? size : 0;
    if (!isJoined) return { start: bytes, rest: body };
    for (const part of body) {
      bytes.set(part, at);
      at += part.length;
    }
    return { start: bytes, rest: undefined };
  }

  /** It never throws: when a write fails, the read gets the server's answer or the cause. */
  async #write(start: Uint8Array, rest: readonly BodyPart[] | undefined): Promise<void> {
    const { socket } = this.connection;
    let written = 0;
    try {
      // Requests that start together then leave together, and wake the server only once.
      await undefined;
      written = await socket.write(start);
      if (written < start.length) await writeAll(socket, start.subarray(written));
      if (rest) {
        for await (const chunk of bodyChunks(rest)) {
          await writeAll(socket, chunk);
          this.meter.sentBytes += chunk.length;
          this.watch.touch();
        }
      }
      this.#isWritten = true;
    } catch (thrown) {
      this.#isUnwritten = written === 0 && start.length <= LARGEST_TLS_RECORD;
      if (thrown instanceof BarbError) {
        this.#localFailure = thrown;
        this.connection.close();
      }
    } finally {
      this.#writing = undefined;
    }
  }

  /** One buffer for a long body spares it a second copy. Its pages cost nothing until they fill. */
  #reserve(): void {
    this.#unfilled = new Uint8Array((this.#chunk?.length ?? 0) + this.#parser.bodyLeft);
    this.#chunk &&= this.#placed(this.#chunk);
  }

  #placed(part: Uint8Array): Uint8Array {
    const unfilled = this.#unfilled!;
    unfilled.set(part);
    this.#unfilled = unfilled.subarray(part.length);
    return unfilled.subarray(0, part.length);
  }

  #take(count: number | null): void {
    this.watch.throwIfAborted();
    if (this.#localFailure) throw this.#localFailure;
    if (count === null) return this.#parser.end();
    this.watch.touch();
    const parts = this.#parser.push(this.connection.received(count));
    if (parts.length === 0) return;
    if (this.#unfilled) this.#chunk = this.#placed(parts[0]);
    else this.#chunk = parts.length === 1 && !isKept(count) ? parts[0].slice() : joinBytes(parts);
    this.meter.receivedBytes += this.#chunk.length;
  }

  /** A server that says yes early may still be storing the body; one that says no wants no more. */
  get #mustFinishWriting(): boolean {
    return this.#writing !== undefined && this.#parser.head!.status < 300;
  }

  async #finishWriting(): Promise<void> {
    await this.watch.until(this.#writing!, () => this.connection.close());
    if (this.#localFailure) throw this.#localFailure;
  }

  #finish(): void {
    const { head, framing, hasSurplus } = this.#parser;
    this.#isFinished = true;
    this.watch.onAbort = undefined;
    const isReusable = framing!.isReusable && !hasSurplus && this.#isWritten;
    if (isReusable && !this.request.headers.some(asksToClose)) {
      this.connection.release(head!.keepAlive);
    } else {
      this.connection.close();
    }
  }

  #sendingFailure(thrown: unknown): unknown {
    if (this.#localFailure) return this.#localFailure;
    if (thrown instanceof BarbError || thrown instanceof SendAgain) return thrown;
    const isStale = this.connection.answers > 0 && !this.#parser.hasBegun && !this.watch.isAborted;
    if (!isStale) return thrown;
    this.connection.owner.onDropped();
    const isHarmless = this.#isUnwritten || isIdempotent(this.request);
    return isHarmless ? new SendAgain(NO_ANSWER, true) : thrown;
  }
}

function isBytes(part: BodyPart): part is Uint8Array {
  return part instanceof Uint8Array;
}

function asksToClose([name, value]: Header): boolean {
  return /^connection$/i.test(name) && /\bclose\b/i.test(value);
}

/** Many servers end TLS with no close_notify. A length or chunks still show a body to be cut. */
function endIfUnannounced(thrown: unknown): null {
  if (thrown instanceof Deno.errors.UnexpectedEof) return null;
  throw thrown;
}
