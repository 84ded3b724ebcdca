import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { missingFrom, unreachableFrom } from "../../scripts/packaging/binary.ts";
import { deno } from "../support/deno.ts";
import { isInstalled } from "../support/process.ts";
import {
  assertResult,
  BARB,
  needing,
  POSIX_ONLY,
  ROOT,
  type Scenario,
  scenario,
} from "../support/scenario.ts";
import { json } from "../support/server.ts";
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
  assertResult(await t.spawn(t.path(launcher), ["-b", url], { env }).result, { stdout: "1\n" });
  const cache = t.list("cold").filter((name) => name.startsWith("v8_code_cache"))
    .map((name) => t.read(`cold/${name}`)).join("");
  assert.ok(cache.includes("/lib/main.js"));
  assert.equal(/ext:deno_node\/[\w/.]+/.exec(cache)?.[0], undefined);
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

Deno.test("a file that compile does not list is noticed", () => {
  const log = "barb\n├── main.js (22KB)\n├── whole/* (9KB)\n└── old-jq.wasm (2MB)\n";
  const names = ["main.js", "jq.wasm", "whole/a.js", "other/b.js"];
  assert.deepEqual(missingFrom(log, names), ["jq.wasm", "other/b.js"]);
});

scenario("code that would look outside the binary is noticed", (t) => {
  const files = {
    "main.js": 'import(String("./a.js"));import(String("./gone.js"))',
    "a.js": 'new Worker(new URL("./worker.ts",import.meta.url));new URL("b.js",import.meta.url)',
    "b.js": "Deno.readFileSync(import.meta.dirname+name)",
  };
  t.write(files);
  assert.deepEqual(unreachableFrom(t.folder, Object.keys(files)), [
    "main.js needs ./gone.js, which is not in the bundle",
    "a.js needs ./worker.ts, which is not in the bundle",
    "b.js asks for its own path on disk",
  ]);
});

scenario("the binary's entry raises the limit on open files", async (t) => {
  const entry = join(ROOT, "scripts/packaging/raise-open-file-limit.js");
  // Deno has raised it by now, so it is lowered again first.
  t.write({
    "a.js": `
      const limits = () => /^Max open files +(\\d+) +(\\d+)/m
        .exec(Deno.readTextFileSync("/proc/self/limits")).slice(1).join(" ");
      new Deno.Command("prlimit", { args: ["--nofile=256:900", "--pid=" + Deno.pid] }).outputSync();
      console.log(limits());
      await import(String(${JSON.stringify(entry)}));
      console.log(limits());`,
  });
  assertResult(await deno(t, ["run", "-A", "a.js"]), { stdout: "256 900\n900 900\n" });
}, needing("prlimit"));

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

Deno.test("package.json and the workflows agree with deno.json, and on one Deno", () => {
  const read = (name: string) => Deno.readTextFileSync(join(ROOT, name));
  const [ours, npm] = ["deno.json", "package.json"].map((name) => JSON.parse(read(name)));
  assert.deepEqual([npm.name, npm.version, npm.license], [ours.name, ours.version, ours.license]);
  assert.deepEqual([npm.dependencies, npm.devDependencies], [undefined, undefined]);
  const versions = new Set(Object.values(npm.optionalDependencies));
  const workflows = [".github/workflows/ci.yml", ".github/workflows/release.yml"];
  for (const name of ["package.json", ".ci/run", ...workflows]) {
    const found = [...read(name).matchAll(/\bdeno(?:@|-version: )([\d.]+)/g)];
    assert.notDeepEqual(found, [], name);
    for (const [, version] of found) versions.add(version);
  }
  assert.equal(versions.size, 1, [...versions].join());
});

scenario("with CI set, a skipped test fails the run", async (t) => {
  t.write({ "a_test.ts": 'Deno.test("run", () => {}); Deno.test.ignore("left out", () => {});' });
  const script = join(ROOT, "scripts/test.ts");
  const run = (CI: string, ...flags: string[]) =>
    deno(t, ["run", "-A", script, ...flags, t.path("a_test.ts")], { env: { CI, BARB_BIN: BARB } });
  assertResult(await run(""), { stdout: /1 passed.*1 ignored/ });
  assertResult(await run("true", "--filter=run"), { stdout: /1 passed.*1 filtered out/ });
  assertResult(await run("true"), {
    code: 1,
    stdout: /1 passed.*1 ignored/,
    stderr: /no test may be skipped.*\n.*a_test\.ts: left out\n$/,
  });
});
