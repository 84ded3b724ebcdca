import assert from "node:assert/strict";
import type { ProcessOptions } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

/** Writes a file that prints the values of some variables, joined by spaces. */
function showing(t: Scenario, path: string, names: string) {
  t.serve(({ body }) => new Response(body));
  t.write({
    [path]: `#POST^{BASE}/\n#Content-Type: text/plain\n\n${names.replace(/\w+/g, "$<$&:-unset>")}`,
  });
  return async (args: string, values: string, options?: ProcessOptions) =>
    assertResult(await t.barb(`-b ${args}`, options), { stdout: `${values}\n` });
}

scenario("a capture wins over --var, that over the environment, and that over .env", async (t) => {
  const check = showing(t, "a.barb", "A B C D E");
  const { url } = t.serve(() => json('"capture"'));
  t.write({ ".env": "A=file\nB=file\nC=file\nD=file", "first.barb": `#GET^${url}/\n#A$$` });
  await check(
    "first.barb a.barb --var A=var --var B=v=r",
    '"capture"\ncapture v=r env file unset',
    {
      env: { A: "env", B: "env", C: "env" },
    },
  );
});

scenario("a file's nearest .env counts, and the working directory's fills the rest", async (t) => {
  const check = showing(t, "top/api/v1/a.barb", "A B C");
  t.write({ "top/.env": "C=far", "top/api/.env": "A=own", "work/.env": "A=work\nB=work" });
  t.write({ "work/deep/keep": "", "top/api/v1/.env/pyvenv.cfg": "" });
  await check("../../top/api/v1/a.barb", "own work unset", { cwd: "work/deep" });
  await check("a.barb", "own unset unset", { cwd: "top/api/v1" });
});

scenario("each file of a run has its own .env", async (t) => {
  showing(t, "one/a.barb", "A");
  const check = showing(t, "two/a.barb", "A");
  t.write({ "one/.env": "A=first", "two/.env": "A=second" });
  await check("one two", "first\nsecond");
});

scenario("a .env above the start, in a folder that anyone may write to, is skipped", async (t) => {
  const check = showing(t, "open/mine/a.barb", "A");
  t.write({ ".env": "A=safe", "open/.env": "A=open" });
  Deno.chmodSync(t.path("open"), 0o777);
  assertResult(await t.barb("-b open/mine/a.barb"), {
    stdout: "safe\n",
    stderr: /^warning: skipped .*open\/\.env: anyone may write to its folder\n.*--env-file.*\n$/,
  });
  Deno.renameSync(t.path("open/mine/a.barb"), t.path("open/a.barb"));
  await check("open/a.barb", "open");
}, POSIX_ONLY);

scenario("-e lays .env.NAME over .env, and must find it", async (t) => {
  const check = showing(t, "api/a.barb", "A B");
  t.write({ "api/.env": "A=base\nB=base", ".env.live": "A=live-${B}" });
  await check("api -e live", "live-base base");
  assertResult(await t.barb("api --env lvie"), { code: 2, stderr: /cannot find \.env\.lvie/ });
});

scenario("--env-file replaces the search, the last one wins, and each must exist", async (t) => {
  const check = showing(t, "a.barb", "A B C");
  t.write({ ".env": "C=found", one: "A=one\nB=one", two: "B=two" });
  await check("a.barb --env-file one --env-file two", "one two unset");
  assertResult(await t.barb("a.barb --env-file three"), { code: 2, stderr: /cannot read three/ });
});

const SYNTAX: [line: string, value: string][] = [
  ["export A=1", "1"],
  ["  B = two words  # comment", "two words"],
  ["C=red#blue", "red#blue"],
  ["D='${A} \\n # \"'", '${A} \\n # "'],
  ['E="${A}\\t\\"\\${A} # \'" # comment', "1\t\"${A} # '"],
  ['F="one\n# two"', "one\n# two"],
  ["G='one\ntwo'", "one\ntwo"],
  ["H=${A}${OUTER}${NO:-d}$A", "1od$A"],
  ["I= # nothing", ""],
  ["J=#fff", "#fff"],
  ["K=a=b\\c'd", "a=b\\c'd"],
  ["L=first\nL=second", "second"],
];

scenario("the .env syntax", async (t) => {
  t.serve(() => json("0"));
  const names = SYNTAX.map(([line]) => /[A-Z]/.exec(line)![0]);
  t.write({
    ".env": ["# comment", "", "UNUSED=${NO}", ...SYNTAX.map(([line]) => line)].join("\n"),
    "a.barb": `#GET^{BASE}/\n#|[$ENV | ${names.map((name) => `.${name}`)}]`,
  });
  const { stdout, stderr } = await t.barb("-b a.barb", { env: { OUTER: "o" } });
  assert.deepEqual([stderr, JSON.parse(stdout)], ["", SYNTAX.map(([, value]) => value)]);
});
