// Deno's `X509Certificate.verify` knows no P-521, no RSA-PSS and no RSA key of over 4,096 bits,
// though its TLS accepts all three.
import { constants, createHash, verify, type X509Certificate } from "node:crypto";
import { type Encoded, inside, valuesOf } from "./certificate.ts";

const SHA_2 = ["SHA-256", "SHA-384", "SHA-512"];
/** Object identifiers, each list in the order of SHA_2. */
const HASHES = ["608648016503040201", "608648016503040202", "608648016503040203"];
const ECDSA = ["2a8648ce3d040302", "2a8648ce3d040303", "2a8648ce3d040304"];
const RSA = ["2a864886f70d01010b", "2a864886f70d01010c", "2a864886f70d01010d"];
const RSA_PSS = "2a864886f70d01010a";
const RSA_KEY = "2a864886f70d010101";
const VERSION = 0xa0;
const P521_BYTES = 66;

/** Whether the issuer's key made the subject's signature. One that cannot be checked is false. */
export async function hasSigned(
  issuer: X509Certificate,
  subject: X509Certificate,
): Promise<boolean> {
  if (issuer.subject !== subject.issuer) return false;
  try {
    if (subject.verify(issuer.publicKey)) return true;
  } catch {
    // It may be one of the three.
  }
  return await isRareSignature(issuer, subject).catch(() => false);
}

async function isRareSignature(
  issuer: X509Certificate,
  subject: X509Certificate,
): Promise<boolean> {
  const [{ whole: signed }, algorithm, bits] = inside(subject.raw);
  const [id, parameters] = valuesOf(algorithm.content);
  const name = id.content.toHex();
  const signature = bits.content.subarray(1);
  const fields = valuesOf(inside(issuer.raw)[0].content);
  const key = fields[fields[0].tag === VERSION ? 6 : 5];
  if (ECDSA.includes(name)) return await isP521(ECDSA.indexOf(name), key, signed, signature);
  if (RSA.includes(name)) return isRsa(RSA.indexOf(name), key, signed, signature);
  if (name !== RSA_PSS) return false;
  const hash =
    SHA_2[HASHES.indexOf(inside(inside(parameters.whole)[0].content)[0].content.toHex())];
  if (!hash) return false;
  // TLS allows no other length of salt.
  const saltLength = Number(hash.slice(4)) / 8;
  const padded = { key: issuer.publicKey, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
  return verify(nodeName(hash), signed, padded, signature);
}

async function isP521(
  hash: number,
  key: Encoded,
  signed: Uint8Array,
  signature: Uint8Array,
): Promise<boolean> {
  const algorithm = { name: "ECDSA", namedCurve: "P-521", hash: SHA_2[hash] };
  const spki = new Uint8Array(key.whole);
  const imported = await crypto.subtle.importKey("spki", spki, algorithm, false, ["verify"]);
  const pair = inside(signature).map(({ content }) => hexOf(numberOf(content), P521_BYTES));
  const joined = Uint8Array.fromHex(pair.join(""));
  return await crypto.subtle.verify(algorithm, imported, joined, new Uint8Array(signed));
}

/** RFC 8017, section 8.2.2. The whole padded block is compared, so nothing in it is parsed. */
function isRsa(hash: number, key: Encoded, signed: Uint8Array, signature: Uint8Array): boolean {
  const [kind, bits] = valuesOf(key.content);
  if (valuesOf(kind.content)[0].content.toHex() !== RSA_KEY) return false;
  const [modulus, exponent] = inside(bits.content.subarray(1)).map((it) => numberOf(it.content));
  const size = Math.ceil(modulus.toString(16).length / 2);
  if (signature.length !== size || size <= 512 || size > 1024 || exponent >= 2n ** 33n) {
    return false;
  }
  const digest = createHash(nodeName(SHA_2[hash])).update(signed).digest("hex");
  const length = (more: number): string => hexOf(BigInt(digest.length / 2 + more), 1);
  const info = `0030${length(17)}300d0609${HASHES[hash]}050004${length(0)}${digest}`;
  const expected = `0001${info.padStart(size * 2 - 4, "f")}`;
  return hexOf(power(numberOf(signature), exponent, modulus), size) === expected;
}

function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = result * result * (bit === "1" ? base : 1n) % modulus;
  }
  return result;
}

function numberOf(bytes: Uint8Array): bigint {
  return BigInt(`0x${bytes.toHex()}`);
}

function hexOf(number: bigint, size: number): string {
  return number.toString(16).padStart(size * 2, "0");
}

function nodeName(hash: string): string {
  return hash.replace("SHA-", "sha");
}
