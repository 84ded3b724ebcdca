// Makes X.509 certificates in DER by hand, so that the tests need no openssl.
import { generateKeyPairSync, type KeyObject, randomBytes, sign } from "node:crypto";
import { Buffer } from "node:buffer";

export interface Identity {
  name: string;
  /** In PEM, as is `key`. */
  cert: string;
  key: string;
  privateKey: KeyObject;
}

interface Wishes {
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
}

function der(tag: number, ...parts: Uint8Array[]) {
  const content = Buffer.concat(parts);
  const size = content.length;
  const length = size < 128 ? [size] : size < 256 ? [0x81, size] : [0x82, size >> 8, size & 255];
  return Buffer.concat([Uint8Array.of(tag, ...length), content]);
}

const sequence = (...parts: Uint8Array[]) => der(0x30, ...parts);
const objectId = (hex: string) => der(0x06, Buffer.from(hex, "hex"));
const extension = (id: string, value: Uint8Array) => sequence(objectId(id), der(0x04, value));

const ECDSA_WITH_SHA256 = sequence(objectId("2a8648ce3d040302"));
const ECDSA_WITH_SHA512 = sequence(objectId("2a8648ce3d040304"));
const NAME_CONSTRAINTS = "551d1e";
const EXTENDED_KEY_USAGE = "551d25";
const COMMON_NAME = "550403";
const BASIC_CONSTRAINTS = "551d13";
const ALTERNATIVE_NAMES = "551d11";

function distinguishedName(name: string) {
  return sequence(der(0x31, sequence(objectId(COMMON_NAME), der(0x0c, Buffer.from(name)))));
}

function day(fromToday: number) {
  const digits = new Date(Date.now() + fromToday * 86_400_000).toISOString().replace(/\D/g, "");
  return der(0x17, Buffer.from(`${digits.slice(2, 14)}Z`));
}

function hostName(host: string) {
  const isAddress = /^[\d.]+$/.test(host);
  return isAddress
    ? der(0x87, Uint8Array.from(host.split("."), Number))
    : der(0x82, Buffer.from(host));
}

export function certify(name: string, wishes: Wishes = {}): Identity {
  const { issuer, isAuthority, hosts = ["127.0.0.1", "localhost"], days = [-1, 1] } = wishes;
  const { publicKey, privateKey } = generateKeyPairSync("ec", {
    namedCurve: wishes.curve ?? "P-256",
  });
  const { limitedTo, longestPath } = wishes;
  const path = longestPath === undefined ? [] : [der(0x02, Uint8Array.of(longestPath))];
  const constraints = isAuthority ? sequence(der(0x01, Uint8Array.of(0xff)), ...path) : sequence();
  const extensions = [extension(BASIC_CONSTRAINTS, constraints)];
  if (hosts[0]) extensions.push(extension(ALTERNATIVE_NAMES, sequence(...hosts.map(hostName))));
  if (limitedTo) {
    extensions.push(
      extension(NAME_CONSTRAINTS, sequence(der(0xa0, sequence(hostName(limitedTo))))),
    );
  }
  if (wishes.isForClientsOnly) {
    extensions.push(extension(EXTENDED_KEY_USAGE, sequence(objectId("2b06010505070302"))));
  }
  const isLarge =
    (issuer?.privateKey ?? privateKey).asymmetricKeyDetails?.namedCurve === "secp521r1";
  const algorithm = isLarge ? ECDSA_WITH_SHA512 : ECDSA_WITH_SHA256;
  const sinceVersion3 = (field: Uint8Array) => wishes.isVersion1 ? [] : [field];
  const signed = sequence(
    ...sinceVersion3(der(0xa0, der(0x02, Uint8Array.of(2)))),
    der(0x02, Uint8Array.of(1), randomBytes(8)),
    algorithm,
    distinguishedName(issuer?.name ?? name),
    sequence(...days.map(day)),
    distinguishedName(name),
    publicKey.export({ type: "spki", format: "der" }),
    ...sinceVersion3(der(0xa3, sequence(...extensions))),
  );
  const signature = sign(isLarge ? "sha512" : "sha256", signed, issuer?.privateKey ?? privateKey);
  const whole = sequence(signed, algorithm, der(0x03, Uint8Array.of(0), signature));
  const lines = whole.toString("base64").match(/.{1,64}/g)!.join("\n");
  return {
    name,
    cert: `-----BEGIN CERTIFICATE-----\n${lines}\n-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: "pkcs8", format: "pem" }) as string,
    privateKey,
  };
}

export const AUTHORITY = certify("Test Authority", { isAuthority: true });
export const SERVER = certify("server", { issuer: AUTHORITY });
export const CLIENT = certify("alice", { issuer: AUTHORITY });
/** Like the one from `openssl req -x509`: its own authority, which Deno's own TLS refuses. */
export const SELF_SIGNED = certify("self", { isAuthority: true });
