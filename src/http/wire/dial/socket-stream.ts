import { Buffer } from "node:buffer";
import { Duplex } from "node:stream";
import { noteSpent } from "../../body/spent-chunks.ts";
import { closeQuietly, type Socket, writeAll } from "../socket.ts";

const READ_SIZE = 64 * 1024;

/**
 * A socket as a stream, for node:tls. A failed write does not end it, since the
 * server may have answered before it closed. A failed read looks like the end, and is kept.
 */
export class SocketStream extends Duplex {
  readFailure?: unknown;
  writeFailure?: unknown;
  readonly #buffer = new Uint8Array(READ_SIZE);
  #isWanted = false;
  #isHeld = false;

  constructor(private readonly socket: Socket) {
    super();
    this.on("error", () => {});
  }

  /** Stops reading until `proceed`. */
  hold(): void {
    this.#isHeld = true;
  }

  proceed(): void {
    this.#isHeld = false;
    if (this.#isWanted) this._read();
  }

  override _read(): void {
    this.#isWanted = this.#isHeld;
    if (this.#isHeld) return;
    this.socket.read(this.#buffer).then((count) => {
      this.push(count === null ? null : Buffer.from(this.#buffer.slice(0, count).buffer));
    }, (thrown) => {
      this.readFailure = thrown;
      this.push(null);
    });
  }

  override _writev(chunks: { chunk: Uint8Array }[], done: () => void): void {
    const parts = chunks.map(({ chunk }) => chunk);
    parts.forEach(noteSpent);
    writeAll(this.socket, parts.length === 1 ? parts[0] : Buffer.concat(parts)).then(
      done,
      (thrown) => {
        this.writeFailure ??= thrown;
        done();
      },
    );
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    closeQuietly(this.socket);
    done(error);
  }
}

/**
 * Frees a chunk that its reader has copied. Each layer of a transfer allocates its own, and the
 * garbage collector alone lets some hundred megabytes of them gather.
 */
export function release(chunk: Uint8Array): void {
  if (chunk.length === chunk.buffer.byteLength) (chunk.buffer as ArrayBuffer).transfer(0);
}
