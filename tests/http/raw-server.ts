// An HTTP/1.1 server that writes whatever bytes a test tells it to, and so can break every rule.
import { Buffer } from "node:buffer";
import net from "node:net";
import tls from "node:tls";
import type { Scenario } from "../support/scenario.ts";

/** A request as it arrived, with the means to answer it. */
export class Call {
  readonly method: string;
  readonly path: string;
  /** Each as `name: value`, with the name in lower case. */
  readonly headerLines: string[];
  readonly arrivedAt = performance.now();
  bytes = Buffer.alloc(0);

  constructor(readonly head: string, readonly socket: net.Socket, readonly connection: number) {
    const [first, ...lines] = head.split("\r\n");
    [this.method, this.path] = first.split(" ");
    this.headerLines = lines.map((line) => line.replace(/^[^:]+/, (name) => name.toLowerCase()));
  }

  get body() {
    return this.bytes.toString();
  }

  header(name: string) {
    return this.headerLines.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
  }

  answer(status: number, body: string | Uint8Array = "", ...headers: string[]) {
    const length = `Content-Length: ${Buffer.byteLength(body)}`;
    const sent = Buffer.from(this.method === "HEAD" ? "" : body);
    this.socket.write(Buffer.concat([headOf(status, [length, ...headers]), sent]));
  }

  /** Sends a head and no more. */
  begin(status: number, ...headers: string[]) {
    this.socket.write(headOf(status, headers));
  }

  /** One piece of a chunked body; an empty one ends it. False if the client is behind. */
  chunk(piece: string | Uint8Array) {
    const size = `${Buffer.byteLength(piece).toString(16)}\r\n`;
    return this.socket.write(Buffer.concat([size, piece, "\r\n"].map((it) => Buffer.from(it))));
  }

  hangUp() {
    this.socket.end();
  }
}

export const CHUNKED = "Transfer-Encoding: chunked";
export const JSON_TYPE = "Content-Type: application/json";

function headOf(status: number, headers: string[]) {
  return Buffer.from([`HTTP/1.1 ${status} Whatever`, ...headers, "", ""].join("\r\n"));
}

export type RawHandler = (call: Call, index: number) => unknown;

export interface RawOptions {
  tls?: tls.TlsOptions;
  port?: number;
  socketPath?: string;
  /** Call the handler once the head is in, and read no further. */
  ignoresBody?: boolean;
}

export interface RawServer {
  url: string;
  port: number;
  calls: Call[];
  /** Each request as `METHOD /path`. */
  readonly lines: string[];
  close(): void;
}

/** Starts a server. The first one's address is the variable BASE. */
export async function serveRaw(t: Scenario, handler: RawHandler, options: RawOptions = {}) {
  const calls: Call[] = [];
  const sockets: net.Socket[] = [];
  const accept = (socket: net.Socket) => {
    socket.on("error", () => {}).setNoDelay(true);
    readCalls(socket, sockets.push(socket) - 1, options, (it) => handler(it, calls.push(it) - 1));
  };
  const listener = options.tls ? tls.createServer(options.tls, accept) : net.createServer(accept);
  const { socketPath: path, port: wanted = 0 } = options;
  await new Promise<void>((resolve, reject) => {
    listener.on("error", reject);
    listener.listen(path ? { path } : { host: "127.0.0.1", port: wanted }, resolve);
  });
  const { port } = listener.address() as net.AddressInfo;
  const server: RawServer = {
    url: `${options.tls ? "https" : "http"}://${path ? "localhost" : `127.0.0.1:${port}`}`,
    port,
    calls,
    get lines() {
      return calls.map(({ method, path }) => `${method} ${path}`);
    },
    close() {
      listener.close();
      for (const socket of sockets) socket.destroy();
    },
  };
  t.env.BASE ??= server.url;
  t.defer(server.close);
  return server;
}

function readCalls(socket: net.Socket, id: number, options: RawOptions, take: (it: Call) => void) {
  let held = Buffer.alloc(0);
  let call: Call | undefined;
  socket.on("data", function read(data: Buffer) {
    held = Buffer.concat([held, data]);
    if (!call) {
      const end = held.indexOf("\r\n\r\n");
      if (end < 0) return;
      call = new Call(held.subarray(0, end).toString(), socket, id);
      held = held.subarray(end + 4);
    }
    if (options.ignoresBody || call.method === "CONNECT") socket.off("data", read).pause();
    else if (held.length < Number(call.header("content-length") ?? 0)) return;
    const whole = Object.assign(call, { bytes: held });
    [call, held] = [undefined, Buffer.alloc(0)];
    take(whole);
  });
}
