import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { never } from "../support/users.ts";

/** Each answer sets the cookie `last` to its path. */
function serveCookies(t: Scenario) {
  const server = t.serve(({ path }) => {
    if (path === "/hang") return never();
    if (path === "/remove") Deno.removeSync(t.path("in"), { recursive: true });
    return json("1", path === "/fail" ? 500 : 200, { "set-cookie": `last=${path}` });
  });
  for (const name of ["ok", "fail", "hang", "remove"]) {
    t.write({ [`${name}.barb`]: `#GET^${server.url}/${name}\n` });
  }
  t.write({ "made.barb": `#POST^${server.url}/made\n#@cleanup ok.barb\n`, "in/jar": "" });
  return { server, saved: () => /\tlast\t(.*)/.exec(t.read("in/jar"))?.[1] };
}

scenario("--cookies is saved after a failure and a clean-up, not by a dry run", async (t) => {
  const { saved } = serveCookies(t);
  assert.equal((await t.barb("ok.barb --cookies in/jar --dry-run")).code, 0);
  assert.equal(t.read("in/jar"), "");
  assert.equal((await t.barb("fail.barb --cookies in/jar")).code, 1);
  assert.equal(saved(), "/fail");
  assertResult(await t.barb("-b made.barb --cookies in/jar"), { stdout: "1\n" });
  assert.equal(saved(), "/ok");
});

scenario("--cookies is saved after a signal", async (t) => {
  const { server, saved } = serveCookies(t);
  const running = t.start("-b ok.barb hang.barb --cookies in/jar");
  await until(() => server.requests.length === 2);
  running.kill("SIGTERM");
  assert.deepEqual([(await running.result).code, saved()], [143, "/ok"]);
}, POSIX_ONLY);

scenario("the library saves cookies after a failure, and when its loop is left", async (t) => {
  const { saved } = serveCookies(t);
  const options = { cookies: t.path("in/jar") };
  await assert.rejects(Array.fromAsync(run(t.path("fail.barb"), options)), /500/);
  assert.equal(saved(), "/fail");
  for await (const _ of run([t.path("ok.barb"), t.path("hang.barb")], options)) break;
  assert.equal(saved(), "/ok");
});

scenario("cookies that cannot be saved fail a run that had passed", async (t) => {
  serveCookies(t);
  assertResult(await t.barb("-b remove.barb --cookies in/jar"), {
    code: 4,
    stdout: "1\n",
    stderr: /^error: cannot write in\/jar/,
  });
  t.write({ "in/jar": "" });
  const results = run(t.path("remove.barb"), { cookies: t.path("in/jar") });
  await assert.rejects(Array.fromAsync(results), { exitCode: 4 });
});

scenario("processes that share a cookie file lose none of its cookies", async (t) => {
  const names = ["a", "b", "c", "d", "e", "f"];
  const all = Promise.withResolvers<void>();
  const server = t.serve(async ({ path }, index) => {
    if (index === names.length) all.resolve();
    await all.promise;
    const cookie = path === "/out" ? "gone=; Max-Age=0" : `${path.slice(1)}=new`;
    return json("1", 200, { "set-cookie": cookie });
  });
  const line = (name: string) => `127.0.0.1\tFALSE\t/\tFALSE\t0\t${name}\told\n`;
  t.write({ jar: ["a", "gone", "kept"].map(line).join("") });
  const runs = [...names, "out"].map((name) => t.barb(`-b ${server.url}/${name} --cookies jar`));
  for (const result of await Promise.all(runs)) assertResult(result, { stdout: "1\n" });
  assert.deepEqual(t.read("jar").match(/\w+\t\w+$/gm)?.sort(), [
    ...names.map((name) => `${name}\tnew`),
    "kept\told",
  ]);
  assert.deepEqual(t.list(), ["jar"]);
}, POSIX_ONLY);

scenario("Set-Cookie lines of a cookie file are read, also in a saved head", async (t) => {
  const server = t.serve(() => json("1"));
  const lines = [
    "Set-Cookie: a=1; Domain=127.0.0.1; Path=/in",
    "set-cookie:b=2; Domain=127.0.0.1; Max-Age=100; HttpOnly",
    "Set-Cookie: old=3; Domain=127.0.0.1; Expires=Thu, 01 Jan 2015 00:00:00 GMT",
    "Set-Cookie: far=4; Domain=.Shop.test",
  ];
  for (const text of [lines, ["HTTP/2 200 ", "server: x", ...lines, ""]]) {
    t.write({ jar: text.join("\r\n") });
    assertResult(await t.barb("-b {BASE}/in/x --cookies jar"), { stdout: "1\n" });
    assert.equal(server.requests.at(-1)!.headers.get("cookie"), "a=1; b=2");
    assert.match(t.read("jar"), /^\.shop\.test\tTRUE\t\/\tFALSE\t0\tfar\t4$/m);
  }
  t.write({ jar: "Set-Cookie: bare=5\n" });
  assertResult(await t.barb("-b {BASE}/ --cookies jar --strict"), {
    stdout: "1\n",
    stderr: /^warning: the cookie on line 1 of jar has no Domain/,
  });
  assert.equal(server.requests.at(-1)!.headers.get("cookie"), "bare=5");
  assert.match(t.read("jar"), /^Set-Cookie: bare=5$/m);
  t.write({ jar: "Server: x\n" });
  assertResult(await t.barb("-b {BASE}/ --cookies jar"), { code: 2, stderr: /line 1 of jar/ });
});
