import assert from "node:assert/strict";
import { copyProject } from "./clone.ts";
import { deno } from "../../support/deno.ts";
import { POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";
import { assertRunsExamples } from "./installed.ts";

/** Installs `entry` as barb, and runs it with the cache that the install has filled. */
async function assertInstalls(t: Scenario, entry: string, afterwards = () => {}) {
  const args = ["install", "-g", "-A", "--config", "deno.json", "-n", "barb", entry];
  const env = { DENO_INSTALL_ROOT: t.path("prefix") };
  const { code, stderr } = await deno(t, args, { cwd: "clone", env });
  assert.equal(code, 0, stderr);
  afterwards();
  Deno.symlinkSync(Deno.execPath(), t.path("prefix/bin/deno"));
  const { denoDir } = JSON.parse((await deno(t, ["info", "--json"])).stdout);
  await assertRunsExamples(t, "prefix/bin", { DENO_DIR: denoDir, DENO_NO_UPDATE_CHECK: "1" });
}

scenario("deno install gives a barb that runs from the clone", async (t) => {
  copyProject(t);
  await assertInstalls(t, "main.ts");
  assert.ok(!t.list("clone").includes("node_modules"));
}, POSIX_ONLY);

scenario("what deno publish would send runs from a server, with no source on disk", async (t) => {
  copyProject(t);
  t.write({ "clone/tests/a_test.ts": "" });
  const { code, stderr } = await deno(t, ["publish", "--dry-run"], { cwd: "clone" });
  assert.equal(code, 0, stderr);
  const names = Array.from(stderr.matchAll(/^ +file:.*\/clone\/(.*) \(/gm), ([, name]) => name);
  assert.deepEqual(names.filter((name) => /^(?:tests|scripts)\//.test(name)), []);

  const published = new Map(names.map((name) => [`/${name}`, t.read(`clone/${name}`)]));
  const server = t.serve(({ path }) => {
    const type = path.endsWith(".ts") ? "text/typescript" : "text/plain";
    const status = published.has(path) ? 200 : 404;
    return new Response(published.get(path), { status, headers: { "content-type": type } });
  });
  const command = JSON.parse(published.get("/deno.json")!).exports["./cli"];
  await assertInstalls(t, new URL(command, server.url).href, () => {
    Deno.removeSync(t.path("clone"), { recursive: true });
  });
}, POSIX_ONLY);
