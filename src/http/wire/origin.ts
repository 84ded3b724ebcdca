import { after } from "../../base/waiting.ts";
import { NO_ANSWER, SendAgain } from "./failure.ts";
import type { Http1Connection, Http1Owner } from "./http1/connection.ts";
import type { Http2Connection, Http2Limits } from "./http2/connection.ts";
import { Openings } from "./openings.ts";
import { writeAll } from "./socket.ts";

/** From this many answers on, a run is taken for a bulk run. */
const BULK_ANSWERS = 16;
/** With this many connections at work, the pause of one costs the run little. */
const MANY_CONNECTIONS = 4;
/** After so many milliseconds barb may have been too busy to see a connection close. */
const LONG_IDLE = 20;
const SWEEP_MILLISECONDS = 100;
const LEAD_BYTES = 4;

/** What the pool wants to hear of its connections. */
export interface ConnectionEvents {
  onIdle(): void;
  onClosed(origin: Origin): void;
}

/** The connections to one origin. */
export class Origin implements Http1Owner {
  readonly http1 = new Set<Http1Connection>();
  readonly http2 = new Set<Http2Connection>();
  /** Until a server says, the limit is taken to be what RFC 9113 asks it to allow. */
  readonly http2Limits: Http2Limits = { streams: 100 };
  /** Whether the next connection should offer HTTP/2. */
  offersHttp2: boolean;
  /** Whether the last offer was turned down, so that no request waits to share the next. */
  hasDeclinedHttp2 = false;
  readonly openings = new Openings();
  readonly #idle: Http1Connection[] = [];
  #cancelSweep?: () => void;
  #answers = 0;
  #droppedAt = -Infinity;

  constructor(
    readonly name: string,
    readonly proxy: URL | undefined,
    allowsHttp2: boolean,
    private readonly events: ConnectionEvents,
  ) {
    this.offersHttp2 = allowsHttp2 && name.startsWith("https:");
  }

  /** The one that was used last, which is the least likely to have been closed. */
  takeIdle(): Http1Connection | undefined {
    for (let connection = this.#idle.pop(); connection; connection = this.#idle.pop()) {
      if (connection.hasExpired) {
        connection.close();
        continue;
      }
      connection.keepsProcessAlive(true);
      return connection;
    }
    return undefined;
  }

  sharedConnection(): Http2Connection | undefined {
    for (const connection of this.http2) if (connection.hasRoom) return connection;
    return undefined;
  }

  /** False if all are at work. */
  closeOneIdle(): boolean {
    const connection = this.#idle[0] ?? this.http2.values().find(({ isIdle }) => isIdle);
    connection?.close();
    return connection !== undefined;
  }

  close(): void {
    this.#cancelSweep?.();
    for (const connection of [...this.http1, ...this.http2]) connection.close();
  }

  /**
   * Begins a request that must not be sent twice, on a connection that the server may be closing.
   * Once the whole request is out, nobody can tell whether the server acted. So a bulk run first
   * sends a few bytes, on which no server can act: they either make the connection a busy one, which
   * a server finishes, or show that it is closed. Gives the number of bytes sent.
   */
  async lead(connection: Http1Connection, start: Uint8Array): Promise<number> {
    const isBulk = this.#answers >= BULK_ANSWERS && connection.openedAt > this.#droppedAt;
    const pauses = !isBulk || this.http1.size >= MANY_CONNECTIONS ||
      Date.now() - connection.idleSince > LONG_IDLE;
    try {
      if (isBulk) await writeAll(connection.socket, start.subarray(0, LEAD_BYTES));
    } catch {
      connection.close();
    }
    if (pauses) await new Promise<void>((resolve) => after(1, resolve));
    if (connection.isClosed || connection.openedAt < this.#droppedAt) {
      throw new SendAgain(NO_ANSWER, true);
    }
    return isBulk ? LEAD_BYTES : 0;
  }

  onIdle(connection: Http1Connection): void {
    this.#answers++;
    this.#idle.push(connection);
    // In a bulk run it is about to be taken again, and telling the runtime each time adds up.
    if (this.#answers < BULK_ANSWERS) connection.keepsProcessAlive(false);
    else this.#cancelSweep ??= after(SWEEP_MILLISECONDS, () => this.#sweep());
    this.events.onIdle();
  }

  #sweep(): void {
    this.#cancelSweep = undefined;
    for (const connection of this.#idle) connection.keepsProcessAlive(false);
  }

  /** A server that closes one idle connection may be closing them all, as when it reloads. */
  onDropped(): void {
    this.#droppedAt = performance.now();
    for (const connection of this.#idle.splice(0)) connection.close();
  }

  onClosed(connection: Http1Connection): void {
    const at = this.#idle.indexOf(connection);
    if (at >= 0) this.#idle.splice(at, 1);
    this.http1.delete(connection);
    this.events.onClosed(this);
  }
}
