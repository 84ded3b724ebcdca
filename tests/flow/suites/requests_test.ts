import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { parseBarb, parseBarbSuite, run } from "../../../src/mod.ts";
import { assertMistakes, serveStore, suite } from "./store.ts";

const USERS = suite({
  create: "#POST^{BASE}/users\n#ID$.id\n\n{}",
  other: "#GET^{BASE}/other",
  read: "#GET^{BASE}/users/{ID}",
});

scenario("requests run in order, each with the captures before it", async (t) => {
  const server = serveStore(t);
  t.write({ "u.barb": USERS });
  assertResult(await t.barb("-bc -j 8 u.barb"), { stdout: '{"id":1}\n"/other"\n"/users/1"\n' });
  assert.deepEqual(server.lines, ["POST /users", "GET /other", "GET /users/1"]);
  assertResult(await t.barb("--list u.barb"), {
    stdout: "u.barb:create\nu.barb:other\nu.barb:read\n",
  });
  assert.equal(server.lines.length, 3);
});

scenario("one request runs after only those whose captures it uses", async (t) => {
  const server = serveStore(t);
  t.write({ "u.barb": USERS, "n.barb": "#GET^{BASE}/n/{ID}\n#@needs u.barb:read" });
  assertResult(await t.barb("-b u.barb:read"), { stdout: '"/users/1"\n' });
  assertResult(await t.barb("-b n.barb"), { stdout: '"/n/2"\n' });
  assert.deepEqual(server.lines.slice(2), ["POST /users", "GET /users/2", "GET /n/2"]);
  assertResult(await t.barb("u.barb:raed"), {
    code: 2,
    stderr: /no request called raed[^]*mean read/,
  });
});

scenario("a file that really has a colon in its name wins", async (t) => {
  serveStore(t);
  t.write({ "u.barb": USERS, "u.barb:read": "#GET^{BASE}/real" });
  assertResult(await t.barb("-b u.barb:read"), { stdout: '"/real"\n' });
}, { ignore: Deno.build.os === "windows" });

scenario("a failure skips the rest of its file and what only that needs", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": suite({
      x: "#GET^{BASE}/fail",
      y: "#GET^{BASE}/y\n#@needs d.barb",
      z: "#GET^{BASE}/z",
    }),
    "d.barb": "#POST^{BASE}/d",
    "b.barb": "#GET^{BASE}/b",
  });
  assertResult(await t.barb("-bc a.barb b.barb --report new/r.json"), {
    code: 1,
    stdout: '{"error":"broken"}\n"/b"\n',
    stderr:
      /^error: a.barb:x: .*500.*\nwarning: a.barb:y and the rest .*\n1 passed, 1 failed, 2 skipped\n$/,
  });
  assert.deepEqual(server.lines, ["GET /fail", "GET /b"]);
  const cases = JSON.parse(t.read("new/r.json")).results.map((
    it,
  ) => [it.file, it.request, it.state]);
  assert.deepEqual(cases, [
    ["a.barb", "x", "failed"],
    ["a.barb", "y", "skipped"],
    ["a.barb", "z", "skipped"],
    ["b.barb", undefined, "passed"],
  ]);
});

scenario("-j runs files side by side, and keeps their captures apart", async (t) => {
  const both = Promise.withResolvers();
  const server = t.serve(async ({ path }, index) => {
    if (index === 1) both.resolve();
    await both.promise;
    return json(JSON.stringify(path));
  });
  const file = (name) => suite({ one: `#GET^{BASE}/${name}\n#AT|.`, two: "#GET^{BASE}/2{AT}" });
  t.write({ "a.barb": file("a"), "b.barb": file("b") });
  assertResult(await t.barb("-b -j 2 a.barb b.barb"), { stdout: '"/a"\n"/2/a"\n"/b"\n"/2/b"\n' });
  assert.deepEqual(server.lines.slice(0, 2).sort(), ["GET /a", "GET /b"]);
});

scenario("a body ends before the empty lines and comments above the next request", async (t) => {
  const server = serveStore(t);
  const post = "#POST^{BASE}/\n";
  t.write({
    "a.barb": suite({
      json: `${post}\n{"a": 1}\n\n# A heading\n\n`,
      text: `${post}\n# Title\n\nwords\n\n# About the next one\n#@request none\n${post}`,
      heading: `${post}\n# Only a title\n`,
      kept: `${post}#@body\n\n{}\n# text\n\n`,
    }).replaceAll("\n", "\r\n"),
    "one.barb": `${post}#@body\n\n#@request stays text`,
  });
  assertResult(await t.barb("-b a.barb one.barb -o /dev/null"), {});
  assert.deepEqual(server.requests.map(({ body }) => body), [
    '{"a": 1}',
    "# Title\n\nwords",
    "",
    "# Only a title",
    "{}\n# text",
    "#@request stays text",
  ]);
}, { ignore: Deno.build.os === "windows" });

scenario("each row runs the whole file, with its own captures", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": suite({ make: "#POST^{BASE}/{name}\n#ID$.id\n#|empty", read: "#GET^{BASE}/{ID}" }),
    "rows.csv": "name\nx\ny\n",
  });
  assertResult(await t.barb("a.barb --each rows.csv"), { stdout: '"/1"\n"/2"\n' });
  assert.deepEqual(server.lines, ["POST /x", "GET /1", "POST /y", "GET /2"]);
});

scenario("--dry-run shows every request, and --curl one with its captures", async (t) => {
  const server = serveStore(t);
  t.write({ "u.barb": USERS });
  assertResult(await t.barb("--dry-run u.barb"), {
    stdout: /^POST [^]*other[^]*users\/\{ID\}\n\n$/,
  });
  assertResult(await t.barb("--curl u.barb"), {
    code: 2,
    stdout: /other/,
    stderr: /name just u.barb:read/,
  });
  assert.deepEqual(server.lines, []);
  assertResult(await t.barb("--curl u.barb:read"), { stdout: /^curl \S+\/users\/1 .*\n$/ });
});

scenario("the library gives a result for each request, and parses any file", async (t) => {
  const { url } = serveStore(t);
  t.write({ "u.barb": USERS });
  const results = await Array.fromAsync(run(t.path("u.barb"), { variables: { BASE: url } }));
  assert.deepEqual(results.map(({ name, status }) => [name, status]), [
    ["create", 201],
    ["other", 200],
    ["read", 200],
  ]);
  assert.deepEqual(parseBarbSuite(USERS).requests.map((it) => it.method), ["POST", "GET", "GET"]);
  assert.deepEqual(parseBarbSuite("#@set A uuid").shared.directives.map((it) => it.name), ["set"]);
  assert.equal(parseBarbSuite("#GET^http://a/").requests[0].name, undefined);
  assert.throws(() => parseBarb(USERS), /named requests/);
});

scenario("a mistake in a suite is shown at its line", (t) =>
  assertMistakes(t, [
    ["#@request a\n#GET^{BASE}/\n#@request a\n#GET^{BASE}/", /second request called a/],
    ["#@request\n#GET^{BASE}/", /expected the name/],
    ["#@request two words\n#GET^{BASE}/", /expected the name/],
    ["#@request a\n#X: y", /a has no request line/],
    ["#GET^{BASE}/\n#@request a", /after a request line/],
    ["#ID$.id\n#@request a\n#GET^{BASE}/", /cannot stand in shared lines/],
    ["#@cleanup :a\n#@request a\n#GET^{BASE}/", /#@cleanup cannot stand in shared lines/],
    ["#@request a\n#GET^{BASE}/\n#@needs :b", /no request called b/],
    ["#@request a\n#GET^{BASE}/\n#@needs :b\n#@request b\n#GET^{BASE}/\n#@needs :a", /cycle/],
    ["#GET^{BASE}/\n#@set A", /expected =, uuid/],
    ["#GET^{BASE}/\n#@set A random 9 1", /the greater one/],
    ["#GET^{BASE}/\n#@set A now +2x", /not an offset/],
    ["#GET^{BASE}/\n#@set A now 2h", /unknown format/],
    ["#GET^{BASE}/\n#@set A now %Q", /unknown format/],
    ["#GET^{BASE}/\n#@set A hmac md5 hex k t", /sha1 or sha256/],
    ["#GET^{BASE}/\n#@query bare", /name=value/],
    ["#GET^{BASE}/\n#@omit Host", /without its Host/],
    ["#GET^{BASE}/\n#@if STAGE == prod", /expected a placeholder/],
    ["#GET^{BASE}/\n#@if {A} = 1", /did you mean ==/],
    ['#GET^{BASE}/\n#@expect body not contains "a"', /not goes before the whole check/],
    ["#@query v=1", /if these are shared lines, name a file that uses them/],
    ["#GET^{BASE}/\n#@poll 1s 1m", /nothing to wait for/],
    ["#GET^{BASE}/\n#@until status 200\n#@poll soon", /expected a duration/],
    ["#GET^{BASE}/\n#@option retyr 1", /did you mean retry/],
    ["#GET^{BASE}/\n#@option retry many", /not a valid value/],
    ["#POST^{BASE}/\n#@graphql", /needs a query/],
    ['#POST^{BASE}/\n#@graphql\n\n{ a }\n\n{"a": 1,}', /not a JSON object/],
    ['#GET^{BASE}/\n#@expect regex "\\d" exists', /backslash twice/],
    ['#GET^{BASE}/\n#@expect regex "(" exists', /not a valid regular/],
    ["#GET^{BASE}/\n#@xpath //a[", /not a valid XPath/],
    ["#GET^{BASE}/\n#@expect schema missing.json", /cannot read/],
  ]));

scenario("a first request that lacks its #@request line is told so", async (t) => {
  t.write({ "a.barb": "#GET^http://a.test/\n\n#@request b\n#GET^http://a.test/" });
  assertResult(await t.barb("check --strict a.barb"), {
    code: 2,
    stderr: /a\.barb:3:1[^]*the first one needs its #@request line too/,
  });
});
