import { WireFailure } from "../failure.ts";

const TRUST = "pass --cacert or --insecure";
const UNTRUSTED = "the certificate's issuer is not trusted";
const KEYS = "RSA of 2,048 to 8,192 bits, ECDSA on P-256, P-384 or P-521, or Ed25519";

/** Each advice holds: tests/interop follows it. */
const FAULTS = {
  "untrusted": [`${UNTRUSTED}: ${TRUST}`],
  "self-signed": [`the certificate is self-signed: ${TRUST}`],
  "named as its issuer": [
    "the certificate has the same name as its issuer",
    "reissue it under another name, or give the certificate itself to --cacert",
  ],
  "marked as an authority": [
    "the server's certificate is marked as an authority",
    "reissue it with CA:FALSE, or give the certificate itself to --cacert",
  ],
  "old version": [
    "the certificate is X.509 version 1: reissue it with a subjectAltName, or pass --insecure",
  ],
  "expired": ["the certificate has expired"],
  "not yet valid": ["the certificate is not valid yet"],
  "another host": ["the certificate is for another host name"],
  "not for servers": ["the certificate is not meant for a server"],
  "out of date": ["a certificate in the chain has expired, or is not valid yet"],
  "issuer expired": ["the certificate of an authority in the chain has expired"],
  "issuer not yet valid": ["the certificate of an authority in the chain is not valid yet"],
  "issuer may not sign": [
    `${UNTRUSTED}: a certificate in the chain may not sign others`,
    "an issuer needs CA:TRUE, and keyCertSign if it has a key usage",
  ],
  "path too long": [`${UNTRUSTED}: the chain is longer than an authority's pathlen allows`],
  "issuer not for servers": ["an authority in the chain may not vouch for servers"],
  "name constraint": [
    "the certificate's issuer may not vouch for this host name, or for another name in it",
  ],
  "unknown constraint": ["an authority in the chain has a name constraint that barb cannot check"],
  "unknown extension": ["a certificate in the chain has an extension that barb cannot check"],
  "weak key": ["a certificate in the chain has an RSA key of under 2,048 bits"],
  "weak signature": [
    "a certificate in the chain has a signature that barb does not accept",
    `barb needs SHA-256, SHA-384 or SHA-512, and ${KEYS}`,
  ],
  "refused": ["the certificate could not be verified"],
  "malformed": ["a certificate in the chain is malformed"],
  "unusable key": [
    "the server's key is too weak or not its certificate's, or the certificate cannot be read",
    `even where the certificate is not checked, barb needs ${KEYS}, ` +
    "and no unknown critical extension",
  ],
} as const satisfies Record<string, readonly [reason: string, hint?: string]>;

export type CertificateFault = keyof typeof FAULTS;

/** What the runtime's words prove. Its dates and purposes may be those of any in the chain. */
const RUNTIME_WORDS: readonly [RegExp, CertificateFault][] = [
  [/UnknownIssuer|UNABLE_TO_GET_ISSUER|SELF_SIGNED_CERT_IN_CHAIN/, "untrusted"],
  [/UnsupportedCertVersion/, "old version"],
  [/not valid for name/, "another host"],
  [/expired|not valid yet/i, "out of date"],
  [/UnsupportedCriticalExtension/, "unknown extension"],
  [/NameConstraintViolation/, "name constraint"],
  [/BadEncoding/, "malformed"],
];

/** For when barb could not see the chain. */
export function faultNamedBy(runtimeMessage: string): CertificateFault {
  return RUNTIME_WORDS.find(([pattern]) => pattern.test(runtimeMessage))?.[1] ?? "refused";
}

/** No retry helps with a certificate. */
export class CertificateFailure extends WireFailure {
  constructor(readonly fault: CertificateFault, hint?: string) {
    const [reason, ownHint] = FAULTS[fault] as readonly string[];
    super(reason, "final", ownHint ?? hint);
  }
}
