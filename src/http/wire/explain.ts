// Puts the runtime's words for a failure into barb's.
import { messageOf } from "../../base/error.ts";
import { CUT_OFF, type FailureKind, NO_ANSWER, WireFailure } from "./failure.ts";

type Cause = readonly [pattern: RegExp, reason: string, hint?: string];

const CIPHERS = "barb needs TLS 1.3, or TLS 1.2 with ECDHE and AES-GCM or ChaCha20; " +
  "a server with only CBC ciphers, RSA key exchange or an older TLS shares none with it. " +
  "A TLS 1.2 server also fails it for want of a client certificate (--cert)";

const CLOSED_EARLY = "could not connect: the other side closed the connection during the handshake";

/** No retry helps with these. Deno's own TLS gives a message, and node:tls a code. */
const TLS_CAUSES: readonly Cause[] = [
  [
    /CertificateRequired|CERTIFICATE_REQUIRED/,
    "the server wants a client certificate: pass --cert and --key",
  ],
  [
    /alert: (?:BadCertificate|UnknownCA|Certificate)|ALERT_(?:BAD_CERT|UNKNOWN_CA|CERTIFICATE)/,
    "the server refused the client certificate, or wants one",
  ],
];

const HANDSHAKE_CAUSES: readonly Cause[] = [
  [
    /corrupt message|WRONG_VERSION_NUMBER/,
    "the server does not speak TLS on this port: try http://",
  ],
  [
    /HandshakeFailure|HANDSHAKE_FAILURE|InsufficientSecurity|Protocol_?Version|peer is incompatible/i,
    "the TLS handshake failed",
    CIPHERS,
  ],
  [/fatal alert|ERR_SSL|EPROTO/, "the TLS handshake failed"],
];

const CONNECT_CAUSES: readonly Cause[] = [
  [
    /too many open files/i,
    "could not connect: too many files are open",
    "raise the limit with ulimit -n, or lower -j",
  ],
  [/lookup address|No such host|resolved address|ENOTFOUND|EAI_/i, "the host name was not found"],
  [/Connection refused|actively refused/, "connection refused"],
  [/unreachable|No route to host/, "the host cannot be reached"],
  [/No such file/, "there is no socket at that path"],
  // The server may have closed with an alert, which a failed write leaves unread.
  [
    /broken pipe|EPIPE|reset by peer/i,
    CLOSED_EARLY,
    "if the server wants a client certificate, pass --cert",
  ],
  [/handshake eof|end of file|before secure TLS|forcibly closed/, CLOSED_EARLY],
];

/** These end a connection whose handshake was over. */
const LATE_CAUSES: readonly Cause[] = [
  ...TLS_CAUSES,
  [
    /HandshakeFailure|NoRenegotiation/,
    "the server ended TLS after the handshake, as one does that asks late for a client certificate",
    "barb does not renegotiate: the server must ask in the first handshake, for the whole host",
  ],
];

/** For a failure before any of the request was written. */
export function explainDialFailure(thrown: unknown, proxy: URL | undefined): WireFailure {
  const failure = known(thrown, [...TLS_CAUSES, ...HANDSHAKE_CAUSES], "final") ??
    known(thrown, CONNECT_CAUSES, "unsent") ??
    new WireFailure(`could not connect: ${plainMessage(thrown)}`, "unsent");
  if (!proxy || failure.kind !== "unsent") return failure;
  const reason = `${failure.message} (through the proxy at ${proxy.host})`;
  return new WireFailure(reason, failure.kind, failure.hint);
}

/** For a failure while waiting for the answer. In TLS 1.3 a client certificate is refused this late. */
export function explainMissingAnswer(thrown: unknown): WireFailure {
  const causes: Cause[] = [
    [/reset by peer|ECONNRESET|forcibly closed/, "the server reset the connection"],
    [/close_notify|end of file|Broken pipe|EPIPE/, NO_ANSWER],
  ];
  return known(thrown, LATE_CAUSES, "final") ?? known(thrown, causes, "unknown") ??
    new WireFailure(plainMessage(thrown));
}

export function explainBrokenBody(thrown: unknown): WireFailure {
  return thrown instanceof WireFailure ? thrown : new WireFailure(CUT_OFF);
}

function known(
  thrown: unknown,
  causes: readonly Cause[],
  kind: FailureKind,
): WireFailure | undefined {
  if (thrown instanceof WireFailure) return thrown;
  const text = `${(thrown as { code?: string }).code ?? ""} ${messageOf(thrown)}`;
  const cause = causes.find(([pattern]) => pattern.test(text));
  return cause && new WireFailure(cause[1], kind, cause[2]);
}

function plainMessage(thrown: unknown): string {
  const message = messageOf(thrown).replace(/ \(os error \d+\)/, "");
  return message.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase());
}
