// Needs Debian's apache2-bin.
import assert from "node:assert/strict";
import { AUTHORITY, certify, CLIENT, SERVER } from "../../http/certificates.ts";
import { until } from "../../support/process.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { startApache } from "../apache.ts";

const TEXT = JSON.stringify(Array.from({ length: 50_000 }, (_, at) => at));
const PROTOCOLS = { "HTTP/1.1": " --http1.1", "HTTP/2": "" };

async function startSecureApache(t: Scenario, modules: string, settings: string) {
  t.write({
    "ca.pem": AUTHORITY.cert,
    "server.pem": SERVER.cert + SERVER.key,
    "www/large": TEXT,
    "www/small": "ok",
  });
  await startApache(
    t,
    `ssl http2 ${modules}`.trim(),
    `Protocols h2 http/1.1
     SSLEngine on
     SSLCertificateFile ${t.path("server.pem")}
     ${settings}`,
  );
  t.env.BASE = t.env.BASE.replace("http:", "https:");
  t.env.SSL_CERT_FILE = t.path("ca.pem");
}

for (const [protocol, flags] of Object.entries(PROTOCOLS)) {
  for (
    const [module, filter, coding] of [["deflate", "DEFLATE", "gzip"], [
      "brotli",
      "BROTLI_COMPRESS",
      "br",
    ]]
  ) {
    scenario(`Apache: ${coding} over ${protocol}`, async (t) => {
      await startSecureApache(t, `filter ${module}`, `SetOutputFilter ${filter}`);
      t.write({ "a.barb": `#GET^{BASE}/large\n#@expect header Content-Encoding == "${coding}"` });
      assertResult(await t.barb(`-br --timing a.barb${flags}`), {
        stdout: /^\[0,[\d,]*,49999\]\n?$/,
        stderr: new RegExp(`, ${protocol}, `),
      });
      assert.equal((await t.barb(`-br a.barb${flags}`)).stdout.trimEnd(), TEXT);
    });
  }

  scenario(`Apache: POST rows over ${protocol} outlive its limit on a connection`, async (t) => {
    await startSecureApache(t, "", "MaxKeepAliveRequests 20");
    t.write({ "a.barb": "#POST^{BASE}/small\n\nsome $<ITEM>" });
    const stdin = "row\n".repeat(1000);
    assertResult(await t.barb(`-b -j 8 --each - a.barb${flags}`, { stdin }), {
      stdout: "ok\n".repeat(1000),
    });
    await until(() => t.read("access.log").length >= 4000);
    assert.equal(t.read("access.log"), "200\n".repeat(1000));
  });

  scenario(`Apache: an upload that it turns away gets its 403 over ${protocol}`, async (t) => {
    await startSecureApache(t, "", "<Location />\nRequire all denied\n</Location>");
    t.write({ big: new Uint8Array(8 << 20), "a.barb": "#POST^{BASE}/small\n#@body big" });
    assertResult(await t.barb(`-b a.barb${flags}`), { code: 1, stdout: /403/, stderr: /403/ });
  });
}

const ASKS = "SSLCACertificateFile ca.pem\nSSLVerifyClient require";

scenario(
  "Apache: a client certificate that is asked for by renegotiation is explained",
  async (t) => {
    const late = "<Location />\nSSLVerifyClient require\n</Location>";
    await startSecureApache(t, "", `SSLProtocol TLSv1.2\nSSLCACertificateFile ca.pem\n${late}`);
    t.write({ "me.pem": CLIENT.cert + CLIENT.key });
    for (const flags of ["", " --cert me.pem", " --cert me.pem --http1.1"]) {
      assertResult(await t.barb(`-b ${t.env.BASE}/small${flags}`), {
        code: 3,
        stderr: /asks late for a client certificate\n.*does not renegotiate/,
      });
    }
  },
);

for (const version of ["TLSv1.2", "TLSv1.3"]) {
  scenario(`Apache: client certificates over ${version}`, async (t) => {
    await startSecureApache(t, "", `SSLProtocol ${version}\n${ASKS}`);
    const [old, stranger] = [certify("old", { issuer: AUTHORITY, isVersion1: true }), certify("x")];
    t.write({ "old.pem": old.cert + old.key, "stranger.pem": stranger.cert + stranger.key });
    const run = (flags: string, env = {}) => t.barb(`-b ${t.env.BASE}/small${flags}`, { env });
    assertResult(await run(" --cert old.pem"), { stdout: "ok\n" });
    t.write({ "own.pem": SERVER.cert });
    const pinned = await run(" --cert old.pem --cacert own.pem", { SSL_CERT_FILE: "" });
    assertResult(pinned, { stdout: "ok\n" });
    assertResult(await run(" --cert stranger.pem"), { code: 3, stderr: /refused the client cert/ });
    assertResult(await run(""), { code: 3, stderr: /client certificate.*--cert/ });
  });
}

scenario("Apache: its offer of an upgrade is only a header", async (t) => {
  t.write({ "www/small": "ok" });
  await startApache(t, "http2", "Protocols h2c http/1.1");
  assertResult(await t.barb(`-ba ${t.env.BASE}/small`), { stdout: /\nupgrade: h2c\n\nok\n$/ });
});
