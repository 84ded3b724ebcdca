import assert from "node:assert/strict";
import { limited } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, BARB, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, idOf, idsIn, never, range, USER, user } from "../support/users.ts";
import { ENDINGS, interruptionTrial, limitFiles } from "./interruption-trial.ts";

const LINUX_ONLY = { ignore: Deno.build.os !== "linux" };
const sorted = (ids: number[]) => ids.toSorted((left, right) => left - right);

// BARB_TRIAL_ROWS=20000 makes these the full trial.
const TRIAL_ROWS = Number(Deno.env.get("BARB_TRIAL_ROWS") ?? 1000);
const TRIAL_SEED = Number(Deno.env.get("BARB_TRIAL_SEED") ?? 12);
for (const [index, ending] of ENDINGS.entries()) {
  scenario(
    `after ${ending}, no row is lost and only those in flight are sent twice`,
    limited(2, async (t, limit) => {
      await interruptionTrial(t, ending, TRIAL_ROWS, TRIAL_SEED + index, limit);
    }),
    POSIX_ONLY,
  );
}

/** At -j 3, rows 2 and 5 hang and 4 fails; once row 7 has come and hangs, all before it have ended. */
function serveWithGaps(t: Scenario, method = "POST") {
  let hangs = true;
  const server = t.serve((request) => {
    if (hangs && [2, 5, 7].includes(idOf(request))) return never();
    return hangs && idOf(request) === 4 ? json("{}", 500) : user(request);
  });
  t.write({ "a.barb": `#${method}^{BASE}/{id}\n`, "rows.json": idLines(range(9)) });
  const mend = () => hangs = false;
  return { server, mend, isStuck: () => server.requests.length === 7 };
}

for (const [signal, code] of [["SIGHUP", 129], ["SIGINT", 130], ["SIGTERM", 143]] as const) {
  scenario(`after ${signal}, answered rows are written around the gaps`, async (t) => {
    const { isStuck } = serveWithGaps(t);
    const running = t.start("--each rows.json -j 3 a.barb --failed f --report r.json");
    await until(isStuck);
    running.kill(signal);
    assertResult(await running.result, {
      code,
      stdout: idLines([1, 3, 6]),
      stderr:
        /^error: row 4: [^]*\nstopped early: 4 rows done, of which 1 failed; 6 rows saved in f\n/,
    });
    assert.equal(t.read("f"), idLines([2, 4, 5, 7, 8, 9]));
    const states = JSON.parse(t.read("r.json")).results
      .filter(({ row }: { row?: number }) => row)
      .map(({ row, state }: { row: number; state: string }) => `${row}${state[0]}`);
    assert.equal(states.sort().join(" "), "1p 2f 3p 4f 5f 6p 7f 8s 9s");
    assert.deepEqual(t.list(), ["a.barb", "f", "r.json", "rows.json"]);
  }, POSIX_ONLY);
}

scenario("under nohup, SIGHUP does not end the run", async (t) => {
  const answer = Promise.withResolvers<void>();
  const server = t.serve((request) => answer.promise.then(() => user(request)));
  t.write({ "user.barb": USER, "rows.json": idLines([1, 2]) });
  const running = t.spawn("nohup", [BARB, "--each", "rows.json", "user.barb"]);
  await until(() => server.requests.length === 1);
  running.kill("SIGHUP");
  answer.resolve();
  assertResult(await running.result, { stdout: idLines([1, 2]) });
}, LINUX_ONLY);

scenario("behind a reader that has stalled, each row is in the pipe or saved", async (t) => {
  const padding = "x".repeat(1000);
  const server = t.serve((request) => json(`{"id":${idOf(request)},"p":"${padding}"}`));
  t.write({ "user.barb": USER, "rows.json": idLines(range(2000)) });
  const barb = "barb --each rows.json -j 16 user.barb --failed f & echo $! >pid; wait; : >ended";
  const result = t.shell(`{ ${barb}; } | { until [ -e ended ]; do sleep 0.05; done; cat; }`);
  await until(() => server.requests.length > 300);
  Deno.kill(Number(t.read("pid")), "SIGTERM");
  assert.deepEqual(sorted(idsIn((await result).stdout + t.read("f"))), range(2000));
}, POSIX_ONLY);

for (const flags of ["", " --format csv"]) {
  scenario(`-o on a full device still gives the --failed file${flags}`, async (t) => {
    t.serve(user);
    t.write({ "user.barb": USER, "rows.json": idLines(range(3)) });
    assertResult(await t.barb(`--each rows.json user.barb -o /dev/full --failed f${flags}`), {
      code: 4,
      stderr: /^error: cannot write \/dev\/full: no space left on device\n.*3 rows saved in f\n$/,
    });
    assert.equal(t.read("f"), idLines(range(3)));
  }, LINUX_ONLY);
}

scenario("a table stops while the disk still has room for it", async (t) => {
  const server = t.serve((request) => json(`{"id":${idOf(request)},"p":"${"x".repeat(200)}"}`));
  t.write({ "user.barb": USER, "rows.json": idLines(range(500)) });
  const barb = "barb --each rows.json user.barb -o out --failed f --format csv";
  assertResult(await t.shell(`${limitFiles(20)}; ${barb}`), { code: 4, stderr: /out\.partial\n$/ });
  const written = t.read("out.partial").match(/^\d+/gm)!.map(Number);
  assert.deepEqual([...written, ...idsIn(t.read("f"))], range(500));
  assert.equal(server.requests.length, written.length);
}, POSIX_ONLY);

scenario("a --failed file that cannot hold every row is not left in part", async (t) => {
  t.serve(() => json("{}", 500));
  t.write({ "user.barb": USER, "rows.json": idLines(range(500)) });
  assertResult(
    await t.shell(`${limitFiles(1)}; barb --each rows.json user.barb --failed f`, {
      env: { TMPDIR: t.folder },
    }),
    {
      code: 4,
      stderr:
        /^warning: there may be no room[^]*error: cannot write .*: file too large\nstopped early/,
    },
  );
  assert.deepEqual(t.list(), ["rows.json", "user.barb"]);
}, POSIX_ONLY);

scenario("rows that --failed has no room for are saved in the temporary folder", async (t) => {
  t.serve(() => json("{}", 500));
  t.write({ "user.barb": USER, "rows.json": idLines(range(3)) });
  const env = { TMPDIR: t.folder };
  const result = await t.barb("--each rows.json user.barb --failed /dev/full", { env });
  assertResult(result, { code: 4, stderr: /cannot write \/dev\/full.*\n.*3 rows saved in / });
  assert.equal(Deno.readTextFileSync(/saved in (.*)/.exec(result.stderr)![1]), idLines(range(3)));
}, LINUX_ONLY);

const RUN = "a.barb -j 3 --each rows.json -o out --failed f";

/** Kills a run in which rows 1 to 3 are done, of which 2 failed, and rows 4 to 6 are in flight. */
async function killRun(t: Scenario, method: string) {
  let isFirstRun = true;
  const server = t.serve((request) => {
    if (isFirstRun && idOf(request) > 3) return never();
    return isFirstRun && idOf(request) === 2 ? json("{}", 500) : user(request);
  });
  t.write({ "a.barb": `#${method}^{BASE}/{id}\n`, "rows.json": idLines(range(9)) });
  const running = t.start(RUN);
  await until(() => server.requests.length === 6);
  running.kill("SIGKILL");
  await running.result;
  isFirstRun = false;
  server.requests.length = 0;
  return server;
}

const KILLED =
  "an earlier run was killed with 3 rows done; their results are in out.killed; rows 4 to 6 may";

scenario("after SIGKILL, the next run of POSTs stops to say how to go on", async (t) => {
  const server = await killRun(t, "POST");
  assertResult(await t.barb(RUN), {
    code: 2,
    stderr: new RegExp(`^error: ${KILLED}.*\n.*run --each f.killed, which has the 7 rows.*\n$`),
  });
  assert.deepEqual(server.lines, []);
  assert.deepEqual(t.list(), ["a.barb", "f.killed", "out.killed", "rows.json"]);
  assert.equal(t.read("out.killed"), idLines([1, 3]));
  assertResult(await t.barb(RUN.replace("rows.json", "f.killed")), {});
  assert.equal(t.read("out"), idLines([2, ...range(6, 4)]));
}, POSIX_ONLY);

scenario("after SIGKILL, the next run of GETs warns and starts over", async (t) => {
  await killRun(t, "GET");
  assertResult(await t.barb(RUN), { stderr: new RegExp(`^warning: ${KILLED}`) });
  assert.equal(t.read("out"), idLines(range(9)));
  assertResult(await t.barb(RUN), {});
}, POSIX_ONLY);

scenario("after SIGKILL, a run of other rows warns and goes on", async (t) => {
  await killRun(t, "POST");
  t.write({ "rows.json": idLines([20]) });
  assertResult(await t.barb(RUN), { stderr: /^warning: [^]*that run's input from row 4\n$/ });
  assert.deepEqual([t.read("out"), t.read("f.killed")], [idLines([20]), idLines([2])]);
}, POSIX_ONLY);

scenario("files that a power cut left short are not passed off as whole", async (t) => {
  await killRun(t, "POST");
  Deno.truncateSync(t.path(t.list().find((name) => /^\.out\..*tmp$/.test(name))!));
  assertResult(await t.barb(RUN), { code: 2, stderr: /incomplete[^]*any row may have been sent/ });
}, POSIX_ONLY);

scenario("a run that is still alive is not taken for a killed one", async (t) => {
  const { isStuck, mend } = serveWithGaps(t);
  const running = t.start(RUN);
  await until(isStuck);
  mend();
  assertResult(await t.barb(RUN), {});
  running.kill("SIGINT");
  await running.result;
  assert.equal(t.read("out.partial"), idLines([1, 3, 6]));
}, POSIX_ONLY);
