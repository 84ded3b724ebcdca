import assert from "node:assert/strict";
import { createServer, type TlsOptions, type TLSSocket } from "node:tls";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { AUTHORITY, certify, CLIENT, type Identity, SELF_SIGNED, SERVER } from "./certificates.ts";
import { type Call, serveRaw } from "./raw-server.ts";
import { QUICKLY, writeRequests } from "./transports.ts";

/** A GET without a body and one with, which must fare alike. */
const BOTH = "--keep-going -b bare.barb laden.barb";
const ACCEPTED = { stdout: "ok\nok\n" };

function serveAs(t: Scenario, { cert, key }: Identity, more: TlsOptions = {}) {
  writeRequests(t, { bare: "#GET^{BASE}/", laden: "#GET^{BASE}/\n#@body\n\ntext" });
  t.write({ "ca.pem": AUTHORITY.cert, "server.pem": cert });
  const clientOf = ({ socket }: Call) =>
    String((socket as TLSSocket).getPeerCertificate().subject.CN);
  const greet = (call: Call) => call.answer(200, more.requestCert ? clientOf(call) : "ok");
  return serveRaw(t, greet, { tls: { cert, key, ...more } });
}

function refused(url: string, reason: string) {
  return { code: 3, stderr: `error: GET ${url}/: ${reason}\n`.repeat(2) };
}

scenario("a private authority is trusted through --cacert or SSL_CERT_FILE", async (t) => {
  const server = await serveAs(t, SERVER);
  assertResult(
    await t.barb(`${BOTH} --retry 2 ${QUICKLY}`),
    refused(server.url, "the certificate's issuer is not trusted: pass --cacert or --insecure"),
  );
  assert.deepEqual(server.lines, []);
  assertResult(await t.barb(`${BOTH} --cacert ca.pem`), ACCEPTED);
  assertResult(await t.barb(BOTH, { env: { SSL_CERT_FILE: "ca.pem" } }), ACCEPTED);
});

for (const [kind, identity] of [["an authority", SELF_SIGNED], ["a leaf", certify("x")]] as const) {
  scenario(`a self-signed certificate of ${kind} needs --cacert or --insecure`, async (t) => {
    const server = await serveAs(t, identity);
    assertResult(
      await t.barb(`${BOTH} --cacert ca.pem`),
      refused(server.url, "the certificate is self-signed: pass --cacert or --insecure"),
    );
    assertResult(await t.barb(`${BOTH} --cacert server.pem`), ACCEPTED);
    assertResult(await t.barb(`${BOTH} --insecure`), ACCEPTED);
    assert.equal(server.calls.length, 4);
  });
}

const FLAWS = {
  "the certificate has expired": { days: [-9, -2] as [number, number] },
  "the certificate is not valid yet": { days: [2, 9] as [number, number] },
  "the certificate is for another host name": { hosts: ["shop.test"] },
};

for (const [reason, flaw] of Object.entries(FLAWS)) {
  scenario(`nothing is sent when ${reason}`, async (t) => {
    const server = await serveAs(t, certify("flawed", { issuer: AUTHORITY, ...flaw }));
    const flags = "--cacert ca.pem --hdr Host=shop.test";
    assertResult(await t.barb(`${BOTH} ${flags}`), refused(server.url, reason));
    assert.deepEqual(server.lines, []);
  });
}

const UNTRUSTED = "the certificate's issuer is not trusted: pass --cacert or --insecure";
const TOO_OLD =
  "the certificate is X.509 version 1: reissue it with a subjectAltName, or pass --insecure";
const NO_AUTHORITY =
  "the certificate's issuer is not trusted: a certificate in the chain may not sign others\n" +
  "  = hint: an issuer needs CA:TRUE, and keyCertSign if it has a key usage";
const NAMESAKE = certify(AUTHORITY.name, { isAuthority: true });

/** A certificate that the server sends along with its issuer's. */
function below(issuer: Identity) {
  const leaf = certify("localhost", { issuer });
  return { ...leaf, cert: leaf.cert + issuer.cert };
}

const UNSOUND: [title: string, identity: Identity, reason: string][] = [
  ["a leaf", certify("localhost", { issuer: NAMESAKE }), UNTRUSTED],
  ["an authority", certify("localhost", { issuer: NAMESAKE, isAuthority: true }), UNTRUSTED],
  ["a version 1 leaf", certify("localhost", { issuer: NAMESAKE, isVersion1: true }), TOO_OLD],
  ["a version 1 issuer", below(certify("old", { issuer: NAMESAKE, isVersion1: true })), UNTRUSTED],
  ["an issuer that is no authority", below(CLIENT), NO_AUTHORITY],
];

for (const [title, identity, reason] of UNSOUND) {
  scenario(`a trusted name in the chain does not vouch for ${title}`, async (t) => {
    const server = await serveAs(t, identity);
    const url = t.env.BASE = `https://localhost:${server.port}`;
    assertResult(await t.barb(`${BOTH} --cacert ca.pem`), refused(url, reason));
    assert.deepEqual(server.lines, []);
  });
}

scenario("trust reaches through an intermediate authority", async (t) => {
  await serveAs(t, below(certify("middle", { issuer: AUTHORITY, isAuthority: true })));
  assertResult(await t.barb(`${BOTH} --cacert ca.pem`), ACCEPTED);
});

scenario("a trusted self-signed certificate must still be in date and for this host", async (t) => {
  for (const [reason, flaw] of Object.entries(FLAWS)) {
    const { url } = await serveAs(t, certify("flawed", { isAuthority: true, ...flaw }));
    const result = await t.barb(`${BOTH} --cacert server.pem`, { env: { BASE: url } });
    assertResult(result, refused(url, reason));
  }
});

scenario("a trusted self-signed certificate vouches for no look-alike", async (t) => {
  const server = await serveAs(t, certify(SELF_SIGNED.name, { isAuthority: true }));
  t.write({ "real.pem": SELF_SIGNED.cert });
  assertResult(await t.barb(`${BOTH} --cacert real.pem`), { code: 3, stderr: /certificate/ });
  assert.deepEqual(server.lines, []);
});

scenario("a client certificate is presented, from two files or from one", async (t) => {
  const demand = { ca: AUTHORITY.cert, requestCert: true, rejectUnauthorized: true };
  const server = await serveAs(t, SERVER, demand);
  t.write({ "me.pem": CLIENT.cert, "me.key": CLIENT.key, "both.pem": CLIENT.key + CLIENT.cert });
  const known = { stdout: "alice\nalice\n" };
  assertResult(await t.barb(`${BOTH} --cacert ca.pem --cert me.pem --key me.key`), known);
  assertResult(await t.barb(`${BOTH} --insecure --cert both.pem`), known);
  assertResult(await t.barb(`${BOTH} --cacert ca.pem`), { code: 3, stderr: /^error: GET/ });
  assert.equal(server.calls.length, 4);
});

scenario("TLS files that cannot be used stop the run before anything is sent", async (t) => {
  const server = await serveAs(t, SERVER);
  const garbled = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
  t.write({ "me.pem": CLIENT.cert, "other.key": SERVER.key, "junk": "no", "garbled": garbled });
  const mistakes = {
    "--cacert missing.pem": /missing\.pem/,
    "--cacert junk": /junk holds no certificate in unencrypted PEM form/,
    "--cert me.pem": /me\.pem holds no private key[^]*--key/,
    "--key other.key": /--key needs --cert/,
    "--cacert ca.pem --cert me.pem --key other.key": /the client certificate cannot be used/,
    "--insecure --cert me.pem --key other.key": /the client certificate cannot be used/,
    "--insecure --cert garbled --key other.key": /the client certificate cannot be used/,
  };
  for (const [flags, stderr] of Object.entries(mistakes)) {
    assertResult(await t.barb(`${BOTH} ${flags}`), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, []);
});

scenario("https to a server without TLS suggests http", async (t) => {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  t.defer(() => listener.close());
  (async () => {
    for await (const connection of listener) {
      t.defer(() => connection.close());
      await connection.write(new TextEncoder().encode("HTTP/1.1 400 Bad Request\r\n\r\n"));
    }
  })();
  await serveAs(t, SERVER);
  const url = t.env.BASE = `https://127.0.0.1:${listener.addr.port}`;
  assertResult(
    await t.barb(BOTH),
    refused(url, "the server does not speak TLS on this port: try http://"),
  );
});

scenario("a server that never finishes the handshake times out", async (t) => {
  const { port } = await serveRaw(t, () => {});
  await serveAs(t, SERVER);
  t.env.BASE = `https://127.0.0.1:${port}`;
  assertResult(await t.barb(`${BOTH} --timeout 300ms`), {
    code: 3,
    stderr: /^(?:error: .*was silent.*\n.*hint.*\n){2}$/,
  });
});

scenario("HTTP/2 is negotiated over TLS", async (t) => {
  const { cert, key } = SERVER;
  const http2 = await import("node:http2");
  const server = http2.createSecureServer({ cert, key }, (request, response) => {
    request.on("data", (body) => response.end(`${request.httpVersion} ${body}`));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.defer(() => server.close());
  const { port } = server.address() as { port: number };
  t.write({ "ca.pem": AUTHORITY.cert, "a.barb": `#POST^https://127.0.0.1:${port}/\n\nhello` });
  assertResult(await t.barb("-b --cacert ca.pem a.barb"), { stdout: "2.0 hello\n" });
});

for (const variable of ["SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS", "DENO_CERT"]) {
  scenario(`${variable} counts with a client certificate and without`, async (t) => {
    await serveAs(t, below(certify("middle", { issuer: AUTHORITY, isAuthority: true })));
    t.write({ "me.pem": CLIENT.cert + CLIENT.key });
    for (const args of [BOTH, `${BOTH} --cert me.pem`]) {
      assertResult(await t.barb(args, { env: { [variable]: t.path("ca.pem") } }), ACCEPTED);
      const env = { [variable]: t.path("missing.pem") };
      // The runtime itself cannot do without the file in DENO_CERT.
      const stopped = { code: 3, stderr: /cannot load its authorities.*\n.*unset DENO_CERT/ };
      const result = await t.barb(`${args} --cacert ca.pem`, { env });
      assertResult(result, variable === "DENO_CERT" ? stopped : ACCEPTED);
      assertResult(await t.barb(args, { env }), {
        code: 3,
        stderr: new RegExp(`not trusted.*\n.*${variable} was passed over: cannot read .*missing`),
      });
    }
  });
}

scenario("a root is found in a whole bundle, and a chain is looked at only once", async (t) => {
  const { cert, key } = below(certify("middle", { issuer: AUTHORITY, isAuthority: true }));
  const close = (call: Call) => call.answer(200, "ok", "Connection: close");
  const server = await serveRaw(t, close, { tls: { cert, key } });
  const others = Array.from({ length: 40 }, (_, at) => certify(`${at}`, { isAuthority: true }));
  t.write({ "bundle.pem": [...others, AUTHORITY].map((it) => it.cert).join("") });
  const urls = Array(3).fill(server.url).join(" ");
  assertResult(await t.barb(`-b --cacert bundle.pem ${urls}`), { stdout: "ok\n".repeat(3) });
  const [first, ...later] = server.calls.map((call) => call.connection);
  assert.deepEqual(later, [first + 1, first + 2]);
});

scenario(
  "a bundle in the environment costs the root of --cacert no second handshake",
  async (t) => {
    const server = await serveAs(t, SERVER);
    const others = Array.from({ length: 40 }, (_, at) => certify(`${at}`, { isAuthority: true }));
    const bundle = others.map((it) => it.cert).join("");
    // A long one is not even read until it is needed.
    t.write({ "short.pem": bundle, "long.pem": bundle.repeat(8) + AUTHORITY.cert });
    for (const SSL_CERT_FILE of ["short.pem", "long.pem"]) {
      const result = await t.barb("-b bare.barb --cacert ca.pem", { env: { SSL_CERT_FILE } });
      assertResult(result, { stdout: "ok\n" });
    }
    const [first, second] = server.calls.map((call) => call.connection);
    assert.equal(second, first + 1);
    assertResult(await t.barb(BOTH, { env: { SSL_CERT_FILE: "long.pem" } }), ACCEPTED);
  },
);

scenario("a host may change its authority during a run, to another that is trusted", async (t) => {
  const [other, stranger] = ["other", "stranger"].map((it) => certify(it, { isAuthority: true }));
  const urls = [];
  for (const issuer of [AUTHORITY, other, AUTHORITY, stranger]) {
    const { cert, key } = certify("server", { issuer });
    urls.push((await serveRaw(t, (call) => call.answer(200, "ok"), { tls: { cert, key } })).url);
  }
  t.write({ "two.pem": AUTHORITY.cert + other.cert, "me.pem": CLIENT.cert + CLIENT.key });
  for (const flags of ["", " --cert me.pem"]) {
    assertResult(await t.barb(`-b --cacert two.pem ${urls.join(" ")}${flags}`), {
      code: 3,
      stdout: "ok\n".repeat(3),
      stderr: /^error: .*not trusted.*\n$/,
    });
  }
});

scenario("a server that is not trusted does not get the client certificate", async (t) => {
  const shown: unknown[] = [];
  const { cert, key } = SERVER;
  const server = createServer({ cert, key, requestCert: true, rejectUnauthorized: false }, (it) => {
    shown.push(it.on("error", () => {}).getPeerCertificate().subject?.CN);
    t.defer(() => it.destroy());
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.defer(() => server.close());
  t.write({ "me.pem": CLIENT.cert + CLIENT.key });
  const url = `https://127.0.0.1:${(server.address() as { port: number }).port}`;
  assertResult(await t.barb(`-b --cert me.pem ${url}`), { code: 3, stderr: /not trusted/ });
  assert.deepEqual(shown.filter(Boolean), []);
});
