// Makes X.509 certificates in DER by hand, so that the tests need no openssl.
import { generateKeyPairSync, type KeyObject, randomBytes, sign } from "node:crypto";
import { Buffer } from "node:buffer";

export interface Identity {
  name: string;
  /** In PEM, as is `key`. */
  cert: string;
  key: string;
  privateKey: KeyObject;
  publicKey: KeyObject;
}

export interface Wishes {
  /** Without one, the certificate signs itself. */
  issuer?: Identity;
  isAuthority?: boolean;
  /** Version 1 has no extensions, and only its common name for a host. */
  isVersion1?: boolean;
  hosts?: string[];
  /** The first and last day of its life, counted from today. */
  days?: [number, number];
  curve?: string;
  /** The one domain that an authority may vouch for. */
  limitedTo?: string;
  /** How many authorities may stand below an authority. */
  longestPath?: number;
  isForClientsOnly?: boolean;
  /** In place of a new pair on `curve`. */
  keys?: { publicKey: KeyObject; privateKey: KeyObject };
  /** Of its signature. */
  hash?: "sha1" | "sha256" | "sha384" | "sha512";
  lacksConstraints?: boolean;
  /** More of them, in DER. */
  extensions?: Uint8Array[];
}

export function der(tag: number, ...parts: Uint8Array[]) {
  const content = Buffer.concat(parts);
  const size = content.length;
  const length = size < 128 ? [size] : size < 256 ? [0x81, size] : [0x82, size >> 8, size & 255];
  return Buffer.concat([Uint8Array.of(tag, ...length), content]);
}

export const sequence = (...parts: Uint8Array[]) => der(0x30, ...parts);
export const objectId = (hex: string) => der(0x06, Buffer.from(hex, "hex"));
/** `flag` is the DER of the criticality, which is left out if it is false. */
export const extension = (id: string, value: Uint8Array, ...flag: Uint8Array[]) =>
  sequence(objectId(id), ...flag, der(0x04, value));

const ECDSA_WITH = { sha1: "01", sha256: "0302", sha384: "0303", sha512: "0304" };
const RSA_WITH = { sha1: "05", sha256: "0b", sha384: "0c", sha512: "0d" };
const NAME_CONSTRAINTS = "551d1e";
const EXTENDED_KEY_USAGE = "551d25";
const COMMON_NAME = "550403";
const BASIC_CONSTRAINTS = "551d13";
const ALTERNATIVE_NAMES = "551d11";

/** A slash separates common names. */
export function distinguishedName(name: string) {
  const part = (it: string) =>
    der(0x31, sequence(objectId(COMMON_NAME), der(0x0c, Buffer.from(it))));
  return sequence(...name.split("/").map(part));
}

function day(fromToday: number) {
  const digits = new Date(Date.now() + fromToday * 86_400_000).toISOString().replace(/\D/g, "");
  return der(0x17, Buffer.from(`${digits.slice(2, 14)}Z`));
}

export function hostName(host: string) {
  const isAddress = /^[\d.]+$/.test(host);
  return isAddress
    ? der(0x87, Uint8Array.from(host.split("."), Number))
    : der(0x82, Buffer.from(host));
}

export function certify(name: string, wishes: Wishes = {}): Identity {
  const { issuer, isAuthority, hosts = ["127.0.0.1", "localhost"], days = [-1, 1] } = wishes;
  const { publicKey, privateKey } = wishes.keys ?? generateKeyPairSync("ec", {
    namedCurve: wishes.curve ?? "P-256",
  });
  const { limitedTo, longestPath } = wishes;
  const path = longestPath === undefined ? [] : [der(0x02, Uint8Array.of(longestPath))];
  const constraints = isAuthority ? sequence(der(0x01, Uint8Array.of(0xff)), ...path) : sequence();
  const extensions: Uint8Array[] = [...wishes.extensions ?? []];
  if (!wishes.lacksConstraints) extensions.push(extension(BASIC_CONSTRAINTS, constraints));
  if (hosts[0]) extensions.push(extension(ALTERNATIVE_NAMES, sequence(...hosts.map(hostName))));
  if (limitedTo) {
    extensions.push(
      extension(NAME_CONSTRAINTS, sequence(der(0xa0, sequence(hostName(limitedTo))))),
    );
  }
  if (wishes.isForClientsOnly) {
    extensions.push(extension(EXTENDED_KEY_USAGE, sequence(objectId("2b06010505070302"))));
  }
  const signer = issuer?.privateKey ?? privateKey;
  const isLarge = signer.asymmetricKeyDetails?.namedCurve === "secp521r1";
  const hash = wishes.hash ?? (isLarge ? "sha512" : "sha256");
  const algorithm = signer.asymmetricKeyType === "rsa"
    ? sequence(objectId(`2a864886f70d0101${RSA_WITH[hash]}`), der(0x05))
    : sequence(objectId(`2a8648ce3d04${ECDSA_WITH[hash]}`));
  const sinceVersion3 = (field: Uint8Array) => wishes.isVersion1 ? [] : [field];
  const signed = sequence(
    ...sinceVersion3(der(0xa0, der(0x02, Uint8Array.of(2)))),
    der(0x02, Uint8Array.of(1), randomBytes(8)),
    algorithm,
    distinguishedName(issuer?.name ?? name),
    sequence(...days.map(day)),
    distinguishedName(name),
    publicKey.export({ type: "spki", format: "der" }),
    ...extensions[0] ? sinceVersion3(der(0xa3, sequence(...extensions))) : [],
  );
  const signature = sign(hash, signed, signer);
  const whole = sequence(signed, algorithm, der(0x03, Uint8Array.of(0), signature));
  const lines = whole.toString("base64").match(/.{1,64}/g)!.join("\n");
  return {
    name,
    cert: `-----BEGIN CERTIFICATE-----\n${lines}\n-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: "pkcs8", format: "pem" }) as string,
    privateKey,
    publicKey,
  };
}

export const AUTHORITY = certify("Test Authority", { isAuthority: true });
export const SERVER = certify("server", { issuer: AUTHORITY });
export const CLIENT = certify("alice", { issuer: AUTHORITY });
/** Like the one from `openssl req -x509`: its own authority, which Deno's own TLS refuses. */
export const SELF_SIGNED = certify("self", { isAuthority: true });
