import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { withLimit } from "../../support/limit.ts";
import { until } from "../../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../../support/scenario.ts";
import { serveStore, suite } from "./store.ts";

const CREATE = "#POST^{BASE}/things\n#ID$.id\n#@cleanup :remove\n#|empty";
const REMOVE = "#DELETE^{BASE}/things/{ID}";
const around = (middle) => suite({ create: CREATE, remove: REMOVE, again: CREATE, middle });
const UNDONE = ["DELETE /things/2", "DELETE /things/1"];

scenario(
  "clean-ups run last in, first out when the file ends, each with its own captures",
  async (t) => {
    const server = serveStore(t);
    t.write({ "a.barb": around("#GET^{BASE}/m"), "b.barb": "#GET^{BASE}/b" });
    assertResult(await t.barb("-b a.barb b.barb --hdr X-Ci=1"), { stdout: '"/m"\n"/b"\n' });
    assert.deepEqual(server.lines, ["POST /things", "POST /things", "GET /m", ...UNDONE, "GET /b"]);
    assert.equal(server.requests[3].headers.get("x-ci"), "1");
  },
);

scenario(
  "they run after a failure, a failed check of their own request and --max-time",
  async (t) => {
    const server = serveStore(t);
    t.write({
      "fail.barb": around("#GET^{BASE}/fail"),
      "check.barb": suite({ create: `${CREATE}\n#@expect $.id == 0`, remove: REMOVE }),
      "refused.barb": suite({ create: CREATE.replace("things", "fail"), remove: REMOVE }),
      "hang.barb": around("#GET^{BASE}/hang"),
    });
    assert.equal((await t.barb("fail.barb")).code, 1);
    assert.deepEqual(server.lines.slice(3), UNDONE);
    assert.equal((await t.barb("check.barb refused.barb --keep-going")).code, 1);
    assert.deepEqual(server.lines.slice(5), ["POST /things", "DELETE /things/3", "POST /fail"]);
    await withLimit(1, async (limit) => {
      const store = serveStore(t);
      const result = await t.barb(
        `-b hang.barb --max-time ${limit.seconds} --var BASE=${store.url}`,
      );
      limit.assume(store.lines.includes("GET /hang"), "the last request is sent");
      assertResult(result, { code: 3, stderr: /--max-time/ });
      assert.deepEqual(store.lines.slice(3), UNDONE);
    });
  },
);

for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143], ["SIGHUP", 129]] as const) {
  scenario(`they run after ${signal}, and are reported`, async (t) => {
    const server = serveStore(t);
    t.write({ "a.barb": around("#GET^{BASE}/hang") });
    const running = t.start("--test a.barb");
    await until(() => server.lines.includes("GET /hang"));
    running.kill(signal);
    assertResult(await running.result, {
      code,
      stdout: /(PASS a.barb:remove .*\n){2}$/,
      stderr: /4 passed/,
    });
    assert.deepEqual(server.lines.slice(3), UNDONE);
  }, POSIX_ONLY);
}

scenario("a clean-up that hangs after a signal is given up", async (t) => {
  const server = serveStore(t);
  t.write({ "a.barb": suite({ create: CREATE, remove: "#DELETE^{BASE}/hang" }) });
  const running = t.start("-b a.barb");
  await until(() => server.lines.includes("DELETE /hang"));
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130, stderr: /a.barb:remove: .*clean-ups get 10 s/ });
}, POSIX_ONLY);

scenario("a failed clean-up fails the run, and one without its capture is not sent", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": suite({ create: CREATE, remove: "#DELETE^{BASE}/fail" }),
    "b.barb": suite({ create: CREATE.replace("$.id", "$.nothing"), remove: REMOVE }),
  });
  assertResult(await t.barb("-b a.barb"), { code: 1, stderr: /a.barb:remove: .*500/ });
  assertResult(await t.barb("-b b.barb --var ID=77"), { code: 1, stderr: /did not capture ID/ });
  assert.deepEqual(server.lines, ["POST /things", "DELETE /fail", "POST /things"]);
});

scenario("a dependency is cleaned up when the run ends, and a row when it does", async (t) => {
  const server = serveStore(t);
  t.write({
    "api/a.barb": "#GET^{BASE}/a\n#@needs make.barb",
    "api/b.barb": "#GET^{BASE}/b/{ID}",
    "api/make.barb": CREATE.replace(":remove", "drop.barb"),
    "api/drop.barb": `${REMOVE}\n#@needs make.barb`,
    "row.barb": suite({ create: CREATE.replace("things", "{ITEM}"), remove: REMOVE }),
    "rows": "x\ny\n",
  });
  assertResult(await t.barb("-b api"), { stdout: '"/a"\n"/b/1"\n' });
  assert.deepEqual(server.lines, ["POST /things", "GET /a", "GET /b/1", "DELETE /things/1"]);
  assertResult(await t.barb("row.barb --each rows"), {});
  assert.deepEqual(server.lines.slice(4), [
    "POST /x",
    "DELETE /things/2",
    "POST /y",
    "DELETE /things/3",
  ]);
});

scenario("what a later file uses is not cleaned up before it", async (t) => {
  const server = serveStore(t);
  t.write({ "a.barb": suite({ create: CREATE, remove: REMOVE }), "b.barb": "#GET^{BASE}/b/{ID}" });
  assertResult(await t.barb("-b a.barb b.barb"), { stdout: '"/b/1"\n' });
  assert.deepEqual(server.lines, ["POST /things", "GET /b/1", "DELETE /things/1"]);
});

scenario("a cycle of clean-ups is an error", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": suite({ x: "#GET^{BASE}/\n#@cleanup :y", y: "#GET^{BASE}/\n#@cleanup :x" }),
    "b.barb": suite({
      x: "#GET^{BASE}/\n#@cleanup :z",
      y: "#GET^{BASE}/\n#@needs :x",
      z: "#GET^{BASE}/\n#@needs :y",
    }),
  });
  assertResult(await t.barb("a.barb"), {
    code: 2,
    stderr: /a.barb:y has a clean-up of its own\n --> a.barb:5/,
  });
  assertResult(await t.barb("b.barb"), { code: 2, stderr: /needs it in turn\n --> b.barb:5/ });
  assert.deepEqual(server.lines, []);
});

scenario("the library cleans up, also when its loop is left early", async (t) => {
  const server = serveStore(t);
  t.write({ "a.barb": suite({ create: CREATE, remove: REMOVE, hang: "#GET^{BASE}/hang" }) });
  const options = { variables: { BASE: server.url } };
  for await (const _ of run(t.path("a.barb"), options)) break;
  assert.equal(server.lines.at(-1), "DELETE /things/1");
  const results = await Array.fromAsync(run(`${t.path("a.barb")}:create`, options));
  assert.deepEqual(results.map(({ name, status }) => [name, status]), [["create", 201], [
    "remove",
    200,
  ]]);
});
