// Certificates that OpenSSL signs with each kind of key.
import assert from "node:assert/strict";
import { CLIENT } from "../../http/certificates.ts";
import { serveRaw } from "../../http/raw-server.ts";
import { isInstalled } from "../../support/process.ts";
import { assertResult, scenario } from "../../support/scenario.ts";

const UNTRUSTED = /issuer is not trusted/;
const KEYS: Record<string, [newKey: string, signing?: string]> = {
  "P-521 with SHA-256": ["ec -pkeyopt ec_paramgen_curve:P-521", "-sha256"],
  "Ed25519": ["ed25519"],
  "RSA-PSS": ["rsa:2048", "-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:32"],
  "RSA of over 4,096 bits": ["rsa:4224 -pkeyopt rsa_keygen_primes:4", "-sha384"],
};

for (const [title, [newKey, signing = ""]] of Object.entries(KEYS)) {
  scenario(`a signature by ${title} is checked`, async (t) => {
    const made = await t.shell(`set -e
      new() { openssl req -x509 -nodes -keyout $1.key -out $1.pem -subj /CN=$2 "\${@:3}"; }
      new ca root -newkey ${newKey} ${signing}
      new namesake root -newkey ${newKey} ${signing}
      new server localhost -newkey ec -pkeyopt ec_paramgen_curve:P-256 -CA ca.pem -CAkey ca.key \\
        ${signing} -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE`);
    assert.equal(made.code, 0, made.stderr);
    const [cert, key] = [t.read("server.pem"), t.read("server.key")];
    const { url } = await serveRaw(t, (it) => it.answer(200, "ok"), { tls: { cert, key } });
    t.write({ "me.pem": CLIENT.cert + CLIENT.key });
    for (const flags of ["", " --cert me.pem"]) {
      assertResult(await t.barb(`-b --cacert ca.pem ${url}${flags}`), { stdout: "ok\n" });
    }
    assertResult(await t.barb(`-b --cacert namesake.pem ${url}`), { code: 3, stderr: UNTRUSTED });
  }, { ignore: !isInstalled("openssl") });
}
