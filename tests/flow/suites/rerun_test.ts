import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { until } from "../../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { suite, verdictsIn } from "./store.ts";

const get = (path, ...lines) => [`#GET^{BASE}/${path}`, ...lines].join("\n");
const AGAIN = "--rerun r.json --report r.json --test";

/** Paths with "flaky" fail, and those with "slow" hang, until `mend` is called. */
function serveFlaky(t: Scenario) {
  let isBroken = true;
  const server = t.serve(({ path }) => {
    if (isBroken && path.includes("slow")) return new Promise(() => {});
    return json('{"id":1}', isBroken && path.includes("flaky") ? 500 : 200);
  });
  let mendedAt = 0;
  return {
    server,
    mend: () => void ([isBroken, mendedAt] = [false, server.lines.length]),
    since: () => server.lines.slice(mendedAt).map((it) => it.split(" /")[1]),
  };
}

scenario("a rerun sends what failed or was blocked, with what is above it", async (t) => {
  const api = serveFlaky(t);
  t.write({
    "t/a.barb": suite({ one: get("one"), two: get("flaky", "#@independent"), three: get("three") }),
    "t/b.barb": get("b", "#@needs login.barb"),
    "t/c.barb": get("c", "#ID$.id", "#@cleanup undo.barb"),
    "t/d.barb": get("d", "#@if {STAGE:-dev} == prod"),
    "t/e.barb": get("e"),
    "t/login.barb": get("flaky-login"),
    "t/undo.barb": get("flaky-undo/{ID}"),
  });
  assert.equal((await t.barb("t --test --report r.json")).code, 1);
  assert.equal((await t.barb(AGAIN)).code, 1);
  api.mend();
  const again = await t.barb(AGAIN);
  assert.equal(again.code, 0);
  assert.deepEqual(api.since(), ["one", "flaky", "flaky-login", "b", "c", "flaky-undo/1"]);
  assert.deepEqual(verdictsIn(again).slice(1, 3), ["PASS t/a.barb:two", "PASS t/b.barb"]);
  api.mend();
  assertResult(await t.barb("--rerun r.json"), { stderr: /nothing failed in r.json/ });
  assert.deepEqual(api.since(), []);
});

scenario("a report of the first release opens, also in the library", async (t) => {
  const api = serveFlaky(t);
  api.mend();
  const file = t.path("a.barb");
  const results = [
    { file, request: "a", state: "failed", status: 500, milliseconds: 3, errors: [] },
    { file, request: "b", state: "skipped", reason: "an earlier request of its file failed" },
    { file, request: "c", state: "skipped", reason: "{A} exists is false" },
    { file: "gone.http", request: "1", state: "skipped", reason: "it is marked @disabled" },
  ];
  const summary = { passed: 0, failed: 1, skipped: 3, milliseconds: 9 };
  t.write({
    "a.barb": suite({ a: get("a"), b: get("b"), c: get("c") }),
    "r.json": JSON.stringify({ version: 1, summary, results }),
  });
  const options = { rerun: t.path("r.json"), variables: { BASE: api.server.url } };
  assert.deepEqual((await Array.fromAsync(run([], options))).map((it) => it.name), ["a", "b"]);
});

scenario("after a syntax error it runs the arguments, and keeps its failures", async (t) => {
  const api = serveFlaky(t);
  const files = { "t/a.barb": get("a", "#@use shared.barb"), "t/b.barb": get("flaky") };
  const [broken, whole] = [{ "t/shared.barb": "#@nothing" }, { "t/shared.barb": "#X-A: 1" }];
  t.write({ ...files, ...broken });
  assert.equal((await t.barb("t --report r.json")).code, 2);
  assert.equal((await t.barb(AGAIN)).code, 2);
  t.write(whole);
  assert.deepEqual(verdictsIn(await t.barb(AGAIN)), ["PASS t/a.barb", "FAIL t/b.barb"]);
  t.write(broken);
  assert.equal((await t.barb(AGAIN)).code, 2);
  t.write(whole);
  api.mend();
  assert.deepEqual(verdictsIn(await t.barb(AGAIN)), ["PASS t/b.barb"]);
});

scenario("after an interrupt it runs what was cut short or left", async (t) => {
  const api = serveFlaky(t);
  t.write({ "a.barb": get("a"), "b.barb": get("slow"), "c.barb": get("c") });
  const running = t.start("a.barb b.barb c.barb --report r.json");
  await until(() => api.server.lines.length === 2);
  running.kill("SIGINT");
  assert.equal((await running.result).code, 130);
  api.mend();
  assert.equal((await t.barb(AGAIN)).code, 0);
  assert.deepEqual(api.since(), ["slow", "c"]);
}, POSIX_ONLY);

scenario("files narrow a rerun, and a contract must be named again", async (t) => {
  const api = serveFlaky(t);
  const answers = { get: { responses: { default: { description: "any" } } } };
  const paths = { "/{name}": answers, "/never/met": answers };
  t.write({
    "a.barb": get("flaky-a"),
    "b.barb": get("flaky-b"),
    "api.json": JSON.stringify({ openapi: "3.1.0", info: { title: "t", version: "1" }, paths }),
  });
  await t.barb("a.barb b.barb --report r.json");
  api.mend();
  assertResult(await t.barb("a.barb -b --rerun r.json"), {
    stdout: /id/,
    stderr: /not run again: b.barb/,
  });
  assert.equal(
    (await t.barb("a.barb b.barb --report r.json --openapi api.json --min-coverage 90")).code,
    1,
  );
  api.mend();
  assertResult(await t.barb("--rerun r.json"), { code: 2, stderr: /add --openapi api.json/ });
  assert.equal((await t.barb("--rerun r.json --openapi api.json --min-coverage 90")).code, 1);
  assert.deepEqual(api.since(), ["flaky-a", "flaky-b"]);
});

scenario("what cannot be run again is exit 2, and nothing is sent", async (t) => {
  const api = serveFlaky(t);
  t.write({ "a.barb": suite({ a: get("flaky") }), "b.barb": get("flaky/{ITEM}"), "n.txt": "1\n" });
  await t.barb("a.barb --report r.json");
  await t.barb("b.barb --each n.txt --report rows.json");
  api.mend();
  const good = t.read("r.json");
  const reports: [string, RegExp][] = [
    [good.slice(0, -20), /not valid JSON/],
    ["null", /no version and results/],
    [good.replace('"version": 1', '"version": 2'), /format 2/],
    [good.replace('"state":"failed"', '"state":"gone"'), /result 1 is damaged/],
    [good.replace('"state":"failed"', '"state":"passed"'), /summary does not count/],
    [good.replace('"request":"a"', '"request":"z"'), /no longer have a.barb:z/],
    [good.replaceAll("a.barb", "z.barb"), /there is no file z.barb/],
    [t.read("rows.json"), /add the same --each FILE/],
  ];
  for (const [text, stderr] of reports) {
    t.write({ "r.json": text });
    assertResult(await t.barb("--rerun r.json"), { code: 2, stderr });
  }
  assert.deepEqual(api.since(), []);
});

scenario("with the same --each, only the rows that did not pass run again", async (t) => {
  const api = serveFlaky(t);
  t.write({
    "a.barb": get("a/{ITEM}", "#@needs login.barb"),
    "login.barb": get("login"),
    "rows.txt": "one\nflaky\nthree\n",
    "short.txt": "one\n",
  });
  assert.equal((await t.barb("a.barb --each rows.txt --report r.json")).code, 1);
  api.mend();
  assertResult(await t.barb("--rerun r.json --each short.txt"), {
    code: 2,
    stderr: /all the rows/,
  });
  assert.deepEqual(verdictsIn(await t.barb(`${AGAIN} --each rows.txt`)), ["PASS a.barb, row 2"]);
  assert.equal((await t.barb(`${AGAIN} --each rows.txt`)).code, 0);
  assert.deepEqual(api.since(), ["login", "a/flaky"]);
});

scenario("each failed clean-up runs again, and an earlier file gives its captures", async (t) => {
  const api = serveFlaky(t);
  const owner = (name) => get(name, `#@set WHAT = ${name}`, "#@cleanup undo.barb");
  t.write({
    "t/0.barb": get("first", "#ID$.id"),
    "t/a.barb": get("flaky/{ID}", "#@needs user.barb WHAT=ann"),
    "t/b.barb": get("b", "#@needs user.barb WHAT=flaky-bob"),
    "t/c.barb": get("c", "#@needs user.barb WHAT=cy"),
    "t/d.barb": owner("d"),
    "t/undo.barb": get("undo/{WHAT}"),
    "t/user.barb": get("user", "#@cleanup undo.barb"),
  });
  assert.equal((await t.barb("t --report r.json")).code, 1);
  api.mend();
  assert.equal((await t.barb(AGAIN)).code, 0);
  assert.deepEqual(api.since(), [
    "first",
    "user",
    "flaky/1",
    "user",
    "b",
    "undo/flaky-bob",
    "undo/ann",
  ]);
});
