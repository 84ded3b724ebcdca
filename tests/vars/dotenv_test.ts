import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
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
    "first.barb a.barb --var A=var --var B=v=r --log-level error",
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
  ['M=`it\'s "${A}"\n# two` # comment', 'it\'s "${A}"\n# two'],
  ["N=`open", "`open"],
  ["O=${NO:-${NONE:-<${A}>}}|${A:-${NO}}", "<1>|1"],
  ["P=${I-d}|${NO-d}|${I:-d}|${I+y}|${I:+y}|${NO+y}", "|d|d|y||"],
  ['Q="${A:?lost} ${I?lost} ${NO:-{\\"a\\":1\\n}}"', '1  {"a":1\n}'],
  ["R: from yaml", "from yaml"],
  ["S=${NO:-open ${A}", "${NO:-open 1"],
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

scenario("${NAME:?text} fails a run that uses the value, with that text", async (t) => {
  const check = showing(t, "a.barb", "A");
  t.write({ ".env": "A=${HOST:?ask for a host}\nB=${NO?}" });
  await check("a.barb --var HOST=h", "h");
  assertResult(await t.barb("a.barb"), { code: 2, stderr: /HOST is not set: ask for a host\n/ });
  assertResult(await t.barb("a.barb --var HOST="), { code: 2, stderr: /HOST is empty: ask/ });
});

scenario("another tool's line is passed over, unless the run uses its name", async (t) => {
  const check = showing(t, "a.barb", "A source");
  t.write({ ".env": '2FA_CODE="hunter2\nA=wrong"\nINHERITED\nexport PATH\nA=1\n' });
  await check("a.barb", "1 unset");
  await check("a.barb --env-file .env", "1 unset");
  t.write({ "code.barb": "#GET^{BASE}/{2FA_CODE}" });
  assertResult(await t.barb("code.barb"), { code: 2, stderr: /\.env:1:1\n1 \| 2FA_CODE=\*+\n/ });

  t.write({ ".env": "set -a\nsource ./more\n[tool]\nB='hunter'2\nC hunter2\nD+=hunter2\nA=1" });
  assertResult(await t.barb("-b a.barb"), {
    stdout: "1 unset\n",
    stderr: /^warning: passed over this line and 5 more: .*\n --> .*\.env:1:5\n(?:.*\n){3}$/,
  });
  for (const name of ["B", "C", "D"]) {
    t.write({ "use.barb": `#GET^{BASE}/{${name}:-default}` });
    const { code, stderr } = await t.barb("--log-level error use.barb");
    assert.deepEqual([code, /\.env:[456]:/.test(stderr), /hunter/.test(stderr)], [2, true, false]);
  }
});

scenario("an unclosed quote is an error, also where a later one seems to close it", async (t) => {
  t.write({ "a.barb": "#GET^http://127.0.0.1:1/" });
  for (const text of ['2FA="a\nB=1', 'A="a\nB="b"']) {
    t.write({ ".env": text });
    assertResult(await t.barb("--dry-run a.barb"), { code: 2, stderr: /never closed\n.*\.env:1:/ });
  }
});

scenario(
  "-e must be found for each named file, in any order, but not for a dependency",
  async (t) => {
    const server = t.serve(() => json(""));
    t.write({ "one/.env.prod": "A=prod", "two/.env": "A=dev", "two/b.barb": "#GET^{BASE}/{A}" });
    t.write({ "one/a.barb": "#GET^{BASE}/{A}\n#@needs ../two/b.barb" });
    const missing = /cannot find \.env\.prod for .*two/;
    for (const files of [["one/a.barb", "two/b.barb"], ["two/b.barb", "one/a.barb"]]) {
      assertResult(await t.barb(["-e", "prod", ...files]), { code: 2, stderr: missing });
      const options = { env: "prod", variables: { BASE: server.url } };
      await assert.rejects(Array.fromAsync(run(files.map((it) => t.path(it)), options)), missing);
    }
    assert.deepEqual(server.lines, []);
    assertResult(await t.barb("-b -e prod one/a.barb"), {});
    assert.deepEqual(server.lines, ["GET /dev", "GET /prod"]);
  },
);
