import assert from "node:assert/strict";
import { assertResult, needing, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { ONLY_ERRORS, paths, setUp } from "./running.ts";

scenario("a .barb file stays one under any name", async (t) => {
  const server = setUp(t, "# note\n\n#POST^{BASE}/barb\n#$.a\n\n{}\n", () => json('{"a":1}'));
  t.write({ "b.http": "POST {{BASE}}/http\n\n#GET^text\nend" });
  assertResult(await t.barb("a.http b.http -b"), { stdout: '1\n{\n  "a": 1\n}\n' });
  assert.deepEqual(server.lines, ["POST /barb", "POST /http"]);
});

scenario("a folder stands for its .http files only if it has no others", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "d/a.http": "{{BASE}}/a", "d/b.rest": "{{BASE}}/b" });
  assertResult(await t.barb("d -b"), { stdout: "{}\n{}\n" });
  t.write({ "d/bad.http": "GRPC x/y" });
  assertResult(await t.barb("check d"), { code: 2, stderr: /gRPC/ });
  t.write({ "d/z.barb": "#GET^{BASE}/z" });
  assertResult(await t.barb("check d"), {});
  assertResult(await t.barb("d -b"), { stdout: "{}\n" });
  assert.deepEqual(paths(server.requests), ["/a", "/b", "/z"]);
});

scenario("a file with no request draws a warning", async (t) => {
  setUp(t, "@a = 1\n# GET {{BASE}}\n");
  assertResult(await t.barb("a.http"), { stderr: "warning: a.http has no request\n" });
});

const LOGIN = `@item = {{BASE}}/items/{{id}}\n# @name login\nPOST {{BASE}}/login\n### item
PUT {{item}}?n={{Full Name}}\nAuthorization: Bearer {{login.response.body.token}}

{"name": "{{ITEM.Full Name}}"}\n`;
const answer = ({ path }: { path: string }) => json(JSON.stringify({ token: "t0ken-1", path }));

scenario("rows are data, and a login serves them all", async (t) => {
  const server = setUp(t, LOGIN, answer);
  t.write({ "rows.csv": 'id,Full Name\n1,a&b\n2,"c""d"\n' });
  assertResult(await t.barb("a.http:item --each rows.csv --jq .path -b"), {
    stdout: '"/items/1?n=a%26b"\n"/items/2?n=c%22d"\n',
  });
  assert.deepEqual(server.requests.map(({ body }) => body), [
    "",
    '{"name": "a&b"}',
    '{"name": "c\\"d"}',
  ]);
  t.write({ "a.http": "@id = 5\nGET {{BASE}}/{{id}}" });
  assertResult(await t.barb("a.http --each rows.csv -b"), {
    code: 2,
    stderr: /id is set both by the row and by a file[^]*\{\{ITEM.id\}\}/,
  });
  t.write({ "a.http": "GET {{BASE}}/{{id}}/{{$processEnv UNSET}}" });
  assertResult(await t.barb("a.http --each rows.csv -b"), { code: 2, stderr: /UNSET is not set/ });
  assert.equal(server.requests.length, 3);
});

scenario("--hdr, --dry-run and --curl work as on a .barb file", async (t) => {
  const server = setUp(t, `@id=1\n${LOGIN}`.replace(/\{\{(?:ITEM.)?Full Name/g, "{{id"), answer);
  assertResult(await t.barb("a.http:item --dry-run"), {
    stdout: `POST ${server.url}/login\n\nPUT ${server.url}/items/1?n=1\n` +
      'Authorization: Bearer {{login.response.body.token}}\n\n{"name": "1"}\n\n',
  });
  assert.deepEqual(server.lines, []);
  assertResult(await t.shell("barb a.http:item --curl | sh 2>/dev/null"), { stdout: /items\/1/ });
  assert.equal(server.requests[1].headers.get("authorization"), "Bearer t0ken-1");
  assert.equal(server.requests[1].headers.get("content-type"), null);
  assertResult(await t.barb("a.http:item -b --hdr Authorization=own-{id}"), { stdout: /items/ });
  assert.equal(server.requests.at(-1)!.headers.get("authorization"), "own-1");
}, needing("curl"));

scenario("a status of 400 fails unless the request has tests, which reports show", async (t) => {
  setUp(
    t,
    `### expected\nGET {{BASE}}\n\n?? status == 404\n### scripted\nGET {{BASE}}\n
> {% client.test("gone", () => client.assert(response.status === 404)) %}
### plain\nGET {{BASE}}\n\n> {% client.global.set("a", response.body.a.b) %}
### untested\nGET {{BASE}}\n\n> {% if (response.status === 200) client.assert(true) %}`,
    () => json("{}", 404),
  );
  assertResult(await t.barb("a.http --test --report out.xml"), {
    code: 1,
    stdout:
      /^PASS a.http:expected .*\nPASS a.http:scripted .*\nFAIL a.http:plain .*\nSKIP a.http:untested .*\n$/,
    stderr: /^error: a.http:plain: .* 404 Not Found\n(?: .*\n)+2 passed, 1 failed, 1 skipped\n$/,
  });
  assert.deepEqual(
    Array.from(
      t.read("out.xml").matchAll(/<testcase.*? name="(?:a.http:)?(\w+)"|<(failure|skipped)/g),
    )
      .map((it) => it[1] ?? it[2]),
    ["expected", "scripted", "plain", "failure", "untested", "skipped"],
  );
  assertResult(await t.barb("a.http:untested -b"), { code: 1, stdout: "{}\n", stderr: /404 Not/ });
});

scenario("?? checks the status, the time, headers and the body", async (t) => {
  const holding = [
    ...["status < 300", "duration < 600000", "header content-type includes json", "body n == 1.0"],
    ...["body s == {{want}}", "body $.list contains 2", "body list isArray", "body n != 2"],
    ...['body includes "n"', "body s matches ^a.b$", "body s startsWith a", "body n exists"],
  ];
  const failing = [
    "status != 200",
    "header x-none exists",
    "body n > 1",
    "body s isNumber",
    "body none != 1",
    "header x-none != a",
    "body none isFalse",
  ];
  const lines = [...holding, ...failing].map((check) => `?? ${check}\n`).join("");
  setUp(t, `@want = a b\nGET {{BASE}}\n${lines}`, () => json('{"n":1,"s":"a b","list":[2]}'));
  const result = await t.barb("a.http -b --jq .n");
  assertResult(result, { code: 1, stdout: "1\n", stderr: ONLY_ERRORS });
  assert.deepEqual(result.stderr.match(/(?<=^error: ).*/gm), [
    "expected status != 200, but got 200",
    "expected header x-none exists, but got nothing",
    "expected body n > 1, but got 1",
    'expected body s isNumber, but got "a b"',
    "expected body none != 1, but got nothing",
    "expected header x-none != a, but got nothing",
    "expected body none isFalse, but got nothing",
  ]);
});

scenario("secrets of the file, its environment and its scripts are masked", async (t) => {
  t.write({ "http-client.private.env.json": '{"dev": {"apiKey": "from-the-env"}}' });
  setUp(
    t,
    `@password = from-the-file\nGET {{BASE}}/{{apiKey}}/{{password}}\n
> {% client.global.set("token", response.body); client.log(response.body) %}`,
    () => json('"from-the-answer"'),
  );
  assertResult(await t.barb("a.http"), {
    stdout: '"from-the-answer"\n',
    stderr: /^GET \S+\/\*\*\*\/\*\*\*\n\n200 OK\n\n.*\*\*\*\n$/,
  });
});
