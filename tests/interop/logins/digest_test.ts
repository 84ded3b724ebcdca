// Needs Debian's apache2-bin and python3-httpbin.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { until } from "../../support/process.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { startApache } from "../apache.ts";
import { freePort, startDaemon } from "../daemon.ts";

const MODULES = "authn_core authn_file authz_user auth_digest alias";
const USERS = { ann: "pass:word é", "jürgen": "geheim" };

async function startGuardedSite(t: Scenario) {
  const area = (path: string, realm: string, more = "") => `
    <Location ${path}>
      AuthType Digest
      AuthName "${realm}"
      AuthUserFile ${t.path("users")}
      Require valid-user
      ${more}
    </Location>`;
  const users = ["the shop", "other"].flatMap((realm) =>
    Object.entries(USERS).map(([user, password]) => {
      const hash = createHash("md5").update(`${user}:${realm}:${password}`).digest("hex");
      return `${user}:${realm}:${hash}\n`;
    })
  );
  t.write({
    users: users.join(""),
    "www/shop/a b.txt": "shop\n",
    "www/brief/a.txt": "brief\n",
    "www/other/a.txt": "other\n",
  });
  const settings = `Redirect /shop/moved \${BASE}/other/a.txt
    ${area("/shop", "the shop")}
    ${area("/other", "other")}
    ${area("/brief", "the shop", "AuthDigestNonceLifetime 1")}`;
  await startApache(t, MODULES, settings);
  t.env.LOGIN = `ann:${USERS.ann}`;
  t.write({ "get.barb": "#GET^{BASE}/{ITEM}?q=a,b\n#@auth digest {LOGIN}" });
  /** The statuses so far, sorted, since Apache logs each after it has answered. */
  return async (count: number) => {
    const statuses = () => t.read("access.log").match(/\d+/g) ?? [];
    await until(() => statuses().length >= count);
    return statuses().sort().join(" ");
  };
}

scenario("Apache: it accepts Digest, with one challenge for all rows", async (t) => {
  const statuses = await startGuardedSite(t);
  const stdin = "shop/a b.txt\n".repeat(5);
  assertResult(await t.barb("-br --each - get.barb", { stdin }), { stdout: "shop\n".repeat(5) });
  assert.equal(await statuses(6), "200 200 200 200 200 401");
  assertResult(await t.barb("-br -j 8 --each - get.barb", { stdin: stdin.repeat(20) }), {
    stdout: "shop\n".repeat(100),
  });
  const env = { ITEM: "shop/moved", LOGIN: "jürgen:geheim" };
  assertResult(await t.barb("-b get.barb", { env }), { stdout: "other\n" });
  assertResult(await t.shell('eval "$(ITEM=other/a.txt barb --curl get.barb) -sSf"'), {
    stdout: "other\n",
  });
});

scenario("Apache: it refuses a wrong password, after one try", async (t) => {
  const statuses = await startGuardedSite(t);
  const env = { ITEM: "other/a.txt", LOGIN: "ann:wrong" };
  assertResult(await t.barb("-b get.barb", { env }), { code: 1, stdout: /./, stderr: /401/ });
  assert.equal(await statuses(2), "401 401");
});

scenario("Apache: a stale nonce is renewed", async (t) => {
  const statuses = await startGuardedSite(t);
  const run = t.start("-br --input lines --each - get.barb");
  await run.send("brief/a.txt\n");
  await until(() => run.stdout);
  await new Promise((resolve) => setTimeout(resolve, 1200));
  await run.send("brief/a.txt\n");
  await run.endInput();
  assertResult(await run.result, { stdout: "brief\nbrief\n" });
  assert.equal(await statuses(4), "200 200 401 401");
});

scenario("httpbin: it accepts Digest with each algorithm and qop, and a bearer", async (t) => {
  const port = freePort();
  const args = ["-m", "httpbin.core", "--host", "127.0.0.1", "--port", String(port)];
  await startDaemon(t, "/usr/bin/python3", args, port);
  t.env.BASE = `http://127.0.0.1:${port}`;
  t.write({
    "digest.barb": "#GET^{BASE}/digest-auth/{ITEM}\n#@auth digest me:{PASSWORD}\n#$.user",
    "bearer.barb": "#GET^{BASE}/headers\n#@auth bearer t0ken\n#$.headers.Authorization",
  });
  const routes = ["auth", "auth-int"]
    .flatMap((qop) => ["MD5", "SHA-256"].map((algorithm) => `${qop}/me/right/${algorithm}`));
  for (const ITEM of routes) {
    assertResult(await t.barb("-br digest.barb", { env: { ITEM, PASSWORD: "right" } }), {
      stdout: "me\n",
    });
    const refused = await t.barb("-br digest.barb", { env: { ITEM, PASSWORD: "wrong" } });
    assertResult(refused, { code: 1, stderr: /answered 401/ });
  }
  // Each nonce of this route goes stale after two uses.
  const options = { stdin: "auth/me/right/MD5/2\n".repeat(7), env: { PASSWORD: "right" } };
  assertResult(await t.barb("-br --each - digest.barb", options), { stdout: "me\n".repeat(7) });
  assertResult(await t.barb("-br bearer.barb"), { stdout: "Bearer t0ken\n" });
});
