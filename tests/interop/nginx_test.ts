// Needs Debian's nginx-light.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { AUTHORITY, certify, CLIENT, SELF_SIGNED, SERVER } from "../http/certificates.ts";
import { writeGets, writeRequests } from "../http/transports.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { freePort, startDaemon } from "./daemon.ts";
import { TEMPORARY_PATHS } from "./nginx.ts";

const TRUSTING = "-b --cacert ca.pem";
/** A GET without a body and one with, which must fare alike. */
const BOTH = "bare.barb laden.barb";

/** Starts nginx with TLS and HTTP/2 at BASE. `settings` go into its server block. */
async function startNginx(t: Scenario, settings: string, identity = SERVER) {
  const port = freePort();
  t.write({
    "ca.pem": AUTHORITY.cert,
    "server.pem": identity.cert + identity.key,
    "nginx.conf": `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
      http {
        access_log off; ${TEMPORARY_PATHS} default_type application/json; root www;
        server {
          listen 127.0.0.1:${port} ssl http2;
          ssl_certificate server.pem; ssl_certificate_key server.pem;
          ${settings}
        }
      }`,
  });
  await startDaemon(
    t,
    "/usr/sbin/nginx",
    ["-p", t.folder, "-c", "nginx.conf", "-e", "stderr"],
    port,
  );
  t.env.BASE = `https://127.0.0.1:${port}`;
  writeRequests(t, { bare: "#GET^{BASE}/a", laden: "#GET^{BASE}/a\n#@body\n\ntext" });
}

for (const version of ["TLSv1.2", "TLSv1.3"]) {
  scenario(`nginx: ${version} and HTTP/2, once its authority is trusted`, async (t) => {
    await startNginx(t, `ssl_protocols ${version}; return 200 "$ssl_protocol $server_protocol";`);
    assertResult(await t.barb("-b bare.barb"), { code: 3, stderr: /issuer is not trusted/ });
    assertResult(await t.barb(`${TRUSTING} ${BOTH}`), {
      stdout: `${version} HTTP/2.0\n${version} HTTP/2.0\n`,
    });
  });

  scenario(`nginx: a client certificate over ${version}`, async (t) => {
    await startNginx(
      t,
      `ssl_protocols ${version}; ssl_client_certificate ca.pem; ssl_verify_client on;
       return 200 $ssl_client_s_dn;`,
    );
    const stranger = certify("stranger");
    t.write({ "me.pem": CLIENT.cert, "me.key": CLIENT.key, "x.pem": stranger.cert + stranger.key });
    assertResult(await t.barb(`${TRUSTING} --cert me.pem --key me.key ${BOTH}`), {
      stdout: "CN=alice\nCN=alice\n",
    });
    for (const flags of ["", " --cert x.pem"]) {
      assertResult(await t.barb(`${TRUSTING} --keep-going${flags} ${BOTH}`), {
        code: 1,
        stdout: /SSL certificate/,
        stderr: /^(?:error: .* answered 400 Bad Request\n){2}$/,
      });
    }
  });
}

scenario("nginx: a self-signed certificate", async (t) => {
  await startNginx(t, "return 200 ok;", SELF_SIGNED);
  assertResult(await t.barb("-b bare.barb"), { code: 3, stderr: /self-signed/ });
  assertResult(await t.barb(`-b --cacert server.pem ${BOTH}`), { stdout: "ok\nok\n" });
  assertResult(await t.barb(`-b --insecure ${BOTH}`), { stdout: "ok\nok\n" });
});

scenario("nginx: gzip is asked for and decoded", async (t) => {
  const text = JSON.stringify(Array.from({ length: 50_000 }, (_, at) => at));
  t.write({ "www/a": text });
  await startNginx(t, "gzip on; gzip_types application/json;");
  assertResult(await t.barb(`${TRUSTING} -c ${BOTH}`), { stdout: `${text}\n${text}\n` });
  assertResult(await t.barb(`${TRUSTING} -h ${BOTH}`), {
    stdout: /(?:content-encoding: gzip\n[^]*){2}/,
  });
});

scenario("nginx: a large file goes up and comes back unchanged", async (t) => {
  const bytes = randomBytes(20 << 20);
  t.write({ "large": bytes, "www/keep": "" });
  await startNginx(t, "dav_methods PUT; client_max_body_size 0; default_type image/png;");
  assertResult(
    await t.barb(`${TRUSTING} ${writeRequests(t, { up: "#PUT^{BASE}/a\n#@body large" })}`),
    {},
  );
  for (const file of BOTH.split(" ")) {
    assert.ok(bytes.equals((await t.barb(`${TRUSTING} ${file}`)).bytes), file);
  }
});

scenario("nginx: an upload over its limit gets its 413", async (t) => {
  t.write({ "large": new Uint8Array(20 << 20) });
  await startNginx(t, "dav_methods PUT; client_max_body_size 1m;");
  const file = writeRequests(t, { up: "#PUT^{BASE}/a\n#@body large" });
  assertResult(await t.barb(`${TRUSTING} ${file}`), { code: 1, stdout: /413/, stderr: /413/ });
});

scenario("nginx: rows share HTTP/2 connections, and outlive their retirement", async (t) => {
  await startNginx(t, "keepalive_requests 100; return 200 '[$arg_n,$connection]';");
  const numbers = Array.from({ length: 500 }, (_, at) => at);
  t.write({ "rows.csv": `N\n${numbers.join("\n")}\n` });
  const result = await t.barb(`${TRUSTING} -c -j 8 --each rows.csv ${writeGets(t, "/?n={N}")}`);
  assertResult(result, { stdout: /^\[0,/ });
  const answers = result.stdout.trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual(answers.map(([number]) => number), numbers);
  assert.ok(new Set(answers.map(([, connection]) => connection)).size < 100);
});

scenario("nginx: a Unix socket", async (t) => {
  await startNginx(t, `listen unix:${t.path("api.sock")}; return 200 "$remote_addr $request";`);
  t.env.BASE = "http://localhost";
  assertResult(await t.barb("-b --unix-socket api.sock bare.barb"), {
    stdout: "unix: GET /a HTTP/1.1\n",
  });
});

scenario("nginx: a server with only CBC ciphers is named as the cause", async (t) => {
  await startNginx(t, "ssl_protocols TLSv1.2; ssl_ciphers ECDHE-ECDSA-AES128-SHA256; return 204;");
  for (const trust of [TRUSTING, "-b --insecure"]) {
    assertResult(await t.barb(`${trust} bare.barb`), {
      code: 3,
      stderr: /the TLS handshake failed\n.*hint: .*only CBC ciphers/,
    });
  }
});
