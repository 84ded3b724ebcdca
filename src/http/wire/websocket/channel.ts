// @ts-types="./ws.d.ts"
import { Receiver, Sender } from "ws";
import { NO_BYTES, toText } from "../../../base/bytes.ts";
import { answerError } from "../../../base/error.ts";
import { formatSize } from "../../../base/units.ts";
import { after } from "../../../base/waiting.ts";
import type { BodySample } from "../../body/body-sample.ts";
import { isPlainText } from "../../body/charset.ts";
import { collectOldChunks } from "../../body/spent-chunks.ts";
import type { Meter } from "../../timing.ts";
import { WireFailure } from "../failure.ts";
import type { Http1Connection } from "../http1/connection.ts";
import type { Channel, Closing, WireBody } from "../transport.ts";
import type { Watch } from "../watchdog.ts";

const Opcode = { text: 1, binary: 2, close: 8, pong: 10 } as const;
const CloseCode = {
  normal: 1000,
  protocol: 1002,
  none: 1005,
  badText: 1007,
  tooBig: 1009,
} as const;

/** All the messages of one read exist at once, and should be gone by the next collection. */
const READ_BYTES = 16 * 1024;
const WRITE_BYTES = 64 * 1024;
const SLAB_BYTES = 16 * 1024;
/** `ws` keeps its limit in 32 bits, and takes 0 for none. */
const LARGEST_MESSAGE = 2 ** 31 - 1;
/** Each part of an unfinished message costs memory beside its bytes. */
const MOST_PARTS = 256 * 1024;
/** A server that pings and does not read is owed no more (RFC 6455, section 5.5.3). */
const MOST_WAITING_PONGS = 1024;
const MESSAGES_PER_COLLECTION = 100_000;
const CLOSE_SECONDS = 1;
const NEWLINE = 0x0a;

/** An open WebSocket. As a body, each chunk is one message, and a text has a line end added. */
export class WebSocketChannel implements Channel, WireBody {
  readonly hasArrived = false;
  closing?: Closing;
  sent?: BodySample;
  #receiver!: Receiver;
  #limit = 0;
  readonly #buffer = new Uint8Array(READ_BYTES);
  #slab = new ArrayBuffer(0);
  #used = 0;
  #count = 0;
  #messages: Uint8Array[] = [];
  #taken = 0;
  /** Why nothing more will come. It is thrown after the messages before it. */
  #failure?: Error;
  #receiving?: Promise<void>;
  /** Frames leave one after another. False once a write has failed. */
  #writing = Promise.resolve(true);
  #waitingPongs = 0;
  #hasSentClose = false;
  #ending?: Promise<void>;

  /** `early` is what came behind the head of the answer. */
  constructor(
    private readonly connection: Http1Connection,
    private early: Uint8Array | undefined,
    private readonly watch: Watch,
    private readonly meter: Meter,
  ) {}

  open(limit: number): void {
    this.#limit = limit;
    const maxPayload = Math.max(1, Math.min(limit, LARGEST_MESSAGE));
    const limits = { maxPayload, maxFragments: MOST_PARTS, maxBufferedChunks: MOST_PARTS };
    this.#receiver = new Receiver(limits)
      .on("message", (data, isBinary) => this.#onMessage(data, isBinary))
      .on("ping", (data) => this.#onPing(data))
      .on("conclude", (code, reason) => {
        this.closing = { code, reason: toText(reason) };
        this.#sendClose(code);
      })
      // The callback of the write gets it.
      .on("error", () => {});
  }

  async read(): Promise<Uint8Array | null> {
    while (this.#taken === this.#messages.length) {
      this.#messages = [];
      this.#taken = 0;
      if (this.closing || this.#ending) return null;
      if (this.#failure) throw this.#failure;
      await this.#receive();
    }
    return this.#messages[this.#taken++];
  }

  takeRest(): Uint8Array {
    return NO_BYTES;
  }

  send(message: Uint8Array): Promise<boolean> {
    if (this.#hasSentClose || this.#failure) return Promise.resolve(false);
    const isText = isPlainText(message);
    this.meter.sentBytes += message.length;
    this.sent?.add(message);
    if (isText) this.sent?.add(Uint8Array.of(NEWLINE));
    return this.#write(isText ? Opcode.text : Opcode.binary, message);
  }

  close(seconds: number = CLOSE_SECONDS): Promise<void> {
    return this.#ending ??= this.#end(seconds);
  }

  async #end(seconds: number): Promise<void> {
    const cancel = after(seconds * 1000, () => this.connection.close());
    this.#sendClose(CloseCode.normal);
    while (!this.closing && !this.#failure) {
      await this.#receive();
      this.#messages.length = this.#taken;
    }
    await this.#writing;
    cancel();
    this.connection.close();
  }

  /** Reads once, and parses what came. It never throws. */
  #receive(): Promise<void> {
    return this.#receiving ??= this.#readFrames().finally(() => this.#receiving = undefined);
  }

  async #readFrames(): Promise<void> {
    let bytes = this.early;
    this.early = undefined;
    if (!bytes) {
      const count = await this.connection.socket.read(this.#buffer).catch(() => null);
      if (count === null) {
        this.#failure = new WireFailure("the connection was cut, with no close frame");
        return;
      }
      this.watch.touch();
      bytes = this.#buffer.slice(0, count);
    }
    const error = await new Promise<Parameters<Parameters<Receiver["write"]>[1]>[0]>((resolve) =>
      this.#receiver.write(bytes, resolve)
    );
    if (error && !this.closing) this.#fail(error.code, error.message);
  }

  #fail(code: string | undefined, message: string): void {
    if (code?.endsWith("MESSAGE_LENGTH") || code?.endsWith("DATA_PAYLOAD_LENGTH")) {
      const limit = formatSize(Math.min(this.#limit, LARGEST_MESSAGE));
      const hint = "raise it with --max-body";
      this.#failure = answerError(
        `a message is larger than the limit of ${limit}`,
        undefined,
        hint,
      );
      return this.#sendClose(CloseCode.tooBig);
    }
    const isBadText = code === "WS_ERR_INVALID_UTF8";
    const why = isBadText ? "its text is not UTF-8" : message.replace(/^Invalid.*?: /, "");
    this.#failure = new WireFailure(`the server sent a bad frame: ${why}`, "final");
    this.#sendClose(isBadText ? CloseCode.badText : CloseCode.protocol);
  }

  #onMessage(data: Uint8Array, isBinary: boolean): void {
    this.meter.receivedBytes += data.length;
    if (++this.#count % MESSAGES_PER_COLLECTION === 0) collectOldChunks();
    if (!isBinary || data.length > 0) this.#messages.push(this.#asChunk(data, !isBinary));
  }

  /** Short messages share a buffer, since one for each would double the memory of a fast stream. */
  #asChunk(message: Uint8Array, isText: boolean): Uint8Array {
    const size = message.length + (isText ? 1 : 0);
    if (this.#used + size > this.#slab.byteLength) {
      this.#slab = new ArrayBuffer(Math.max(size, SLAB_BYTES));
      this.#used = 0;
    }
    const chunk = new Uint8Array(this.#slab, this.#used, size);
    this.#used += size;
    chunk.set(message);
    if (isText) chunk[size - 1] = NEWLINE;
    return chunk;
  }

  #onPing(data: Uint8Array): void {
    if (this.#hasSentClose || this.#waitingPongs >= MOST_WAITING_PONGS) return;
    this.#waitingPongs++;
    this.#write(Opcode.pong, data).then(() => this.#waitingPongs--);
  }

  #sendClose(code: number): void {
    if (this.#hasSentClose) return;
    this.#hasSentClose = true;
    this.#write(Opcode.close, code === CloseCode.none ? NO_BYTES : Uint8Array.of(code >> 8, code));
  }

  #write(opcode: number, data: Uint8Array): Promise<boolean> {
    const parts = Sender.frame(data, { opcode, fin: true, mask: true, readOnly: true });
    return this.#writing = this.#writing.then(async (isOpen) => {
      for (const part of isOpen ? parts : []) {
        for (let at = 0; at < part.length; this.watch.touch()) {
          at += await this.connection.socket.write(part.subarray(at, at + WRITE_BYTES));
        }
      }
      return isOpen;
    }).catch(() => false);
  }
}
