import assert from "node:assert/strict";
import net from "node:net";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { AUTHORITY, SERVER } from "./certificates.ts";
import { type Call, type RawOptions, serveRaw } from "./raw-server.ts";
import { writeRequests } from "./transports.ts";

/** A GET without a body and one with, which must fare alike. */
const BOTH = "--keep-going -b --cacert ca.pem bare.barb laden.barb";
const TLS = { tls: { cert: SERVER.cert, key: SERVER.key } };
const DIRECT = { stdout: "origin\norigin\n" };
const PROXIED = { stdout: "proxy\nproxy\n" };

function serveOrigin(t: Scenario, options?: RawOptions) {
  writeRequests(t, { bare: "#GET^{BASE}/a?b", laden: "#GET^{BASE}/a?b\n#@body\n\ntext" });
  t.write({ "ca.pem": AUTHORITY.cert });
  return serveRaw(t, (call) => call.answer(200, "origin"), options);
}

/** Answers plain requests itself, and joins a CONNECT to the origin. */
function serveProxy(t: Scenario, origin: { port: number }, options?: RawOptions) {
  return serveRaw(t, (call) => {
    if (call.method !== "CONNECT") return call.answer(200, "proxy");
    call.begin(200);
    join(t, call.socket, origin.port);
  }, options);
}

function join(t: Scenario, client: net.Socket, port: number) {
  const upstream = net.connect(port, "127.0.0.1").on("error", () => {});
  t.defer(() => upstream.destroy());
  client.pipe(upstream).pipe(client);
}

const withLogin = (url: string) => url.replace("//", "//me:p%40ss:word@");
const LOGIN = `Basic ${btoa("me:p@ss:word")}`;

for (const [kind, options] of [["an http", {}], ["an https", TLS]] as const) {
  scenario(`${kind} proxy gets a plain request whole, with its login`, async (t) => {
    const origin = await serveOrigin(t);
    const proxy = await serveProxy(t, origin, options);
    assertResult(await t.barb(`${BOTH} --proxy ${withLogin(proxy.url)}`), PROXIED);
    assert.deepEqual(proxy.lines, Array(2).fill(`GET ${origin.url}/a?b`));
    assert.deepEqual(proxy.calls.map((it) => it.header("proxy-authorization")), [LOGIN, LOGIN]);
    assert.equal(proxy.calls[1].header("host"), `127.0.0.1:${origin.port}`);
  });

  scenario(`${kind} proxy tunnels TLS, and its login goes no further`, async (t) => {
    const origin = await serveOrigin(t, TLS);
    const proxy = await serveProxy(t, origin, options);
    assertResult(await t.barb(BOTH, { env: { HTTPS_PROXY: withLogin(proxy.url) } }), DIRECT);
    assert.deepEqual(new Set(proxy.lines), new Set([`CONNECT 127.0.0.1:${origin.port}`]));
    const logins = (calls: Call[]) => new Set(calls.map((it) => it.header("proxy-authorization")));
    assert.deepEqual(logins(proxy.calls), new Set([LOGIN]));
    assert.deepEqual(logins(origin.calls), new Set([undefined]));
  });
}

scenario("the certificate is checked at the far end of a tunnel", async (t) => {
  const origin = await serveOrigin(t, TLS);
  const { url } = await serveProxy(t, origin);
  assertResult(await t.barb(`-b --keep-going bare.barb laden.barb --proxy ${url}`), {
    code: 3,
    stderr: /^(?:error: .*issuer is not trusted.*\n){2}$/,
  });
  assert.deepEqual(origin.lines, []);
});

scenario("the proxy variables choose the route", async (t) => {
  const origin = await serveOrigin(t);
  const { url, port } = await serveProxy(t, origin);
  const cases: [Record<string, string>, typeof DIRECT][] = [
    [{ HTTP_PROXY: url }, PROXIED],
    [{ http_proxy: `127.0.0.1:${port}` }, PROXIED],
    [{ ALL_PROXY: url }, PROXIED],
    [{ HTTPS_PROXY: url, HTTP_PROXY: "" }, DIRECT],
    [{ HTTP_PROXY: url, NO_PROXY: "shop.test, 127.0.0.1" }, DIRECT],
    [{ HTTP_PROXY: url, no_proxy: "127.0.0.0/8" }, DIRECT],
    [{ HTTP_PROXY: url, NO_PROXY: "*" }, DIRECT],
    [{ HTTP_PROXY: url, NO_PROXY: "shop.test", no_proxy: "127.0.0.1" }, DIRECT],
    [{ HTTP_PROXY: url, NO_PROXY: "127.0.0.1", no_proxy: "shop.test" }, DIRECT],
    [{ HTTP_PROXY: url, NO_PROXY: "10.0.0.0/,10.0.0.0/-1,10.0.0.0/0x0,383.0.0.1" }, PROXIED],
    [{ HTTP_PROXY: url, NO_PROXY: "shop.test 127.0.0.1" }, DIRECT],
    [{ HTTP_PROXY: url, NO_PROXY: `127.0.0.1:${origin.port}` }, DIRECT],
    [{ HTTP_PROXY: url, NO_PROXY: `127.0.0.1:${port},10.0.0.0/8,0.0.1` }, PROXIED],
    [{ HTTP_PROXY: url, NO_PROXY: ".LOCALHOST", BASE: `http://localhost:${origin.port}` }, DIRECT],
    [{ HTTP_PROXY: url, NO_PROXY: "host", BASE: `http://localhost:${origin.port}` }, PROXIED],
  ];
  for (const [env, { stdout }] of cases) {
    const result = await t.barb(BOTH, { env });
    assert.deepEqual([env, result.stdout, result.stderr], [env, stdout, ""]);
  }
});

scenario("a proxy's login is never taken for its host", async (t) => {
  const origin = await serveOrigin(t);
  const proxy = await serveProxy(t, origin);
  // Misread, each of these would name the origin.
  const user = `127.0.0.1:${origin.port}`;
  const run = (login: string) =>
    t.barb(BOTH, { env: { HTTP_PROXY: proxy.url.replace("//", `//${login}@`) } });
  assertResult(await run(`${user}\\ann`), PROXIED);
  assert.equal(proxy.calls[0].header("proxy-authorization"), `Basic ${btoa(`${user}\\ann`)}`);
  for (const mark of "/?#") {
    assertResult(await run(`${user}${mark}pw`), { code: 2, stderr: /HTTP_PROXY is not.*\n.*%2F/ });
  }
  assert.deepEqual(origin.lines, []);
});

scenario("a fault in a proxy's certificate is not blamed on the server", async (t) => {
  const origin = await serveOrigin(t);
  const { url, port } = await serveProxy(t, origin, TLS);
  assertResult(await t.barb(`-b bare.barb --proxy ${url}`), {
    code: 3,
    stderr: new RegExp(`not trusted.*that is the proxy, at 127.0.0.1:${port}`),
  });
});

scenario("--proxy wins over the environment", async (t) => {
  const origin = await serveOrigin(t);
  const { url } = await serveProxy(t, origin);
  assertResult(
    await t.barb(`${BOTH} --proxy ${url}`, { env: { HTTP_PROXY: origin.url } }),
    PROXIED,
  );
});

scenario("a proxy that is down, refuses or is mistyped is named, without its login", async (t) => {
  const origin = await serveOrigin(t, TLS);
  const proxy = await serveRaw(t, (call) => call.answer(407));
  const run = () => t.barb(`${BOTH} --proxy ${withLogin(proxy.url)}`);
  const failure = (reason: string) => ({
    code: 3,
    stderr:
      `error: GET ${origin.url}/a?b: ${reason} (through the proxy at 127.0.0.1:${proxy.port})\n`
        .repeat(2),
  });
  assertResult(await run(), failure("the proxy refused to connect to the server"));
  proxy.close();
  assertResult(await run(), failure("connection refused"));
  assertResult(await t.barb(`${BOTH} --proxy ftp://me:hunter2@127.0.0.1`), {
    code: 2,
    stderr: "error: --proxy is not the URL of a proxy\n  = hint: write it as http://HOST:PORT\n",
  });
  assert.deepEqual(origin.lines, []);
});

scenario("a proxy that never answers a CONNECT times out", async (t) => {
  await serveOrigin(t, TLS);
  const { url } = await serveRaw(t, () => {});
  assertResult(await t.barb(`${BOTH} --timeout 300ms --proxy ${url}`), {
    code: 3,
    stderr: /^(?:error: .*was silent.*\n.*hint.*\n){2}$/,
  });
});

scenario("a SOCKS proxy carries every request", async (t) => {
  const origin = await serveOrigin(t);
  let connections = 0;
  const socks = net.createServer((client) => {
    connections++;
    client.on("error", () => {}).once("data", () => {
      client.write(Uint8Array.of(5, 0));
      client.once("data", () => {
        client.write(Uint8Array.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
        join(t, client, origin.port);
      });
    });
  });
  await new Promise<void>((resolve) => socks.listen(0, "127.0.0.1", resolve));
  t.defer(() => socks.close());
  const { port } = socks.address() as net.AddressInfo;
  assertResult(await t.barb(`${BOTH} --proxy socks5://127.0.0.1:${port}`), DIRECT);
  assert.deepEqual([connections, origin.calls.length], [1, 2]);
});

for (const [kind, options] of [["http", {}], ["https", TLS]] as const) {
  scenario(`--unix-socket takes ${kind} requests, whatever the host or proxy`, async (t) => {
    const tcp = await serveOrigin(t, options);
    const socketPath = t.path("api.sock");
    const local = await serveRaw(t, (call) => call.answer(200, "socket"), {
      ...options,
      socketPath,
    });
    const env = { ALL_PROXY: tcp.url };
    assertResult(await t.barb(`${BOTH} --unix-socket api.sock`, { env }), {
      stdout: "socket\nsocket\n",
    });
    assert.deepEqual(local.lines, ["GET /a?b", "GET /a?b"]);
    assert.equal(local.calls[0].header("host"), `127.0.0.1:${tcp.port}`);
    assertResult(await t.barb(`${BOTH} --unix-socket gone.sock`), {
      code: 3,
      stderr: `error: GET ${tcp.url}/a?b: there is no socket at that path\n`.repeat(2),
    });
    assert.deepEqual(tcp.lines, []);
  }, POSIX_ONLY);
}

scenario("a proxy variable that barb cannot use matters only where it applies", async (t) => {
  await serveOrigin(t);
  const env = { all_proxy: "socks://127.0.0.1:1" };
  assertResult(await t.barb(BOTH, { env: { ...env, no_proxy: "127.0.0.1" } }), DIRECT);
  assertResult(await t.barb(BOTH, { env: { HTTPS_PROXY: "ftp://127.0.0.1:1" } }), DIRECT);
  assertResult(await t.barb("-b bare.barb", { env }), {
    code: 2,
    stderr: /^error: all_proxy is not the URL of a proxy\n.*socks5:/,
  });
});
