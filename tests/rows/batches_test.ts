import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { type Handler, json } from "../support/server.ts";
import { idLines, idsIn, range } from "../support/users.ts";

const NEVER = new Promise<Response>(() => {});
const echo: Handler = ({ body }) => json(body);

function setUp(t: Scenario, count: number, handler = echo) {
  t.write({ "a.barb": "#POST^{BASE}\n\n$<ITEM>\n", "rows": idLines(range(count)) });
  return t.serve(handler);
}

scenario("--batch sends arrays of N rows, and the rest at the end", async (t) => {
  const server = setUp(t, 5);
  assertResult(await t.barb("--each rows --batch 2 -j 3 --rate 500 a.barb --jq map(.id)"), {
    stdout: "[1,2]\n[3,4]\n[5]\n",
  });
  assertResult(await t.barb("--each - --batch 1 a.barb", { stdin: "x" }), { stdout: '["x"]\n' });
  assertResult(await t.barb("--each - --batch 2 a.barb", { stdin: "" }), {});
  assert.equal(server.requests.length, 4);
});

scenario("a batch ends before it outgrows --max-body", async (t) => {
  setUp(t, 5);
  assertResult(await t.barb("--each rows --batch 9 --max-body 30 a.barb --jq length"), {
    stdout: "3\n2\n",
  });
});

scenario("a failed batch is named by its rows, and saved as single rows", async (t) => {
  setUp(t, 8, ({ body }) => json(body, body.includes("5") ? 422 : 200));
  const flags = "--batch 3 -j 2 --failed f --report r.json --report r.xml --format jsonl";
  assertResult(await t.barb(`--each rows a.barb ${flags}`), {
    code: 1,
    stdout: idLines([1, 2, 3, 7, 8]),
    stderr: /rows 4 to 6: .*422[^]*8 rows done, of which 3 failed; 3 rows saved in f/,
  });
  assert.equal(t.read("f"), idLines([4, 5, 6]));
  assert.match(t.read("r.json"), /"row": ?4,\s*"lastRow": ?6/);
  assert.match(t.read("r.xml"), /a.barb, rows 4 to 6/);
});

scenario("what cannot fit a batch is refused before anything is sent", async (t) => {
  const server = setUp(t, 2);
  t.write({ "b.barb": "#POST^{BASE}/{id}\n", "c.barb": "#POST^{BASE}\n#@body |{id}\n" });
  for (
    const [args, stderr] of [
      ["--each rows --batch 2 b.barb", /^error: the variable id is not set[^]*a batch has no/],
      ["--each rows --batch 2 c.barb", /rows 1 to 2: jq failed[^]*try map/],
      ["--batch 2 a.barb", /--batch works on rows/],
      ["--each rows --batch 0 a.barb", /1 or more/],
    ] as const
  ) assertResult(await t.barb(args), { code: 2, stderr });
  assert.deepEqual(server.lines, []);
});

for (const [input, stdin] of [["jsonl", '{"id":"1"}\n'], ["csv", "id,b\n1,2\n"]]) {
  scenario(`a slow pipe of ${input} does not hold a part batch back`, async (t) => {
    setUp(t, 0);
    const running = t.start(`--each - --input ${input} --batch 50 a.barb --jq map(.id)`);
    await running.send(stdin);
    await until(() => running.stdout === '["1"]\n');
    await running.send(stdin.split("\n").at(-2)!);
    await running.endInput();
    assertResult(await running.result, { stdout: '["1"]\n["1"]\n' });
  });
}

scenario("the rows above a broken line of a pipe are sent, and then it fails", async (t) => {
  setUp(t, 0);
  assertResult(await t.barb("--each - --input jsonl --batch 5 a.barb", { stdin: "1\n2\n{\n" }), {
    code: 2,
    stdout: "[1,2]\n",
    stderr: /<stdin>:3/,
  });
});

scenario("after a signal each row is in the results or saved, once", async (t) => {
  const server = setUp(t, 11, (seen, index) => index === 1 ? NEVER : echo(seen, index));
  const running = t.start("--each rows --batch 3 a.barb --format jsonl --failed f --report r.tap");
  await until(() => server.requests.length === 2);
  running.kill("SIGTERM");
  assertResult(await running.result, {
    code: 143,
    stdout: idLines([1, 2, 3]),
    stderr: /8 rows saved/,
  });
  assert.equal(t.read("f"), idLines(range(11).slice(3)));
  assert.deepEqual(t.read("r.tap").match(/rows \d+ to \d+(?!:|\d)/g), [
    "rows 1 to 3",
    "rows 4 to 6",
    "rows 7 to 9",
    "rows 10 to 11",
  ]);
}, POSIX_ONLY);

scenario("a killed run's journal counts rows, not batches", async (t) => {
  const server = setUp(t, 10, (seen, index) => index === 2 ? NEVER : echo(seen, index));
  const args = "--each rows --batch 3 a.barb --format jsonl -o out --failed f";
  const running = t.start(args);
  await until(() => server.requests.length === 3);
  running.kill("SIGKILL");
  await running.result;
  assertResult(await t.barb(args), { code: 2, stderr: /6 rows done.*rows 7 to 9 may have been/ });
  assert.deepEqual([idsIn(t.read("out.killed")), idsIn(t.read("f.killed"))], [range(6), [
    7,
    8,
    9,
    10,
  ]]);
}, POSIX_ONLY);

scenario("the library gives a result for each batch", async (t) => {
  const { url } = setUp(t, 3);
  const options = { each: t.path("rows"), batch: 2, jq: "length", variables: { BASE: url } };
  const results = await Array.fromAsync(run(t.path("a.barb"), options));
  assert.deepEqual(
    results.map(({ row, lastRow, values }) => [row, lastRow, ...values]),
    [[1, 2, "2"], [3, 3, "1"]],
  );
  await assert.rejects(run(t.path("a.barb"), { ...options, batch: 0 }).next(), /option batch/);
});
