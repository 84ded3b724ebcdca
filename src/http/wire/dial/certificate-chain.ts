// Follows a server's certificates as curl with OpenSSL does. Deno's TLS lets through chains that
// curl refuses: it reads only the name and the key of a root, and no key usage at all.
import type { Certificate } from "./certificate.ts";
import { constrainedNames, isForHost, permits } from "./certificate-names.ts";
import type { CertificateFault } from "./certificate-faults.ts";
import type { hasSigned } from "./signature.ts";

const LONGEST_CHAIN = 10;
const SMALLEST_RSA_MODULUS = 2n ** 2047n;

/** A server's certificate, and then each issuer. */
export interface Chain {
  readonly path: readonly Certificate[];
  /** Whether the last one is trusted. */
  readonly isAnchored: boolean;
  /** Whether the server's own is. */
  readonly isPinned: boolean;
}

/** A trusted issuer goes before a sent one, and one in date before others. No second way is tried. */
export function buildChain(
  leaf: Certificate,
  sent: readonly Certificate[],
  roots: readonly Certificate[],
): Chain {
  const isTrusted = ({ id }: Certificate): boolean => roots.some((root) => root.id === id);
  const path = [leaf];
  const isPinned = isTrusted(leaf);
  for (let last = leaf; path.length < LONGEST_CHAIN && !last.pointsTo(last); path.push(last)) {
    const root = issuerAmong(roots, last);
    if (root) return { path: [...path, root], isAnchored: true, isPinned };
    const issuer = issuerAmong(sent.filter((it) => !path.includes(it)), last);
    if (!issuer) break;
    last = issuer;
  }
  return { path, isAnchored: false, isPinned };
}

function issuerAmong(all: readonly Certificate[], subject: Certificate): Certificate | undefined {
  const candidates = all.filter((it) => subject.pointsTo(it));
  return candidates.find((it) => !dateFault(it)) ?? candidates[0];
}

/** The first thing that is wrong with a chain; undefined if nothing is. */
export async function chainFault(
  chain: Chain,
  host: string,
  checkSignature: typeof hasSigned,
): Promise<CertificateFault | undefined> {
  const { path, isAnchored, isPinned } = chain;
  const [leaf] = path;
  // The runtime would not check that the server has its key.
  if (!leaf.isVersion3) return "old version";
  const ownFault = dateFault(leaf);
  if (ownFault) return ownFault;
  if (!isAnchored && !isPinned) {
    if (!leaf.pointsTo(leaf)) return "untrusted";
    return await checkSignature(leaf, leaf) === false ? "named as its issuer" : "self-signed";
  }
  for (let at = 1; at < path.length; at++) {
    const isSigned = await checkSignature(path[at], path[at - 1]);
    if (!isSigned) return isSigned === false ? "untrusted" : "weak signature";
  }
  if (path.some(({ rsaKey }) => rsaKey && rsaKey[0] < SMALLEST_RSA_MODULUS)) return "weak key";
  if (path.some((it) => it.hasUnknownExtension)) return "unknown extension";
  for (let at = 1; at < path.length; at++) {
    const fault = issuerFault(chain, at, host);
    if (fault) return fault;
  }
  return leafFault(leaf, host);
}

/** What can be told without its issuers. */
export function leafFault(leaf: Certificate, host: string): CertificateFault | undefined {
  if (!leaf.isForServers || leaf.longestPath < 0) return "not for servers";
  return isForHost(leaf, host) ? undefined : "another host";
}

function dateFault({ validity: [from, to] }: Certificate): CertificateFault | undefined {
  if (!(Date.now() <= to)) return "expired";
  return Date.now() >= from ? undefined : "not yet valid";
}

function issuerFault(
  { path, isAnchored }: Chain,
  at: number,
  host: string,
): CertificateFault | undefined {
  const issuer = path[at];
  if (!issuer.mayIssue(isAnchored && at === path.length - 1)) return "issuer may not sign";
  const outOfDate = dateFault(issuer);
  if (outOfDate) return outOfDate === "expired" ? "issuer expired" : "issuer not yet valid";
  if (!issuer.allowsServers) return "issuer not for servers";
  // An authority's certificate for its own new key counts towards no limit.
  const between = path.slice(1, at).filter(({ subject, issuer }) => subject !== issuer);
  if (between.length > issuer.longestPath) return "path too long";
  const names = [constrainedNames(path[0], host), ...between.map((it) => constrainedNames(it))];
  const verdicts = names.flat().map((name) => permits(issuer, name));
  if (verdicts.includes(false)) return "name constraint";
  return verdicts.includes(undefined) ? "unknown constraint" : undefined;
}
