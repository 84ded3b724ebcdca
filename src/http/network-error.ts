import { BarbError, ExitCode, messageOf } from "../base/error.ts";
import type { HttpRequest } from "./request.ts";

/** `unsent`: the server cannot have acted. `unknown`: it may have. `final`: a retry cannot help. */
export type FailureKind = "unsent" | "unknown" | "final";

export class NetworkError extends BarbError {
  constructor(
    readonly request: HttpRequest,
    readonly reason: string,
    readonly kind: FailureKind,
    hint?: string,
  ) {
    super(ExitCode.noAnswer, `${request.method} ${request.url.href}: ${reason}`, { hint });
  }
}

const TRUST = "pass --cacert or --insecure";

/** Both transports' words for each cause: `fetch` gives a message, and `node:http` a code. */
const CAUSES: ReadonlyArray<readonly [RegExp, string, FailureKind]> = [
  [/SELF_SIGNED|CaUsedAsEndEntity/, `the certificate is self-signed: ${TRUST}`, "final"],
  [
    /CERT_OLD_VERSION|UnsupportedCertVersion/,
    "the certificate is X.509 version 1: reissue it with a subjectAltName, or pass --insecure",
    "final",
  ],
  [/CERT_HAS_EXPIRED|certificate expired|Expired/, "the certificate has expired", "final"],
  [/NOT_YET_VALID|NotValidYet/, "the certificate is not valid yet", "final"],
  [
    /ALTNAME|not valid for name|NotValidForName/,
    "the certificate is for another host name",
    "final",
  ],
  [
    /UNABLE_TO_(?:VERIFY|GET_ISSUER)|UnknownIssuer|BadSignature|CERT_SIGNATURE/,
    `the certificate's issuer is not trusted: ${TRUST}`,
    "final",
  ],
  [
    /CertificateRequired|CERTIFICATE_REQUIRED/,
    "the server wants a client certificate: pass --cert and --key",
    "final",
  ],
  [
    /alert: (?:BadCertificate|UnknownCA|CertificateUnknown)|ALERT_(?:BAD_CERT|UNKNOWN_CA)/,
    "the server refused the client certificate",
    "final",
  ],
  [
    /corrupt message|WRONG_VERSION_NUMBER/,
    "the server does not speak TLS on this port: try http://",
    "final",
  ],
  [/fatal alert|peer is incompatible|ERR_SSL|EPROTO/, "the TLS handshake failed", "final"],
  [/dns error|ENOTFOUND|EAI_/, "the host name was not found", "unsent"],
  [/Connection refused|actively refused|ECONNREFUSED/, "connection refused", "unsent"],
  [/unreachable|No route to host|E(?:HOST|NET)UNREACH/, "the host cannot be reached", "unsent"],
  [/\(Connect\).*No such file|connect ENOENT/, "there is no socket at that path", "unsent"],
  [
    /\(Connect\).*(?:tunnel|proxy)|ERR_PROXY_TUNNEL/i,
    "the proxy refused to connect to the server",
    "unsent",
  ],
  [/\(Connect\)|before secure TLS connection|connect E[A-Z]+/, "could not connect", "unsent"],
  [
    /invalid HTTP|parsed|head is too large|HPE_|Parse Error/,
    "the answer is not valid HTTP",
    "unknown",
  ],
  [/reset by peer|read ECONNRESET|forcibly closed/, "the server reset the connection", "unknown"],
  [
    /closed before message|socket hang up|Broken pipe|EPIPE|ECONNRESET|close_notify/,
    "the server closed the connection without an answer",
    "unknown",
  ],
];

/** Everything that a transport said of a failure, less the URL, which could hold any word. */
export function failureText(thrown: unknown): string {
  const { cause, code } = thrown as { cause?: unknown; code?: string };
  return `${code ?? ""} ${messageOf(cause ?? thrown)}`.replace(/https?:\/\/\S+/g, "").trim();
}

export function explainFailure(request: HttpRequest, thrown: unknown, proxy?: URL): NetworkError {
  const text = failureText(thrown);
  const [, reason = text.split(": ").at(-1)!, kind = "unknown"] =
    CAUSES.find(([pattern]) => pattern.test(text)) ?? [];
  const route = proxy && kind === "unsent" ? ` (through the proxy at ${proxy.host})` : "";
  return new NetworkError(request, reason + route, kind);
}

export function explainBrokenBody(request: HttpRequest, thrown: unknown): NetworkError {
  const isCorrupt = /gzip|deflate|brotli|checksum|CRC|invalid data|Z_DATA_ERROR|ERR__ERROR/i
    .test(failureText(thrown));
  const reason = isCorrupt
    ? "the compressed body is damaged"
    : "the body was cut off before its end";
  return new NetworkError(request, reason, "unknown");
}
