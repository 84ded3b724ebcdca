import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { API, BY_ID, queriesFor } from "./shop.ts";

// Each follows four good lines, the last of them a query, which must not be sent.
const CASES: [text: string, message: string, place: string, hint: string][] = [
  ["/get FOR Row WHERE id `1;", "this quote is never closed", "5:23", "end it with `"],
  ["a GET {\n path `x\n type `json`\n};", "this quote is never closed", "6:7", "end it with `"],
  ["/get FOR Row WHERE id “1”;", "expected the value of id", "5:23", "typographic quote"],
  ["/get FOR\u00a0Row;", "expected a map's name", "5:9", "non-breaking space"],
  ["/get FOR Row WHERE id '1';", "expected the value of id", "5:23", "backticks or double"],
  ["/get FOR Row WHERE id 1;", "expected the value of id", "5:23", "backticks or double"],
  ["/get FOR Row WHERE id = `1`;", "expected the value of id", "5:23", "only white space"],
  ["/get FOR Row WHERE id `1` AND x `2`", "conditions are not joined by AND", "5:27", "space"],
  ["/get FRO Row;", "expected FOR", "5:6", "did you mean FOR?"],
  ["/get FOR Row WERE id `1`;", "expected WHERE or ;", "5:14", "did you mean WHERE?"],
  ["get FOR Row;", "a query starts with /", "5:1", "write /get FOR"],
  ["/get FOR Row WHERE id `1`\n/get FOR Row", "expected ;", "5:26", "ends with one"],
  ["/get FOR Row\na GET {};", "expected ;", "5:13", "ends with one"],
  ["// note", "expected a query", "5:1", "starts with #"],
  ["a GTE {};", "expected API, GET, POST, PUT, PATCH, DELETE or MAP", "5:3", "did you mean GET?"],
  ["a GET { qeury [] };", "expected path, type, query, head or body", "5:9", "mean query?"],
  ["a GET { query [a, b] };", "expected a parameter's name", "5:17", "white space alone"],
  ["a GET { path `x`;", "this { is never closed", "5:7", "end it with }"],
  ["a GET { type `xml` };", "only JSON responses can be mapped", "5:15", "type `json`"],
  ["a GET { head [`A: b`] };", "this cannot be the name of a header", "5:15", "names only"],
  ["a GET { query [`$<A>`] };", "a variable cannot stand here", "5:17", "args and WHERE"],
  ["A API {};", "the API A has no path", "5:1", "add one"],
  ["A API { path `ftp://x` };", "not an http or https URL: ftp://x", "5:15", "http://"],
  ["M MAP Shop { get { a `x..y` } };", "this path has an empty key", "5:25", "one dot"],
  ["M MAP Shop { get { a @0.1 } };", "expected an index", "5:24", "@0,3"],
  ["M MAP Shpo {};", "unknown API Shpo", "5:7", "did you mean Shop?"],
  ["M MAP Shop { gte {} };", "unknown action gte", "5:14", "did you mean get?"],
  ["/Get FOR Row;", "unknown action Get", "5:2", "did you mean get?"],
  ["/get FOR Something;", "unknown map Something", "5:10", "use Row"],
  ["M MAP Shop {}; /get FOR M;", "the map M has no fields for get", "5:17", "FOR Row"],
  ["d DELETE {}; /d FOR Row WHERE id `1`;", "the action d has no parameter id", "5:31", "list it"],
  ["/get FOR Row WHERE di `1`;", "the action get has no parameter di", "5:20", "did you mean id?"],
  ["/get FOR Row;", "the path of get needs a value for {id}", "5:1", "WHERE id"],
  ["/get FOR Row WHERE id ``;", "id is empty, so the URL's path", "5:24", "give it a value"],
  ["/get FOR Row WHERE id `..`;", 'the value of id would put a ".."', "5:24", "another path"],
  ["/get FOR Row WHERE id `$<BSAE>`;", "the variable BSAE is not set", "5:24", "mean BASE?"],
  [
    "a GET { head [h] }; M MAP Shop { a {} }; /a FOR M WHERE h `1\n2`;",
    "a header cannot hold a line break",
    "5:60",
    "remove it",
  ],
];

for (const [text, message, place, hint] of CASES) {
  scenario(`${message}: ${JSON.stringify(text)}`, async (t) => {
    const server = t.serve(() => json("{}"));
    t.write({ "a.wapiq": BY_ID + queriesFor(1) + text });
    const [first, second, third] = [message, place, hint].map(RegExp.escape);
    assertResult(await t.barb("a.wapiq"), {
      code: 2,
      stderr: new RegExp(`^error: ${first}.*\n --> a.wapiq:${second}\n.*\n.*\n.*hint: .*${third}`),
    });
    assert.deepEqual(server.lines, []);
  });
}

scenario("a mistake in -q or in a filter stops the file's own queries too", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "a.wapiq": BY_ID + queriesFor(1) });
  assertResult(await t.barb(["a.wapiq", "-q", "/get FOR Rwo"]), {
    code: 2,
    stderr: "error: unknown map Rwo\n --> -q:1:10\n1 | /get FOR Rwo\n  |          ^^^\n" +
      "  = hint: did you mean Row?\n",
  });
  assertResult(await t.barb("a.wapiq -f $["), { code: 2, stderr: /--filter:1/ });
  assert.deepEqual(server.lines, []);
});

scenario("check lists every error once, needs no variable and sends nothing", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "good.wapiq": BY_ID.replace("$<BASE>", "$<NOT_SET>") + queriesFor("$<NOR_THIS>"),
    "bad.wapiq": BY_ID + queriesFor(1) + [
      '"broken" GET {\n  path `x\n  type `json`\n};',
      "M MAP Shop { broken {} nowhere {} };",
      "/get FRO Row;",
      "/get FOR Row;",
      "/get FOR Row WHERE id `..`;",
    ].join("\n"),
  });
  assert.equal((await t.barb("check good.wapiq")).code, 0);
  const { code, stderr } = await t.barb("check bad.wapiq");
  assert.equal(code, 2);
  assert.deepEqual(stderr.match(/(?<=bad.wapiq:)\d+:\d+/g), [
    "6:8",
    "9:24",
    "10:6",
    "11:1",
    "12:24",
  ]);
  assert.deepEqual(server.lines, []);
});

scenario("a key that is written in the file never reaches stderr", async (t) => {
  t.serve(({ path }) => json(JSON.stringify({ refused: path }), 403));
  const action = "go GET { query [api_key token sig] }; Row MAP Shop { go {} };\n";
  const runs = [
    ['Shop API { path "$<BASE>" args { "api_key" `hunter2 &x` } };', "/go FOR Row"],
    ['Shop API { path "$<BASE>" args { "api_key" `$<PLAIN>` } };', "/go FOR Row"],
    ['Shop API { path "$<BASE>" args { "api_key" `$<NO:-hunter2>` } };', "/go FOR Row"],
    ['Shop API { path "$<BASE>" args { "api_key" `hunter2 } };', "/go FOR Row"],
    ['Shop API { path "$<BASE>" args { "api_key": "hunter2" } };', "/go FOR Row"],
    ['Shop API { path "$<BASE>" args { "api_key" hunter2 } };', "/go FOR Row"],
    ['Shop API { path "$<BASE>" args { api_key "hunter2" api_key "hunter2b" } };', "/go FOR Row"],
    [API, "/go FOR Row WHERE token `hunter2`"],
    [API, "/go FOR Row WHERE token `hunter2` nope `1`"],
    [API, "/go FOR Row WHERE sig `hunter2`"],
  ];
  for (const [api, query] of runs) {
    t.write({ "a.wapiq": action + api });
    const args = ["a.wapiq", "-q", query, "--var", "PLAIN=hunter2", "--secret", "sig"];
    const { code, stderr } = await t.barb(args);
    assert.notEqual(code, 0);
    assert.match(stderr, /\*\*\*/);
    assert.doesNotMatch(stderr, /hunter2/);
  }
});
