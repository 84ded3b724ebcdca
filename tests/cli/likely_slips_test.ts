// Slips that draw a word but fail no run, and spellings that just work.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

scenario("a folder's files of other languages are named beside the summary", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "api/a.barb": "#GET^{BASE}/a\n#@needs login.http",
    "api/login.http": "GET {{BASE}}/login",
    "api/b.http": "GET {{BASE}}/b",
    "api/sub/c.rest": "GET {{BASE}}/c",
  });
  assertResult(await t.barb("api --test"), {
    stdout: /PASS/,
    stderr: /^api.b.http and api.sub.c.rest were not run: .*\n\d passed/,
  });
  assert.deepEqual(server.lines, ["GET /login", "GET /a"]);
  assert.doesNotMatch((await t.barb("api api/b.http api/sub/c.rest --test")).stderr, /not run/);
  assertResult(await t.barb("check api --strict"), {});
});

for (
  const [lines, flags, warning] of [
    ["#GET^{BASE}/\n# @expect status 404", "", /this line is a comment.*\n --> a.barb:2:1/],
    ["# @needs login.barb\n\n#GET^{BASE}/", "", /this line is a comment/],
    ["#GET^{BASE}/\n## @expect status 404\n# #@expect status 404\n# @see the wiki", ""],
    ["#POST^{BASE}/\n#Content-Type: text/x-yaml\n\n# @auth is off\na: 1", ""],
    ["#GET^{BASE}/\n#@if {M:-dev} != prod\n#@set M = prod", "", /does not see the #@set of M/],
    ["#GET^{BASE}/\n#@if not {M} exists\n#@set M = prod", ""],
    ["#GET^{BASE}/", "-e a -e b", /^warning: --env is given more than once/],
    ["#GET^{BASE}/", "-e a --env=a -j 2 -j 3"],
    ["#GET^{APP}/items", "", /the value of APP has a #/],
    ["#GET^{COLOUR}", "", /the value of COLOUR has a #/],
    ["#GET^{BASE}/{TAG|raw}/x", "--var TAG=c#", /the value of TAG has a #/],
    ["#GET^{APP}", ""],
    ["#GET^{BASE}/{TAG}/x", "--var TAG=c#"],
  ] as const
) {
  scenario(`${warning ? "one" : "no"} warning: ${JSON.stringify(lines)} ${flags}`, async (t) => {
    const server = t.serve(() => json("{}"));
    const env = { APP: `${server.url}/app#top`, COLOUR: `${server.url}/?colour=#fff` };
    t.write({ "a.barb": lines, ".env.a": "", ".env.b": "" });
    const result = await t.barb(`-b a.barb --strict ${flags}`.trim(), { env });
    assertResult(result, { stdout: "{}\n", stderr: warning ?? "" });
    assert.equal(result.stderr.match(/^warning/gm)?.length, warning && 1);
    assert.equal(server.lines.length, 1);
    assert.equal((await t.barb("check --strict a.barb")).code, 0);
  });
}

for (
  const [url, path, name] of [
    ["{{APP}}/items", "/app", "APP"],
    ["{{items}}", "/app", "items"],
    ["{{BASE}}/?colour={{colour}}", "/?colour=", "colour"],
    ["{{BASE}}/?word={{word}}", "/?word=a", "word"],
    ["{{BASE}}/tags/{{tag}}", "/tags/c", "tag"],
    ["{{APP}}", "/app"],
    ["{{BASE}}/?a=1{{colour}}", "/?a=1"],
    ["{{BASE}}/a#{{word}}/b", "/a"],
    ["{{BASE}}/{{%tag}}/{{ITEM}}#top", "/c%23/f%23"],
  ]
) {
  scenario(`${name ? "one" : "no"} warning of a # for ${url} in a .http file`, async (t) => {
    const server = t.serve(() => json("{}"));
    const definitions = "@colour = #fff\n@word = a#b\n@tag = c#\n@items = {{APP}}/items";
    t.write({ "a.http": `${definitions}\nGET ${url}`, "rows": "f#\nf#\n" });
    const env = { APP: `${server.url}/app#top` };
    const result = await t.barb("-b a.http --strict --each rows", { env });
    const stderr = name && new RegExp(`^warning: the value of ${name} has a #(?![^]*warning)`);
    assertResult(result, { stdout: "{}\n{}\n", stderr });
    assert.deepEqual(server.requests.map((it) => it.path), [path, path]);
  });
}

scenario("-f takes a path with no $, but not a misplaced file", async (t) => {
  const server = t.serve(() => json('{"full_name":"awl","größe":[{"a-b":2}]}'));
  t.write({ "a.barb": "#GET^{BASE}/" });
  assertResult(await t.barb("-br a.barb -f full_name"), { stdout: "awl\n" });
  assertResult(await t.barb("-b a.barb -f größe[0].a-b"), { stdout: "2\n" });
  assertResult(await t.barb("-br {BASE} -f full_name --keep b.barb"), { stdout: "awl\n" });
  assertResult(await t.barb("-br b.barb"), { stdout: "awl\n" });
  assertResult(await t.barb("-f b.barb a.barb"), { code: 2, stderr: /not a valid JSONPath/ });
  assert.equal(server.lines.length, 4);
});

scenario("a duration can be in days or weeks", async (t) => {
  const server = t.serve(() => json('{"token":"t-1"}'));
  t.write({
    "login.barb": "#POST^{BASE}/login\n#@cache 30d\n#TOKEN$.token",
    "a.barb": "#GET^{BASE}/{TOKEN}\n#@needs login.barb",
  });
  for (const time of ["30d", "8w"]) {
    assert.equal((await t.barb(`a.barb --max-time ${time}`)).code, 0);
  }
  assert.deepEqual(server.lines, ["POST /login", "GET /t-1", "GET /t-1"]);
});

scenario("a body whose type is in --hdr is not said to be plain text", async (t) => {
  const server = t.serve(() => json("{}"));
  const data = '{"a":1}\n{"a":2}';
  const args = ["-b", "{BASE}", "--data", data, "--hdr", "content-type=application/x-ndjson"];
  assertResult(await t.barb(args), { stdout: "{}\n" });
  assert.equal(server.requests[0].body, `${data}\n`);
});

scenario("brackets in plain text are no JSON, unless a quote says so", async (t) => {
  const server = t.serve(() => json("{}"));
  for (const body of ["[$<LEVEL>]", '{"level": "$<LEVEL>"}']) {
    t.write({ "a.barb": `#POST^{BASE}/\n#Content-Type: text/plain\n\n${body}` });
    assertResult(await t.barb(["-b", "a.barb", "--var", 'LEVEL=a"b']), { stdout: "{}\n" });
  }
  assert.deepEqual(server.requests.map(({ body }) => body), ['[a"b]', '{"level": "a\\"b"}']);
});
