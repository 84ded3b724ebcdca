import { createHash } from "node:crypto";
import { keepHeaderBytes, toHeaderBytes } from "../../http/header-bytes.ts";
import type { Challenge } from "./challenge.ts";

export interface DigestLogin {
  readonly user: string;
  readonly password: string;
}

/** What one answer to a challenge is made of. */
export interface Attempt {
  readonly method: string;
  readonly target: string;
  readonly clientNonce: string;
  readonly count: number;
  /** For `auth-int`. */
  readonly bodyHash?: string;
}

/** The value of `Authorization`, by section 3.4 of RFC 7616. */
export function digestAuthorization(
  login: DigestLogin,
  challenge: Challenge,
  { method, target, clientNonce, count, bodyHash }: Attempt,
): string {
  const { realm, nonce, opaque, algorithm, qop } = challenge;
  const hash = (...parts: string[]): string =>
    createHash(challenge.hash).update(parts.join(":"), "latin1").digest("hex");
  const user = toHeaderBytes(login.user);
  const secret = hash(user, realm, toHeaderBytes(login.password));
  const key = challenge.isSession ? hash(secret, nonce, clientNonce) : secret;
  const action = qop === "auth-int" ? hash(method, target, bodyHash!) : hash(method, target);
  const nc = count.toString(16).padStart(8, "0");
  const response = qop ? hash(key, nonce, nc, clientNonce, qop, action) : hash(key, nonce, action);

  // A name outside ASCII goes as UTF-8, as from curl: few servers know `username*`.
  const fields = [
    `username=${quoted(challenge.hashesUser ? hash(user, realm) : user)}`,
    `realm=${quoted(realm)}`,
    `nonce=${quoted(nonce)}`,
    `uri=${quoted(target)}`,
  ];
  if (algorithm) fields.push(`algorithm=${algorithm}`);
  if (qop) fields.push(`qop=${qop}`, `nc=${nc}`);
  if (qop || challenge.isSession) fields.push(`cnonce=${quoted(clientNonce)}`);
  fields.push(`response="${response}"`);
  if (opaque !== undefined) fields.push(`opaque=${quoted(opaque)}`);
  if (challenge.hashesUser) fields.push("userhash=true");
  return keepHeaderBytes(`Digest ${fields.join(", ")}`);
}

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}
