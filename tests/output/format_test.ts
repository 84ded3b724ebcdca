import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, range, USER, user } from "../support/users.ts";

function format(t: Scenario, form: string, body: string, status = 200) {
  const server = t.serve(() => json(body, status));
  t.write({ "a.barb": `#GET^${server.url}\n` });
  return t.barb(`-b a.barb --format ${form}`);
}

const RECORDS = '[{"id":9007199254740993,"name":"日本"},' +
  '{"2":true,"id":2.50,"name":"e\u0301\\n\\u001b"},{"name":null,"tags":["a", 1]}]';

scenario("a table has every key, aligned, with numbers to the right", async (t) => {
  assertResult(await format(t, "table", RECORDS), {
    stdout: [
      "              id  name       2     tags",
      "9007199254740993  日本",
      "            2.50  e\u0301\\n\\u001b  true",
      '                                   ["a",1]\n',
    ].join("\n"),
  });
});

scenario("CSV has every key, exact numbers and nested values as JSON", async (t) => {
  assertResult(await format(t, "csv", RECORDS), {
    stdout: 'id,name,2,tags\n9007199254740993,日本,,\n2.50,"e\u0301\n\x1b",true,\n,,,"[""a"",1]"\n',
  });
});

scenario("CSV defuses formulas in cells and names, and leaves numbers alone", async (t) => {
  const formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1"];
  const harmless = [-5, "-5", "+1.5e3", "a=b", 'x;=1,"y"', ""];
  const body = JSON.stringify([...formulas, ...harmless].map((cell) => ({ "=k": cell })));
  assert.deepEqual(parse((await format(t, "csv", body)).stdout).flat(), [
    ...["=k", ...formulas].map((text) => `'${text}`),
    ...harmless.map(String),
  ]);
});

scenario("an object is one row, other values are a column, and nothing is nothing", async (t) => {
  assertResult(await format(t, "csv", '{"a":1}'), { stdout: "a\n1\n" });
  assertResult(await format(t, "csv", '[1,"x"]'), { stdout: "value\n1\nx\n" });
  for (const body of ["[]", ""]) assertResult(await format(t, "table", body), {});
});

scenario("an error's body and a body that is not JSON stay out of the table", async (t) => {
  assertResult(await format(t, "csv", '{"a":1}', 500), { code: 1, stderr: /500/ });
  assertResult(await format(t, "csv", "<html>"), { code: 1, stderr: /not JSON[^]*<html>/ });
});

scenario("the results of all rows share one header", async (t) => {
  t.serve(user);
  t.write({ "user.barb": USER });
  const result = await t.barb("--each - -j 2 user.barb --format csv", { stdin: idLines([3, 1]) });
  assertResult(result, { stdout: "id\n3\n1\n" });
});

scenario("a WAPIQ query's rows are the table's", async (t) => {
  t.serve(() => json('{"items":[{"n":1},{"n":2}]}'));
  const program = '"A" API { path `$<BASE>` }; "list" GET { path `x` };\n' +
    '"M" MAP "A" { "list" { "number" `items.n` } };\n/list FOR M;\n';
  t.write({ "a.wapiq": program });
  assertResult(await t.barb("-b a.wapiq --format csv"), { stdout: "number\n1\n2\n" });
});

scenario("long input goes through a temporary file, which does not stay", async (t) => {
  const text = "é😀".repeat(100);
  const rows = [...range(5000).map((id) => ({ id, text })), { last: 1 }];
  t.write({ "tmp/keep": "" });
  t.env.TMPDIR = t.env.TMP = t.path("tmp");
  assertResult(await format(t, "csv", JSON.stringify(rows)), {
    stdout: `id,text,last\n${range(5000).map((id) => `${id},${text},\n`).join("")},,1\n`,
  });
  assert.deepEqual(t.list("tmp"), ["keep"]);
  t.env.TMPDIR = t.env.TMP = t.path("none");
  const { code, stderr } = await t.barb("-b a.barb --format csv");
  assert.equal(code, 4);
  assert.match(stderr, /^error: .*temporary file.*\n(?: .*\n)*$/);
});

scenario("--csv-unguarded leaves a cell that looks like a formula as it is", async (t) => {
  const body = '[{"=a":"+49 30"}]';
  assertResult(await format(t, "csv", body), { stdout: "'=a\n'+49 30\n" });
  assertResult(await format(t, "csv --csv-unguarded", body), { stdout: "=a\n+49 30\n" });
});
