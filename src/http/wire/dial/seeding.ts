let seeding: Promise<unknown> | undefined;

/**
 * A process's first TLS handshake blocks for tens of milliseconds, to seed a random generator.
 * Making a key seeds it on another thread.
 */
export function seedRandomness(): Promise<unknown> {
  seeding ??= crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign"]);
  return seeding;
}
