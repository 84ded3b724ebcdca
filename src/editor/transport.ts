// The protocol's framing. The library's own reader stays lost after a wrong header, and leaves a
// message that is not JSON unanswered.
import {
  AbstractMessageReader,
  AbstractMessageWriter,
  type DataCallback,
  type Disposable,
  ErrorCodes,
  type Message,
  type MessageReader,
  type MessageWriter,
} from "vscode-languageserver";
import { joinBytes, toBytes, toText } from "../base/bytes.ts";

const HEADER = /Content-Length: *(\d{1,8})\r?\n(?:[\w-]+:[^\n]*\n)*\r?\n/i;
const LONGEST_HEADER = 4096;

export class Writer extends AbstractMessageWriter implements MessageWriter {
  constructor(private readonly send: (bytes: Uint8Array) => void) {
    super();
  }

  write(message: Message): Promise<void> {
    const body = toBytes(JSON.stringify(message));
    this.send(joinBytes([toBytes(`Content-Length: ${body.length}\r\n\r\n`), body]));
    return Promise.resolve();
  }

  refuse(code: number, message: string): void {
    this.write({ jsonrpc: "2.0", id: null, error: { code, message } } as Message);
  }

  end(): void {}
}

export class Reader extends AbstractMessageReader implements MessageReader {
  #callback?: DataCallback;

  constructor(private readonly writer: Writer) {
    super();
  }

  listen(callback: DataCallback): Disposable {
    this.#callback = callback;
    return { dispose: () => this.#callback = undefined };
  }

  /** Hands on a notification as if it had been read. */
  inject(method: string): void {
    this.#callback?.({ jsonrpc: "2.0", method } as Message);
  }

  /** Hands on each message until the input ends. */
  async pump(input: AsyncIterable<Uint8Array>): Promise<void> {
    for await (const body of bodiesOf(input)) {
      let message: Message;
      try {
        message = JSON.parse(toText(body));
      } catch {
        this.writer.refuse(ErrorCodes.ParseError, "the message is not JSON");
        continue;
      }
      try {
        if (!("method" in message || "id" in message)) throw new TypeError("not a message");
        this.#callback?.(message);
      } catch {
        this.writer.refuse(ErrorCodes.InvalidRequest, "the message is not one of JSON-RPC");
      }
    }
  }
}

/** Whatever stands between a body and the next header is passed over. */
async function* bodiesOf(input: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  // One character a byte, so that offsets agree.
  const bytewise = new TextDecoder("latin1");
  let chunks: Uint8Array[] = [];
  let size = 0;
  let length: number | undefined;
  for await (const chunk of input) {
    chunks.push(chunk);
    size += chunk.length;
    if (length !== undefined && size < length) continue;
    let rest = joinBytes(chunks);
    while (length === undefined || rest.length >= length) {
      if (length !== undefined) {
        yield rest.subarray(0, length);
        rest = rest.subarray(length);
      }
      const header = HEADER.exec(bytewise.decode(rest.subarray(0, 2 * LONGEST_HEADER)));
      length = header ? Number(header[1]) : undefined;
      if (header) rest = rest.subarray(header.index + header[0].length);
      else if (rest.length > 2 * LONGEST_HEADER) rest = rest.subarray(LONGEST_HEADER);
      else break;
    }
    chunks = [rest];
    size = rest.length;
  }
}
