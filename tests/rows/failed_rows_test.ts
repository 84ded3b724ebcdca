import assert from "node:assert/strict";
import * as fc from "fast-check";
import { limited } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { json, type Seen } from "../support/server.ts";
import {
  idLines,
  idOf,
  idsIn,
  LOGIN,
  NEEDS_LOGIN,
  never,
  range,
  USER,
  user,
} from "../support/users.ts";

const failSecond = (request: Seen) => idOf(request) === 2 ? json('"gone"', 404) : user(request);
const sorted = (ids: number[]) => ids.toSorted((left, right) => left - right);

scenario("a failed row stops the run, with its number and without its body", async (t) => {
  const server = t.serve(failSecond);
  t.write({ "user.barb": USER });
  assertResult(await t.barb("--each - user.barb", { stdin: idLines(range(4)) }), {
    code: 1,
    stdout: idLines([1]),
    stderr: /^error: row 2: .*404[^]*gone[^]*\nstopped early: 2 rows done, of which 1 failed\n$/,
  });
  assert.equal(server.lines.length, 2);
});

scenario("a row whose second file fails prints nothing of its first", async (t) => {
  t.serve(failSecond);
  t.write({ "a.barb": "#GET^{BASE}/users/9\n", "user.barb": USER });
  const stdin = idLines([2, 3]);
  assertResult(await t.barb("--each - a.barb user.barb --keep-going", { stdin }), {
    code: 1,
    stdout: idLines([9, 3]),
    stderr: /\n2 rows done, of which 1 failed\n$/,
  });
});

scenario("with one request in ten failing, each row is in exactly one place", async (t) => {
  const draws = await fc.sample(fc.noBias(fc.nat(29)), { seed: 6, numRuns: 1000 });
  const faults = [() => json("{}", 500), () => json('{"id":'), () => json('{"other":1}')];
  t.serve((request, index) => faults[draws[index]]?.() ?? user(request));
  t.write({ "user.barb": `${USER}#@expect $.id exists\n`, "rows.json": idLines(range(1000)) });
  const { code, stdout, stderr } = await t.barb("--each rows.json -j 16 user.barb --failed f");
  const [printed, saved] = [idsIn(stdout), idsIn(t.read("f"))];
  assert.equal(code, 1);
  assert.equal(saved.length, draws.filter((draw) => draw < 3).length);
  assert.deepEqual(sorted([...printed, ...saved]), range(1000));
  assert.deepEqual(printed, sorted(printed));
  assert.match(stderr, new RegExp(`1000 rows done, .*; ${saved.length} rows saved in f\n$`));
});

const INPUTS = {
  "rows.csv": 'id;note\n007;"a\nb"\n',
  "rows.txt": "007\n[x\n",
  "one-array.json": "[[1,2]]",
  "mixed.json": '{"a":2.50} 1 "x" [2]',
};
for (const [name, rows] of Object.entries(INPUTS)) {
  scenario(`the failed rows of ${name} are read again under any name`, async (t) => {
    const server = t.serve(() => json("{}", 503));
    t.write({ "a.barb": "#POST^{BASE}\n\n<$<ITEM>>\n", [name]: rows });
    const sent = async (args: string) => {
      assert.equal((await t.barb(`a.barb ${args}`)).code, 1);
      return server.requests.splice(0).map(({ body }) => body);
    };
    const first = await sent(`--each ${name} --failed again.csv`);
    assert.deepEqual(await sent("--each again.csv --failed again.txt"), first);
    assert.deepEqual(await sent("--each again.txt --keep-going"), first);
  });
}

for (const [input, rows] of [["lines", '[a\n"b"\n'], ["csv", "a,b\n1,2\n"]]) {
  scenario(`failed rows are read again under the same --input ${input}`, async (t) => {
    const server = t.serve(() => json("{}", 503));
    t.write({ "a.barb": "#POST^{BASE}\n\n<$<ITEM>>\n", rows });
    await t.barb(`a.barb --input ${input} --each rows --failed again`);
    const first = server.requests.splice(0).map(({ body }) => body);
    await t.barb(`a.barb --input ${input} --each again --keep-going`);
    assert.ok(first.length > 0);
    assert.deepEqual(server.requests.map(({ body }) => body), first);
  });
}

scenario("a run with no failure empties the last run's failed rows", async (t) => {
  t.serve(user);
  t.write({ "user.barb": USER, f: idLines([9]) });
  const stdin = idLines([1]);
  assertResult(await t.barb("--each - user.barb --failed f", { stdin }), { stdout: stdin });
  assert.equal(t.read("f"), "");
});

scenario("a failed login is tried once, and every row is saved", async (t) => {
  const server = t.serve(() => json("{}", 403));
  t.write({ "login.barb": LOGIN, "user.barb": USER + NEEDS_LOGIN });
  const stdin = idLines(range(5));
  assertResult(await t.barb("--each - -j 2 user.barb --failed f", { stdin }), {
    code: 1,
    stderr: /^error: login\.barb: .*403[^]*5 rows saved in f\n$/,
  });
  assert.deepEqual([server.lines, t.read("f")], [["POST /login"], stdin]);
});

scenario("after Ctrl-C at full speed, no row from a pipe is lost or doubled", async (t) => {
  const server = t.serve((request) => idOf(request) === 1500 ? never() : user(request));
  t.write({ "user.barb": USER });
  const running = t.start("--each - -j 16 user.barb --failed f");
  await running.send(`${idLines(range(1500))}{"id":15`);
  await until(() => server.requests.length > 200);
  running.kill("SIGINT");
  const { code, stdout } = await running.result;
  assert.equal(code, 130);
  assert.deepEqual(sorted(idsIn(stdout + t.read("f"))), range(1500));
}, POSIX_ONLY);

scenario("after Ctrl-C, a table has the rows that were done", async (t) => {
  const server = t.serve((request) => idOf(request) === 3 ? never() : user(request));
  t.write({ "user.barb": USER, "rows.json": idLines(range(4)) });
  const running = t.start("--each rows.json user.barb --failed f --format csv -o out.csv");
  await until(() => server.requests.length === 3);
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130, stderr: /results are in out\.csv\.partial/ });
  assert.deepEqual([t.read("out.csv.partial"), t.read("f")], ["id\n1\n2\n", idLines([3, 4])]);
}, POSIX_ONLY);

scenario("rows whose table could not be written are saved too", async (t) => {
  t.serve(failSecond);
  t.write({ "user.barb": USER, "rows.json": idLines(range(3)) });
  // The reader has gone before barb starts.
  const gone = "mkfifo p; true <p & exec 3>p; wait";
  await t.shell(`${gone}; barb --each rows.json user.barb --failed f --format csv >&3`);
  assert.deepEqual(sorted(idsIn(t.read("f"))), range(3));
}, POSIX_ONLY);

scenario("a closed pipe stops the rows, and the rest are saved", async (t) => {
  const server = t.serve(user);
  t.write({ "user.barb": USER, "rows.json": idLines(range(20_000)) });
  const script = "barb --each rows.json -j 4 user.barb --failed f | head -1; exit $PIPESTATUS";
  assertResult(await t.shell(script), { code: 141, stdout: idLines([1]) });
  assert.ok(server.requests.length < 20_000);
  assert.equal(idsIn(t.read("f")).at(-1), 20_000);
}, POSIX_ONLY);

scenario(
  "--max-time saves what it cut off",
  limited(1, async (t, limit) => {
    const server = t.serve(never);
    t.write({ "user.barb": USER, "rows.json": idLines(range(3)), f: idLines([9]) });
    const result = await t.barb(
      `--each rows.json user.barb --failed f --max-time ${limit.seconds}s`,
    );
    limit.assume(server.requests.length > 0, "a row is sent");
    assertResult(result, { code: 3, stderr: /--max-time[^]*3 rows saved in f/ });
    assert.equal(t.read("f"), idLines(range(3)));
  }),
);

// The padding is more than a pipe holds, so barb has read the rows once it has been taken.
const PADDING = " ".repeat(2 ** 20);
const HELD_BACK = { json: `[{"id":"1"},{"id":"2"},${PADDING}`, csv: `id\n1\n2\n${PADDING}` };
for (const [input, text] of Object.entries(HELD_BACK)) {
  scenario(`${input} rows that wait for what follows them are saved after Ctrl-C`, async (t) => {
    t.serve(never);
    t.write({ "user.barb": "#GET^{BASE}/{ITEM}\n" });
    const running = t.start(`--each - --input ${input} user.barb --failed f`);
    await running.send(text);
    running.kill("SIGINT");
    assertResult(await running.result, { code: 130, stderr: /2 rows saved in f/ });
    assert.equal(t.read("f"), '{"id":"1"}\n{"id":"2"}\n');
  }, POSIX_ONLY);
}

scenario("a mistake in a file leaves the last run's failed rows alone", async (t) => {
  t.write({ "a.barb": "#GET^http://127.0.0.1:1/{id}\n#|(\n", f: idLines([9]) });
  const result = await t.barb("--each - a.barb --failed f", { stdin: idLines([1]) });
  assertResult(result, { code: 2, stderr: /a\.barb:2/ });
  assert.equal(t.read("f"), idLines([9]));
});

scenario("a row's secret is masked in its error", async (t) => {
  t.serve(({ path }) => json(JSON.stringify(`no ${path}`), 400));
  t.write({ "a.barb": "#GET^{BASE}/?k={api_key}\n" });
  const result = await t.barb("--each - a.barb", { stdin: '{"api_key":"swordfish"}' });
  assertResult(result, { code: 1, stderr: /k=\*\*\*/ });
  assert.doesNotMatch(result.stderr, /swordfish/);
});
