import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { limited } from "../../support/limit.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { ONLY_ERRORS, paths, sent, setUp } from "./running.ts";

scenario("every form of the request line", async (t) => {
  const server = t.serve(() => json("{}"));
  const host = `127.0.0.1:${server.port}`;
  t.write({
    "a.rest": `// first
/* a block
GET {{BASE}}/never
*/
{{BASE}}/bare
###
delete ${host}/no-scheme HTTP/1.1
### 
GET {{BASE}}
    /several
    /lines?a=1
    # &left=out
    &b=two words
&c=é HTTP/2
Accept: text/plain
#### 
PURGE /by-host # a remark
Host: ${host}
###
BREW {{BASE}}/custom
###
HTTP/1.1 200 OK
Server: a pasted answer
###
`,
  });
  assertResult(await t.barb("a.rest -b"), { stdout: "{}\n".repeat(5) });
  assert.deepEqual(server.lines, [
    "GET /bare",
    "DELETE /no-scheme",
    "GET /several/lines?a=1&b=two%20words&c=%C3%A9",
    "PURGE /by-host",
    "BREW /custom",
  ]);
  assert.equal(server.requests[2].headers.get("accept"), "text/plain");
});

scenario("a request is named by its @name, its title or its number", async (t) => {
  const server = setUp(
    t,
    `GET {{BASE}}/1\n### Two\n// @name = second\nGET {{BASE}}/2\n### list: all ###\nGET {{BASE}}/3
### list: all\nGET {{BASE}}/4\n### 1\nGET {{BASE}}/5\n`,
  );
  assertResult(await t.barb("a.http --list"), {
    stdout: "a.http:1\na.http:second\na.http:list: all\na.http:list: all #4\na.http:5\n",
  });
  const named = ["a.http:2", "a.http:list: all", "a.http:1", "a.http:list: all #4", "-b"];
  assertResult(await t.barb(named), { stdout: "{}\n".repeat(4) });
  assert.deepEqual(paths(server.requests), ["/2", "/3", "/1", "/4"]);
  assertResult(await t.barb("a.http:secnd"), { code: 2, stderr: /did you mean second/ });
});

scenario("headers may have comments between them, and come from variables", async (t) => {
  const [{ headers }] = await sent(
    t,
    `@name = X-Named\n@both = X-One: 1\\nX-Two: {{name}}
GET {{BASE}}\n# X-Off: 1\n{{name}}: a: b\n{{both}}\nX-Empty:\nContent-Length: 99\n`,
  );
  assert.deepEqual([...headers].filter(([name]) => /^x-|length/.test(name)), [
    ["x-empty", ""],
    ["x-named", "a: b"],
    ["x-one", "1"],
    ["x-two", "X-Named"],
  ]);
});

scenario("a body is laid out by its type, and no type is guessed", async (t) => {
  const post = (type: string, body: string) =>
    `POST {{BASE}}\n${type && `Content-Type: ${type}\n`}\n${body}\n\n# the end\n// really\n\n###\n`;
  const requests = await sent(
    t,
    post("", '{\n  // why\n  "a": {"b": "http://x"}}') +
      post("text/html", "# Title\n\n// text {{#each}} \\{\\{a\\}\\}  \nend") +
      post("application/x-www-form-urlencoded", "a = 1 &\nb = x y%+é\n# &c=3\n&d=5%&e=%20") +
      post("application/x-ndjson", "{}\n{}"),
  );
  assert.deepEqual(requests.map(({ headers, body }) => [headers.get("content-type"), body]), [
    [null, '{\n  "a": {"b": "http://x"}}'],
    ["text/html", "# Title\n\n// text {{#each}} {{a}}  \nend"],
    ["application/x-www-form-urlencoded", "a=1&b=x%20y%2B%C3%A9&d=5%26e=%20"],
    ["application/x-ndjson", "{}\n{}\n"],
  ]);
});

scenario("< sends a file as it is, and <@ fills it", async (t) => {
  const bytes = Uint8Array.of(0, 255, 13, 10, 123, 123);
  t.write({ "raw.bin": bytes, "t.txt": "{{v}}\r\n", "l.txt": Uint8Array.of(0xe9) });
  const requests = await sent(
    t,
    `@v = filled\nPUT {{BASE}}\n\n< ./raw.bin\n###\nPUT {{BASE}}\n\n<@ t.txt\n<@latin1 l.txt\n###
POST {{BASE}}\nContent-Type: multipart/form-data; boundary=B\n
--B\nContent-Disposition: form-data; name="t"\n\n{{v}}
--B\nContent-Disposition: form-data; name="f"; filename="f"\n\n< raw.bin\n--B--\n`,
  );
  assert.deepEqual(requests[0].bytes, bytes);
  assert.equal(requests[1].body, "filled\r\n\né");
  const form = await new Response(requests[2].bytes, { headers: requests[2].headers }).formData();
  assert.equal(form.get("t"), "filled");
  assert.deepEqual(await (form.get("f") as File).bytes(), bytes);
});

scenario("both ways to write GraphQL, whose errors fail", async (t) => {
  const query = "query Find($id: ID) {\n\n  item(id: $id) { name }\n}";
  const body = `\n${query}\n\n{\n "id": {{id}}\n}\n`;
  const server = setUp(
    t,
    `@id = 7\nGRAPHQL {{BASE}}\n${body}###\nPOST {{BASE}}\nX-Request-Type: GraphQL\n${body}`,
    (_, index) => json(index ? '{"errors":[{"message":"no such item"}]}' : "{}"),
  );
  assertResult(await t.barb("a.http -b"), {
    code: 1,
    stdout: /^\{\}\n\{\n +"errors": [^]*\}\n$/,
    stderr: /has errors: no such/,
  });
  assert.equal(server.requests.length, 2);
  for (const { method, headers, body } of server.requests) {
    assert.deepEqual(JSON.parse(body), { query, operationName: "Find", variables: { id: 7 } });
    assert.deepEqual(
      [method, headers.get("content-type"), headers.has("x-request-type")],
      ["POST", "application/json", false],
    );
  }
});

scenario(
  "tags change how a request is sent",
  limited(0.05, async (t, limit) => {
    const server = setUp(
      t,
      `# @no-redirect\nGET {{BASE}}/old\n###\n# @disabled\nGET {{BASE}}/off\n###
# @timeout ${limit.seconds * 1000} ms\nGET {{BASE}}/slow\n`,
      ({ path }) => path === "/old" ? json("{}", 302, { location: "/new" }) : new Promise(() => {}),
    );
    const result = await t.barb("a.http -b");
    limit.assume(paths(server.requests).includes("/slow"), "the last request is sent");
    const shown = limit.seconds < 1 ? `${limit.seconds * 1000} ms` : `${limit.seconds} s`;
    assertResult(result, { code: 3, stdout: "{}\n", stderr: RegExp(`timed out.* ${shown}`) });
    assert.deepEqual(paths(server.requests), ["/old", "/slow"]);
  }),
);

scenario(">> saves beside an old file, and >>! over it", async (t) => {
  t.write({ "out/a.json": "old", "out/b.json": "old" });
  setUp(t, "GET {{BASE}}\n\n>> out/a.json\n<> x.json\n###\nGET {{BASE}}\n\n>>! out/b.json\n");
  assertResult(await t.barb("a.http -b"), { stdout: "out/a-1.json\nout/b.json\n" });
  assert.deepEqual(["a", "a-1", "b"].map((it) => t.read(`out/${it}.json`)), ["old", "{}", "{}"]);
});

const UNSUPPORTED = [
  ["GRPC localhost/a.B/C", "cannot send gRPC requests"],
  ["WEBSOCKET ws://localhost/", "cannot send WebSocket requests"],
  ["{{\n  require('fs');\n}}\nGET {{BASE}}", "cannot run httpyac's Node scripts"],
  ["GET {{BASE}}/{{new Date().getTime()}}", "cannot run JavaScript between {{ and }}"],
  ["GET {{BASE}}/{{$aadToken}}", "cannot make $aadToken"],
  ["# @loop for 3\nGET {{BASE}}", "cannot follow @loop"],
  ["@h = A: b\\n\\n\nPUT {{BASE}}\n{{h}} {}", "cannot take the end of the headers from a variable"],
  ["run #other", "cannot run other requests from here"],
  ["curl http://localhost/", "cannot run a curl command in a .http file"],
];

scenario("what barb cannot do is an error at its line, for that request only", async (t) => {
  const server = setUp(t, `${UNSUPPORTED.map(([text]) => `${text}\n###\n`).join("")}{{BASE}}/ok`);
  for (const [command, stdout] of [["a.http -b", "{}\n"], ["check a.http", ""]]) {
    const result = await t.barb(command);
    assertResult(result, { code: 2, stdout, stderr: ONLY_ERRORS });
    assert.deepEqual(
      Array.from(result.stderr.matchAll(/barb (cannot .*)\n *--> a.http:(\d+)/g), (it) => it[1]),
      UNSUPPORTED.map(([, message]) => message),
    );
  }
  assert.deepEqual(server.lines, ["GET /ok"]);
});

scenario(
  "a mistake stops its file before anything is sent, but not one other request",
  async (t) => {
    const server = setUp(t, "");
    for (
      const [text, stderr] of [
        ["GTE", /expected a request\n.*:3:1\n[^]*did you mean GET/],
        ["POST", /expected a URL after POST/],
        ['POST {{BASE}}\n{"a": 1}', /expected a header\n.*:4:1/],
        ["GET /path", /this URL has no host/],
        ["GET {{BASE}}\n\n> {%\nclient.log(1)", /this script has no %\}\n.*:5:1/],
        ["GET {{BASE}}\n\n> {%\n\nif (;\n%}", /this script cannot be read.*\n.*:7:1/],
        ["PUT {{BASE}}\n\n< gone.json", /cannot read gone.json.*\n.*:5:3/],
        ["GET {{BASE}}/{{$randomInt 9 1}}", /these arguments do not fit \$randomInt/],
        ["# @timeout soon\nGET {{BASE}}", /expected a duration/],
      ] as const
    ) {
      t.write({ "a.http": `GET {{BASE}}/first\n###\n${text}\n` });
      assertResult(await t.barb("a.http"), { code: 2, stderr });
      assertResult(await t.barb("check a.http"), { code: 2, stderr });
    }
    assertResult(await t.barb("a.http:1 -b"), { stdout: "{}\n" });
    assert.deepEqual(server.lines, ["GET /first"]);
  },
);

scenario("a request with no ### above it draws a warning", async (t) => {
  setUp(t, "GET {{BASE}}/a\n\nGET {{BASE}}/b\n");
  assertResult(await t.barb("check a.http"), { stderr: /part of the body.*\n.*a.http:3:1/ });
});

scenario("line ends, a byte-order mark and UTF-16 make no difference", async (t) => {
  const server = t.serve(() => json("{}"));
  const files = {
    "a.http": "@a = é\nPOST {{BASE}}/{{a}}\nX-B: {{b}}\n\none\ntwo\n\n> {%\nclient.log(1)\n%}\n",
    "http-client.env.json": '{\n// note\n"dev": {"b": "c"}\n}',
  };
  const encoders = [
    (text: string) => text,
    (text: string) => `\uFEFF${text.replaceAll("\n", "\r\n")}`,
    (text: string) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"),
    (text: string) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  ];
  for (const encode of encoders) {
    for (const [name, text] of Object.entries(files)) t.write({ [name]: encode(text) });
    assertResult(await t.barb("a.http -b"), { stdout: "{}\n" });
  }
  assert.deepEqual(
    server.requests.map(({ path, headers, body }) => [path, headers.get("x-b"), body]),
    encoders.map(() => ["/%C3%A9", "c", "one\ntwo"]),
  );
});

scenario(
  "@no-auto-encoding sends a form as written, and refuses a URL that cannot be",
  async (t) => {
    const form = "Content-Type: application/x-www-form-urlencoded\n\na = @#é %+ &\nb=100%";
    const [request] = await sent(t, `# @no-auto-encoding\nPOST {{BASE}}/?a=x|y&b={z}\n${form}`);
    assert.deepEqual([request.path, request.body], ["/?a=x|y&b={z}", "a=@#é %+&b=100%"]);
    t.write({ "a.http": "# @no-auto-encoding\nGET {{BASE}}/?c='q'" });
    assertResult(await t.barb("a.http"), { code: 2, stderr: /@no-auto-encoding for the "'" in/ });
  },
);

scenario("what is left out of a text body, or has no effect, draws a warning", async (t) => {
  const server = setUp(
    t,
    "import ./b.http\n\n###\n# @connection-timeout 2\nPOST {{BASE}}\n" +
      "Content-Type: text/markdown\n\ntext\n\n# Heading\n",
  );
  const { code, stderr } = await t.barb("a.http:1");
  assert.equal(code, 0);
  assert.match(stderr, /does not read the file that import names\n --> a.http:1:/);
  assert.match(stderr, /@connection-timeout has no effect.*\n --> a.http:4:/);
  assert.match(stderr, /the body ends above this line.*\n +--> a.http:10:/);
  assert.deepEqual(server.requests.map(({ body }) => body), ["text"]);
});

scenario("a run line with no ### above it is not sent as a body", async (t) => {
  const server = setUp(t, "GET {{BASE}}\n\nrun ./b.http\n");
  const stderr = /cannot run other requests from here\n --> a.http:3:/;
  assertResult(await t.barb("a.http -b"), { code: 2, stderr });
  assert.equal(server.requests.length, 0);
});
