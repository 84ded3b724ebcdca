// Deno's node:tls accepts a version 1 certificate on the strength of its issuer's name alone, and
// has one code for most other faults. So barb follows the signatures itself as well.
import { X509Certificate } from "node:crypto";
import type { DetailedPeerCertificate, TLSSocket } from "node:tls";

const LONGEST_CHAIN = 10;

export function parseCertificates(bundles: readonly string[]): X509Certificate[] {
  const blocks = bundles.flatMap((pem) => pem.match(/-----BEGIN[^]+?END CERTIFICATE-----/g) ?? []);
  return blocks.flatMap((block) => {
    try {
      return [new X509Certificate(block)];
    } catch {
      // A system's bundle may hold a kind that the runtime cannot read; it then vouches for nothing.
      return [];
    }
  });
}

/** What is wrong with the server's certificates, as an error code; undefined if nothing is. */
export function chainFault(
  socket: TLSSocket,
  roots: readonly X509Certificate[],
): string | undefined {
  const [leaf, ...others] = presentedBy(socket);
  const isRoot = ({ raw }: X509Certificate): boolean => roots.some((root) => root.raw.equals(raw));
  const issuers = others.filter((certificate) => !isRoot(certificate));
  if (![leaf, ...issuers].every(isVersion3)) return "CERT_OLD_VERSION";
  let current: X509Certificate | undefined = leaf;
  for (let depth = 0; current && depth < LONGEST_CHAIN; depth++) {
    if (Date.parse(current.validTo) < Date.now()) return "CERT_HAS_EXPIRED";
    if (Date.parse(current.validFrom) > Date.now()) return "CERT_NOT_YET_VALID";
    const signed: X509Certificate = current;
    if (isRoot(signed) || roots.some((root) => hasSigned(root, signed))) return undefined;
    current = issuers.find((issuer) => issuer.ca && hasSigned(issuer, signed));
  }
  return hasSigned(leaf, leaf) ? "SELF_SIGNED" : "UNABLE_TO_VERIFY";
}

function presentedBy(socket: TLSSocket): X509Certificate[] {
  const chain = new Set<DetailedPeerCertificate>();
  let next = socket.getPeerCertificate(true);
  // The last one is its own issuer.
  for (; next?.raw && !chain.has(next); next = next.issuerCertificate) chain.add(next);
  return Array.from(chain, ({ raw }) => new X509Certificate(raw));
}

function hasSigned(issuer: X509Certificate, subject: X509Certificate): boolean {
  return issuer.subject === subject.issuer && subject.verify(issuer.publicKey);
}

/** The version is the first field inside the two sequences that open a certificate. */
function isVersion3({ raw }: X509Certificate): boolean {
  const inside = (at: number): number => at + 2 + (raw[at + 1] > 0x7f ? raw[at + 1] & 0x7f : 0);
  const start = inside(inside(0));
  return raw.subarray(start, start + 5).toString("hex") === "a003020102";
}
