// npm takes the @deno/* package for this system from its cache or its registry.
import assert from "node:assert/strict";
import { copyProject, task } from "./clone.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";
import { assertRunsExamples } from "./installed.ts";

const { version } = JSON.parse(
  Deno.readTextFileSync(new URL("../../../deno.json", import.meta.url)),
);

/** With the user's own settings, which name the registry and the caches. */
async function npmInstall(t: Scenario, args: string[]) {
  const user = Deno.env.toObject();
  const env = { XDG_CACHE_HOME: `${user.HOME}/.cache`, DENO_DIR: "", ...user };
  const options = ["--prefer-offline", "--no-audit", "--prefix", t.path("my prefix")];
  const result = await t.spawn("npm", ["install", ...options, ...args], { env }).result;
  assert.equal(result.code, 0, result.stderr);
}

/** Gives the path of a tarball whose source is gone. */
async function packed(t: Scenario, flags: string[] = []) {
  copyProject(t);
  const result = await task(t, ["pack", "--out", "..", ...flags]);
  assertResult(result, { stdout: new RegExp(`^packed .*/barb-${version}(-windows)?\\.tgz\n$`) });
  Deno.removeSync(t.path("clone"), { recursive: true });
  return result.stdout.slice("packed ".length).trim();
}

function emptyCache(t: Scenario) {
  return { DENO_DIR: t.path(".cache/empty") };
}

scenario("the tarball installs a barb that needs no clone, cache or Node", async (t) => {
  const tarball = await packed(t);
  await npmInstall(t, ["--global", tarball]);
  await assertRunsExamples(t, "my prefix/bin", emptyCache(t));
  const barb = t.path("my prefix/bin/barb");
  const env = { PATH: t.path("nothing") };
  assertResult(await t.spawn(barb, ["-V"], { env }).result, { stdout: `barb ${version}\n` });

  Deno.removeSync(t.path("my prefix/lib/node_modules/@barb/barb/node_modules"), {
    recursive: true,
  });
  assertResult(await t.spawn(barb, ["-V"]).result, { code: 4, stderr: /Deno is missing; install/ });

  // As a project's dependency, it has Deno beside it and not inside.
  await npmInstall(t, [tarball]);
  assertResult(await t.spawn(t.path("my prefix/node_modules/.bin/barb"), ["-V"]).result, {
    stdout: `barb ${version}\n`,
  });
}, POSIX_ONLY);

scenario("the tarball for Windows starts barb from Node", async (t) => {
  await npmInstall(t, ["--global", await packed(t, ["--windows"])]);
  assert.match(t.read("my prefix/bin/barb"), /^#!\/usr\/bin\/env node\n/);
  t.write({ "a.query": "COMPLETE =\n> echo {COMPLETE}; env | grep -c LAUNCHER" });
  const env = { COMPLETE: "mine", ...emptyCache(t) };
  assertResult(await t.spawn(t.path("my prefix/bin/barb"), ["a.query"], { env }).result, {
    code: 4,
    stdout: "mine\n0\n",
    stderr: /^error: the command exited with status 1\n/,
  });
}, POSIX_ONLY);

scenario("a git URL installs a barb that needs no clone or cache", async (t) => {
  copyProject(t);
  const commit = "git init -q && git add . && git -c user.name=t -c user.email= commit -qm all";
  assertResult(await t.shell(commit, { cwd: "clone" }), {});
  await npmInstall(t, ["--global", "--install-links", `git+file://${t.path("clone")}`]);
  Deno.removeSync(t.path("clone"), { recursive: true });
  await assertRunsExamples(t, "my prefix/bin", emptyCache(t));
}, POSIX_ONLY);
