// Placeholders in a default, references between .env files, and unset names.
import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

async function send(t: Scenario, files: Record<string, string>, flags = "") {
  const server = t.serve(() => json('{"id":"a/b c","none":null}'));
  t.write(files);
  return { ...await t.barb(`-bc a.barb ${flags}`.trim()), server };
}

for (
  const [written, flags, path] of [
    ["{A:-{B}}", "--var B=2", "/2"],
    ["{A:-{B}}", "--var A=1", "/1"],
    ["${A:-${B:-$<C:-3>}}", "", "/3"],
    ["$<A:-$<B>>", "--var A=1", "/1"],
    ["?q={A:-x&{B}}", "--var B=2=", "/?q=x%262%3D"],
    ["?q={A|base64:-{B}}", "--var B=b", "/?q=Yg%3D%3D"],
    ["?q={A:-\\{B}}", "--var B=2", "/?q=%7BB%7D"],
    ['?q={A:-{"a":{}}}', "", "/?q=%7B%22a%22%3A%7B%7D%7D"],
    ["\n#@query q={A:-{B:-}}", "", "/"],
    ["\n#@if {A:-{B}} exists", "--var B=2", "/"],
    ["{A:-{ID}}\n#@needs first.barb", "", "/a/b%20c"],
    ["{NONE:-{B}}\n#@needs first.barb", "--var B=2", "/2"],
    ["{A:-{User ID}}", "--each rows.csv -j 2", "/7"],
    ["{nick:-{name}}", "--each rows.csv", "/ann"],
  ]
) {
  scenario(`${JSON.stringify(written)} ${flags} asks for ${path}`, async (t) => {
    const { code, stderr, server } = await send(t, {
      "a.barb": `#GET^{BASE}/${written}`,
      "first.barb": "#GET^{BASE}/first\n#ID$.id\n#NONE$.none",
      "rows.csv": "User ID,name,nick\n7,ann,\n",
    }, flags);
    assert.deepEqual([code, stderr, server.lines.at(-1)], [0, "", `GET ${path}`]);
  });
}

scenario("data stays data in a default, and braces stay text in a body and in jq", async (t) => {
  const { server, ...result } = await send(t, {
    "a.barb": '#POST^{BASE}/\n#@needs first.barb\n#|{SHAPE:-{id}}\n\n[$<A:-$<ID>>, "$<A:-{ID}>"]',
    "first.barb": "#GET^{BASE}/first\n#ID$.id",
  });
  assertResult(result, { stdout: '{"id":"a/b c"}\n' });
  assert.equal(server.requests[1].body, '["a/b c", "{ID}"]');
  t.write({ "a.barb": "#GET^{BASE}{A:-{path}}", "rows.csv": "path,n\n@other.test,1\n" });
  assertResult(await t.barb("a.barb --each rows.csv --dry-run"), {
    code: 2,
    stderr: /another host/,
  });
});

scenario("a default whose variable is unset, or that nests without end, is an error", async (t) => {
  const { server, ...result } = await send(t, { "a.barb": "#GET^{BASE}/{A:-{B}}" });
  assertResult(result, { code: 2, stderr: /the variable B is not set\n --> a.barb:1:17/ });
  t.write({ "a.barb": `#GET^{BASE}/${"{A:-".repeat(5000)}${"}".repeat(5000)}` });
  assertResult(await t.barb("a.barb"), { code: 2, stderr: /nest deeper than the limit/ });
  assert.deepEqual(server.lines, []);
});

for (
  const [dotenv, staging, value, warning] of [
    ["V=${X:=d}-${X}", "", "d-d"],
    ["X=\nV=${X=d}.${X:=e}", "", ".e"],
    ["V=${ROOT}/v1", "ROOT=s", "s/v1"],
    ["A=${ROOT:?}/v1\nV=${B}/c", "ROOT=s\nB=${A}/b", "s/v1/b/c"],
    ["ROOT=base\nV=${ROOT}/v1", "ROOT=s", "base/v1"],
    ["V=${ROOT:-d}/v1", "ROOT=s", "d/v1"],
    ["W=a/\nV=${W%/}", "", "${W%/}", /this kind of reference is not filled/],
    ['A="$(cat secret)"\nV=x${A}', "", "x$(cat secret)", /no command is run here/],
    ["ROOT=r\nV=$ROOT/v1", "", "$ROOT/v1", /a reference without braces/],
    ["V=pa$WORD$(", "", "pa$WORD$("],
    ["V='$(cat secret)'\nUNUSED=$(date)", "", "$(cat secret)"],
    ["V=$(cat secret)", "V=plain", "plain"],
  ] as const
) {
  scenario(`.env ${JSON.stringify(dotenv)} under ${JSON.stringify(staging)}`, async (t) => {
    const files = { ".env": dotenv, ".env.staging": staging, "a.barb": "#GET^{BASE}\n#V: {V}" };
    const { code, stderr, server } = await send(t, files, "-e staging --strict");
    assert.deepEqual([code, server.requests[0].headers.get("v")], [0, value]);
    assert.match(stderr, warning ?? /^$/);
    assert.equal(stderr.match(/^warning/gm)?.length, warning && 1);
    assert.doesNotMatch(stderr, /secret/);
  });
}

scenario("references that lead to each other stay an error", async (t) => {
  const files = { ".env": "V=${W}", ".env.staging": "W=${V}", "a.barb": "#GET^{BASE}/{V}" };
  const { server: _, ...result } = await send(t, files, "-e staging");
  assertResult(result, { code: 2, stderr: /the variable W is not set\n --> .*\.env:1:3/ });
});

scenario("one run names every unset variable", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "a.barb": "#POST^{BASE}/{A}/{B}\n#@needs b.barb\n#X: {A}{ID}{E:-}\n\n$<C>",
    "b.barb": "#GET^{BASE}/{D}\n#ID$.id",
    "a.http": "GET {{BASE}}/{{A}}\nX: {{B}}",
    "a.wapiq": 'S API { path "$<BASE>/$<A>/$<B>" }; g GET {}; M MAP S { g {} }; /g FOR M',
    "a.query": "A =\nBASE =\nB =\nA =\nGET {BASE}\n",
    "own.http": "GET {{BASE}}/{{$processEnv A}}/{{$dotenv B}}",
    "row.barb": "#GET^{BASE}/{A}/{id}/{B}",
    "rows.csv": "id,n\n1,2\n",
  });
  assertResult(await t.barb("a.barb"), { code: 2, stderr: /D is not set, nor are A, B and C\n/ });
  for (const args of ["a.http", "own.http", "a.query", "a.wapiq", "row.barb --each rows.csv"]) {
    assertResult(await t.barb(args), { code: 2, stderr: /variable A is not set, nor is B\n/ });
  }
  t.write({ "in/.env": "X=${A}/x\nY=${A}\nZ=${B}", "in/a.barb": "#GET^{BASE}/{X}/{Y}/{Z}/{C}" });
  assertResult(await t.barb("in/a.barb"), {
    code: 2,
    stderr: /A is not set, nor are B and C\n --> \S*\.env:1:3/,
  });
  assertResult(await t.barb("b.barb a.query a.wapiq"), {
    code: 2,
    stderr: /D is not set, nor are A and B\n --> b.barb/,
  });
  assert.deepEqual(server.lines, []);
});
