import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";

const silent = (t: Scenario) => t.serve(() => new Response(null, { status: 204 }));

scenario("#@body |FILTER types a table's cells, and leaves empty ones out", async (t) => {
  const server = silent(t);
  t.write({
    "a.barb": "#DELETE^{BASE}/{id}\n" +
      '#@body |{id: (.id | tonumber), on: (.on == "TRUE"), note} | del(.[] | select(. == ""))\n',
    "r.csv": 'id,on,note\n9007199254740993,TRUE,\n2,FALSE,"a ""b"""\n',
  });
  assertResult(await t.barb("--each r.csv a.barb --strict"), {});
  assert.deepEqual(server.requests.map(({ body }) => body), [
    '{"id":9007199254740993,"on":true}',
    '{"id":2,"on":false,"note":"a \\"b\\""}',
  ]);
  assert.equal(server.requests[0].headers.get("content-type"), "application/json");
});

scenario("a body takes one result, or under NDJSON one a line", async (t) => {
  const server = silent(t);
  for (const [program, count] of [["1, 2", 2], ["empty", 0]]) {
    t.write({ "a.barb": `#POST^{BASE}\n#@body |${program}\n` });
    const stderr = new RegExp(`gave ${count} results[^]*a.barb:2:9`);
    assertResult(await t.barb("a.barb"), { code: 2, stderr });
  }
  t.write({ "a.barb": "#POST^{BASE}\n#@body |., 2\n#Content-Type: application/x-ndjson\n" });
  assertResult(await t.barb("-b a.barb"), {});
  assert.deepEqual(server.requests.map(({ body }) => body), ["null\n2\n"]);
  t.write({ "a.barb": "#POST^{BASE}\n#@body |.\n\n{}\n" });
  assertResult(await t.barb("a.barb"), { code: 2, stderr: /the body is given twice/ });
});

scenario("#@set NAME |FILTER keeps its type, and null is a missing value", async (t) => {
  const server = silent(t);
  t.write({
    "a.barb": "#POST^{BASE}/{PATH_}?note={NOTE:-none}\n#@set PATH_ |.a | ascii_downcase\n" +
      "#@set NOTE|.note\n#@set ON |.n > 1\n#@if {ON} == true\n#@body |[$ON, $NOTE]\n",
  });
  const stdin = '{"a":"X?Y","n":2}\n{"a":"B","n":0}\n{"a":"C","n":2,"note":5}\n{"n":2}';
  assertResult(await t.barb("--each - a.barb", { stdin }), {
    code: 2,
    stderr: /row 4: jq failed[^]*its input is the row/,
  });
  assert.deepEqual(server.requests.map(({ path, body }) => `${path} ${body}`), [
    "/x%3Fy?note=none [true,null]",
    "/c?note=5 [true,5]",
  ]);
});

scenario("a dependency runs for each row only if its filter reads the row", async (t) => {
  const server = t.serve(routes({ "/login": '{"token":"t"}', "/own": "1", "/use": "1" }));
  t.env.USER_NAME = "ann";
  t.write({
    "login.barb": "#POST^{BASE}/login\n#@body |{user: $USER_NAME | ascii_upcase}\n#TOKEN$.token\n",
    "own.barb": "#POST^{BASE}/own\n#@body |{id}\n",
    "a.barb": "#POST^{BASE}/use\n#@needs login.barb\n#@needs own.barb\n#@body |[$TOKEN, .id]\n",
  });
  assertResult(await t.barb("--each - a.barb", { stdin: '{"id":1}{"id":2}' }), {
    stdout: "1\n1\n",
  });
  assert.deepEqual(
    server.requests.map(({ body }) => body),
    ['{"user":"ANN"}', '{"id":1}', '["t",1]', '{"id":2}', '["t",2]'],
  );
});

scenario("a condition on a value made from $ENV waits for the captures", async (t) => {
  const server = t.serve(() => json('{"go":"yes"}'));
  t.write({
    "first.barb": "#GET^{BASE}/first\n#GO$.go\n",
    "a.barb": "#GET^{BASE}/a\n#@needs first.barb\n#@set X |$ENV.GO\n#@if {X} == yes\n#$.go\n",
  });
  assertResult(await t.barb("-b a.barb"), { stdout: '"yes"\n' });
  assert.deepEqual(server.lines, ["GET /first", "GET /a"]);
});

scenario("a string that #@set makes of a secret is masked too", async (t) => {
  t.serve(() => json("{}", 404));
  t.env.API_TOKEN = "open-sesame";
  t.write({
    "a.barb": '#GET^{BASE}/{A}/{B}\n#@set A |$API_TOKEN | ascii_upcase\n#@set B |"seen"\n',
  });
  assertResult(await t.barb("a.barb --format jsonl"), {
    code: 1,
    stderr: /^(?![^]*SESAME)[^]*\/\*\*\*\/seen/,
  });
});

scenario("a made body is made again for each page, with the cursor's type", async (t) => {
  const server = t.serve((_, index) => json(index === 0 ? '{"after":[9007199254740993]}' : "{}"));
  t.write({
    "a.barb": "#POST^{BASE}\n#@next AFTER$.after\n#@body |{after: {AFTER:-null}}\n#|empty\n",
  });
  assertResult(await t.barb("-b a.barb"), {});
  assert.deepEqual(server.requests.map(({ body }) => body), [
    '{"after":null}',
    '{"after":[9007199254740993]}',
  ]);
});

scenario("--dry-run shows a made body, or its filter while a capture is to come", async (t) => {
  const server = silent(t);
  t.env.P = "x";
  t.write({
    "a.barb": "#POST^{BASE}\n#@body |{p: $P}\n#ID$.id\n",
    "b.barb": "#POST^{BASE}\n#@needs a.barb\n#@body |{id: $ID}\n",
  });
  assertResult(await t.barb("--dry-run b.barb"), {
    stdout: /\{"p":"x"\}[^]*<\|\{id: \$ID\}>/,
  });
  assert.deepEqual(server.lines, []);
});

scenario("a body from --line does not clash with that of a dependency", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "login.barb": "#POST^{BASE}/login\n\nsecret",
    "a.barb": "#POST^{BASE}/a\n#@needs login.barb\n",
  });
  assertResult(await t.barb(["-b", "a.barb", "--line", "@body |[1]"]), { stdout: "{}\n" });
  assert.deepEqual(server.requests.map(({ body }) => body), ["secret", "[1]"]);
  const result = await t.barb(["login.barb", "--line", "@body |[1]"]);
  assertResult(result, { code: 2, stderr: /the body is given twice/ });
});

scenario("a file whose name starts with | is still sent as a file", async (t) => {
  const server = silent(t);
  t.write({ "a.barb": "#POST^{BASE}/a\n#@body |a.txt\n", "|a.txt": "text" });
  assertResult(await t.barb("-b a.barb"), {});
  assert.equal(server.requests[0].body, "text");
}, POSIX_ONLY);
