/** Where the time of one request and its answer went. Durations are in milliseconds. */
export interface Timing {
  /** Looking up the name and connecting, through the proxy if there is one; 0 if reused. */
  readonly connect: number;
  /** The TLS handshake with the server; 0 if reused, or without TLS. */
  readonly tls: number;
  /** From then until the head of the answer, which includes sending the request. */
  readonly wait: number;
  /** Waiting for the body. Time in which barb was not asking for more of it is left out. */
  readonly transfer: number;
  /** The sum of the four. */
  readonly total: number;
  /** The bytes of the request's body that went out. */
  readonly sentBytes: number;
  /** The bytes of the answer's body that came in, before decompression. */
  readonly receivedBytes: number;
  /** `HTTP/1.0`, `HTTP/1.1` or `HTTP/2`; empty if no answer came. */
  readonly protocol: string;
  /** The address and port connected to, which may be a proxy's, or the path of a Unix socket. */
  readonly address: string;
  /** Whether the connection had been opened for an earlier request. */
  readonly reused: boolean;
}

/** The figures while they are being taken. */
export type Meter = { -readonly [Figure in keyof Timing]: Timing[Figure] };

export function newMeter(): Meter {
  return {
    connect: 0,
    tls: 0,
    wait: 0,
    transfer: 0,
    total: 0,
    sentBytes: 0,
    receivedBytes: 0,
    protocol: "",
    address: "",
    reused: false,
  };
}

const PHASES = ["connect", "tls", "wait", "transfer", "total"] as const;

/** The figures as `--timing` prints them. */
export function timingText(timing: Timing): string {
  const { sentBytes, receivedBytes, protocol, address, reused } = timing;
  return [
    ...PHASES.map((phase) => `${phase} ${timing[phase].toFixed(1)} ms`),
    `sent ${sentBytes} B`,
    `received ${receivedBytes} B`,
    protocol,
    address,
    address && (reused ? "reused connection" : "new connection"),
  ].filter(Boolean).join(", ");
}
