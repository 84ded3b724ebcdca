import http2 from "node:http2";
import type { HttpRequest } from "../../request.ts";
import type { Meter } from "../../timing.ts";
import { SendAgain } from "../failure.ts";
import { LARGEST_HEAD } from "../http1/response-parser.ts";
import { closeQuietly, type Connected } from "../socket.ts";
import { SocketStream } from "../socket-stream.ts";
import { fieldValue, targetOf, wireHeaders, type WireResponse } from "../transport.ts";
import type { Watch } from "../watchdog.ts";
import { Http2Exchange, type Http2Link } from "./exchange.ts";

/** How much of one body, and of all, a server may send ahead of barb's reading. */
const STREAM_WINDOW = 4 * 1024 * 1024;
const CONNECTION_WINDOW = 2 ** 30;
/** What RFC 9113 asks a server to allow, and so what is assumed until it says. */
const USUAL_STREAMS = 100;

export interface Http2Owner {
  onIdle(): void;
  onHttp1Required(): void;
  onClosed(): void;
}

/** An HTTP/2 connection, which many requests share. */
export class Http2Connection implements Http2Link {
  answers = 0;
  goAway?: { code: number; lastStream: number };
  readonly #stream: SocketStream;
  readonly #session: http2.ClientHttp2Session;
  #sessionFailure?: unknown;
  #active = 0;
  #mostActive = USUAL_STREAMS;
  #isRetired = false;
  #isClosed = false;

  constructor(readonly connected: Connected, origin: string, private readonly owner: Http2Owner) {
    this.#stream = new SocketStream(connected.socket);
    this.#session = http2.connect(origin, {
      createConnection: () => this.#stream,
      settings: {
        enablePush: false,
        initialWindowSize: STREAM_WINDOW,
        maxHeaderListSize: LARGEST_HEAD,
      },
      maxHeaderListPairs: LARGEST_HEAD / 32,
      maxSendHeaderBlockLength: LARGEST_HEAD,
      // In megabytes. The windows are what bounds the memory.
      maxSessionMemory: 4096,
    });
    this.#session.on("connect", () => {
      if (!this.#session.destroyed) this.#session.setLocalWindowSize(CONNECTION_WINDOW);
    });
    this.#session.on("remoteSettings", ({ maxConcurrentStreams = Infinity }) => {
      this.#mostActive = maxConcurrentStreams;
    });
    this.#session.on("goaway", (code, lastStream) => {
      this.goAway = { code, lastStream };
      this.retire();
    });
    this.#session.on("error", (error) => this.#sessionFailure = error);
    this.#session.on("close", () => this.close());
    // The session does not notice this by itself.
    this.#stream.on("end", () => this.close());
  }

  get hasRoom(): boolean {
    const { closed, destroyed } = this.#session;
    return this.#active < this.#mostActive && !this.#isRetired && !closed && !destroyed;
  }

  get isIdle(): boolean {
    return this.#active === 0;
  }

  get failure(): unknown {
    return this.#stream.readFailure ?? this.#sessionFailure;
  }

  get isBroken(): boolean {
    return this.#session.destroyed || this.#stream.readableEnded || this.failure !== undefined;
  }

  send(request: HttpRequest, watch: Watch, meter: Meter): Promise<WireResponse> {
    const fields = fieldsOf(request);
    const hasBody = request.body?.some((part) => !(part instanceof Uint8Array) || part.length > 0);
    let stream: http2.ClientHttp2Stream;
    try {
      stream = this.#session.request(fields as never, { endStream: !hasBody });
    } catch (thrown) {
      // node:http2 refuses some headers that HTTP/1.1 can carry, such as two of Authorization.
      const isAboutHeaders = !this.#session.closed && !this.#session.destroyed;
      throw new SendAgain((thrown as Error).message, this.answers > 0, isAboutHeaders);
    }
    if (this.#active++ === 0) this.connected.socket.ref();
    return new Http2Exchange(this, stream, request, watch, meter).send(hasBody === true);
  }

  onStreamEnded(): void {
    this.#active--;
    if (this.#isClosed) return;
    if (this.#active === 0 && this.#isRetired) return this.close();
    if (this.#active === 0) this.connected.socket.unref();
    this.owner.onIdle();
  }

  requireHttp1(): void {
    this.owner.onHttp1Required();
    this.retire();
  }

  /** It takes no more requests, and closes after its last. */
  retire(): void {
    this.#isRetired = true;
    if (this.#active === 0) this.close();
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#isRetired = true;
    closeQuietly(this.connected.socket);
    this.#session.destroy();
    this.#stream.destroy();
    this.owner.onClosed();
  }
}

/** Names and values in turn, which keeps their order. */
function fieldsOf(request: HttpRequest): string[] {
  const { method, url } = request;
  const fields = [
    ":method",
    method,
    ":scheme",
    "https",
    ":authority",
    url.host,
    ":path",
    targetOf(url),
  ];
  for (const header of wireHeaders({ ...request, isHttp2: true })) {
    if (header[0] === "host") fields[5] = fieldValue(header);
    else fields.push(header[0], fieldValue(header));
  }
  return fields;
}
