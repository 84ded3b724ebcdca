// Each test builds a copy of the project, and runs what comes of it.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { deno } from "../../support/deno.ts";
import { isInstalled } from "../../support/process.ts";
import {
  assertResult,
  needing,
  POSIX_ONLY,
  type Scenario,
  scenario,
} from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { copyProject, task } from "./clone.ts";

/** With no environment, through a link, and from a folder that has another project's settings. */
async function assertRunsAnywhere(t: Scenario, launcher: string) {
  const server = t.serve(() => json('{"ids":[9007199254740993]}'));
  t.write({
    "work/a.barb": `#GET^${server.url}/ids\n#|.ids[0]\n`,
    "work/a.query": `GET ${server.url}/ids\n{ ids[0] -> ID }\n! print(ID + 1)\n`,
    "work/deno.json": "not JSON",
    "work/package.json": "not JSON",
    "work/node_modules/arg/index.js": "throw 1",
  });
  Deno.symlinkSync(`../${launcher}`, t.path("work/link"));
  const run = (path: string, file: string) =>
    t.spawn("env", ["-i", path, "-b", file], { cwd: "work" }).result;
  for (const path of [t.path(launcher), "./link"]) {
    assertResult(await run(path, "a.barb"), { stdout: "9007199254740993\n" });
  }
  assert.deepEqual(server.lines, ["GET /ids", "GET /ids"]);
  if (isInstalled("python3")) {
    const result = await t.spawn("./link", ["-b", "a.query"], { cwd: "work" }).result;
    assertResult(result, { stdout: "9007199254740994\n" });
  }
  assert.deepEqual(t.list("work").length, 6);
}

/** Deno's code cache names each module that a run has loaded, its own included. */
async function assertStartsWithoutNode(t: Scenario, launcher: string) {
  const { url } = t.serve(() => json("1"));
  const env = { DENO_DIR: t.path("cold") };
  async function nodeModulesOfRun() {
    assertResult(await t.spawn(t.path(launcher), ["-b", url], { env }).result, { stdout: "1\n" });
    const cache = new DatabaseSync(t.path("cold/v8_code_cache_v2"));
    const forget =
      "DELETE FROM codecache WHERE specifier LIKE 'ext:deno_node/%' RETURNING specifier";
    const loaded = cache.prepare(forget).all();
    cache.close();
    return loaded;
  }
  // A first run needs them at its end, to merge the cache's log.
  assert.notDeepEqual(await nodeModulesOfRun(), []);
  assert.deepEqual(await nodeModulesOfRun(), []);
}

scenario("an installed barb outlives its checkout", async (t) => {
  copyProject(t);
  for (const _time of ["first", "again"]) {
    assertResult(await task(t, ["install", "--prefix", "../my prefix"]), {
      stdout: /^installed the built folder in .*\nadd .*my prefix\/bin to your PATH\n$/,
    });
  }
  assert.deepEqual([t.list("my prefix/bin"), t.list("my prefix/lib")], [["barb"], ["barb"]]);
  Deno.removeSync(t.path("clone"), { recursive: true });
  await assertRunsAnywhere(t, "my prefix/bin/barb");
}, POSIX_ONLY);

scenario("install leaves a folder that is not barb's alone", async (t) => {
  copyProject(t);
  t.write({ "prefix/lib/barb/notes.txt": "mine" });
  const result = await task(t, ["install", "--prefix", "../prefix"]);
  assertResult(result, { code: 1, stderr: /lib\/barb is in the way/ });
  assert.deepEqual([t.list("prefix/lib"), t.list("prefix/lib/barb")], [["barb"], ["notes.txt"]]);
}, POSIX_ONLY);

scenario("install takes the single binary only while it is of this source", async (t) => {
  copyProject(t);
  // Any program that is not Deno passes for the base runtime; what is made of it is never run.
  const compiled = await task(t, ["compile"], { DENORT_BIN: "/bin/true" });
  assertResult(compiled, { stdout: /^compiled .*dist\/bin\/barb-/ });
  const install = () => task(t, ["install", "--prefix", "../prefix"]);
  assertResult(await install(), { stdout: /^installed the single binary/ });
  assert.ok(Deno.lstatSync(t.path("prefix/bin/barb")).isFile);
  t.write({ "clone/src/base/version.ts": 'export const VERSION = "9.9.9";\n' });
  assertResult(await install(), { stdout: /^installed the built folder/ });
  const version = await t.spawn(t.path("prefix/bin/barb"), ["-V"]).result;
  assertResult(version, { stdout: "barb 9.9.9\n" });
}, { ignore: Deno.build.os !== "linux" });

scenario("a tarball of dist/ runs where it is unpacked", async (t) => {
  copyProject(t);
  assertResult(await task(t, ["build"]), { stdout: /^built .*dist\/barb\n$/ });
  const moved = await t.shell("mkdir far && tar -cC clone dist | tar -xC far && rm -r clone");
  assertResult(moved, {});
  assert.match(t.read("far/dist/NOTICES.txt"), /^jq-web [^]*^json-p3 /m);
  await assertRunsAnywhere(t, "far/dist/barb");
  await assertStartsWithoutNode(t, "far/dist/barb");
}, needing("tar"));

scenario("compile embeds every chunk, worker and WebAssembly file", async (t) => {
  copyProject(t);
  const result = await task(t, ["compile", "--check"]);
  assertResult(result, { stdout: /embeds all \d+ files[^]*^jq\.wasm$[^]*No binary was kept/m });
  assert.ok(!existsSync(t.path("clone/dist")));
}, POSIX_ONLY);

scenario("compile without a base runtime names the ways out", async (t) => {
  copyProject(t);
  const result = await task(t, ["compile"], { DENORT_BIN: t.path("nothing") });
  assertResult(result, { code: 1, stderr: /DENORT_BIN.*deno task build/ });
  assert.ok(!existsSync(t.path("clone/dist")));
}, POSIX_ONLY);

/** Sends the download of the base runtime to a proxy that refuses it. */
function withoutDownloads(t: Scenario) {
  const proxy = t.serve(() => new Response("", { status: 403 }));
  return { HTTPS_PROXY: proxy.url, https_proxy: proxy.url, NO_PROXY: "", no_proxy: "" };
}

scenario("compile falls back to one file that runs alone, with no environment", async (t) => {
  copyProject(t);
  // A cache that has no base runtime from an earlier download.
  const { denoDir } = JSON.parse((await deno(t, ["info", "--json"])).stdout);
  const linked = await t.shell(
    `mkdir -p cache/dl && ln -s "$FROM/npm" cache && ln -s "$FROM"/dl/esbuild* cache/dl`,
    { env: { FROM: denoDir } },
  );
  assertResult(linked, {});
  const env = { ...withoutDownloads(t), DENO_DIR: t.path("cache") };
  assertResult(await task(t, ["compile", "--target", Deno.build.target], env), {
    code: 1,
    stderr: /deno compile failed[^]*Download .*denort/,
  });
  assert.ok(!existsSync(t.path("clone/dist")));
  assertResult(await task(t, ["compile"], env), {
    stdout: /^made the self-unpacking file .*dist\/bin\/barb-/,
    stderr: /^warning: .*cannot be downloaded, so this makes a self-unpacking file/,
  });

  const server = t.serve(({ path }) => json(`{"path":"${path}"}`));
  t.write({ "far/a.barb": `#GET^${server.url}/a\n`, "far/b.barb": `#GET^${server.url}/b\n` });
  const script = `mv clone/dist/bin/barb-* far/barb && rm -r clone && cd far &&
    env -i TMPDIR="$PWD/.." ./barb a.barb b.barb 2>/dev/null | jq -r .path`;
  assertResult(await t.shell(script), { stdout: "/a\n/b\n" });
  assert.deepEqual(t.list("far"), ["a.barb", "b.barb", "barb"]);
}, needing("jq"));
