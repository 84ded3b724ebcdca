import type { Socket } from "../../src/http/wire/socket.ts";
import { bytesOf, split, textOf } from "./http1/answers.ts";

/** A connection whose server says all that it has to say as soon as it is written to. */
export class ScriptedSocket implements Socket {
  readonly #pieces: (string | null)[] = [];
  #wake?: () => void;

  /** Null among the pieces is a close. */
  constructor(private readonly respond: (written: string) => (string | null)[]) {}

  async read(buffer: Uint8Array) {
    while (this.#pieces.length === 0) await new Promise<void>((resolve) => this.#wake = resolve);
    const piece = this.#pieces[0];
    if (piece === null) return null;
    const bytes = bytesOf(piece.slice(0, buffer.length));
    buffer.set(bytes);
    this.#pieces.splice(0, 1, ...split(piece.slice(bytes.length), []));
    return bytes.length;
  }

  write(bytes: Uint8Array) {
    this.#pieces.push(...this.respond(textOf(bytes)));
    this.#wake?.();
    return Promise.resolve(bytes.length);
  }

  close() {
    this.#pieces.splice(0, Infinity, null);
    this.#wake?.();
  }

  ref() {}
  unref() {}
}
