import { BoundedCache } from "../../../base/bounded-cache.ts";
import type { Socket } from "../socket.ts";
import { Certificate } from "./certificate.ts";
import { buildChain, type Chain, chainFault, leafFault } from "./certificate-chain.ts";
import { CertificateFailure } from "./certificate-faults.ts";
import { hasSigned } from "./signature.ts";
import type { TlsFiles } from "./tls-files.ts";

/** A file with more is a whole bundle, so the server is likely to be a public one. */
const MOST_PRIVATE_ROOTS = 32;
const LARGEST_PRIVATE_FILE = 128 * 1024;
const MOST_REMEMBERED = 256;

/** A connection to a server that is trusted. */
export interface Secured {
  readonly socket: Socket;
  readonly alpn: string | null;
  /** If barb has seen the whole of it. */
  readonly chain?: Chain;
}

/** Whom a run trusts, and what it has learnt from the chains that it has accepted. */
export class Trust {
  /** The roots that a handshake is given first: the user's own, and those that chains ended in. */
  readonly likelyRoots: Certificate[];
  #allNamed?: Certificate[];
  readonly #intermediates: Certificate[] = [];
  readonly #signatures = new BoundedCache<Promise<boolean | undefined>>(MOST_REMEMBERED);

  constructor(private readonly files: TlsFiles) {
    // File by file, so that a bundle in the environment does not hide the root of `--cacert`.
    this.likelyRoots = files.named(LARGEST_PRIVATE_FILE)
      .filter((pem) => pem.split("-----BEGIN").length - 1 <= MOST_PRIVATE_ROOTS)
      .flatMap((pem) => Certificate.allIn(pem));
  }

  /** A bundle takes long to read, and only a second handshake needs it. */
  get #named(): Certificate[] {
    return this.#allNamed ??= Certificate.allIn(this.files.named().join(""));
  }

  /** Whether the user trusts a server's own certificate, which the runtime may refuse. */
  get hasLeaf(): boolean {
    return this.#named.some((it) => it.isVersion3 && !it.isAuthority);
  }

  /** All roots, given those that came with the runtime. */
  rootsWith(builtIn: readonly string[]): Certificate[] {
    const others = Certificate.allIn([this.files.systemBundle(), ...builtIn].join(""));
    return [...new Map([...this.#named, ...others].map((it) => [it.id, it])).values()];
  }

  /**
   * Whether a certificate that the runtime has accepted is sound, with the rest of its chain unseen.
   * `isPublic`: only the built-in roots were trusted, whose authorities are audited.
   */
  async confirms(der: Uint8Array, host: string, isPublic: boolean): Promise<boolean> {
    try {
      const leaf = new Certificate(der);
      if (isPublic) return !leafFault(leaf, host);
      const chain = buildChain(leaf, this.#intermediates, this.likelyRoots);
      await this.#check(chain, host);
      return chain.isAnchored || leaf.pointsTo(leaf);
    } catch {
      return false;
    }
  }

  /** Gives the chain of what a server has sent, or throws a `CertificateFailure`. */
  async verify(
    sent: readonly Uint8Array[],
    roots: readonly Certificate[],
    host: string,
  ): Promise<Chain> {
    try {
      const [leaf, ...others] = sent.map((der) => new Certificate(der));
      const chain = buildChain(leaf, others, roots);
      await this.#check(chain, host);
      return chain;
    } catch (thrown) {
      throw thrown instanceof CertificateFailure ? thrown : new CertificateFailure("malformed");
    }
  }

  /** Remembers an accepted chain, so that the next of its kind needs no second handshake. */
  learn({ path, isAnchored }: Chain): void {
    if (!isAnchored) return addNew(this.likelyRoots, path[0]);
    addNew(this.likelyRoots, path.at(-1)!);
    for (const issuer of path.slice(1, -1)) addNew(this.#intermediates, issuer);
    if (this.#intermediates.length > MOST_REMEMBERED) this.#intermediates.shift();
  }

  async #check(chain: Chain, host: string): Promise<void> {
    const fault = await chainFault(
      chain,
      host,
      (issuer, subject) =>
        this.#signatures.get(issuer.id + subject.id, () => hasSigned(issuer, subject)),
    );
    if (!fault) return;
    const lacksTrust = fault === "untrusted" || fault === "self-signed";
    throw new CertificateFailure(fault, lacksTrust ? this.files.unreadFile : undefined);
  }
}

function addNew(list: Certificate[], certificate: Certificate): void {
  if (!list.some(({ id }) => id === certificate.id)) list.push(certificate);
}
