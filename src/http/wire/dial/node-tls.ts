import tls from "node:tls";
import { BoundedCache } from "../../../base/bounded-cache.ts";
import { messageOf } from "../../../base/error.ts";
import type { HttpOptions } from "../../options.ts";
import { closeQuietly, type Socket } from "../socket.ts";
import { addressBytes } from "./address.ts";
import type { Certificate } from "./certificate.ts";
import type { Chain } from "./certificate-chain.ts";
import { CertificateFailure, faultNamedBy } from "./certificate-faults.ts";
import { release, SocketStream } from "./socket-stream.ts";
import { runtimeRootsFailure, type TlsFiles } from "./tls-files.ts";
import type { Secured, Trust } from "./trust.ts";

const ABOUT_A_CERTIFICATE = /^(?:UNABLE_TO|CERT_|INVALID_PURPOSE)|SELF_SIGNED/;
const MOST_CERTIFICATES = 256;
const MOST_HOSTS = 1024;

/**
 * TLS for what `Deno.startTls` cannot do. Both the runtime and barb must accept a chain, unless the
 * server's own certificate is among the trusted.
 */
export class NodeTls {
  readonly #roots: Certificate[];
  readonly #client: tls.SecureContextOptions;
  readonly #context: tls.SecureContext;
  /** The runtime reads every root of a context for each connection, so a host keeps just its own. */
  readonly #hosts = new BoundedCache<{ context?: tls.SecureContext }>(MOST_HOSTS);
  readonly #readable = new BoundedCache<boolean>(MOST_CERTIFICATES);
  /** Whether a refusal ends the handshake, so that no stranger gets the client certificate. */
  readonly #refusesEarly: boolean;

  constructor(
    private readonly options: HttpOptions,
    { cert, key, systemPath }: TlsFiles,
    private readonly trust: Trust,
  ) {
    this.#roots = options.insecure ? [] : trust.rootsWith(runtimeRoots(!systemPath));
    this.#refusesEarly = cert !== undefined && !options.insecure && !trust.hasLeaf;
    this.#client = { cert, key };
    this.#context = contextOf(this.#roots, this.#client);
  }

  /** `connectAgain` is for a second look at a certificate that was refused. */
  async secure(
    plain: Socket,
    host: string,
    protocols: string[],
    connectAgain: () => Promise<Socket>,
  ): Promise<Secured> {
    const known = this.#hosts.get(host, () => ({}));
    const { context = this.#context } = known;
    const socket = start(plain, host, protocols, context, this.#refusesEarly);
    try {
      const chain = await this.#accept(socket, host, this.#refusesEarly);
      if (chain?.isAnchored) known.context ??= contextOf(chain.path.slice(-1), this.#client);
      return { socket, alpn: socket.secure.alpnProtocol || null, chain };
    } catch (thrown) {
      socket.close();
      const isRefusal = isAboutCertificate(thrown);
      if (context !== this.#context && (isRefusal || thrown instanceof CertificateFailure)) {
        // The host may have a certificate from another authority by now.
        const again = await connectAgain();
        known.context = undefined;
        return await this.secure(again, host, protocols, connectAgain);
      }
      throw isRefusal ? await this.#diagnose(thrown, host, connectAgain) : thrown;
    }
  }

  async #accept(
    socket: NodeTlsSocket,
    host: string,
    refusesEarly: boolean,
  ): Promise<Chain | undefined> {
    await socket.handshake.catch((thrown) => {
      // Unasked, the runtime refuses only a handshake whose signature it cannot confirm.
      const isKey = !refusesEarly && isAboutCertificate(thrown);
      throw isKey ? new CertificateFailure("unusable key") : thrown;
    });
    if (this.options.insecure) return undefined;
    const { secure } = socket;
    const chain = await this.trust.verify(sentBy(secure), this.#roots, host);
    const [leaf] = chain.path;
    if (!secure.authorized && !chain.isPinned) {
      throw new CertificateFailure(leaf.isAuthority ? "marked as an authority" : "refused");
    }
    if (!this.#readable.get(leaf.id, () => isReadable(leaf))) {
      throw runtimeRootsFailure() ?? new CertificateFailure("malformed");
    }
    this.trust.learn(chain);
    return chain;
  }

  /** A failed handshake does not show the certificate that would say what is wrong. */
  async #diagnose(refusal: unknown, host: string, connect: () => Promise<Socket>): Promise<Error> {
    let socket: NodeTlsSocket | undefined;
    try {
      socket = start(await connect(), host, ["http/1.1"], contextOf(this.#roots), false);
      await this.#accept(socket, host, false);
    } catch (thrown) {
      if (thrown instanceof CertificateFailure) return thrown;
    } finally {
      socket?.close();
    }
    return new CertificateFailure(faultNamedBy(`${codeOf(refusal)} ${messageOf(refusal)}`));
  }
}

/** `needsStore`: the system keeps its roots in a store, as macOS and Windows do. */
function runtimeRoots(needsStore: boolean): string[] {
  try {
    return [...tls.rootCertificates, ...needsStore ? tls.getCACertificates("system") : []];
  } catch {
    // SSL_CERT_FILE names no file.
    return [...tls.rootCertificates];
  }
}

function contextOf(roots: Certificate[], client?: tls.SecureContextOptions): tls.SecureContext {
  // Under the usual label, Deno would decode every root again in JavaScript for each connection.
  const ca = roots.map((root) => root.pem("X509 CERTIFICATE"));
  return tls.createSecureContext({ ...client, ca });
}

function start(
  plain: Socket,
  host: string,
  protocols: string[],
  secureContext: tls.SecureContext,
  rejectUnauthorized: boolean,
): NodeTlsSocket {
  return new NodeTlsSocket(plain, {
    host,
    servername: addressBytes(host) ? "" : host.replace(/\.$/, ""),
    ALPNProtocols: protocols,
    secureContext,
    rejectUnauthorized,
    // barb checks the name. Node's own check takes a wildcard for part of a label.
    checkServerIdentity: () => undefined,
  });
}

function sentBy(socket: tls.TLSSocket): Uint8Array[] {
  const chain = new Set<tls.DetailedPeerCertificate>();
  let next = socket.getPeerCertificate(true);
  // The last one is its own issuer.
  for (; next?.raw && !chain.has(next); next = next.issuerCertificate) chain.add(next);
  return Array.from(chain, ({ raw }) => raw);
}

/** If the runtime cannot read a certificate, node:tls does not check that the server has its key. */
function isReadable(certificate: Certificate): boolean {
  try {
    Deno.createHttpClient({ caCerts: [certificate.pem()] }).close();
    return true;
  } catch {
    return false;
  }
}

function codeOf(thrown: unknown): string {
  return (thrown as { code?: string }).code ?? "";
}

function isAboutCertificate(thrown: unknown): boolean {
  return ABOUT_A_CERTIFICATE.test(codeOf(thrown));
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
