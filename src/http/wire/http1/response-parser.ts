import { startsWith } from "../../../base/bytes.ts";
import { byteString } from "../../header-bytes.ts";
import { CUT_OFF, NO_ANSWER, WireFailure } from "../failure.ts";
import {
  BadLine,
  type Framing,
  framingOf,
  type Head,
  NOT_HTTP,
  parseHead,
} from "./response-head.ts";

/** Also the limit of a chunk's size line, and of the trailers. */
export const LARGEST_HEAD = 1024 * 1024;
export const MOST_INTERIM_ANSWERS = 1000;

const LARGEST_KEPT_READ = 2048;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
/** Up to this length, a line is read faster by hand than by a decoder. */
const SHORT_LINE = 12;
const CHUNK_SIZE = /^([\da-f]+)[ \t]*(?:;[^\r\n]*)?\r?\n$/i;

type State =
  | "head"
  | "body"
  | "chunk size"
  | "chunk"
  | "chunk end"
  | "trailers"
  | "done"
  | "failed";

/** Whether a read of so many bytes is never written over, so that views of it stay good. */
export function isKept(count: number): boolean {
  return count <= LARGEST_KEPT_READ;
}

/** The head that a connection carried last. Rows often get the same one, which is not parsed again. */
export interface LastHead {
  known?: { bytes: Uint8Array; method: string; head: Head; framing: Framing };
}

/** Reads one HTTP/1.1 response. It does no I/O, and where the bytes are split makes no difference. */
export class ResponseParser {
  /** That of the final answer, once it is whole. */
  head?: Head;
  framing?: Framing;
  /** Why nothing more can be read. The body before the fault has been given. */
  fault?: WireFailure;
  hasBegun = false;
  /** What came behind the head of a 101, and belongs to the next protocol. */
  upgraded?: Uint8Array;
  /** Whether bytes came after the end of the answer. */
  hasSurplus = false;
  #state: State = "head";
  /** The part of a head or a line that has come. */
  #text = "";
  /** The bytes that count against LARGEST_HEAD. */
  #size = 0;
  #isLineEmpty = true;
  #interimAnswers = 0;
  /** The bytes that are still to come of the body or the chunk. */
  #left = 0;

  constructor(private readonly method: string, private readonly last: LastHead = {}) {}

  get isDone(): boolean {
    return this.#state === "done";
  }

  /** How much of the body is still to come; infinite if the head does not say. */
  get bodyLeft(): number {
    return this.#state === "body" ? this.#left : Infinity;
  }

  /** Takes the next bytes, and gives the parts of them that are body. It keeps only a short head. */
  push(bytes: Uint8Array): Uint8Array[] {
    const body: Uint8Array[] = [];
    this.hasBegun = true;
    try {
      for (let at = 0; at < bytes.length && this.#state !== "failed";) {
        at = this.#step(bytes, at, body);
      }
    } catch (thrown) {
      if (!(thrown instanceof WireFailure)) throw thrown;
      this.#fail(thrown);
    }
    return body;
  }

  /** The server has closed the connection. */
  end(): void {
    if (this.#state === "done" || this.#state === "failed") return;
    if (this.#left === Infinity) this.#state = "done";
    else if (this.head) this.#fail(new WireFailure(CUT_OFF));
    else if (this.#text === "") this.#fail(new WireFailure(NO_ANSWER));
    else this.#fail(new WireFailure("the answer was cut off within its headers"));
  }

  #fail(fault: WireFailure): void {
    this.fault = fault;
    this.#enter("failed");
  }

  #enter(state: State): void {
    this.#state = state;
    this.#text = "";
    this.#size = 0;
  }

  #step(bytes: Uint8Array, at: number, body: Uint8Array[]): number {
    switch (this.#state) {
      case "head":
        return this.#readHead(bytes, at);
      case "body":
      case "chunk": {
        const end = Math.min(bytes.length, at + this.#left);
        body.push(bytes.subarray(at, end));
        this.#left -= end - at;
        if (this.#left === 0) this.#enter(this.#state === "body" ? "done" : "chunk end");
        return end;
      }
      case "chunk end":
        return this.#readChunkEnd(bytes, at);
      case "chunk size":
        return this.#readChunkSize(bytes, at);
      case "trailers":
        return this.#skipTrailers(bytes, at);
      default:
        this.hasSurplus = true;
        if (this.head?.status === 101) this.upgraded = bytes.slice(at);
        return bytes.length;
    }
  }

  #readHead(bytes: Uint8Array, start: number): number {
    if (this.#text === "" && (bytes[start] === CARRIAGE_RETURN || bytes[start] === LINE_FEED)) {
      this.#count(1, "head is");
      return start + 1;
    }
    const { known } = this.last;
    const isFirst = this.#size === 0;
    if (isFirst && known?.method === this.method && startsWith(bytes, known.bytes, start)) {
      this.#beginBody(known.head, known.framing);
      return start + known.bytes.length;
    }
    const found = this.#findEmptyLine(bytes, start);
    const end = found ?? bytes.length;
    const isStarting = this.#text.length < "HTTP/".length;
    this.#text += byteString(bytes.subarray(start, end));
    // Another protocol's greeting may never be followed by an empty line.
    if (isStarting && !"HTTP/".startsWith(this.#text.slice(0, 5))) throw new WireFailure(NOT_HTTP);
    this.#count(end - start, "head is");
    if (found === undefined) return end;
    this.#takeHead(parseHead(this.#text));
    const { method, head, framing } = this;
    if (isFirst && head && isKept(bytes.length)) {
      this.last.known = { bytes: bytes.subarray(start, end), method, head, framing: framing! };
    }
    return end;
  }

  #takeHead(head: Head): void {
    if (head.status < 200 && head.status !== 101) {
      if (++this.#interimAnswers > MOST_INTERIM_ANSWERS) {
        throw new WireFailure(`the server sent more than ${MOST_INTERIM_ANSWERS} interim answers`);
      }
      return this.#enter("head");
    }
    this.#beginBody(head, framingOf(head, this.method));
  }

  #beginBody(head: Head, framing: Framing): void {
    this.head = head;
    this.framing = framing;
    if (framing.length === "chunked") return this.#enter("chunk size");
    this.#left = framing.length;
    this.#enter(framing.length === 0 ? "done" : "body");
  }

  #readChunkSize(bytes: Uint8Array, start: number): number {
    const found = bytes.indexOf(LINE_FEED, start);
    const isWhole = found >= 0;
    const end = isWhole ? found + 1 : bytes.length;
    if (end - start > SHORT_LINE) this.#text += byteString(bytes.subarray(start, end));
    else for (let at = start; at < end; at++) this.#text += String.fromCharCode(bytes[at]);
    this.#count(end - start, "chunk size is on a line");
    if (!isWhole) return end;
    const size = parseInt(CHUNK_SIZE.exec(this.#text)?.[1] ?? "", 16);
    if (!Number.isSafeInteger(size)) throw new BadLine("a chunk has a bad size", this.#text);
    this.#left = size;
    this.#enter(size === 0 ? "trailers" : "chunk");
    return end;
  }

  #readChunkEnd(bytes: Uint8Array, at: number): number {
    if (bytes[at] === LINE_FEED) this.#enter("chunk size");
    else if (bytes[at] === CARRIAGE_RETURN && this.#size === 0) this.#size++;
    else throw new WireFailure(`${NOT_HTTP}: a chunk is longer than its size`);
    return at + 1;
  }

  #skipTrailers(bytes: Uint8Array, start: number): number {
    const found = this.#findEmptyLine(bytes, start);
    const end = found ?? bytes.length;
    this.#count(end - start, "trailers are");
    if (found !== undefined) this.#enter("done");
    return end;
  }

  /** The position after the next empty line. A line may end with a line feed alone. */
  #findEmptyLine(bytes: Uint8Array, start: number): number | undefined {
    let isEmpty = this.#isLineEmpty;
    for (let at = start; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === LINE_FEED && isEmpty) {
        this.#isLineEmpty = true;
        return at + 1;
      }
      if (byte !== CARRIAGE_RETURN) isEmpty = byte === LINE_FEED;
    }
    this.#isLineEmpty = isEmpty;
    return undefined;
  }

  #count(size: number, subject: string): void {
    this.#size += size;
    if (this.#size > LARGEST_HEAD) {
      throw new WireFailure(`the answer's ${subject} over the limit of 1 MiB`);
    }
  }
}
