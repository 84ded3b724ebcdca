/** The algorithms of RFC 7616, with OpenSSL's names for them. */
const HASHES: ReadonlyMap<string, string> = new Map([
  ["MD5", "md5"],
  ["SHA-256", "sha256"],
  ["SHA-512-256", "sha512-256"],
]);

/** A scheme's name, or a parameter with its value. */
const ITEM = /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"?|([^\s,]*)))?/gs;

/** A Digest challenge that barb can answer. Its text has one character for each byte. */
export interface Challenge {
  readonly realm: string;
  readonly nonce: string;
  readonly opaque?: string;
  /** As the server spelled it. */
  readonly algorithm?: string;
  /** OpenSSL's name. */
  readonly hash: string;
  readonly isSession: boolean;
  /** Absent for a server of RFC 2069. */
  readonly qop?: "auth" | "auth-int";
  readonly hashesUser: boolean;
  readonly isStale: boolean;
}

/** The first challenge of `WWW-Authenticate` that barb can answer; servers put the best first. */
export function digestChallenge(header: string): Challenge | undefined {
  return parseChallenges(header)
    .filter(({ scheme }) => scheme === "digest")
    .map(({ parameters }) => answerable(parameters))
    .find((challenge) => challenge !== undefined);
}

/** The nonce that `Authentication-Info` gives for the next request. */
export function nextNonce(header: string): string | undefined {
  return parseChallenges(`Digest ${header}`)[0].parameters.get("nextnonce");
}

function parseChallenges(header: string): { scheme: string; parameters: Map<string, string> }[] {
  const challenges: ReturnType<typeof parseChallenges> = [];
  for (const [, name, quoted, bare] of header.matchAll(ITEM)) {
    const value = quoted?.replace(/\\(.)/gs, "$1") ?? bare;
    if (value === undefined) challenges.push({ scheme: name.toLowerCase(), parameters: new Map() });
    else challenges.at(-1)?.parameters.set(name.toLowerCase(), value);
  }
  return challenges;
}

function answerable(parameters: ReadonlyMap<string, string>): Challenge | undefined {
  const nonce = parameters.get("nonce");
  const algorithm = parameters.get("algorithm");
  const name = (algorithm ?? "MD5").toUpperCase();
  const hash = HASHES.get(name.replace(/-SESS$/, ""));
  const offered = parameters.get("qop")?.toLowerCase().match(/[^\s,]+/g);
  const qop = (["auth", "auth-int"] as const).find((known) => offered?.includes(known));
  if (nonce === undefined || !hash || (offered && !qop)) return undefined;
  const isTrue = (flag: string): boolean => parameters.get(flag)?.toLowerCase() === "true";
  return {
    realm: parameters.get("realm") ?? "",
    nonce,
    opaque: parameters.get("opaque"),
    algorithm,
    hash,
    isSession: name.endsWith("-SESS"),
    qop,
    hashesUser: isTrue("userhash"),
    isStale: isTrue("stale"),
  };
}
