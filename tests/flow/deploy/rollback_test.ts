import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { jsonLines, pathsOf, serveSteered, statesOf, suite } from "../../core/support.ts";
import { withLimit } from "../../support/limit.ts";
import { until } from "../../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../../support/scenario.ts";

const FILES = {
  "deploy.barb": suite({
    lock: "#POST^{BASE}/lock\n#@cleanup :unlock",
    put: "#PUT^{BASE}/put{ITEM.n:-}\n#ID$.id\n#@rollback :undo",
    check: "#GET^{BASE}/{CHECK:-check}?status={ITEM.status:-{STATUS:-200}}\n#@cleanup :tidy",
    undo: "#DELETE^{BASE}/undo/{ID}",
    unlock: "#DELETE^{BASE}/unlock",
    tidy: "#DELETE^{BASE}/tidy?status={TIDY:-200}",
  }),
  "bad.barb": "#GET^{BASE}/bad?status=500",
  "hang.barb": "#GET^{BASE}/hang",
};
const QUIET = "-b -o /dev/null";

scenario("a run that passes sends no rollback, and reports none", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  assertResult(await t.barb(`${QUIET} deploy.barb`), {});
  assert.deepEqual(pathsOf(server), ["/lock", "/put", "/check", "/tidy", "/unlock"]);
  assertResult(await t.barb("--test deploy.barb"), {
    stdout: /^(?:PASS deploy\.barb:(?:lock|put|check|tidy|unlock) \(.*\)\n){5}$/,
    stderr: "5 passed, 0 failed, 0 skipped\n",
  });
});

scenario("a later failure sends it, in turn with the clean-ups", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  assertResult(await t.barb(`${QUIET} deploy.barb --var STATUS=500`), {
    code: 1,
    stderr: /500.*\nwarning: rolled back with deploy.barb:undo: 200\n$/,
  });
  assert.deepEqual(pathsOf(server), ["/lock", "/put", "/check", "/undo/put", "/unlock"]);
});

scenario("so do a failed check of its owner, and a failed clean-up", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  assert.equal((await t.barb(["deploy.barb:put", "--line", "@expect $.id == 1"])).code, 1);
  assert.deepEqual(pathsOf(server), ["/put", "/undo/put"]);
  for (const flags of ["", " --test"]) {
    assert.equal((await t.barb(`deploy.barb --var TIDY=500${flags}`)).code, 1);
    assert.deepEqual(pathsOf(server).slice(-3), ["/tidy", "/undo/put", "/unlock"]);
  }
});

scenario("a failure in another file counts, unless the run keeps going", async (t) => {
  const server = serveSteered(t);
  t.write({ ...FILES, "bad.query": "BASE =\nGET {BASE}/bad?status=500\n" });
  for (const other of ["bad.barb", "bad.query --retry 0"]) {
    server.requests.length = 0;
    assert.equal((await t.barb(`deploy.barb ${other}`)).code, 1);
    assert.deepEqual(pathsOf(server).slice(3), ["/tidy", "/bad", "/undo/put", "/unlock"]);
  }
  for (const flag of ["--keep-going", "--test"]) {
    server.requests.length = 0;
    assert.equal((await t.barb(`deploy.barb bad.barb ${flag}`)).code, 1);
    assert.deepEqual(pathsOf(server).slice(3), ["/tidy", "/unlock", "/bad"]);
  }
});

scenario("a dependency is rolled back for the files that need it", async (t) => {
  const server = serveSteered(t);
  t.write({ ...FILES, "smoke.barb": "#GET^{BASE}/smoke?status={SMOKE}\n#@needs deploy.barb:put" });
  await t.barb("--test -j 4 smoke.barb bad.barb --var SMOKE=200");
  assert.deepEqual(pathsOf(server).sort(), ["/bad", "/put", "/smoke"]);
  await t.barb("--test smoke.barb --var SMOKE=500");
  assert.deepEqual(pathsOf(server).slice(3), ["/put", "/smoke", "/undo/put"]);
});

scenario("each row is rolled back for itself", async (t) => {
  const server = serveSteered(t);
  t.write({ ...FILES, rows: jsonLines([200, 500, 200].map((status, n) => ({ n, status }))) });
  const { code, stderr } = await t.barb("deploy.barb --each rows -j 3 --report r.json");
  assert.equal(code, 1);
  assert.match(stderr, /row 2: rolled back with deploy.barb:undo/);
  assert.deepEqual(pathsOf(server).filter((it) => it.startsWith("/undo")), ["/undo/put1"]);
  assert.deepEqual(statesOf(t).filter((it) => it.includes("undo")), [
    "deploy.barb:undo row 2 passed",
  ]);
});

scenario("a signal sends it, but under --test not for a file that has passed", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  const cases = {
    "deploy.barb hang.barb": true,
    "deploy.barb --test --var CHECK=hang": true,
    "deploy.barb hang.barb --test": false,
  };
  for (const [command, isSent] of Object.entries(cases)) {
    server.requests.length = 0;
    const running = t.start(command);
    await until(() => pathsOf(server).includes("/hang"));
    running.kill("SIGTERM");
    assert.equal((await running.result).code, 143);
    assert.equal(pathsOf(server).includes("/undo/put"), isSent, command);
  }
}, POSIX_ONLY);

scenario("--max-time sends it, and so does a closed pipe, which is then no pass", async (t) => {
  const server = serveSteered(t, { "/big": JSON.stringify("x".repeat(4_000_000)) });
  t.write({ ...FILES, "big.barb": "#GET^{BASE}/big" });
  const { stdout } = await t.shell(
    "barb -b deploy.barb:put big.barb | head -c 200 >/dev/null; echo ${PIPESTATUS[0]}",
  );
  assert.deepEqual([stdout, ...pathsOf(server)], ["141\n", "/put", "/big", "/undo/put"]);
  await withLimit(1, async (limit) => {
    const { code } = await t.barb(`deploy.barb:put hang.barb --max-time ${limit.seconds}`);
    limit.assume(pathsOf(server).includes("/hang"), "the last request is sent");
    assert.deepEqual([code, pathsOf(server).at(-1)], [3, "/undo/put"]);
  });
}, POSIX_ONLY);

scenario("--dry-run shows it with a note, and its name alone sends it", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  assertResult(await t.barb("deploy.barb --dry-run"), {
    stdout: /DELETE \S+\/undo\/\{ID\}/,
    stderr: /deploy.barb:undo is sent only after a failure/,
  });
  assertResult(await t.barb(`${QUIET} deploy.barb:undo`), {});
  assert.deepEqual(pathsOf(server), ["/put", "/undo/put"]);
});

scenario("the library rolls back a run that is left with requests unsent", async (t) => {
  const server = serveSteered(t);
  t.write({ ...FILES, "good.barb": "#GET^{BASE}/good" });
  const leaveAfter = async (path: string) => {
    server.requests.length = 0;
    const files = [t.path("deploy.barb"), t.path("good.barb")];
    for await (const { request } of run(files, { variables: { BASE: server.url } })) {
      if (request?.url.includes(path)) break;
    }
    return pathsOf(server).includes("/undo/put");
  };
  assert.deepEqual([await leaveAfter("/check"), await leaveAfter("/good")], [true, false]);
});

const LATE = {
  make: "#POST^{BASE}/make\n#@cleanup :undo",
  job: "#POST^{BASE}/done?status={ITEM:-200}\n#STATE$.id",
  undo: "#DELETE^{BASE}/undo\n#@if {STATE} != done",
};

scenario("a clean-up's condition sees a later capture, or else nothing", async (t) => {
  const server = serveSteered(t);
  t.write({ "a.barb": suite(LATE) });
  assertResult(await t.barb("check a.barb"), {});
  assertResult(await t.barb(`${QUIET} a.barb`), {});
  assert.deepEqual(pathsOf(server), ["/make", "/done"]);
  await t.barb("a.barb --each - --keep-going", { stdin: "404\n200\n" });
  assert.deepEqual(pathsOf(server).slice(2), ["/make", "/done", "/undo", "/make", "/done"]);
});

scenario("a later capture that guards a clean-up can also be sent by it", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.barb": suite({ ...LATE, undo: "#DELETE^{BASE}/undo/{STATE}\n#@if {STATE} exists" }),
  });
  await t.barb("a.barb");
  await t.barb("a.barb --var ITEM=500");
  assert.deepEqual(pathsOf(server), ["/make", "/done", "/undo/done", "/make", "/done"]);
});

scenario("barb check names a later capture that a clean-up cannot see", async (t) => {
  const { job, ...own } = LATE;
  const captures = `${LATE.make}\n#STATE$.id`;
  t.write({
    "own.barb": suite(own),
    "job.barb": job,
    "twice.barb": suite({ ...LATE, make: captures }),
    "each.barb": suite({ ...LATE, make: captures, job: captures }),
  });
  assertResult(await t.barb("check own.barb job.barb"), {
    stderr: /^warning: this condition of a clean-up cannot see the STATE that job.barb captures/,
  });
  assertResult(await t.barb("check twice.barb"), { stderr: /value from twice.barb:make/ });
  assertResult(await t.barb("check each.barb"), {});
});
