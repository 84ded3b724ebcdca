import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { CACHE, CLIENT, expireTokens, ROTATING, serveOAuth, writeApi } from "./oauth-server.ts";

async function assertToken(t: Scenario, number: number, args = "api.barb") {
  assertResult(await t.barb(`-b ${args}`), { stdout: `${number}\n` });
}

/** Holds the next token request, before or after the server has acted on it. */
function holdNext(oauth: ReturnType<typeof serveOAuth>, actsFirst: boolean) {
  const [arrived, released] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  oauth.routes["/token"] = async (request) => {
    delete oauth.routes["/token"];
    const answer = actsFirst ? oauth.grant(request) : json("", 503);
    arrived.resolve();
    await released.promise;
    return answer;
  };
  return { arrived: arrived.promise, release: released.resolve };
}

scenario("a stored entry of version 1 is found, used and refreshed", async (t) => {
  // The address is part of the key, so it is fixed, and the server stands in as a proxy.
  const oauth = serveOAuth(t, `${ROTATING} scope=read param.tenant=shop`);
  const fixtures = new URL("fixtures/", import.meta.url);
  const [{ name }] = Deno.readDirSync(fixtures);
  t.write({ [`${CACHE}/${name}`]: Deno.readFileSync(new URL(name, fixtures)) });
  oauth.valid.add("Bearer access-41");
  oauth.refreshTokens = new Set(["refresh-41"]);
  const args = `--var BASE=http://localhost --proxy ${oauth.server.url} api.barb`;
  await assertToken(t, 41, args);
  oauth.valid.clear();
  await assertToken(t, 1, args);
  assert.deepEqual(t.list(CACHE), [name]);
});

scenario("an entry is private, and --no-cache and cache clear cover it", async (t) => {
  serveOAuth(t);
  await assertToken(t, 1);
  const [entry, ...others] = t.list(CACHE).map((name) => `${CACHE}/${name}`);
  const modes = [CACHE, entry].map((path) => Deno.statSync(t.path(path)).mode! & 0o777);
  assert.deepEqual([modes, others], [[0o700, 0o600], []]);
  assert.doesNotMatch(t.read(entry), /s3cret/);
  await assertToken(t, 2, "--no-cache api.barb");
  await assertToken(t, 1);
  assert.equal((await t.barb("cache clear")).code, 0);
  assert.deepEqual(t.list(CACHE), []);
  await assertToken(t, 3);
}, POSIX_ONLY);

scenario("a damaged, unknown or future entry is a miss, and is replaced", async (t) => {
  serveOAuth(t);
  await assertToken(t, 1);
  const entry = `${CACHE}/${t.list(CACHE)[0]}`;
  const sound = t.read(entry);
  const misses = [
    ...["", "null", sound.slice(0, -9), sound.replace('"version":1', '"version":2')],
    ...[sound.replace('"access-1"', "1"), sound.replace(/(At":")\d{4}/g, "$12999")],
  ];
  for (const [index, text] of misses.entries()) {
    t.write({ [entry]: text });
    await assertToken(t, index + 2);
  }
  await assertToken(t, misses.length + 1);
});

scenario("another secret, scope, parameter or server has a token of its own", async (t) => {
  serveOAuth(t);
  const logins = [
    ...[CLIENT, `${CLIENT}2`, `${CLIENT} scope=a`, `${CLIENT} param.a=b`],
    CLIENT.replace("/token", "/token?tenant=b"),
  ];
  logins.forEach((settings, index) => writeApi(t, settings, `${index}.barb`));
  assertResult(await t.barb("-b 0.barb 1.barb 2.barb 3.barb 4.barb"), {
    stdout: "1\n2\n3\n4\n5\n",
  });
  assertResult(await t.barb("-b 4.barb 1.barb 0.barb"), { stdout: "5\n2\n1\n" });
});

scenario("a rotating token is shared across scopes, and outlasts a new secret", async (t) => {
  const oauth = serveOAuth(t, `${ROTATING} scope=read`);
  writeApi(t, `${ROTATING} scope=write`, "write.barb");
  assertResult(await t.barb("-b -j 2 api.barb write.barb"), { stdout: /^(?:1\n2|2\n1)\n$/ });
  writeApi(t, ROTATING.replace("s3cret", "changed"));
  await assertToken(t, 3);
  // A server that does not rotate leaves the last one in force.
  oauth.extra = { refresh_token: undefined };
  for (const number of [4, 5]) {
    expireTokens(t);
    oauth.refreshTokens.add("refresh-3");
    await assertToken(t, number);
  }
  expireTokens(t);
  assertResult(await t.barb("-b api.barb"), { code: 1, stderr: /invalid_grant: used before/ });
});

scenario("a password logs in again when its refresh token is refused", async (t) => {
  const oauth = serveOAuth(t, `${CLIENT} grant=password username=ann password=sesame`);
  await assertToken(t, 1);
  expireTokens(t);
  oauth.refreshTokens.clear();
  await assertToken(t, 2);
  const grants = oauth.forms.map((form) => new URLSearchParams(form).get("grant_type"));
  assert.deepEqual(grants, ["password", "refresh_token", "password"]);
});

scenario("a new refresh token that cannot be stored is warned of, and used", async (t) => {
  const oauth = serveOAuth(t, ROTATING);
  oauth.routes["/api"] = (request) => {
    const answer = oauth.api(request);
    oauth.valid.clear();
    return answer;
  };
  t.write({ file: "" });
  const env = { XDG_CACHE_HOME: t.path("file/cache") };
  assertResult(await t.barb("-b api.barb api.barb", { env }), {
    stdout: "1\n2\n",
    stderr: /^warning: the server replaced the refresh token, and the new one is not stored/,
  });
});

scenario("under --no-cache, all files and clean-ups share one rotating token", async (t) => {
  const oauth = serveOAuth(t, `${ROTATING} scope=read\n#@cleanup undo.barb`);
  writeApi(t, `${ROTATING} scope=write`, "write.barb");
  writeApi(t, `${ROTATING} scope=read`, "undo.barb");
  assertResult(await t.barb("-b -j 2 --no-cache api.barb write.barb"), {
    stdout: /^(?:1\n2|2\n1)\n$/,
    stderr: /is not stored: --no-cache is set/,
  });
  assert.deepEqual([oauth.issued, oauth.server.requests.length], [2, 5]);
});

scenario("processes take turns to refresh, and a killed one locks nobody out", async (t) => {
  const oauth = serveOAuth(t, ROTATING);
  const held = holdNext(oauth, false);
  const victim = t.start("-b api.barb");
  await held.arrived;
  const jobs = Array.from({ length: 5 }, () => t.start("-b --log-level debug api.barb"));
  await until(() => jobs.every(({ stderr }) => stderr.includes("waiting for another process")));
  assertResult(await t.barb("-b --timeout 100ms api.barb"), {
    code: 3,
    stderr: /waited 200 ms for another process/,
  });
  victim.kill("SIGKILL");
  for (const job of jobs) assertResult(await job.result, { stdout: "1\n", stderr: /./ });
  assert.equal(oauth.forms.length, 2);
  assert.equal(t.list(CACHE).length, 1);
}, POSIX_ONLY);

scenario("a refresh that is under way when the run is ended still stores its token", async (t) => {
  const oauth = serveOAuth(t, ROTATING);
  const held = holdNext(oauth, true);
  const job = t.start("-b --report report.json api.barb");
  await held.arrived;
  job.kill("SIGTERM");
  await until(() => t.list().includes("report.json"));
  held.release();
  assertResult(await job.result, { code: 143, stderr: /1 failed/ });
  assert.deepEqual(oauth.server.lines, ["POST /token"]);
  expireTokens(t);
  await assertToken(t, 2);
}, POSIX_ONLY);

scenario("a cached login's key depends on the credentials of its own #@auth", async (t) => {
  const oauth = serveOAuth(t);
  oauth.routes["/session"] = (_, index) => json(`{"id":${index}}`);
  oauth.routes["/echo"] = ({ url }) => json(url.search.slice(1));
  t.write({ "use.barb": "#GET^{BASE}/echo?{ID}\n#@needs session.barb" });
  t.env.AWS_ACCESS_KEY_ID = "AKID";
  for (const login of ["bearer {S}", "digest a:{S}", "aws r s", `oauth2 ${CLIENT}{S}`]) {
    t.write({ "session.barb": `#POST^{BASE}/session\n#@auth ${login}\n#ID$.id\n#@cache 1h` });
    const ids = [];
    for (const S of ["first", "second", "first"]) {
      ids.push((await t.barb("-b use.barb", { env: { S, AWS_SECRET_ACCESS_KEY: S } })).stdout);
    }
    assert.deepEqual([ids[0] === ids[1], ids[0] === ids[2]], [false, true], login);
  }
});
