import assert from "node:assert/strict";
import { join } from "node:path";
import { missingFrom, unreachableFrom } from "../../scripts/packaging/binary.ts";
import { deno } from "../support/deno.ts";
import { assertResult, BARB, needing, ROOT, scenario } from "../support/scenario.ts";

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
