// Needs Debian's tinyproxy-bin and microsocks.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { AUTHORITY, SERVER } from "../../http/certificates.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";

const LOGIN = "ann:open-sesame";

async function startTinyproxy(t: Scenario) {
  const port = freePort();
  const settings = `Port ${port}\nListen 127.0.0.1\nBasicAuth ${LOGIN.replace(":", " ")}\n`;
  t.write({ "tinyproxy.conf": `${settings}Timeout 60\nLogLevel Critical\n` });
  await startDaemon(t, "tinyproxy", ["-d", "-c", "tinyproxy.conf"], port);
  return port;
}

async function startMicrosocks(t: Scenario) {
  const port = freePort();
  const [user, password] = LOGIN.split(":");
  await startDaemon(
    t,
    "microsocks",
    `-i 127.0.0.1 -p ${port} -u ${user} -P ${password}`.split(" "),
    port,
  );
  return port;
}

/** A server that gives each body back. Over TLS it offers HTTP/2. */
function serveEcho(t: Scenario, isSecure: boolean) {
  const identity = isSecure ? { cert: SERVER.cert, key: SERVER.key } : {};
  const logins: (string | null)[] = [];
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {}, ...identity },
    async (request) => {
      logins.push(request.headers.get("proxy-authorization"));
      return new Response(await request.bytes(), { headers: { "content-type": "image/png" } });
    },
  );
  t.defer(() => server.shutdown());
  t.write({ "ca.pem": AUTHORITY.cert, "a.barb": "#POST^{BASE}/\n#@body large" });
  t.env.BASE = `${isSecure ? "https" : "http"}://127.0.0.1:${server.addr.port}`;
  t.env.SSL_CERT_FILE = t.path("ca.pem");
  return logins;
}

const PROXIES = [
  ["tinyproxy", "http", startTinyproxy],
  ["microsocks", "socks5", startMicrosocks],
  ["microsocks", "socks5h", startMicrosocks],
] as const;

const ROUTES = [
  [false, "", "HTTP/1.1"],
  [true, "", "HTTP/2"],
  [true, " --insecure", "HTTP/2"],
  [true, " --http1.1", "HTTP/1.1"],
] as const;

for (const [name, scheme, start] of PROXIES) {
  scenario(`${name}: ${scheme}:// carries a large body by each protocol`, async (t) => {
    const port = await start(t);
    const large = randomBytes(4 << 20);
    t.write({ large });
    for (const [isSecure, flags, protocol] of ROUTES) {
      const logins = serveEcho(t, isSecure);
      const proxy = `${scheme}://${LOGIN}@127.0.0.1:${port}`;
      const { code, stderr, bytes } = await t.barb(`-b --timing --proxy ${proxy} a.barb${flags}`);
      assert.ok(code === 0 && stderr.includes(`, ${protocol}, 127.0.0.1:${port}, `), stderr);
      assert.ok(large.equals(bytes));
      assert.deepEqual(logins, [null]);
    }
  });

  scenario(`${name}: ${scheme}:// refuses a wrong login, and a server that is down`, async (t) => {
    const port = await start(t);
    const logins = serveEcho(t, true);
    const via = (login: string, url: string) =>
      t.barb(`-b --proxy ${scheme}://${login}127.0.0.1:${port} ${url}`);
    const refused = { code: 3, stderr: /^error: .*the proxy refused to connect to the server/ };
    assertResult(await via("", t.env.BASE), { code: 3, stderr: /refused.*\n.*give its login/ });
    assertResult(await via("ann:wrong@", t.env.BASE), refused);
    assertResult(await via(`${LOGIN}@`, `https://127.0.0.1:${freePort()}`), refused);
    assert.deepEqual(logins, []);
  });
}
