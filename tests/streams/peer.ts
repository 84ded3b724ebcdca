// A WebSocket server that writes whatever bytes a test gives it. Its frames follow RFC 6455, 5.2.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import type { Scenario } from "../support/scenario.ts";

export const MORE = 0, TEXT = 1, BINARY = 2, CLOSE = 8, PING = 9, PONG = 10;

export function frame(opcode: number, data: string | Uint8Array = "", isFinal = true) {
  const payload = Buffer.from(data);
  const size = payload.length;
  const length = Buffer.alloc(size < 126 ? 1 : size < 65536 ? 3 : 9);
  length[0] = size < 126 ? size : size < 65536 ? 126 : 127;
  if (size >= 65536) length.writeUInt32BE(size, 5);
  else if (size >= 126) length.writeUInt16BE(size, 1);
  return Buffer.concat([Uint8Array.of((isFinal ? 0x80 : 0) | opcode), length, payload]);
}

export const text = (data: string) => frame(TEXT, data);

export const closing = (code: number, reason: string | Uint8Array = "") =>
  frame(CLOSE, Buffer.concat([Uint8Array.of(code >> 8, code), Buffer.from(reason)]));

export class Peer {
  head = "";
  /** Each frame of the client, such as `text hello`, `pong 1` or `close 1000`. */
  readonly got: string[] = [];
  #held = Buffer.alloc(0);

  constructor(readonly socket: Deno.Conn) {}

  header(name: string) {
    return new RegExp(`^${name}: (.*)\r$`, "im").exec(this.head)?.[1];
  }

  async readHead() {
    while (!this.head.endsWith("\r\n\r\n")) this.head += await this.#take(1);
  }

  /** The head of a 101, with any further header lines. */
  acceptance(lines = "") {
    const key = `${this.header("sec-websocket-key")}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
    const digest = createHash("sha1").update(key).digest("base64");
    return "HTTP/1.1 101 Switching Protocols\r\nUpgrade: WebSocket\r\nConnection: upgrade\r\n" +
      `Sec-WebSocket-Accept: ${digest}\r\n${lines}\r\n`;
  }

  /** The frames leave in one write with the head. */
  accept(...frames: Uint8Array[]) {
    return this.write(this.acceptance(), ...frames);
  }

  async write(...parts: (string | Uint8Array)[]) {
    const bytes = Buffer.concat(parts.map((part) => Buffer.from(part)));
    for (let at = 0; at < bytes.length;) at += await this.socket.write(bytes.subarray(at));
  }

  async next() {
    const [first, second] = await this.#take(2);
    assert.equal(first & 0xf0, 0x80, "a final frame, with no reserved bit");
    assert.equal(second & 0x80, 0x80, "a client masks its frames");
    let size = second & 0x7f;
    if (size === 126) size = (await this.#take(2)).readUInt16BE(0);
    else if (size === 127) size = (await this.#take(8)).readUInt32BE(4);
    const mask = await this.#take(4);
    const data = Buffer.from((await this.#take(size)).map((byte, at) => byte ^ mask[at % 4]));
    const opcode = first & 0x0f;
    const shown = {
      [TEXT]: () => `text ${data}`,
      [BINARY]: () => `binary ${data.toString("hex")}`,
      [PONG]: () => `pong ${data}`,
      [CLOSE]: () => `close ${size ? data.readUInt16BE(0) : "none"}`,
    }[opcode]!();
    this.got.push(shown);
    return { opcode, data };
  }

  /** Answers each message with what `reply` gives, and the client's close with its own. */
  async serve(reply: (data: Buffer, opcode: number) => Uint8Array[] = () => []) {
    while (true) {
      const { opcode, data } = await this.next();
      if (opcode === CLOSE) return await this.write(frame(CLOSE, data));
      if (opcode !== PONG) await this.write(...reply(data, opcode));
    }
  }

  async #take(count: number) {
    const parts = [this.#held];
    for (let size = this.#held.length; size < count;) {
      const buffer = Buffer.alloc(65536);
      const read = await this.socket.read(buffer);
      if (read === null) throw new Deno.errors.UnexpectedEof();
      parts.push(buffer.subarray(0, read));
      size += read;
    }
    const all = parts.length > 1 ? Buffer.concat(parts) : this.#held;
    this.#held = all.subarray(count);
    return all.subarray(0, count);
  }
}

/** Runs `script` for each connection, and closes that after it. The address is the variable WS. */
export function serveSockets(t: Scenario, script: (peer: Peer, index: number) => unknown) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const peers: Peer[] = [];
  const running: Promise<unknown>[] = [];
  const talk = async (peer: Peer, index: number) => {
    try {
      await peer.readHead();
      await script(peer, index);
    } catch (thrown) {
      // Anything else is a client that has gone.
      if (thrown instanceof assert.AssertionError) throw thrown;
    } finally {
      peer.socket[Symbol.dispose]();
    }
  };
  const accepting = (async () => {
    for await (const socket of listener) {
      peers.push(new Peer(socket));
      running.push(talk(peers.at(-1)!, peers.length - 1));
    }
  })();
  t.defer(async () => {
    listener.close();
    await accepting;
    for (const { socket } of peers) socket[Symbol.dispose]();
    await Promise.all(running);
  });
  t.env.WS = `ws://127.0.0.1:${listener.addr.port}`;
  /** What each connection got, once all have ended. */
  const got = async () => (await Promise.all(running), peers.map((peer) => peer.got));
  return { peers, got };
}

export function serveEcho(t: Scenario) {
  return serveSockets(t, async (peer) => {
    await peer.accept();
    await peer.serve((data, opcode) => [frame(opcode, data)]);
  });
}
