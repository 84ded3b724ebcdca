import { NO_BYTES } from "../../../base/bytes.ts";
import { HeadEncoder } from "../head-encoder.ts";
import { closeQuietly, type Connected, LONGEST_IDLE, type Socket } from "../socket.ts";
import { headParts } from "./request-head.ts";
import { isKept, type LastHead } from "./response-parser.ts";

const FIRST_BUFFER_SIZE = 16 * 1024;
const LARGEST_BUFFER_SIZE = 256 * 1024;
const WRITE_SLACK = 256;
/** A connection is not used this close to the end that its server announced. */
const KEEP_ALIVE_MARGIN = 1000;

/** Who keeps a connection between requests. */
export interface Http1Owner {
  onIdle(connection: Http1Connection): void;
  /** The server closed a connection that was waiting for a request, or spoke on it. */
  onDropped(): void;
  onClosed(connection: Http1Connection): void;
}

/** An HTTP/1.1 connection, which carries one exchange at a time. */
export class Http1Connection {
  readonly socket: Socket;
  readonly heads: HeadEncoder;
  readonly lastHead: LastHead = {};
  readonly openedAt: number = performance.now();
  /** How many answers it has carried. */
  answers = 0;
  isClosed = false;
  /** By the wall clock, which also runs while the machine sleeps. */
  idleSince = 0;
  #isReferenced = true;
  #keptFor = LONGEST_IDLE;
  #buffer = new Uint8Array(FIRST_BUFFER_SIZE);
  #writeBuffer = NO_BYTES;
  #lastWrite = NO_BYTES;
  /** The read that watches an idle connection. It goes on to get the next answer. */
  #watching?: Promise<number | null>;

  constructor(readonly connected: Connected, readonly owner: Http1Owner) {
    this.socket = connected.socket;
    this.heads = new HeadEncoder((request) => headParts(request, connected.forwarder));
  }

  get hasExpired(): boolean {
    return Date.now() - this.idleSince > this.#keptFor;
  }

  keepsProcessAlive(keeps: boolean): void {
    if (keeps === this.#isReferenced) return;
    this.#isReferenced = keeps;
    if (keeps) this.socket.ref();
    else this.socket.unref();
  }

  /** Room for the start of a request. It is used again, since each new buffer costs a malloc. */
  writeBuffer(size: number): Uint8Array {
    if (size === this.#lastWrite.length) return this.#lastWrite;
    if (size > this.#writeBuffer.length) this.#writeBuffer = new Uint8Array(size + WRITE_SLACK);
    return this.#lastWrite = this.#writeBuffer.subarray(0, size);
  }

  /** Reads on, and gives the count for `received`. */
  read(): Promise<number | null> {
    const reading = this.#watching ?? this.socket.read(this.#buffer);
    this.#watching = undefined;
    return reading;
  }

  /** What the last read got. Unless `isKept` says so, it holds only until the next. */
  received(count: number): Uint8Array {
    const buffer = this.#buffer;
    if (count === buffer.length && count < LARGEST_BUFFER_SIZE) {
      this.#buffer = new Uint8Array(count * 4);
    } else if (isKept(count)) {
      // A copy would cost a malloc, so a short read stays where it is and the next goes behind it.
      const hasRoom = buffer.length - count >= FIRST_BUFFER_SIZE / 4;
      this.#buffer = hasRoom ? buffer.subarray(count) : new Uint8Array(FIRST_BUFFER_SIZE);
    }
    return buffer.subarray(0, count);
  }

  /** Hands it back after a whole answer, whose Keep-Alive header is given. */
  release(keepAlive: string | undefined): void {
    this.answers++;
    this.idleSince = Date.now();
    const seconds = keepAlive && /\btimeout=(\d+)/i.exec(keepAlive)?.[1];
    if (seconds) {
      const announced = Number(seconds) * 1000;
      const safe = Math.max(announced - KEEP_ALIVE_MARGIN, announced / 2);
      this.#keptFor = Math.min(safe, LONGEST_IDLE);
    }
    this.#watching = this.socket.read(this.#buffer);
    this.#watching.then(this.#onWatchEnded, this.#onWatchEnded);
    this.owner.onIdle(this);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    closeQuietly(this.socket);
    this.owner.onClosed(this);
  }

  readonly #onWatchEnded = (): void => {
    if (!this.#watching || this.isClosed) return;
    this.close();
    this.owner.onDropped();
  };
}
