// An HTTP/2 server that writes whatever frames a test tells it to. It does not decode headers.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import type net from "node:net";
import tls from "node:tls";
import type { Scenario } from "../../support/scenario.ts";
import { AUTHORITY, SERVER } from "../certificates.ts";

export const CODES = { NO_ERROR: 0, INTERNAL_ERROR: 2, REFUSED_STREAM: 7, CANCEL: 8, HTTP_1_1: 13 };

export const [DATA, HEADERS, RST_STREAM, SETTINGS, PUSH_PROMISE, PING, GOAWAY] = [
  0,
  1,
  3,
  4,
  5,
  6,
  7,
];
const [WINDOW_UPDATE, CONTINUATION] = [8, 9];
export const [END_STREAM, ACK, END_HEADERS] = [1, 1, 4];
const PREFACE_SIZE = 24;
const FRAME_SIZE = 16384;

export function frame(
  type: number,
  flags: number,
  stream: number,
  payload: Uint8Array = Buffer.alloc(0),
) {
  const head = Buffer.alloc(9);
  head.writeUIntBE(payload.length, 0, 3);
  head.set([type, flags], 3);
  head.writeUInt32BE(stream, 5);
  return Buffer.concat([head, payload]);
}

function words(...numbers: number[]) {
  return Buffer.from(numbers.map((it) => it.toString(16).padStart(8, "0")).join(""), "hex");
}

/** A string of HPACK, uncompressed. */
function literal(text: string) {
  const size = [Math.min(text.length, 127)];
  for (let rest = text.length - 127; rest >= 0; rest = rest > 127 ? rest >> 7 : -1) {
    size.push(rest > 127 ? rest & 127 | 128 : rest);
  }
  return Buffer.concat([Buffer.from(size), Buffer.from(text, "latin1")]);
}

/** A request that has arrived whole, with the means to answer it. */
export class Stream {
  body = "";

  constructor(readonly socket: net.Socket, readonly id: number, readonly connection: number) {}

  /** Each header is `name: value`, one byte a character. */
  begin(status: number, ...headers: string[]) {
    this.#block([`:status: ${status}`, ...headers], 0);
  }

  trailers(...headers: string[]) {
    this.#block(headers, END_STREAM);
  }

  #block(lines: string[], firstFlags: number) {
    const fields = lines.map((line) => line.split(/: (.*)/s, 2));
    const block = Buffer.concat(fields.flatMap((it) => [Buffer.of(0), ...it.map(literal)]));
    for (let at = 0; at < block.length; at += FRAME_SIZE) {
      const flags = (at + FRAME_SIZE >= block.length ? END_HEADERS : 0) | (at ? 0 : firstFlags);
      const part = block.subarray(at, at + FRAME_SIZE);
      this.socket.write(frame(at === 0 ? HEADERS : CONTINUATION, flags, this.id, part));
    }
  }

  data(bytes: string | Uint8Array, isLast = false) {
    this.socket.write(frame(DATA, isLast ? END_STREAM : 0, this.id, Buffer.from(bytes)));
  }

  answer(status: number, body: string | Uint8Array = "", ...headers: string[]) {
    this.begin(status, ...headers);
    this.data(body, true);
  }

  reset(code: number) {
    this.socket.write(frame(RST_STREAM, 0, this.id, words(code)));
  }

  /** Widens this stream's window, or with an id of 0 the connection's. */
  grant(bytes: number, id = this.id) {
    this.socket.write(frame(WINDOW_UPDATE, 0, id, words(bytes)));
  }

  /** Widens its own window and then the connection's, in one write. */
  grantBoth(own: number, shared: number) {
    const update = (id: number, bytes: number) => frame(WINDOW_UPDATE, 0, id, words(bytes));
    this.socket.write(Buffer.concat([update(this.id, own), update(0, shared)]));
  }

  setFirstWindow(bytes: number) {
    this.socket.write(frame(SETTINGS, 0, 0, Buffer.concat([Buffer.of(0, 4), words(bytes)])));
  }

  /** Resolves once the client has read all that was sent before. */
  ping() {
    this.socket.write(frame(PING, 0, 0, Buffer.alloc(8)));
    return once(this.socket, "pong");
  }

  goAway(lastStream: number, code = CODES.NO_ERROR) {
    this.socket.write(frame(GOAWAY, 0, 0, words(lastStream, code)));
  }
}

/** Starts a server at BASE, trusted through SSL_CERT_FILE. Over HTTP/1.1 it answers "old". */
export async function serveHttp2(
  t: Scenario,
  handler: (stream: Stream, index: number) => unknown,
  onData?: (stream: Stream, size: number) => unknown,
) {
  const streams: Stream[] = [];
  const sockets: net.Socket[] = [];
  const { cert, key } = SERVER;
  const listener = tls.createServer({ cert, key, ALPNProtocols: ["h2", "http/1.1"] }, (socket) => {
    const connection = sockets.push(socket) - 1;
    socket.on("error", () => {}).setNoDelay(true);
    if (onData) socket.on("body", onData);
    if (socket.alpnProtocol === "h2") {
      readStreams(socket, connection, (stream) => handler(stream, streams.push(stream) - 1));
    } else {
      socket.once("data", () => socket.end("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nold"));
    }
  });
  await new Promise<void>((resolve) => listener.listen(0, "127.0.0.1", resolve));
  t.defer(() => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  });
  const url = `https://127.0.0.1:${(listener.address() as net.AddressInfo).port}`;
  t.write({ "ca.pem": AUTHORITY.cert });
  Object.assign(t.env, { BASE: url, SSL_CERT_FILE: t.path("ca.pem") });
  return { url, streams };
}

function readStreams(socket: net.Socket, connection: number, take: (stream: Stream) => void) {
  const open = new Map<number, Stream>();
  let held = Buffer.alloc(0);
  let at = PREFACE_SIZE;
  // Not at once, so that the first request always leaves ahead of them.
  socket.once("data", () => socket.write(frame(SETTINGS, 0, 0)));
  socket.on("data", (data: Buffer) => {
    held = Buffer.concat([held, data]);
    while (held.length >= at + 9 && held.length >= at + 9 + held.readUIntBE(at, 3)) {
      const [type, flags, id] = [held[at + 3], held[at + 4], held.readUInt32BE(at + 5)];
      const payload = held.subarray(at + 9, at + 9 + held.readUIntBE(at, 3));
      at += 9 + payload.length;
      if (type === SETTINGS && !(flags & ACK)) socket.write(frame(SETTINGS, ACK, 0));
      if (type === PING && flags & ACK) socket.emit("pong", payload.toString());
      if (type === HEADERS) open.set(id, new Stream(socket, id, connection));
      if (type === DATA) open.get(id)!.body += payload;
      if (type === DATA) socket.emit("body", open.get(id), payload.length);
      if ((type === HEADERS || type === DATA) && flags & END_STREAM) take(open.get(id)!);
    }
  });
}
