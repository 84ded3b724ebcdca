// --at-line, and the flags of barb check that editors and scripts use.
import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const SUITE = `#Accept: application/json

#@request create
#POST^{BASE}/notes
#ID$.id

{"text": "rake"}

# Reads it back.
#@request read
#GET^{BASE}/notes/{ID}

#@request 1
#GET^{BASE}/one
`;

async function found(t: Scenario, args: string, code = 2) {
  const result = await t.barb(`check --format json ${args}`);
  assertResult(result, { code, stdout: /^/ });
  return result.stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));
}

async function places(t: Scenario, args: string) {
  return (await found(t, args)).map((it) => `${it.file}:${it.line}:${it.column} ${it.message}`);
}

scenario("--at-line runs the request at a line, after what it takes values from", async (t) => {
  const server = t.serve(() => json('{"id":7}'));
  const http = "@a = 1\n\n### one\nGET {{BASE}}/h1\n\n### two\n# a note\nGET {{BASE}}/h2\n";
  t.write({ "a.barb": SUITE.replaceAll("\n", "\r\n"), "b.http": http, "c.barb": "#GET^{BASE}/c" });
  const cases = {
    "a.barb --at-line 7": ["POST /notes"],
    "a.barb --at-line 9": ["POST /notes", "GET /notes/7"],
    "a.barb --at-line 15": ["GET /one"],
    "b.http --at-line 5": ["GET /h1"],
    "b.http --at-line 6": ["GET /h2"],
    "c.barb --at-line 1": ["GET /c"],
    "- --at-line 13": ["GET /one"],
  };
  for (const [args, lines] of Object.entries(cases)) {
    assertResult(await t.barb(`-bc ${args}`, { stdin: SUITE }), { stdout: '{"id":7}\n' });
    assert.deepEqual(server.lines, lines, args);
    server.requests.length = 0;
  }
});

scenario("--at-line sends nothing where it cannot tell the request", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "a.barb": SUITE,
    "b.http": "@a = 1\n###\nGET {{BASE}}/\n",
    "c.query": "",
    "d.http": "",
  });
  const cases = {
    "a.barb --at-line 1": /line 1 of a.barb belongs to no request/,
    "b.http --at-line 1": /belongs to no request/,
    "d.http --at-line 1": /error: d.http has no request/,
    "a.barb --at-line 99": /a.barb has no line 99/,
    "a.barb --at-line 0": /not a valid value/,
    "a.barb:read --at-line 4": /one whole file/,
    "a.barb b.http --at-line 4": /one whole file/,
    ". --at-line 4": /one whole file/,
    "c.query --at-line 1": /works on .barb and .http files/,
  };
  for (const [args, stderr] of Object.entries(cases)) {
    assertResult(await t.barb(args), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, []);
});

scenario("check --format json prints errors and warnings, with true columns", async (t) => {
  t.write({
    ".env": "TOKEN=hunter2hunter2\n",
    "a.barb": "#GET^http://localhost/\n#X-A: hunter2hunter2 {A|jsno}\n#@expcet status 200\n",
    "b.barb": "#GET^http://localhost/\n\n{}\n",
  });
  const [first, ...rest] = await found(t, "a.barb b.barb none.barb");
  assert.deepEqual(first, {
    file: "a.barb",
    line: 2,
    column: 22,
    severity: "error",
    message: "unknown modifier |jsno",
    hint: "did you mean json?",
  });
  assert.deepEqual(rest.map(({ file, line, severity }) => [file, line, severity]), [
    ["a.barb", 3, "error"],
    [null, null, "error"],
    ["b.barb", 3, "warning"],
  ]);
  assert.equal((await found(t, "b.barb", 0)).length, 1);
  assert.equal((await found(t, "--strict b.barb"))[0].severity, "error");
  assert.match((await found(t, "-e none b.barb"))[0].message, /cannot find .env.none/);
  assertResult(await t.barb("b.barb --format json"), { code: 2, stderr: /table, csv, jsonl/ });
});

scenario("check goes on past a broken statement of a .query file", async (t) => {
  const script = [
    "GET http://localhost/",
    "{ id -> ID",
    "GET http://localhost/{ID}",
    "GET http://localhost/",
    "{ a: % }",
  ];
  t.write({ "a.query": [...script, "GET http://localhost/{NONE}", ""].join("\n") });
  assert.deepEqual((await found(t, "a.query")).map(({ line }) => line), [3, 5, 6]);
});

scenario("check --variables names each variable that nothing sets, in each language", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    ".env.prod": "A=1\nB=2\n",
    "login.barb": "#POST^{BASE}/login\n#TOKEN$.token\n",
    "a.barb":
      "#GET^{BASE}/{A}/{B}/{C:-1}/{MADE}\n#@needs login.barb\n#@set MADE uuid\n#X: {TOKEN}\n",
    "guarded.barb": "#GET^{BASE}/{KEY}\n#@if {KEY} exists\n",
    "b.http": "@own = 1\nGET {{BASE}}/{{own}}/{{A}}/{{B}}\n",
    "c.query": "A =\nB =\n",
    "d.wapiq": '"S" API { path `http://localhost/$<A>/$<B>` };\n"g" GET { path `` };\n' +
      '"M" MAP "S" { "g" { "id" `id` } };\n/g FOR M;\n',
    "rows.barb": "#GET^{BASE}/{id}/{NAME}\n#@each rows.csv\n",
    "rows.csv": "id\n1\n",
    "broken.barb": "#GOT^{BASE}/\n",
  });
  const files = "a.barb guarded.barb b.http c.query d.wapiq";
  assert.deepEqual(await places(t, `--variables ${files}`), [
    "a.barb:1:13 the variable A is not set",
    "a.barb:1:17 the variable B is not set",
    "b.http:2:22 the variable A is not set",
    "b.http:2:28 the variable B is not set",
    "c.query:1:1 the variable A is not set",
    "c.query:2:1 the variable B is not set",
    "d.wapiq:1:34 the variable A is not set",
    "d.wapiq:1:39 the variable B is not set",
  ]);
  assert.equal((await found(t, "--variables broken.barb a.barb")).length, 3);
  assert.match(
    (await places(t, "--variables rows.barb")).join(),
    /^rows.barb:1:18 [^,]*NAME[^,]*$/,
  );
  assertResult(await t.barb(`check ${files}`), {});
  assertResult(await t.barb(`check --variables -e prod ${files}`), {});
  assertResult(await t.barb("check --variables --var A=1 a.barb"), { code: 2, stderr: /-e prod/ });
  assertResult(await t.barb("--variables a.barb"), { code: 2, stderr: /for barb check/ });
  assert.deepEqual(server.lines, []);
});
