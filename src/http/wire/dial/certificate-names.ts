// Which hosts a certificate is for (RFC 9525), and which names an authority may vouch for.
import { toBytes, toText } from "../../../base/bytes.ts";
import { addressBytes } from "./address.ts";
import { type Certificate, DIRECTORY_NAME, DNS_NAME, EMAIL, IP_ADDRESS } from "./certificate.ts";
import type { Value } from "./der.ts";

/** As in curl, the last common name counts if no alternative name is a host's. */
export function isForHost(certificate: Certificate, host: string): boolean {
  const names = certificate.alternativeNames.filter(({ tag }) =>
    tag === DNS_NAME || tag === IP_ADDRESS
  );
  if (names.length === 0) return matches(certificate.commonNames.at(-1) ?? "", host);
  const address = addressBytes(host)?.toHex();
  return names.some(({ tag, content }) =>
    address ? tag === IP_ADDRESS && content.toHex() === address : tag === DNS_NAME &&
      matches(toText(content), host)
  );
}

/** A wildcard stands for the whole first label, above at least two more. */
function matches(pattern: string, host: string): boolean {
  const [name, wanted] = [pattern, host].map((text) => lowerCase(text).replace(/\.$/, ""));
  if (!/^\*\..*\./.test(name) || addressBytes(host)) return name === wanted;
  return wanted.indexOf(".") > 0 && wanted.slice(wanted.indexOf(".")) === name.slice(1);
}

/** The names that constraints bind. `host` is given for the server's certificate. */
export function constrainedNames(certificate: Certificate, host?: string): Value[] {
  const named = (tag: number) => (text: string): Value => ({ tag, content: toBytes(text) });
  const names = [
    { tag: DIRECTORY_NAME, content: Uint8Array.fromHex(certificate.subject) },
    ...certificate.emailAddresses.map(named(EMAIL)),
    ...certificate.alternativeNames,
  ];
  if (host === undefined) return names;
  if (!names.some(({ tag }) => tag === DNS_NAME)) {
    const likeHosts = certificate.commonNames.filter((name) => /^[\w-]+(?:\.[\w-]+)+$/.test(name));
    names.push(...likeHosts.map(named(DNS_NAME)));
  }
  // The host itself too, since a wildcard may cover an excluded name.
  const content = addressBytes(host);
  names.push(content ? { tag: IP_ADDRESS, content } : named(DNS_NAME)(host.replace(/\.$/, "")));
  return names;
}

/** Undefined if the authority limits a kind of name that barb cannot compare. */
export function permits(authority: Certificate, name: Value): boolean | undefined {
  const [permitted, excluded] = Object.values(authority.nameConstraints)
    .map((subtrees: Value[]) => subtrees.filter(({ tag }) => tag === name.tag));
  if (permitted.length + excluded.length === 0) return true;
  if (![DNS_NAME, IP_ADDRESS, EMAIL].includes(name.tag)) return undefined;
  const covers = (subtree: Value): boolean => isIn(name, subtree.content);
  return !excluded.some(covers) && (permitted.length === 0 || permitted.some(covers));
}

function isIn({ tag, content: name }: Value, subtree: Uint8Array): boolean {
  if (tag === IP_ADDRESS) {
    // An address is followed by its mask.
    return subtree.length === name.length * 2 &&
      name.every((byte, at) => ((byte ^ subtree[at]) & subtree[name.length + at]) === 0);
  }
  const [text, domain] = [name, subtree].map((bytes) => lowerCase(toText(bytes)));
  if (domain[0] === ".") return text.endsWith(domain);
  if (tag === EMAIL) return text === domain || text.endsWith(`@${domain}`);
  return domain === "" || text === domain || text.endsWith(`.${domain}`);
}

/** `toLowerCase` would turn the Kelvin sign into a k. */
function lowerCase(text: string): string {
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}
