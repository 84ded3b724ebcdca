import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";

const APPEND = "-bc {BASE} -o out --append";

/** Gives a function that appends the given answer. */
function appender(t: Scenario, flags = "") {
  let answer = "";
  t.serve(() => json(answer));
  return (text: string, more = "") => {
    answer = text;
    return t.barb(`${APPEND} ${flags} ${more}`.trim().split(/ +/));
  };
}

scenario("a run adds all of its results, or none", async (t) => {
  const append = appender(t, "--jq .[]+0");
  assertResult(await append("[1,2]"), {});
  assertResult(await append('[3,"x"]'), { code: 1, stderr: /cannot be added/ });
  assertResult(await append("[]"), {});
  assertResult(await append("[4]", "--dry-run"), { stdout: /^GET / });
  assertResult(await append("[5]"), {});
  assert.equal(t.read("out"), "1\n2\n5\n");
  t.write({ out: "no line end" });
  assertResult(await append("[6]"), {});
  assert.equal(t.read("out"), "no line end\n6\n");
  assert.deepEqual(t.list(), ["out"]);
  assertResult(await t.barb("{BASE} --append"), { code: 2, stderr: /add -o FILE/ });
});

scenario("with --failed, the rows that passed are added", async (t) => {
  t.serve(routes({ "/1": '{"id":1}', "/3": '{"id":3}' }));
  t.write({ rows: "1\n2\n3\n", out: "id\n0\n" });
  assertResult(await t.barb("{BASE}/{ITEM} --each rows --failed f -o out --append --format csv"), {
    code: 1,
    stderr: /the other rows' results are in out\n/,
  });
  assert.equal(t.read("out"), "id\n0\n1\n3\n");
  assert.deepEqual(t.list(), ["f", "out", "rows"]);
});

scenario("a killed run with --failed adds nothing, and its results are found", async (t) => {
  const server = t.serve(({ path }, index) => index === 1 ? new Promise(() => {}) : json(path[1]));
  t.write({ rows: "1\n2\n", out: "0\n" });
  const command = "{BASE}/{ITEM} --each rows --failed f -o out --append";
  const first = t.start(command);
  await until(() => server.requests.length === 2);
  first.kill("SIGKILL");
  await first.result;
  assert.equal(t.read("out"), "0\n");
  assertResult(await t.barb(command), { stderr: /killed with 1 row done; .* are in out.killed/ });
  assert.deepEqual([t.read("out"), t.read("out.killed")], ["0\n1\n2\n", "1\n"]);
}, POSIX_ONLY);

scenario("CSV keeps the header, its order and its line ends", async (t) => {
  const append = appender(t, "--format csv");
  assertResult(await append('[{"=a":1,"b ":2,"c,\\n":3}]'), {});
  assertResult(await append('[{"c,\\n":6,"b ":5},{"=a":7}]'), {});
  assert.equal(t.read("out"), `'=a,b ,"c,\n"\n1,2,3\n,5,6\n7,,\n`);
  t.write({ out: "\ufeffb,a\r\n1,2\r\n" });
  assertResult(await append('{"a":4,"b":3}'), {});
  assert.match(t.read("out"), /b,a\r\n1,2\r\n3,4\r\n$/);
  t.write({ out: '{"a":1}\n' });
  assertResult(await append("{}"), { code: 2, stderr: /does not start with a CSV header/ });
});

scenario("a new column is an error that loses nothing", async (t) => {
  const append = appender(t, "--format csv --state s --line #@remember\tN\tmax\t$.a");
  t.write({ out: "a\n1\n" });
  for (const name of ["out.rejected", "out.rejected.2"]) {
    const { code, stderr } = await append('{"a":2,"b":3}');
    assert.equal(code, 1);
    assert.ok(stderr.includes('out has no column "b"') && stderr.includes(`are in ${name}\n`));
    assert.equal(t.read(name), "a,b\n2,3\n");
  }
  assert.equal(t.read("out"), "a\n1\n");
  assert.deepEqual(t.list(), ["out", "out.rejected", "out.rejected.2"]);
});

scenario("a copy that runs out of room is taken back", async (t) => {
  const line = `"${"a".repeat(3e6)}"\n`;
  t.serve(() => json(line));
  const old = "1\n".repeat(9e6);
  t.write({ out: old });
  assertResult(await t.shell(`ulimit -f 19000; barb ${APPEND}`), {
    code: 4,
    stderr: /cannot write out: .*; nothing was added/,
  });
  assert.ok(t.read("out") === old && t.read("out.rejected") === line);
  assert.deepEqual(t.list(), ["out", "out.rejected"]);
}, POSIX_ONLY);

scenario("the next run removes what a killed copy wrote, and nothing else", async (t) => {
  const append = appender(t);
  const cases: [left: string, kept: string, stderr: RegExp | ""][] = [
    ["0\n", "0\n", ""],
    ["0\n11\n2", "0\n", /was killed .* have been removed/],
    ["0\n11\n\0\0\0", "0\n", /have been removed/],
    ["0\n11\n22\n", "0\n11\n22\n", ""],
    ["0\n11\n22\nmine\n", "0\n11\n22\nmine\n", ""],
    ["0\n1mine\n", "0\n1mine\n", /has been changed since/],
    ["", "", ""],
  ];
  for (const [left, kept, stderr] of cases) {
    const journal = '{"version":1,"staged":".out.tmp","from":2}\n';
    t.write({ "out": left, ".out.tmp": "11\n22\n", ".out.append": journal });
    assertResult(await append("9"), { stderr });
    assert.equal(t.read("out"), `${kept}9\n`);
    assert.deepEqual(t.list(), ["out"]);
  }
});

scenario("two runs do not add to one file, and a signal adds nothing", async (t) => {
  const server = t.serve((_, index) =>
    index ? new Promise(() => {}) : json("1", 200, { link: "</2>; rel=next" })
  );
  t.write({ out: "0\n" });
  const first = t.start([...APPEND.split(" "), "--line", "@next link"]);
  await until(() => server.requests.length === 2);
  assertResult(await t.barb(APPEND), { code: 4, stderr: /another run is using out/ });
  first.kill("SIGTERM");
  assert.equal((await first.result).code, 143);
  assert.equal(t.read("out"), "0\n");
  assert.deepEqual(t.list(), ["out"]);
}, POSIX_ONLY);

scenario("CSV is not added inside an open quote", async (t) => {
  const append = appender(t, "--format csv");
  for (const rows of ["", '0,"x"\n'.repeat(20_000)]) {
    for (const end of ['1,"unclosed', '1,"a\nb ""c""\n', '1,"', '"1","a,""']) {
      t.write({ out: `a,b\n${rows}${end}` });
      assertResult(await append('[{"a":2}]'), { code: 2, stderr: /ends inside a quoted cell/ });
      assert.equal(t.read("out"), `a,b\n${rows}${end}`);
    }
    for (const end of ['1,"a,"', '1,""', '1,5" disk', '1,"""a"",\n"']) {
      t.write({ out: `a,b\n${rows}${end}` });
      assertResult(await append('[{"a":2}]'), {});
      assert.equal(t.read("out"), `a,b\n${rows}${end}\n2,\n`);
    }
  }
});
