import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { pathsOf, resultsOf, serveSteered, statesOf, suite } from "./support.ts";

/** Strings that read as other JSON, and values of the other types. */
const VALUES = [
  ...["20", "2.50", "1e3", "007", "true", "null", "[1]", '{"a":1}', '"quoted"', "", "plain"]
    .map((text) => JSON.stringify(text)),
  ...["20", "9007199254740993", "true", "[1]", '{"a":"1"}'],
];

const ANSWER = `{
  "text": "20", "number": 20, "other": "21", "texts": ["19", "20"], "numbers": [19, 20],
  "inner": {"id": "20"}, "innerNumber": {"id": 20}, "wide": {"id": "20", "more": 1},
  "list": [{"id": "20"}], "nothing": null, "word": "null"
}`;

/** Runs each check in a file of its own below `lines`, and compares which of them hold. */
async function assertVerdicts(
  t: Scenario,
  lines: string,
  expected: Record<string, boolean>,
  flags = "",
) {
  const checks = Object.keys(expected);
  const names = checks.map((_, index) => `check${index}.barb`);
  t.write(Object.fromEntries(
    checks.map((check, index) => [names[index], `#GET^{BASE}/a\n${lines}\n#@expect ${check}`]),
  ));
  const { code, stderr } = await t.barb(`--test --report r.json ${names.join(" ")}${flags}`);
  assert.equal(code, Object.values(expected).includes(false) ? 1 : 0, stderr);
  const verdicts = resultsOf(t).map(({ file, state, status }) => {
    assert.equal(status, 200, stderr);
    return [checks[names.indexOf(file)], state === "passed"];
  });
  assert.deepEqual(Object.fromEntries(verdicts), expected);
}

/** What holds for a variable X with the string "20". */
const OF_STRING = {
  "$.text == {X}": true,
  "$.text != {X}": false,
  "not $.text == {X}": false,
  "$.text == $<X>": true,
  '$.text == "{X}"': true,
  "$.number == {X}": true,
  "$.number != {X}": false,
  '$.number == "{X}"': false,
  "$.other == {X}": false,
  "$.other != {X}": true,
  "$.texts contains {X}": true,
  "$.numbers contains {X}": true,
  "not $.texts contains {X}": false,
  '$.texts == ["19", {X}]': true,
  '$.inner == {"id": {X}}': true,
  '$.inner != {"id": {X}}': false,
  '$.innerNumber == {"id": {X}}': true,
  '$.wide == {"id": {X}}': false,
  '$.wide contains {"id": {X}}': true,
  '$.list contains {"id": {X}}': true,
  // Ordering and jq read it as a number.
  "$.number >= {X}": true,
  "$.number < {X}": false,
  "|.number == $<X>": true,
  "|.text == $<X>": false,
};

/** What holds for the number 20, and for the text 20 that has no type. */
const OF_NUMBER = {
  "$.number == {X}": true,
  "$.text == {X}": false,
  "$.text != {X}": true,
  '$.text == "{X}"': true,
  "$.texts contains {X}": false,
  '$.inner == {"id": {X}}': false,
};

for (const capture of ["$.id", "|.id"]) {
  scenario(`every value that ${capture} captures equals itself`, async (t) => {
    t.serve(({ path }) => json(`{"id": ${VALUES[Number(path.slice(1))]}}`));
    const file = (operator) => `#GET^{BASE}/{ITEM}\n#ID${capture}\n#@expect $.id ${operator} {ID}`;
    const chosen = [...VALUES.keys()].filter((index) =>
      capture === "$.id" || !VALUES[index].startsWith("9007")
    );
    t.write({ "same.barb": file("=="), "differs.barb": file("!="), rows: chosen.join("\n") });
    for (const [name, state] of [["same", "passed"], ["differs", "failed"]]) {
      await t.barb(`--test --report r.json --each rows ${name}.barb`);
      assert.deepEqual(
        resultsOf(t).map((result, index) => [VALUES[chosen[index]], result.state]),
        chosen.map((index) => [VALUES[index], state]),
      );
    }
  });
}

const STRINGS = {
  "a capture": "#X$.text",
  "a dependency's capture": "#@needs text.barb",
  "a copy by #@set": "#@needs id.barb\n#@set X = {ID}",
};

for (const [source, lines] of Object.entries(STRINGS)) {
  scenario(`"20" from ${source} equals both the string and the number`, async (t) => {
    serveSteered(t, { "/a": ANSWER });
    t.write({ "text.barb": "#GET^{BASE}/a\n#X$.text", "id.barb": "#GET^{BASE}/a\n#ID$.text" });
    await assertVerdicts(t, lines, OF_STRING);
  });
}

scenario("a captured number, --var and text that #@set builds are not strings", async (t) => {
  serveSteered(t, { "/a": ANSWER, "/two": '{"id": "2"}' });
  t.write({ "id.barb": "#GET^{BASE}/two\n#ID$.id" });
  await assertVerdicts(t, "#X$.number", OF_NUMBER);
  await assertVerdicts(t, "#", OF_NUMBER, " --var X=20");
  await assertVerdicts(t, "#@set X = {Y}", OF_NUMBER, " --var Y=20");
  await assertVerdicts(t, "#@needs id.barb\n#@set X = {ID}0", OF_NUMBER);
});

scenario("the fields of a row keep their types", async (t) => {
  serveSteered(t, { "/a": ANSWER });
  t.write({ "text.json": '{"X":"20"}', "number.json": '{"X":20}', "rows.csv": "X,Y\n20,a\n" });
  await assertVerdicts(t, "#", OF_STRING, " --each text.json");
  await assertVerdicts(t, "#", OF_STRING, " --each rows.csv");
  await assertVerdicts(t, "#", OF_NUMBER, " --each number.json");
});

scenario("so do a nested field and a column with a space in its name", async (t) => {
  serveSteered(t, { "/a": ANSWER });
  t.write({ "rows.json": '{"User ID":"20","a":{"b":["20",20]}}' });
  await assertVerdicts(t, "#@set X = {User ID}", {
    "$.text == {User ID}": true,
    "$.text == {X}": true,
    "$.text == {ITEM.a.b[0]}": true,
    "$.text == {ITEM.a.b[1]}": false,
  }, " --each rows.json");
});

scenario("types survive #@cache", async (t) => {
  const server = serveSteered(t, { "/a": ANSWER, "/login": ANSWER });
  t.write({ "login.barb": "#POST^{BASE}/login\n#@cache 1h\n#X$.text\n#N$.number" });
  const expected = { ...OF_STRING, "$.text == {N}": false, "$.number == {N}": true };
  await assertVerdicts(t, "#@needs login.barb", expected);
  await assertVerdicts(t, "#@needs login.barb", expected);
  assert.equal(pathsOf(server).filter((path) => path === "/login").length, 1);
});

scenario("the cursor of #@next keeps its type", async (t) => {
  const server = t.serve((_, index) =>
    json(['{"at":0,"next":"20"}', '{"at":"20","next":"30"}', '{"at":"30"}'][index])
  );
  t.write({
    "a.barb": "#GET^{BASE}/a?at={AT:-0}\n#@next AT$.next\n#@expect $.at == {AT:-0}\n#$.at",
  });
  assertResult(await t.barb("-b a.barb"), { stdout: '0\n"20"\n"30"\n' });
  assert.deepEqual(server.lines, ["GET /a?at=0", "GET /a?at=20", "GET /a?at=30"]);
});

scenario("#@until compares by type too", async (t) => {
  const server = serveSteered(t, { "/a": ANSWER });
  t.write({
    "a.barb": suite({
      start: "#POST^{BASE}/a\n#X$.text",
      wait: "#GET^{BASE}/a\n#@until $.text == {X}\n#@poll 100ms 3s",
    }),
  });
  assertResult(await t.barb("-b a.barb -f $.text"), { stdout: '"20"\n"20"\n' });
  assert.deepEqual(server.lines, ["POST /a", "GET /a"]);
});

scenario("bodies and queries take a capture by its text, null too", async (t) => {
  const server = serveSteered(t, { "/a": ANSWER });
  t.write({
    "get.barb": "#GET^{BASE}/a\n#X$.text\n#N$.nothing",
    "a.barb": "#POST^{BASE}/b?x={X}&n={N}&d={N:-z}\n#@needs get.barb\n#@query q={N:-}\n#X-N: {N}" +
      '\n\n[$<X>, "$<X>", $<N>, "$<N>", $<N:-5>]',
  });
  assertResult(await t.barb("-bc a.barb"), { stdout: '{"id":"b"}\n' });
  const { path, headers, body } = server.requests[1];
  assert.deepEqual(
    [path, headers.get("x-n"), body],
    ["/b?x=20&n=null&d=null&q=null", "null", '[20, "20", null, "null", null]'],
  );
});

const NULL_IN_PATH = {
  "from a dependency": { "a.barb": "#DELETE^{BASE}/items/{ID}\n#@needs get.barb" },
  "from an earlier request": {
    "a.barb": suite({ get: "#GET^{BASE}/a\n#ID$.nothing", drop: "#DELETE^{BASE}/items/{ID}" }),
  },
  "copied by #@set": {
    "a.barb": "#DELETE^{BASE}/items/{COPY}/tags\n#@needs get.barb\n#@set COPY = {ID}",
  },
  "from a .http reference": {
    "a.http": "# @name get\nGET {{BASE}}/a\n\n###\n" +
      "DELETE {{BASE}}/items/{{get.response.body.$.nothing}}\n",
  },
};

for (const [source, files] of Object.entries(NULL_IN_PATH)) {
  scenario(`a null ${source} is refused in a path`, async (t) => {
    const server = serveSteered(t, { "/a": ANSWER });
    t.write({ "get.barb": "#GET^{BASE}/a\n#ID$.nothing", ...files });
    assertResult(await t.barb(`-b ${Object.keys(files)[0]}`), {
      code: 2,
      // The answer is shown if its request is in the file that was named.
      stdout: /earlier request|\.http/.test(source) ? /^\{\n[^]*"nothing": null,[^]*\}\n$/ : "",
      stderr: /^error: .*null.*\n +--> a\.(?:barb|http):\d+/,
    });
    assert.deepEqual(server.lines, ["GET /a"]);
  });
}

scenario("a cached null is refused in a path", async (t) => {
  const server = serveSteered(t, { "/a": ANSWER });
  t.write({
    "get.barb": "#GET^{BASE}/a\n#ID$.nothing\n#@cache 1h",
    ...NULL_IN_PATH["from a dependency"],
  });
  assertResult(await t.barb("-b a.barb"), { code: 2, stderr: /null/ });
  assertResult(await t.barb("-b a.barb"), { code: 2, stderr: /null/ });
  assert.deepEqual(server.lines, ["GET /a"]);
});

scenario("a clean-up is not sent to a path with a null in it", async (t) => {
  const server = serveSteered(t, { "/a": ANSWER });
  t.write({
    "a.barb": suite({
      make: "#POST^{BASE}/a\n#ID$.nothing\n#@cleanup :drop",
      drop: "#DELETE^{BASE}/items/{ID}",
    }),
  });
  assert.equal((await t.barb("--test --report r.json a.barb")).code, 2);
  assert.deepEqual(statesOf(t), ["a.barb:make passed", "a.barb:drop failed"]);
  assert.deepEqual(server.lines, ["POST /a"]);
});

scenario("a default stands in for a captured null in a path", async (t) => {
  const server = serveSteered(t, { "/a": ANSWER });
  t.write({
    "get.barb": "#GET^{BASE}/a\n#ID$.nothing",
    "a.barb": "#GET^{BASE}/items/{ID:-all}/{ID:-}\n#@needs get.barb",
  });
  assertResult(await t.barb("-b a.barb"), { stdout: /id/ });
  assert.deepEqual(server.lines, ["GET /a", "GET /items/all/"]);
});

scenario("the string null is a value like any other in a path", async (t) => {
  const server = serveSteered(t, { "/a": ANSWER });
  t.write({
    "get.barb": "#GET^{BASE}/a\n#ID$.word\n#@cache 1h",
    "a.barb": "#GET^{BASE}/{ID}/{ID:-all}/{V}\n#@needs get.barb",
    "a.http": "# @name get\nGET {{BASE}}/a\n\n###\n" +
      "GET {{BASE}}/{{get.response.body.$.word}}?n={{get.response.body.$.nothing}}\n",
  });
  for (const file of ["a.barb", "a.barb", "a.http"]) {
    assertResult(await t.barb(`-b ${file}`, { env: { V: "null" } }), { stdout: /null/ });
  }
  assert.deepEqual(
    server.requests.map(({ path }) => path),
    ["/a", "/null/null/null", "/null/null/null", "/a", "/null?n=null"],
  );
});
