import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { missingFrom } from "../../scripts/packaging/binary.ts";
import { deno } from "../support/deno.ts";
import { isInstalled } from "../support/process.ts";
import { assertResult, POSIX_ONLY, ROOT, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

function copyProject(t: Scenario) {
  for (const name of ["deno.json", "deno.lock", "main.ts", "LICENSE", "src", "scripts"]) {
    cpSync(join(ROOT, name), t.path(`clone/${name}`), { recursive: true });
  }
}

function task(t: Scenario, args: string[], env = {}) {
  return deno(t, ["task", "--quiet", ...args], { cwd: "clone", env });
}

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
}, POSIX_ONLY);

scenario("compile embeds every chunk, jq.wasm and our Python", async (t) => {
  copyProject(t);
  const result = await task(t, ["compile"], { DENORT_BIN: Deno.execPath() });
  assertResult(result, { stdout: /embeds all \d+ files[^]*^jq\.wasm$[^]*No binary was kept/m });
  const python = readdirSync(t.path("clone/src/languages/query/python"), { recursive: true })
    .filter((name) => name.endsWith(".py")).sort();
  assert.notDeepEqual(python, []);
  assert.deepEqual(result.stdout.split("\n").filter((name) => name.endsWith(".py")), python);
  assert.ok(!existsSync(t.path("clone/dist")));
}, POSIX_ONLY);

Deno.test("a file that compile does not list is noticed", () => {
  const log = "barb\n├── main.js (22KB)\n└── old-jq.wasm (2MB)\n";
  assert.deepEqual(missingFrom(log, ["main.js", "jq.wasm"]), ["jq.wasm"]);
});

scenario("compile without a base runtime names the ways out", async (t) => {
  copyProject(t);
  const result = await task(t, ["compile"], { DENORT_BIN: t.path("nothing") });
  assertResult(result, { code: 1, stderr: /DENORT_BIN.*deno task build/ });
  assert.ok(!existsSync(t.path("clone/dist")));
}, POSIX_ONLY);
