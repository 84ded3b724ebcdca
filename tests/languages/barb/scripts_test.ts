// `#@before` and `#@after`.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const QUIET = "-b -o /dev/null";

scenario("a script signs the filled request, and sets what it lacks", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "a.barb":
      `#POST^${server.url}/{WHERE}\n#@before sign.js\n#X-Old: 1\n#@query a=1\n\n{"n": "$<N>"}`,
    "sign.js": `pm.variables.set("WHERE", "a b");
      const mac = CryptoJS.HmacSHA256(pm.request.body.raw, pm.variables.get("API_KEY"));
      pm.request.headers.add({ key: "X-Sign", value: mac.toString() });
      pm.request.headers.add({ key: "X-Where", value: "{{WHERE}}" });
      pm.request.headers.remove("X-Old");
      pm.request.url.addQueryParams("b=2");`,
  });
  const flags = "--var N=7 --var API_KEY=k3y-of-mine";
  assertResult(await t.barb(`a.barb --dry-run ${flags}`), { stdout: /a=1&b=2[^]*X-Sign: /i });
  assert.equal(server.requests.length, 0);
  assertResult(await t.barb(`a.barb ${QUIET} ${flags}`), {});
  const [{ headers, body }] = server.requests;
  assert.deepEqual(server.lines, ["POST /a%20b?a=1&b=2"]);
  assert.deepEqual(
    ["x-sign", "x-where", "x-old"].map((name) => headers.get(name)),
    [createHmac("sha256", "k3y-of-mine").update(body).digest("hex"), "a b", null],
  );
});

scenario(
  "what a script sets is a capture, with its type, also under a computed name",
  async (t) => {
    const server = t.serve(() => json('{"id":7,"token":"t0ken-of-7","tags":["a"]}'));
    t.write({
      "a.barb": `#@request one\n#GET^${server.url}/one\n#@after keep.js\n\n` +
        `#@request two\n#POST^${server.url}/{ID}\n#@after check.js\n\n{"tags": $<TAGS>}`,
      "b.barb": `#GET^${server.url}/{K_id}/{GONE:-none}`,
      "keep.js": `const body = pm.response.json();
      pm.environment.set("ID", body.id); pm.globals.set("TAGS", body.tags);
      for (const key in body) pm.environment.set("K_" + key, body[key]);
      pm.environment.unset("GONE"); pm.globals.unset("ID"); console.log(body.token);`,
      "check.js": `pm.test("typed", () => pm.expect(pm.variables.get("ID")).to.eql(7));`,
    });
    assertResult(await t.barb(`a.barb b.barb -j 4 --var GONE=1 -o /dev/null`), {
      stderr: /^(?![^]*t0ken)[^]*\*\*\*/,
    });
    assert.deepEqual(server.lines.toSorted(), ["GET /7/none", "GET /one", "POST /7"]);
    assert.equal(server.requests.find(({ body }) => body)!.body, '{"tags": ["a"]}');
    server.requests.length = 0;
    assertResult(await t.barb(`a.barb:two ${QUIET}`), {});
    assert.deepEqual(server.lines, ["GET /one", "POST /7"]);
  },
);

scenario("a failed test is a failed check, and shared scripts run first", async (t) => {
  const server = t.serve(({ url }) => json("{}", Number(url.pathname.slice(1))));
  const request = (name: string, status: number, script: string) =>
    `#@request ${name}\n#GET^${server.url}/${status}\n#@after ${script}.js\n`;
  t.write({
    "a.barb": "#@independent\n#@after first.js\n" + request("wrong", 200, "gone") +
      request("meant", 404, "gone") + request("unmeant", 404, "order") +
      request("fine", 200, "order"),
    "first.js": `pm.variables.set("SEEN", pm.info.requestName);`,
    "gone.js": `\npm.test("is gone", () => pm.response.to.have.status(404));`,
    "order.js": `pm.test("order", () => pm.expect(pm.variables.get("SEEN")).to.eql("fine"));`,
  });
  assertResult(await t.barb("--test a.barb --report r.json"), {
    code: 1,
    stdout: /FAIL is gone[^]*PASS is gone/,
    stderr: /is gone: [^]*gone\.js:2/,
  });
  assert.deepEqual(
    JSON.parse(t.read("r.json")).results.map((it: { state: string }) => it.state),
    ["failed", "passed", "failed", "passed"],
  );
});

scenario("a faulty script sends nothing", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "a.barb": `#GET^${server.url}\n#@before a.js` });
  assertResult(await t.barb("a.barb"), { code: 2, stderr: /a\.js[^]*a\.barb:2/ });
  const cases: [string, number, RegExp][] = [
    ["\nlet = = 1", 2, /does not parse[^]*a\.js:2/],
    ["\n\nnothing()", 1, /the script failed[^]*a\.js:3/],
    ["pm.execution.setNextRequest('b')", 1, /cannot choose the next request/],
    ["pm.request.headers.add({ key: 'A', value: '1\\r\\nB: 2' })", 2, /line break/],
    ["require('fs')", 1, /no module called fs/],
    ["pm.execution.skipRequest()", 0, /a\.js skipped it/],
  ];
  for (const [code, exit, stderr] of cases) {
    t.write({ "a.js": code });
    assertResult(await t.barb("a.barb"), { code: exit, stderr });
  }
  t.write({ "a.js": cases[0][0] });
  assertResult(await t.barb("check a.barb"), { code: 2, stderr: cases[0][2] });
  assert.equal(server.requests.length, 0);
});

scenario("a script's own request is shown in a dry run, and sent in a real one", async (t) => {
  const server = t.serve(() => json('{"token":"t0ken-abc"}'));
  t.write({
    "a.barb": `#GET^${server.url}/a\n#@before login.js\n#@auth bearer {TOKEN}`,
    "login.js": `pm.sendRequest("${server.url}/login", (_, answer) => {
      pm.environment.set("TOKEN", answer.json().token);
    });`,
  });
  assertResult(await t.barb("a.barb --dry-run"), { stdout: /\/login[^]*\/a/ });
  assertResult(await t.barb("a.barb --curl"), { code: 2, stderr: /a script's own request/ });
  assert.equal(server.requests.length, 0);
  assertResult(await t.barb(`a.barb ${QUIET}`), {});
  assert.deepEqual(server.lines, ["GET /login", "GET /a"]);
  assert.equal(server.requests[1].headers.get("authorization"), "Bearer t0ken-abc");
});

scenario("each row has its own fields and globals", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "a.barb": `#GET^${server.url}/{id}/{TWICE}\n#@before a.js\n#@after b.js`,
    "a.js": `globalThis.seen = [...globalThis.seen ?? [], pm.iterationData.get("id")];
      pm.variables.set("TWICE", pm.variables.get("id") * 2);`,
    "b.js": `pm.test("own", () => pm.expect(seen).to.eql([pm.variables.get("id")]));`,
    "rows.json": '[{"id":1},{"id":2},{"id":3}]',
  });
  assertResult(await t.barb(`a.barb --each rows.json -j 2 ${QUIET}`), {});
  assert.deepEqual(server.lines.toSorted(), ["GET /1/2", "GET /2/4", "GET /3/6"]);
});

scenario("a script runs again after a cached login is renewed, and in a clean-up", async (t) => {
  let token = "t0ken-one";
  const server = t.serve(({ url, headers }) =>
    url.pathname === "/login"
      ? json(JSON.stringify({ token }))
      : json('{"id":5}', headers.get("x-auth") === token ? 200 : 401)
  );
  t.write({
    "login.barb": `#POST^${server.url}/login\n#TOKEN$.token\n#@cache 1h`,
    "a.barb": `#@needs login.barb\n#@before auth.js\n` +
      `#@request make\n#PUT^${server.url}/a\n#@after id.js\n#@cleanup :drop\n\n` +
      `#@request drop\n#DELETE^${server.url}/{ID}`,
    "auth.js": `pm.request.headers.add({ key: "X-Auth", value: pm.variables.get("TOKEN") });`,
    "id.js": `pm.variables.set("ID", pm.response.json().id);`,
  });
  assertResult(await t.barb(`a.barb ${QUIET}`), {});
  token = "t0ken-two";
  assertResult(await t.barb(`a.barb ${QUIET}`), {});
  assert.deepEqual(server.lines.slice(3), ["PUT /a", "POST /login", "PUT /a", "DELETE /5"]);
});

scenario("a .bru.js script has Bruno's objects and blocks", async (t) => {
  const server = t.serve(() => json('{"id":7}'));
  t.write({
    "a.barb": `#POST^${server.url}\n#@before a.bru.js\n#@after b.bru.js\n\n{"a": 1}`,
    "a.bru.js": `req.setBody({ ...req.getBody(), b: require("./two.js") });`,
    "two.js": "module.exports = 2;",
    "b.bru.js":
      `// @variable "the-id" ID\n// @vars "the-id" res.body.id\n// @assert "res.body.id" gt 7
test("kept", () => expect(bru.getVar("the-id")).to.equal(7));`,
  });
  assertResult(await t.barb("--test a.barb"), {
    code: 1,
    stdout: /FAIL res.body.id: gt 7\n +PASS kept/,
    stderr: /^(?![^]*kept)[^]*res\.body\.id: gt 7[^]*b\.bru\.js:3/,
  });
  assert.equal(server.requests[0].body, '{"a":1,"b":2}');
});

scenario("a Bruno script can delete a default header", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "a.barb": `#GET^${server.url}\n#@before a.bru.js`,
    "a.bru.js": 'req.deleteHeader("Accept");',
  });
  assertResult(await t.barb(`a.barb ${QUIET}`), {});
  assert.equal(server.requests[0].headers.get("accept"), null);
});

scenario("a header that a script captures goes back as it came", async (t) => {
  const server = t.serve(() => json("{}", 200, { "x-name": "\xc3\xa9" }));
  t.write({
    "a.barb": `#@request one\n#GET^${server.url}\n#@after keep.js\n\n` +
      `#@request two\n#GET^${server.url}\n#X-Name: {NAME}`,
    "keep.js": 'pm.variables.set("NAME", pm.response.headers.get("x-name"));',
  });
  assertResult(await t.barb(`a.barb ${QUIET}`), {});
  assert.equal(server.requests[1].headers.get("x-name"), "\xc3\xa9");
});
