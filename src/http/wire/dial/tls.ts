import { BoundedCache } from "../../../base/bounded-cache.ts";
import { messageOf } from "../../../base/error.ts";
import type { HttpOptions } from "../../options.ts";
import { closeQuietly, type Socket } from "../socket.ts";
import { CertificateFailure, faultNamedBy } from "./certificate-faults.ts";
import type { NodeTls } from "./node-tls.ts";
import type { TlsFiles } from "./tls-files.ts";
import { type Secured, Trust } from "./trust.ts";

/**
 * The only refusals that a second handshake may overturn: a root that the first was not given (whose
 * namesake gives a bad signature), a certificate that is itself trusted, and a common name.
 */
const OPEN_TO_REVIEW =
  /UnknownIssuer|BadSignature|UnsupportedSignature|CaUsedAsEndEntity|not valid for name/;
const ONLY_NODE_TAKES = /CaUsedAsEndEntity|not valid for name/;
const MOST_HOSTS = 1024;

/**
 * Secures connections. `Deno.startTls` is the cheaper way, but takes only TCP, sends no client
 * certificate, and shows no certificate but the server's own. node:tls does the rest.
 */
export class Tls {
  readonly #trust: Trust;
  readonly #hosts = new BoundedCache<{ needsNode: boolean }>(MOST_HOSTS);
  #nodeTls?: Promise<NodeTls>;

  constructor(private readonly options: HttpOptions, private readonly files: TlsFiles) {
    this.#trust = new Trust(files);
  }

  /** `tcp` is `plain`, if that is a TCP connection. Nothing is sent to a server that is not trusted. */
  async secure(
    plain: Socket,
    tcp: Deno.TcpConn | undefined,
    host: string,
    protocols: string[],
    connectAgain: () => Promise<Socket>,
    keep: (socket: Socket) => void,
  ): Promise<Secured> {
    const byNode = async (socket: Socket): Promise<Secured> => {
      this.#nodeTls ??= import("./node-tls.ts")
        .then(({ NodeTls }) => new NodeTls(this.options, this.files, this.#trust));
      return await (await this.#nodeTls).secure(socket, host, protocols, connectAgain);
    };
    if (!tcp || this.options.insecure || this.files.cert) return await byNode(plain);
    const known = this.#hosts.get(host, () => ({ needsNode: false }));
    if (known.needsNode) return await byNode(plain);

    const outcome = await this.#byDeno(tcp, host, protocols, keep);
    if (typeof outcome === "object") return outcome;
    closeQuietly(plain);
    const secured = await review(outcome, connectAgain().then(byNode));
    // A root or an intermediate that was missing is known from now on.
    known.needsNode = !secured.chain?.isAnchored || ONLY_NODE_TAKES.test(outcome ?? "");
    return secured;
  }

  /** A string is the runtime's refusal of the certificate. Undefined if the chain must be seen. */
  async #byDeno(
    tcp: Deno.TcpConn,
    hostname: string,
    alpnProtocols: string[],
    keep: (socket: Socket) => void,
  ): Promise<Secured | string | undefined> {
    const caCerts = this.#trust.likelyRoots.map((root) => root.pem());
    const isPublic = caCerts.length === 0 && !this.files.extendsRuntime;
    // It fails at once on a root that it cannot read, which node:tls passes over.
    const socket = await Deno.startTls(tcp, { hostname, caCerts, alpnProtocols }).catch(() => {});
    if (!socket) return undefined;
    keep(socket);
    try {
      const { alpnProtocol: alpn } = await socket.handshake();
      const leaf = peerCertificate(socket);
      if (leaf && await this.#trust.confirms(leaf, hostname, isPublic)) return { socket, alpn };
      closeQuietly(socket);
      return undefined;
    } catch (thrown) {
      closeQuietly(socket);
      if (/invalid peer certificate/.test(messageOf(thrown))) return messageOf(thrown);
      throw thrown;
    }
  }
}

/** Where a second handshake may not overturn a refusal, it still tells best what is wrong. */
async function review(refusal: string | undefined, second: Promise<Secured>): Promise<Secured> {
  if (refusal === undefined || OPEN_TO_REVIEW.test(refusal)) return await second;
  try {
    (await second).socket.close();
  } catch (thrown) {
    if (thrown instanceof CertificateFailure) throw thrown;
  }
  throw new CertificateFailure(faultNamedBy(refusal));
}

/** Deno has no public way to ask. Should this one go, every connection falls to node:tls. */
function peerCertificate(socket: Deno.TlsConn): Uint8Array | undefined {
  const method = Object.getOwnPropertySymbols(Object.getPrototypeOf(socket))
    .find(({ description }) => description === "getPeerCertificate");
  try {
    return method && Reflect.get(socket, method).call(socket, false)?.raw;
  } catch {
    return undefined;
  }
}
