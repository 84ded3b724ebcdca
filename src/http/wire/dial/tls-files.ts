import type { Environment } from "../../../base/environment.ts";
import { inputError, messageOf } from "../../../base/error.ts";
import type { Log } from "../../../base/log.ts";
import { statOf } from "../../../base/paths.ts";
import type { Pipes } from "../../../base/pipes.ts";
import { readSource } from "../../../base/read-source.ts";
import type { NetworkOptions } from "../../options.ts";
import { WireFailure } from "../failure.ts";

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** The runtime trusts the files that these name, whatever barb tells it. */
const RUNTIME_FILES = ["NODE_EXTRA_CA_CERTS", "DENO_CERT"];
const FILE_VARIABLES = ["SSL_CERT_FILE", ...RUNTIME_FILES];

/** The runtime checks no certificate at all while one of its own settings is wrong. */
export function runtimeRootsFailure(): WireFailure | undefined {
  try {
    Deno.createHttpClient({}).close();
    return undefined;
  } catch (thrown) {
    const reason = `the runtime cannot load its authorities: ${messageOf(thrown)}`;
    return new WireFailure(reason, "final", "correct or unset DENO_CERT and DENO_TLS_CA_STORE");
  }
}

/** The certificates and the key that the options and the system name, in PEM. */
export class TlsFiles {
  readonly cert?: string;
  readonly key?: string;
  /** Says which variable was of no use, since that may be why a server is not trusted. */
  unreadFile?: string;
  readonly #given: string;
  readonly #environment: Environment;
  readonly #pipes: Pipes;
  readonly #named = new Map<string, string>();

  /** Reads the files that options name, so that a wrong one is known before anything is sent. */
  constructor(
    { cacert, cert, key, environment, pipes }: NetworkOptions,
    private readonly log: Log,
  ) {
    this.#environment = environment;
    this.#pipes = pipes;
    if (key !== undefined && cert === undefined) throw inputError("--key needs --cert");
    this.#given = cacert === undefined ? "" : this.#require(cacert, "CERTIFICATE");
    if (cert === undefined) return;
    this.cert = this.#require(cert, "CERTIFICATE");
    this.key = this.#require(key ?? cert, "PRIVATE KEY");
    try {
      Deno.createHttpClient({ cert: this.cert, key: this.key }).close();
    } catch (thrown) {
      // node:tls can send one, though not compare it with the key.
      if (/UnsupportedCertVersion/.test(messageOf(thrown))) return;
      // That is no fault of the certificate, and is reported if a request needs TLS.
      if (runtimeRootsFailure()) return;
      const reason = /KeyMismatch/.test(messageOf(thrown))
        ? "the key is not its own"
        : messageOf(thrown);
      throw inputError(`the client certificate cannot be used: ${reason}`);
    }
  }

  /** Whether the runtime trusts more than its built-in roots. */
  get extendsRuntime(): boolean {
    const stores = this.#environment.get("DENO_TLS_CA_STORE") ?? "";
    return stores.includes("system") || RUNTIME_FILES.some((name) => this.#environment.get(name));
  }

  get systemPath(): string | undefined {
    return SYSTEM_BUNDLES.find(statOf);
  }

  /**
   * What `--cacert` and the environment trust, file by file. Those of the environment are read only
   * when a request uses TLS, and are left out if they are over `mostBytes`.
   */
  named(mostBytes = Infinity): string[] {
    const texts = FILE_VARIABLES.map((variable) => {
      const path = this.#environment.get(variable);
      if (!path || (statOf(path)?.size ?? 0) > mostBytes) return "";
      return this.#named.getOrInsertComputed(variable, () => this.#namedBy(variable, path));
    });
    return [this.#given, ...texts];
  }

  systemBundle(): string {
    const path = this.systemPath;
    return path ? this.#read(path, "CERTIFICATE") : "";
  }

  #namedBy(variable: string, path: string): string {
    try {
      return this.#read(path, "CERTIFICATE");
    } catch (thrown) {
      // It was set for other programs too, and this server may not need it.
      this.unreadFile ??= `${variable} was passed over: ${messageOf(thrown)}`;
      return "";
    }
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
    const blocks = readSource(path, this.log, undefined, this.#pipes).text.match(block) ?? [];
    return blocks.map((text) => `${text}\n`).join("").replace(/ +$/gm, "");
  }
}
