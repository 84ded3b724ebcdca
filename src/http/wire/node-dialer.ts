import type { X509Certificate } from "node:crypto";
import http from "node:http";
import net from "node:net";
import { Duplex } from "node:stream";
import tls from "node:tls";
import { chainFault, parseCertificates } from "./certificate-chain.ts";
import type { HttpOptions } from "../options.ts";
import { proxyLogin } from "./proxy.ts";
import type { TlsFiles } from "./tls-files.ts";

/** Opens the connections of the node:http transport: TCP or Unix, through a tunnel, with TLS. */
export class Dialer {
  readonly #sockets = new Set<net.Socket>();
  #context?: tls.SecureContext;
  #roots?: X509Certificate[];

  constructor(private readonly options: HttpOptions, private readonly files: TlsFiles) {}

  /** A connection that is ready for a request: nothing is written to it before it is trusted. */
  async dial(peer: URL, tunnel?: URL): Promise<Duplex> {
    if (peer.protocol === "http:") return await this.#connect(peer);
    const handshake = async (isChecked: boolean): Promise<tls.TLSSocket> => {
      const plain = await (tunnel ? this.#tunnel(tunnel, peer) : this.#connect(peer));
      return await this.#secure(plain, peer, isChecked);
    };
    if (this.options.insecure) return await handshake(false);
    const secure = await handshake(true).catch(async (thrown) => {
      if (!/^UNABLE_TO|SELF_SIGNED/.test(thrown.code ?? "")) throw thrown;
      // A failed handshake does not show the certificate that would say what is wrong.
      const unchecked = await handshake(false).catch(() => Promise.reject(thrown));
      this.#requireSoundChain(unchecked).destroy();
      throw thrown;
    });
    return this.#requireSoundChain(secure);
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  get #trusted(): string[] {
    return [...tls.rootCertificates, ...tls.getCACertificates("system"), ...this.files.trusted];
  }

  #requireSoundChain(socket: tls.TLSSocket): tls.TLSSocket {
    const fault = chainFault(socket, this.#roots ??= parseCertificates(this.#trusted));
    if (fault === undefined) return socket;
    socket.destroy();
    throw new Error(fault);
  }

  #connect(peer: URL): Promise<net.Socket> {
    const { unixSocket: path } = this.options;
    const socket = path === undefined
      ? net.connect(portOf(peer), hostOf(peer))
      : net.connect({ path });
    this.#sockets.add(socket);
    socket.on("close", () => this.#sockets.delete(socket));
    return new Promise((resolve, reject) => {
      socket.on("error", reject).on("connect", () => resolve(socket.setNoDelay(true)));
    });
  }

  async #tunnel(proxy: URL, target: URL): Promise<Duplex> {
    const path = `${target.hostname}:${portOf(target)}`;
    const headers = [["Host", path], ...proxyLogin(proxy)].flat();
    const connection = await this.dial(proxy);
    return await new Promise((resolve, reject) => {
      http.request({ method: "CONNECT", path, headers, createConnection: () => connection })
        .on("error", reject).on("connect", ({ statusCode }, socket) => {
          if (statusCode === 200) return resolve(socket);
          socket.destroy();
          reject(new Error(`ERR_PROXY_TUNNEL ${statusCode}`));
        }).end();
    });
  }

  #secure(plain: Duplex, peer: URL, isChecked: boolean): Promise<tls.TLSSocket> {
    const { cert, key } = this.files;
    const host = hostOf(peer);
    // Given the socket itself, Deno's TLS reads on without limit while its own reader is paused.
    const relay = new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        plain.write(chunk, (error) => {
          release(chunk);
          done(error);
        });
      },
      final: (done) => plain.end(done),
    });
    const secure = tls.connect({
      socket: relay,
      // The certificate is checked against the URL, and not against a Host header.
      host,
      servername: net.isIP(host) ? "" : host,
      secureContext: this.#context ??= tls.createSecureContext({ ca: this.#trusted, cert, key }),
      rejectUnauthorized: isChecked,
    });
    relay.on("data", release);
    plain.on("data", (chunk) => relay.push(chunk)).on("end", () => relay.push(null));
    plain.on("error", (error) => secure.destroy(error));
    secure.on("pause", () => plain.pause()).on("resume", () => plain.resume());
    secure.on("close", () => plain.destroy());
    return new Promise((resolve, reject) => {
      secure.on("error", reject).on("secureConnect", () => resolve(secure));
    });
  }
}

/**
 * Frees a chunk that its reader has copied. Each layer of a transfer allocates its own, and the
 * garbage collector alone lets some hundred megabytes of them gather.
 */
export function release(chunk: Uint8Array): void {
  if (chunk.length === chunk.buffer.byteLength) (chunk.buffer as ArrayBuffer).transfer(0);
}

function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}

function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === "https:" ? 443 : 80));
}
