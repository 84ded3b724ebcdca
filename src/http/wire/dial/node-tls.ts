import type { X509Certificate } from "node:crypto";
import tls from "node:tls";
import type { HttpOptions } from "../../options.ts";
import { closeQuietly, type Socket } from "../socket.ts";
import { addressBytes } from "./address.ts";
import { chainFault, parseCertificates, presentedBy } from "./certificate-chain.ts";
import { release, SocketStream } from "./socket-stream.ts";
import type { TlsFiles } from "./tls-files.ts";

export interface Secured {
  readonly socket: Socket;
  readonly alpn: string | null;
}

/** TLS for what `Deno.startTls` cannot do. Nothing is written to a server before it is trusted. */
export class NodeTls {
  readonly #trusted: string[];
  readonly #context: tls.SecureContext;
  #roots?: X509Certificate[];

  constructor(private readonly options: HttpOptions, files: TlsFiles) {
    this.#trusted = options.insecure
      ? []
      : [...tls.rootCertificates, ...tls.getCACertificates("system"), ...files.trusted];
    this.#context = tls.createSecureContext({
      ca: this.#trusted,
      cert: files.cert,
      key: files.key,
    });
  }

  /** `connectAgain` is for a second look at a certificate that was refused. */
  async secure(
    plain: Socket,
    host: string,
    protocols: string[],
    connectAgain: () => Promise<Socket>,
  ): Promise<Secured> {
    const isChecked = !this.options.insecure;
    const socket = this.#start(plain, host, protocols, this.#context, isChecked);
    try {
      await socket.handshake;
    } catch (thrown) {
      socket.close();
      throw await this.#diagnose(thrown, host, connectAgain);
    }
    const fault = isChecked && await this.#faultOf(socket, host);
    if (!fault) return { socket, alpn: socket.secure.alpnProtocol || null };
    socket.close();
    throw new Error(fault);
  }

  /** A failed handshake does not show the certificate that would say what is wrong. */
  async #diagnose(thrown: unknown, host: string, connect: () => Promise<Socket>): Promise<unknown> {
    if (!/^UNABLE_TO|SELF_SIGNED/.test((thrown as { code?: string }).code ?? "")) return thrown;
    let socket: NodeTlsSocket | undefined;
    try {
      socket = this.#start(await connect(), host, ["http/1.1"], undefined, false);
      await socket.handshake;
      const fault = await this.#faultOf(socket, host);
      return fault ? new Error(fault) : thrown;
    } catch {
      return thrown;
    } finally {
      socket?.close();
    }
  }

  #faultOf({ secure }: NodeTlsSocket, host: string): Promise<string | undefined> {
    this.#roots ??= parseCertificates(this.#trusted);
    return chainFault(presentedBy(secure), this.#roots, host);
  }

  #start(
    plain: Socket,
    host: string,
    protocols: string[],
    secureContext: tls.SecureContext | undefined,
    isChecked: boolean,
  ): NodeTlsSocket {
    return new NodeTlsSocket(plain, {
      // The certificate is checked against the URL, and not against a Host header.
      host,
      servername: addressBytes(host) ? "" : host.replace(/\.$/, ""),
      ALPNProtocols: protocols,
      secureContext,
      rejectUnauthorized: isChecked,
    });
  }
}

class NodeTlsSocket implements Socket {
  readonly secure: tls.TLSSocket;
  readonly handshake: Promise<void>;
  readonly #stream: SocketStream;
  readonly #chunks: Uint8Array[] = [];
  #taken = 0;
  #hasEnded = false;
  #failure?: unknown;
  #wakeReader?: () => void;
  #failWriter?: (failure: unknown) => void;

  constructor(private readonly plain: Socket, options: tls.ConnectionOptions) {
    this.#stream = new SocketStream(plain);
    this.secure = tls.connect({ ...options, socket: this.#stream });
    this.secure.on("data", (chunk: Uint8Array) => {
      this.#chunks.push(chunk);
      // Deno's TLS would go on reading without limit while its own reader is paused.
      this.#stream.hold();
      this.#wakeReader?.();
    });
    this.secure.on("end", () => this.#end()).on("close", () => this.#end());
    this.secure.on("error", (error) => this.#end(error));
    this.handshake = new Promise((resolve, reject) => {
      this.secure.on("secureConnect", resolve).on("error", reject);
      this.secure.on("close", () => reject(new Error("closed before secure TLS connection")));
    });
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    while (this.#chunks.length === 0) {
      const failure = this.#hasEnded && (this.#failure ?? this.#stream.readFailure);
      if (failure) throw failure;
      if (this.#hasEnded) return null;
      this.#stream.proceed();
      await new Promise<void>((resolve) => this.#wakeReader = resolve);
    }
    let count = 0;
    while (this.#chunks.length > 0 && count < buffer.length) {
      const part = this.#chunks[0].subarray(this.#taken, this.#taken + buffer.length - count);
      buffer.set(part, count);
      count += part.length;
      this.#taken += part.length;
      if (this.#taken < this.#chunks[0].length) break;
      release(this.#chunks.shift()!);
      this.#taken = 0;
    }
    return count;
  }

  write(bytes: Uint8Array): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#failWriter = reject;
      this.secure.write(bytes, (error) => {
        const failure = error ?? this.#stream.writeFailure;
        if (failure) reject(failure);
        else resolve(bytes.length);
      });
    });
  }

  close(): void {
    this.#end(new Error("the connection was closed"));
    this.#failWriter?.(this.#failure);
    closeQuietly(this.plain);
    this.secure.destroy();
    this.#stream.destroy();
  }

  ref(): void {
    this.plain.ref();
  }

  unref(): void {
    this.plain.unref();
  }

  #end(failure?: unknown): void {
    if (!this.#hasEnded) this.#failure = failure;
    this.#hasEnded = true;
    this.#wakeReader?.();
  }
}
