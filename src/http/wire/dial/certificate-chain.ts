// Deno's node:tls lets through chains that curl refuses: it takes a version 1 certificate on its
// issuer's name alone, and holds a common name to no name constraint. It also has one code for most
// faults. So barb follows the chain itself as well.
import { X509Certificate } from "node:crypto";
import type { DetailedPeerCertificate, TLSSocket } from "node:tls";
import { toText } from "../../../base/bytes.ts";
import { addressBytes } from "./address.ts";
import { Certificate, DNS_NAME, IP_ADDRESS, pemBlocks, type Value } from "./certificate.ts";
import { hasSigned } from "./signature.ts";

const LONGEST_CHAIN = 10;
const UNTRUSTED = "UNABLE_TO_VERIFY";

export function parseCertificates(bundles: readonly string[]): X509Certificate[] {
  return bundles.flatMap(pemBlocks).flatMap((block) => {
    try {
      return [new X509Certificate(block)];
    } catch {
      // A system's bundle may hold a kind that the runtime cannot read; it then vouches for nothing.
      return [];
    }
  });
}

export function presentedBy(socket: TLSSocket): X509Certificate[] {
  const chain = new Set<DetailedPeerCertificate>();
  let next = socket.getPeerCertificate(true);
  // The last one is its own issuer.
  for (; next?.raw && !chain.has(next); next = next.issuerCertificate) chain.add(next);
  return Array.from(chain, ({ raw }) => new X509Certificate(raw));
}

/** What is wrong with a server's certificates, as an error code; undefined if nothing is. */
export async function chainFault(
  [leaf, ...others]: readonly X509Certificate[],
  roots: readonly X509Certificate[],
  host: string,
): Promise<string | undefined> {
  const isRoot = ({ raw }: X509Certificate): boolean => roots.some((root) => root.raw.equals(raw));
  const sent = others.filter((certificate) => !isRoot(certificate));
  if (![leaf, ...sent].every(({ raw }) => new Certificate(raw).isVersion3)) {
    return "CERT_OLD_VERSION";
  }
  if (isRoot(leaf)) return dateFault(leaf);
  const names = [generalName(host), ...new Certificate(leaf.raw).alternativeNames];
  const unused = new Set(sent);

  // An issuer may have several certificates, as when it is cross-signed. One sound path is enough.
  const faultFrom = async (
    subject: X509Certificate,
    depth: number,
  ): Promise<string | undefined> => {
    const ownFault = dateFault(subject) ?? purposeFault(subject);
    if (ownFault || depth === LONGEST_CHAIN) return ownFault ?? UNTRUSTED;
    let fault = UNTRUSTED;
    for (const issuer of [...roots, ...unused]) {
      if (!await hasSigned(issuer, subject)) continue;
      // A deeper step may have used it up meanwhile, which must not make it a root.
      const isSent = sent.includes(issuer);
      if (isSent && !unused.delete(issuer)) continue;
      if (isSent && !issuer.ca) continue;
      const found = issuerFault(new Certificate(issuer.raw), depth, names) ??
        (isSent ? await faultFrom(issuer, depth + 1) : undefined);
      if (found === undefined) return undefined;
      if (found !== UNTRUSTED) fault = found;
    }
    return fault;
  };
  const fault = await faultFrom(leaf, 0);
  return fault === UNTRUSTED && await hasSigned(leaf, leaf) ? "SELF_SIGNED" : fault;
}

function dateFault({ validFrom, validTo }: X509Certificate): string | undefined {
  if (Date.parse(validTo) < Date.now()) return "CERT_HAS_EXPIRED";
  return Date.parse(validFrom) > Date.now() ? "CERT_NOT_YET_VALID" : undefined;
}

function purposeFault({ raw }: X509Certificate): string | undefined {
  return new Certificate(raw).isForServers ? undefined : "INVALID_PURPOSE";
}

/** `depth` counts the authorities between the issuer and the server's certificate. */
function issuerFault(issuer: Certificate, depth: number, names: Value[]): string | undefined {
  if (!issuer.mayIssue || depth > issuer.longestPath) return UNTRUSTED;
  const { permitted, excluded } = issuer.nameConstraints;
  const isAllowed = (name: Value): boolean => {
    if (name.tag !== DNS_NAME && name.tag !== IP_ADDRESS) return true;
    const covers = (subtree: Value): boolean => subtree.tag === name.tag && isIn(name, subtree);
    const isLimited = permitted.some(({ tag }) => tag === name.tag);
    return !excluded.some(covers) && (!isLimited || permitted.some(covers));
  };
  return names.every(isAllowed) ? undefined : "NAME_CONSTRAINT";
}

function generalName(host: string): Value {
  const address = addressBytes(host);
  if (address) return { tag: IP_ADDRESS, content: address };
  return { tag: DNS_NAME, content: new TextEncoder().encode(host.replace(/\.$/, "")) };
}

function isIn({ tag, content: name }: Value, { content: subtree }: Value): boolean {
  if (tag === IP_ADDRESS) {
    // An address is followed by its mask.
    return subtree.length === name.length * 2 &&
      name.every((byte, at) => ((byte ^ subtree[at]) & subtree[name.length + at]) === 0);
  }
  const [host, domain] = [name, subtree].map((bytes) => toText(bytes).toLowerCase());
  return domain === "" || host === domain ||
    host.endsWith(domain[0] === "." ? domain : `.${domain}`);
}
