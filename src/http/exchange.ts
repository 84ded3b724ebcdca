import { BarbError } from "../base/error.ts";
import { formatDuration } from "../base/units.ts";
import { BodySample } from "./body/body-sample.ts";
import { decoding } from "./decoding/decoding.ts";
import type { TracedExchange } from "./exchange-event.ts";
import { NetworkError } from "./network-error.ts";
import type { HttpRequest } from "./request.ts";
import type { ResponseHeaders } from "./response-headers.ts";
import type { ReadChunk, Stream } from "./response.ts";
import { statusPhrase } from "./status-phrase.ts";
import { type Meter, newMeter } from "./timing.ts";
import type { Trace } from "./trace.ts";
import { explainBrokenBody, explainMissingAnswer } from "./wire/explain.ts";
import { WireFailure } from "./wire/failure.ts";
import { BadLine } from "./wire/http1/response-head.ts";
import type { Pool } from "./wire/pool.ts";
import type { Channel, WireBody } from "./wire/transport.ts";
import type { Watch, Watchdog } from "./wire/watchdog.ts";

/** One request and its answer, under the clock. It must be closed, read or not. */
export class Exchange implements TracedExchange, Stream {
  readonly timing: Meter = newMeter();
  // `send` sets these.
  status = 0;
  statusText = "";
  headers!: ResponseHeaders;
  sample?: BodySample;
  failure?: string;
  channel?: Channel;
  isPatient = false;
  isLeft = false;
  #body!: WireBody;
  readonly #watch: Watch;
  #readDecoded?: ReadChunk;
  #decoders?: Set<Disposable>;
  #isClosed = false;

  constructor(
    public request: HttpRequest,
    private readonly watchdog: Watchdog,
    private readonly signal: AbortSignal,
    private readonly trace?: Trace,
  ) {
    this.#watch = watchdog.start();
  }

  /** Whether the whole body is here, so that the connection is free. */
  get hasArrived(): boolean {
    return this.#body.hasArrived;
  }

  /** The whole body, if it is here already and needs no decoding. Most short ones are. */
  takeWhole(): Uint8Array | undefined {
    const whole = this.#decoders || !this.#body.hasArrived ? undefined : this.#body.takeRest();
    if (whole) this.sample?.add(whole, true);
    return whole;
  }

  read(room?: number): Promise<Uint8Array | null> {
    const reading = this.#readDecoded ? this.#readDecoded() : this.#readWire(room);
    return this.sample ? this.sample.watch(reading) : reading;
  }

  /** Resolves once it has the head of the answer. If it fails, the exchange is closed. */
  async send(pool: Pool, onHeaders: (headers: ResponseHeaders) => void): Promise<this> {
    const { timing } = this;
    const startedAt = performance.now();
    try {
      const { status, headers, body, transferCodings, channel } = await pool
        .send(this.request, this.#watch, timing);
      this.#watch.pause();
      this.#endWait(startedAt);
      if (timing.protocol === "HTTP/2") this.request = { ...this.request, isHttp2: true };
      this.status = status;
      this.statusText = statusPhrase(status);
      this.headers = headers;
      this.#body = body;
      this.channel = channel;
      if (channel && this.sample) channel.sent = new BodySample(this.sample.limit);
      // Part of a compressed body cannot be decompressed.
      const codings = status === 206 || channel ? "" : headers.contentEncoding;
      if (codings || transferCodings?.length) this.#decode(codings, transferCodings ?? []);
      onHeaders(headers);
      return this;
    } catch (thrown) {
      this.#endWait(startedAt);
      const failure = this.#failure(thrown, explainMissingAnswer);
      this.close();
      throw failure;
    }
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.watchdog.finish(this.#watch);
    this.#watch.abort();
    this.#decoders?.forEach((decoder) => decoder[Symbol.dispose]());
    this.trace?.end(this);
  }

  #endWait(startedAt: number): void {
    const { timing } = this;
    timing.total = performance.now() - startedAt;
    timing.wait = Math.max(0, timing.total - timing.connect - timing.tls);
  }

  #readWire(room?: number): Promise<Uint8Array | null> {
    return this.#body.hasArrived ? this.#body.read() : this.#awaitWire(room);
  }

  async #awaitWire(room?: number): Promise<Uint8Array | null> {
    const startedAt = performance.now();
    if (!this.isPatient) this.#watch.restart();
    try {
      return await this.#body.read(room);
    } catch (thrown) {
      throw this.#failure(thrown, explainBrokenBody);
    } finally {
      this.#watch.pause();
      const waited = performance.now() - startedAt;
      this.timing.transfer += waited;
      this.timing.total += waited;
    }
  }

  #decode(contentEncoding: string, transferCodings: readonly string[]): void {
    const open = this.#decoders = new Set<Disposable>();
    const readWire = (): Promise<Uint8Array | null> => this.#readWire();
    const decode = (from: ReadChunk, content: string, transfer: readonly string[]): ReadChunk =>
      decoding(from, () => this.hasArrived, content, transfer, open);
    const isFile = this.request.savedAs && contentEncoding && this.status < 300;
    let read = isFile ? undefined : decode(readWire, contentEncoding, transferCodings);
    const readDecoded = async (): Promise<Uint8Array | null> => {
      // A small body may unpack for a long time without another look at the connection.
      this.signal.throwIfAborted();
      try {
        read ??= await (await import("./decoding/archives.ts")).readerForFile(
          this.request,
          this.headers,
          decode(readWire, "", transferCodings),
          (from) => decode(from, contentEncoding, []),
        );
        return await read();
      } catch (thrown) {
        throw this.#failure(thrown, () => new WireFailure("the compressed body is damaged"));
      }
    };
    this.#readDecoded = readDecoded;
  }

  #failure(thrown: unknown, explain: (thrown: unknown) => WireFailure): unknown {
    const error = this.#errorFor(thrown, explain);
    if (!this.#isClosed && error instanceof BarbError) {
      this.failure ??= error instanceof NetworkError ? error.reason : error.message;
    }
    return error;
  }

  #errorFor(thrown: unknown, explain: (thrown: unknown) => WireFailure): unknown {
    const { request } = this;
    if (this.signal.aborted) return this.signal.reason;
    if (thrown instanceof BarbError) return thrown;
    if (this.#watch.hasTimedOut) {
      const reason = `timed out: the server was silent for ${
        formatDuration(this.watchdog.timeout)
      }`;
      const kind = this.timing.address === "" ? "unsent" : "unknown";
      return new NetworkError(request, reason, kind, "--timeout changes how long barb waits");
    }
    const failure = explain(thrown);
    const line = failure instanceof BadLine ? request.secrets.excerpt(failure.line) : "";
    const reason = line ? `${failure.message}: ${JSON.stringify(line)}` : failure.message;
    return new NetworkError(request, reason, failure.kind, failure.hint);
  }
}
