import { existsSync } from "node:fs";
import { join } from "node:path";
import { decode, fail } from "../project.ts";

/** Paths of PEM files. */
export interface Certificates {
  readonly authority: string;
  /** The system's authorities and the test one: curl takes one file, in place of its own. */
  readonly authorities: string;
  readonly cert: string;
  readonly key: string;
}

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/cert.pem",
];

export function makeCertificates(folder: string): Certificates {
  function certify(name: string, ...more: string[]): void {
    const args = [
      ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(" "),
      ...["-subj", `/CN=${name}`, "-keyout", `${name}.key`, "-out", `${name}.pem`, ...more],
    ];
    const { success, stderr } = new Deno.Command("openssl", { args, cwd: folder }).outputSync();
    if (!success) fail(`openssl failed:\n${decode(stderr)}`);
  }
  certify("authority");
  certify(
    "server",
    ...["-CA", "authority.pem", "-CAkey", "authority.key"],
    ...["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"],
  );
  const system = SYSTEM_BUNDLES.find(existsSync) ?? fail("the system's authorities were not found");
  const authority = join(folder, "authority.pem");
  const authorities = join(folder, "authorities.pem");
  const texts = [system, authority].map((path) => Deno.readTextFileSync(path));
  Deno.writeTextFileSync(authorities, texts.join("\n"));
  const [cert, key] = ["server.pem", "server.key"].map((name) => join(folder, name));
  return { authority, authorities, cert, key };
}
