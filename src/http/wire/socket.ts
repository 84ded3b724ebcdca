/** After so many milliseconds a router may have forgotten an idle connection without a word. */
export const LONGEST_IDLE = 90_000;

/** What a protocol needs of a connection. A `Deno.Conn` is one. */
export interface Socket {
  read(buffer: Uint8Array): Promise<number | null>;
  write(bytes: Uint8Array): Promise<number>;
  close(): void;
  /** Whether a pending read keeps the process alive. */
  ref(): void;
  unref(): void;
}

/** A connection that is ready for a request. */
export interface Connected {
  readonly socket: Socket;
  readonly isHttp2: boolean;
  readonly address: string;
  /** The HTTP proxy at the other end, if it is to be given whole URLs. */
  readonly forwarder?: URL;
}

export async function writeAll(socket: Socket, bytes: Uint8Array): Promise<void> {
  let written = await socket.write(bytes);
  while (written < bytes.length) written += await socket.write(bytes.subarray(written));
}

export function closeQuietly(socket: Socket): void {
  try {
    socket.close();
  } catch {
    // It is closed already, or TLS has taken it over.
  }
}

export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}

export function portOf({ port, protocol }: URL): number {
  if (port) return Number(port);
  if (protocol.startsWith("socks")) return 1080;
  return protocol === "https:" || protocol === "wss:" ? 443 : 80;
}
