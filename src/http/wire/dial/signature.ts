import type { Certificate } from "./certificate.ts";
import { inside, numberOf, valuesOf } from "./der.ts";

const SHA_2 = ["SHA-256", "SHA-384", "SHA-512"];
/** Object identifiers, each list in the order of SHA_2. */
const HASHES = ["608648016503040201", "608648016503040202", "608648016503040203"];
const ECDSA = ["2a8648ce3d040302", "2a8648ce3d040303", "2a8648ce3d040304"];
const RSA = ["2a864886f70d01010b", "2a864886f70d01010c", "2a864886f70d01010d"];
const RSA_PSS = "2a864886f70d01010a";
const ED25519 = "2b6570";
const CURVES = new Map([
  ["2a8648ce3d030107", { namedCurve: "P-256", size: 32 }],
  ["2b81040022", { namedCurve: "P-384", size: 48 }],
  ["2b81040023", { namedCurve: "P-521", size: 66 }],
]);
const LARGEST_RSA_BYTES = 1024;

/** Whether the issuer's key made the subject's signature; undefined if barb cannot tell. */
export async function hasSigned(
  issuer: Certificate,
  subject: Certificate,
): Promise<boolean | undefined> {
  const [id, parameters] = valuesOf(subject.algorithm.content);
  const name = id.content.toHex();
  if (RSA.includes(name)) return await isRsa(RSA.indexOf(name), issuer, subject);
  if (name === ED25519) return await verify({ name: "Ed25519" }, issuer, subject);
  if (ECDSA.includes(name)) {
    if (issuer.rsaKey) return false;
    const curve = CURVES.get(inside(issuer.key.content)[1]?.content.toHex());
    if (!curve) return undefined;
    const pair = inside(subject.signature).map((it) => hexOf(numberOf(it.content), curve.size));
    const algorithm = { name: "ECDSA", ...curve, hash: SHA_2[ECDSA.indexOf(name)] };
    return await verify(algorithm, issuer, subject, Uint8Array.fromHex(pair.join("")));
  }
  if (name !== RSA_PSS) return undefined;
  // The field is left out for SHA-1.
  const named = valuesOf(parameters.content).find(({ tag }) => tag === 0xa0);
  const hash = named && SHA_2[HASHES.indexOf(inside(named.content)[0].content.toHex())];
  if (!hash) return undefined;
  // TLS allows no other length of salt, so a mismatch may be a sound signature with another.
  const algorithm = { name: "RSA-PSS", hash, saltLength: Number(hash.slice(4)) / 8 };
  return await verify(algorithm, issuer, subject) || undefined;
}

async function verify(
  algorithm: Algorithm,
  { key }: Certificate,
  subject: Certificate,
  signature: Uint8Array = subject.signature,
): Promise<boolean> {
  const [spki, proof, signed] = [key.whole, signature, subject.signed]
    .map((bytes) => new Uint8Array(bytes));
  try {
    const imported = await crypto.subtle.importKey("spki", spki, algorithm, false, ["verify"]);
    return await crypto.subtle.verify(algorithm, imported, proof, signed);
  } catch {
    // The key is of another kind.
    return false;
  }
}

/**
 * RFC 8017, section 8.2.2, since Web Crypto takes no key of over 4,096 bits. The whole padded block
 * is compared, so nothing in it is parsed.
 */
async function isRsa(
  hash: number,
  { rsaKey }: Certificate,
  { signed, signature }: Certificate,
): Promise<boolean | undefined> {
  if (!rsaKey) return false;
  const [modulus, exponent] = rsaKey;
  const size = Math.ceil(modulus.toString(16).length / 2);
  if (size > LARGEST_RSA_BYTES || exponent < 3n || exponent >= 2n ** 33n) return undefined;
  if (signature.length !== size || numberOf(signature) >= modulus) return false;
  const digest = new Uint8Array(await crypto.subtle.digest(SHA_2[hash], new Uint8Array(signed)));
  const length = (more: number): string => hexOf(BigInt(digest.length + more), 1);
  const info = `0030${length(17)}300d0609${HASHES[hash]}050004${length(0)}${digest.toHex()}`;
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

function hexOf(number: bigint, size: number): string {
  return number.toString(16).padStart(size * 2, "0");
}
