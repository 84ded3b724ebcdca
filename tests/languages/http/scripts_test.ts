import assert from "node:assert/strict";
import { createHash, createHmac } from "node:crypto";
import { until } from "../../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { paths, sent, setUp } from "./running.ts";

scenario("a handler sees the answer and the request, and logs to stderr", async (t) => {
  t.write({
    "http-client.env.json": '{"dev": {"level": 3}}',
    "after.js": "console.log(request.method, request.body(), request.environment.get('level') + 1)",
  });
  setUp(
    t,
    `POST {{BASE}}\n\nsent\n\n> {%
  client.test("runs last", () => client.log("test"));
  client.log(response.status, response.contentType, response.headers.valueOf("X-A"));
  client.log(jsonPath(response.body, "$.a[1]"), jsonPath(response.body, "$.a[?@ > 1]"));
  client.exit();
  client.log("never");
%}\n> after.js\n`,
    () => json('{"a":[1,2,3]}', 201, { "x-a": "b" }),
  );
  const result = await t.barb("a.http --jq .a[0]");
  assertResult(result, { stdout: "1\n", stderr: /^POST \S+\n\n201 Created\n\n(?:info: .*\n){4}$/ });
  assert.deepEqual(result.stderr.match(/(?<=^info: ).*/gm), [
    '201 {"mimeType":"application/json","charset":"utf-8"} b',
    "2 [2,3]",
    "test",
    "POST sent 4",
  ]);
});

scenario("each failed test is a failure at its line", async (t) => {
  const server = setUp(
    t,
    `GET {{BASE}}\n\n> {%
client.test("one", function () {
  client.assert(response.status === 201, "not created");
});
client.test("passes", () => {});
client.test("two", () => response.body.a.b);
%}\n###\nGET {{BASE}}/never`,
  );
  assertResult(await t.barb("a.http -b"), {
    code: 1,
    stdout: "{}\n",
    stderr: /"one" failed: not created\n.*a.http:5:3\n[^]*"two" failed: TypeError.*\n.*a.http:8:1/,
  });
  assert.equal(server.requests.length, 1);
});

scenario("globals reach later requests, with their types and digits", async (t) => {
  const requests = await sent(
    t,
    `GET {{BASE}}\n\n> {%
  client.global.set("id", response.body.id);
  client.global.set("user", response.body);
  client.global.set("text", JSON.stringify({ copy: JSON.parse('[18446744073709551615]') }));
  for (const key of ["made"]) client.global.set(key + "Up", \`n\${response.body.id}\`);
  client.global.headers.set("X-All", "1");
%}\n###\nPOST {{BASE}}/{{id}}/{{user.tags[0]}}/{{madeUp}}\n\n{"user": {{user}}, "text": {{text}}}\n
> {%
  client.global.set("id", client.global.get("user").n + 1);
  client.global.clear("text");
  client.global.headers.clear("x-all");
%}\n###\n@text = default\nGET {{BASE}}/{{id}}/{{text}}`,
    [],
    () => json('{"id":9007199254740993,"n":1,"tags":["t"]}'),
  );
  assert.deepEqual(paths(requests), ["/", "/9007199254740993/t/n9007199254740993", "/2/default"]);
  assert.equal(
    requests[1].body,
    '{"user": {"id":9007199254740993,"n":1,"tags":["t"]}, "text": {"copy":[18446744073709551615]}}',
  );
  assert.deepEqual(requests.map(({ headers }) => headers.get("x-all")), [null, "1", null]);
});

scenario("a named request runs only the scripts whose globals it uses", async (t) => {
  const setter = (name: string) =>
    `GET {{BASE}}/${name}\n\n> {% client.global.set("${name}", response.status) %}\n###\n`;
  const server = setUp(t, `${setter("a")}${setter("b")}GET {{BASE}}/use/{{a}}`);
  t.write({ "b.barb": "#GET^{BASE}/barb/{b}" });
  for (const words of ["a.http:3", "a.http:3 --var a=1", "a.http:2 b.barb"]) {
    assertResult(await t.barb(`${words} -b`), {
      stdout: "{}\n".repeat(words.endsWith(".barb") ? 2 : 1),
    });
  }
  assert.deepEqual(paths(server.requests), ["/a", "/use/200", "/use/1", "/b", "/barb/200"]);
});

scenario("a variable that a script might have set, and did not, fails its user", async (t) => {
  const script = '> {% client.global.set("t", response.body.t) %}';
  const server = setUp(t, `GET {{BASE}}\n\n${script}\n###\nGET {{BASE}}/{{t}}`);
  assertResult(await t.barb("a.http -b"), { code: 2, stdout: "{}\n", stderr: /t is not set/ });
  assert.equal(server.requests.length, 1);
});

scenario("a script before a request signs the very body that is sent", async (t) => {
  const [{ path, headers, body }] = await sent(
    t,
    `@secret = k3y-1\n< {%
  request.variables.set("query", "a=1&b=" + btoa("é"));
  const body = request.body.tryGetSubstituted();
  const key = client.variables.file.get("secret");
  const mac = crypto.hmac.sha256().withTextSecret(key).updateWithText(body).digest().toBase64();
  request.variables.set("mac", mac + " " + crypto.md5().updateWithHex("00").digest().toHex());
%}\nPOST {{BASE}}/?{{query}}\nX-Mac: {{mac}}\n\n{{$uuid}} é {{query}}`,
  );
  assert.equal(path, "/?a=1&b=6Q==");
  const mac = createHmac("sha256", "k3y-1").update(body).digest("base64");
  assert.equal(headers.get("x-mac"), `${mac} ${createHash("md5").update("\0").digest("hex")}`);
});

scenario("what a script makes of a row is data, and stays in that row", async (t) => {
  t.write({ "rows.csv": "name,n\na&b,1\nc,2\n" });
  const requests = await sent(
    t,
    `< {%
  client.assert(client.global.get("seen") === null);
  client.global.set("seen", request.variables.get("name").toUpperCase());
%}\nGET {{BASE}}/?q={{seen}}\n###\nGET {{BASE}}/?again={{seen}}`,
    ["--each", "rows.csv"],
  );
  assert.deepEqual(paths(requests), ["/?q=A%26B", "/?again=A%26B", "/?q=C", "/?again=C"]);
});

/** The script ends with the error, and the requests before it and of another file keep theirs. */
async function assertEnds(t: Scenario, code: string, error: RegExp) {
  t.write({ "b.http": "GET {{BASE}}/3\n\n> {% client.assert(response.body === 3) %}" });
  const text = `GET {{BASE}}/1\n###\nGET {{BASE}}/2\n\n> {%\n${code}\n%}`;
  t.write({ "a.http": text });
  const result = await t.barb("a.http b.http -b --keep-going");
  assertResult(result, { code: 1, stdout: "1\n2\n3\n", stderr: error });
  assert.equal(result.stderr.match(/^error/gm)!.length, 1);
}

const serveNumbers = (t: Scenario) => t.serve(({ path }) => json(path.slice(1)));

scenario("a script that loops is ended, though it catches errors", async (t) => {
  serveNumbers(t);
  const code = "for (;;) try { for (;;); } catch {}";
  await assertEnds(t, code, /ran for longer than its limit of 5 s\n.*a.http:6:1/);
});

scenario("a script that is stuck in a built-in function is ended", async (t) => {
  serveNumbers(t);
  await assertEnds(t, "[].indexOf.call({ length: 2 ** 53 }, 1)", /longer than its limit of 5 s/);
});

scenario("a script that eats memory or stack is ended", async (t) => {
  serveNumbers(t);
  const memory = /needs more memory than its limit of 256 MiB/;
  await assertEnds(t, "const all = []; for (;;) all.push(new Uint8Array(1e7));", memory);
  await assertEnds(t, "client.test('t', () => { for (let s = 'x';;) s = [s, s].join(); })", memory);
  await assertEnds(t, "(function again() { again(); })()", /stack overflow/);
  await assertEnds(t, "JSON.parse('['.repeat(1e6))", /stack overflow/);
  await assertEnds(t, "await new Promise(() => {})", /waits for something that never happens/);
});

scenario("a script has no files, network or environment", async (t) => {
  const server = serveNumbers(t);
  t.write({ "own.js": "export default 1", ".env": "IN_FILE=1" });
  const hint = /a.http:6:1\n[^]*scripts have no files, network or environment/;
  await assertEnds(t, 'require("fs").readFileSync(".env")', hint);
  await assertEnds(t, 'await import("./own.js")', hint);
  await assertEnds(t, `fetch("${server.url}/4")`, hint);
  await assertEnds(t, 'client.log.constructor("return process.env")()', hint);
  const getters = "[client.global, request.environment, request.variables, client.variables.file]";
  await assertEnds(
    t,
    `client.global.get(""+1); throw ${getters}.flatMap((it) => [it.get("HOME"), it.get("IN_FILE")])`,
    /the script failed: \[(?:null,){7}null\]/,
  );
  assert.ok(!paths(server.requests).includes("/4"));
});

scenario("an interrupt ends a script at once", async (t) => {
  const server = setUp(t, "GET {{BASE}}\n\n> {% for (;;); %}");
  const running = t.start("a.http -b");
  await until(() => server.requests.length === 1);
  running.kill("SIGINT");
  // The signal may come before the answer has been read.
  assertResult(await running.result, { code: 130, stdout: /^(?:\{\}\n)?$/ });
}, POSIX_ONLY);

scenario(
  "an array from a script is refused, where JetBrains would repeat the request",
  async (t) => {
    const server = setUp(t, "");
    for (
      const [script, name] of [
        ['request.variables.set("id", [1, 2])', "id"],
        ['client.global.set("all", { ids: [1] })', "all.ids"],
      ]
    ) {
      t.write({ "a.http": `< {% ${script} %}\nDELETE {{BASE}}/{{${name}}}` });
      const stderr = new RegExp(`cannot repeat a request for each of ${name}\n --> a.http:2:`);
      assertResult(await t.barb("a.http -b"), { code: 2, stderr });
    }
    assert.equal(server.requests.length, 0);
    t.write({
      "a.http":
        `< {% client.global.set("a", [1, 2]); client.global.set("b", JSON.stringify([3])) %}\n` +
        "POST {{BASE}}/{{a[1]}}\n\n{{b}}",
    });
    assertResult(await t.barb("a.http -b"), { stdout: "{}\n" });
    assert.deepEqual(server.requests.map(({ path, body }) => [path, body]), [["/2", "[3]"]]);
  },
);

scenario("a named request runs after those that set global headers, also for rows", async (t) => {
  const server = setUp(
    t,
    `GET {{BASE}}/a\n\n> {% client.global.headers.set("X-A", response.status) %}\n###\n` +
      `GET {{BASE}}/other\n###\n` +
      `< {% client.global.headers.set("X-B", "b") %}\nGET {{BASE}}/b\n### last\nGET {{BASE}}/{{id}}`,
  );
  t.write({ "ids.csv": "id\n1\n" });
  for (const flags of ["--var id=1", "--each ids.csv"]) {
    assertResult(await t.barb(`a.http:last -b ${flags}`), { stdout: "{}\n" });
    assert.deepEqual(
      server.requests.splice(0).map((
        it,
      ) => [it.path, it.headers.get("x-a"), it.headers.get("x-b")]),
      [["/a", null, null], ["/b", "200", "b"], ["/1", "200", "b"]],
    );
  }
  assertResult(await t.barb("a.http --curl --var id=1"), {
    code: 2,
    stdout: /^curl \S+\/a .*\n$/,
    stderr: /uses client.global.headers, .* but --curl does not send that/,
  });
});

scenario("scripts have URLSearchParams, and jsonPath needs no $", async (t) => {
  const requests = await sent(
    t,
    `< {%
const query = new URLSearchParams("?b=1&a=x+y&b=2");
query.set("b", jsonPath({ n: [7] }, "n[0]"));
query.append("c", new URLSearchParams({ d: "é&" }).get("d") + jsonPath([8], "[0]"));
query.sort();
request.variables.set("query", query.toString());
%}
GET {{BASE}}/?{{query}}`,
  );
  assert.deepEqual(paths(requests), ["/?a=x+y&b=7&c=%C3%A9%268"]);
});

scenario("what JetBrains' scripts have and barb's lack is named", async (t) => {
  const lacks = {
    "xpath(response.body, '/a')": "xpath",
    "new DOMParser()": "DOMParser",
    "client.test('t', () => jwt.sign({}))": "jwt",
    "crypto.subtle.digest()": "crypto.subtle",
    "response.body.getElementsByTagName('a')": "getElementsByTagName",
    "response.body.onEachLine(() => {})": "onEachLine",
  };
  setUp(t, "");
  for (const [code, name] of Object.entries(lacks)) {
    t.write({ [`${name}.http`]: `GET {{BASE}}\n\n> {% ${code} %}` });
  }
  const { stderr } = await t.barb([
    ...Object.values(lacks).map((it) => `${it}.http`),
    "-b",
    "--keep-going",
  ]);
  assert.deepEqual(stderr.match(/(?<=scripts have no )\S+/g)?.sort(), Object.values(lacks).sort());
});

scenario("a secret that is written in a script is masked in its source line", async (t) => {
  const code = [
    'const password = "hide1", o = { apiKey: `hide2`, "client_secret": \'hide3\', user: "ann" }',
    'o["token"] = "hide4"; o.list = [{key:"client_secret",value:"hide5"}, {key:"a",value:"seen"}]',
    'o.set?.("password", "hide6"); o.withTextSecret?.(); crypto.hmac.md5().withTextSecret("hide7")',
  ].join("; ");
  setUp(t, `GET {{BASE}}\n\n> {% ${code}; client.assert(false) %}`);
  const { stderr } = await t.barb("a.http -b");
  assert.doesNotMatch(stderr, /hide/);
  assert.match(stderr, /const password = "\*{5}".*user: "ann"/);
});
