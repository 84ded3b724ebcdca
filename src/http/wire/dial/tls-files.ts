import { inputError, messageOf } from "../../../base/error.ts";
import type { Log } from "../../../base/log.ts";
import { statOf } from "../../../base/paths.ts";
import { readSource } from "../../../base/read-source.ts";
import type { NetworkOptions } from "../../options.ts";
import { mayIssue, pemBlocks } from "./certificate.ts";

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** The certificates and the key that the options and the system name, in PEM. */
export class TlsFiles {
  readonly cert?: string;
  readonly key?: string;
  readonly #given: string[];
  readonly #certFile?: string;
  #trusted?: string[];
  #authorities?: string[];

  /** Reads the files that options name, so that a wrong one is known before anything is sent. */
  constructor({ cacert, cert, key, environment }: NetworkOptions, private readonly log: Log) {
    this.#certFile = environment.get("SSL_CERT_FILE");
    if (key !== undefined && cert === undefined) throw inputError("--key needs --cert");
    this.#given = cacert === undefined ? [] : [this.#require(cacert, "CERTIFICATE")];
    if (cert === undefined) return;
    this.cert = this.#require(cert, "CERTIFICATE");
    this.key = this.#require(key ?? cert, "PRIVATE KEY");
    try {
      Deno.createHttpClient({ cert: this.cert, key: this.key }).close();
    } catch (thrown) {
      const reason = /KeyMismatch/.test(messageOf(thrown))
        ? "the key is not its own"
        : messageOf(thrown);
      throw inputError(`the client certificate cannot be used: ${reason}`);
    }
  }

  /** What is trusted beside the runtime's own list. Read only when a request uses TLS. */
  get trusted(): string[] {
    if (!this.#trusted) {
      const paths = new Set([this.#certFile, SYSTEM_BUNDLES.find(statOf)]);
      const found = [...paths].map((path) =>
        path && statOf(path) ? this.#read(path, "CERTIFICATE") : ""
      );
      this.#trusted = [...this.#given, ...found.filter(Boolean)];
    }
    return this.#trusted;
  }

  /** Those of `trusted` that may sign others. The runtime would let any of them do so. */
  get authorities(): string[] {
    this.#authorities ??= [this.trusted.flatMap(pemBlocks).filter(mayIssue).join("\n")];
    return this.#authorities;
  }

  #require(path: string, label: string): string {
    const blocks = this.#read(path, label);
    if (blocks) return blocks;
    const hint = label === "CERTIFICATE"
      ? "convert another format with openssl x509 or openssl pkcs12"
      : "name the key with --key; openssl pkey removes a passphrase";
    throw inputError(
      `${path} holds no ${label.toLowerCase()} in unencrypted PEM form`,
      undefined,
      hint,
    );
  }

  #read(path: string, label: string): string {
    const block = new RegExp(
      `-----BEGIN (?:RSA |EC )?${label}-----[^-]+-----END [A-Z ]+-----`,
      "g",
    );
    const blocks = readSource(path, this.log).text.match(block) ?? [];
    return blocks.map((text) => `${text}\n`).join("").replace(/ +$/gm, "");
  }
}
