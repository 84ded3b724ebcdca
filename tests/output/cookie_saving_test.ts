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
