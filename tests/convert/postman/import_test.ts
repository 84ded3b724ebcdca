import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { filesIn, importAndCheck, publicText, testsIn } from "../imported.ts";
import {
  answerScripts,
  answerShop,
  auth,
  collection,
  item,
  pairs,
  script,
  scripted,
  shop,
  stateful,
} from "./collections.ts";

scenario(
  "a collection runs in its order, and sends every kind of URL, login and body",
  async (t) => {
    const server = t.serve(answerShop);
    t.write({ "scan.txt": "a scan" });
    t.env.USER = "someone else";
    const said = await importAndCheck(t, shop(server.url));
    assert.match(said, /^Imported a Postman collection: 13 requests in 6 files under out\/\n/);
    assert.match(said, /Renamed .*USER to API_USER/);
    assert.deepEqual(filesIn(t), [
      ".env",
      ".gitignore",
      "01-shop.barb",
      "02-items.barb",
      "03-admin/01-admin.barb",
      "03-admin/02-files.barb",
      "03-admin/03-admin.barb",
      "04-shop.barb",
      "files/admin-before.js",
      "files/log-in-after-2.js",
      "files/log-in-after.js",
      "files/text.txt",
      "login-admin.barb",
      "login.barb",
    ]);
    assert.doesNotMatch(publicText(t), /hunter2|s3cret|k3y|x&amp|127\.0/);
    assert.match(
      t.read("out/02-items.barb"),
      /^#@independent\n#@option redirect-as-get\n#@use login.barb\n[^]*\n##@query off=1\n[^]*\n##X-Off: 1\n/,
    );

    assertResult(await t.barb("-b out -o /dev/null"), {});
    const basic = `Basic ${btoa("root:t0p:s3cret")}`;
    const seen = server.requests.map(({ method, path, headers, body }) => [
      `${method} ${path}`,
      headers.get("authorization") ?? headers.get("x-key"),
      path === "/parts" ? body.match(/(?<= name=")\w+|(?<=\r\n\r\n).*/g) : body,
    ]);
    assert.deepEqual(seen, [
      ["POST /login", null, '{"user": "ann", "password": "hunter2-x"}'],
      ["GET /items/7/tags/shelf?q=a%20b%26c&flag", "Bearer t0ken", ""],
      ["GET /none", "Bearer t0ken", ""],
      ["GET /search", "Bearer t0ken", ""],
      ["PUT /v2/1", "Bearer t0ken", '{\n"a": "//b"\n}'],
      ["POST /text", "Bearer t0ken", "a \r\n#@request b\n$<C>\n\n"],
      ["DELETE /text", "Bearer t0ken", "\\3 \r\n#@request b\n"],
      ["POST /xml", "Bearer t0ken", "<a><password>x&amp;y</password></a>"],
      ["POST /form", basic, "a%20b=1%262%0A3%20&who=ann-3&at=%40x"],
      ["POST /parts", basic, ["note", "ann-3", "meta", "{}", "scan", "a scan"]],
      ["PUT /file", basic, "a scan"],
      [
        "POST /graphql",
        "k3y-in-a-header",
        '{"query":"query($n: Int) { a(n: $n) }","variables":{"n":3}}',
      ],
      ["GET /last?a=1&key=k3y-in-a-query", null, ""],
    ]);
    // The test server does not read the body of a GET.
    assert.equal(server.requests[3].headers.get("content-length"), "8");
  },
);

scenario("a script's checks pass and fail as they are written to", async (t) => {
  const { cases, document } = scripted(t.serve(answerScripts).url);
  assert.doesNotMatch(await importAndCheck(t, document), /not converted/);
  assert.equal((await t.barb("-b out --report report.json -o /dev/null")).code, 1);
  const { results } = JSON.parse(t.read("report.json"));
  assert.deepEqual(
    cases.map(({ code }, index) => [code, results[index].state]),
    cases.map(({ code, passes }) => [code, passes ? "passed" : "failed"]),
  );
});

scenario("only a script that checks a status or captures a field becomes lines", async (t) => {
  const cases: [code: string, lines?: string][] = [
    [
      'pm.test("ok", function () { pm.response.to.have.status(201); });',
      "# ok\n#@expect status 201",
    ],
    ['tests["ok"] = responseCode.code === 200;', "# ok\n#@expect status 200"],
    ["pm.expect(pm.response.code).to.eql(200)", "#@expect status 200"],
    ['const b = pm.response.json(); pm.globals.set("a-b", b.a[0]["x-y"]);', '#a_b$.a[0]["x-y"]'],
    ["// Nothing yet.", ""],
    ["const b = pm.response.json(); pm.response.to.have.status(200);"],
    ['pm.globals.set("n", pm.response.json().list.length);'],
    ['pm.expect(pm.response.code).to.eql("200")'],
    ["pm.expect(pm.response.code).to.not.eql(200)"],
    ['pm.test("a", (done) => pm.response.to.have.status(200));'],
    ["console.log(1); pm.response.to.have.status(200);"],
  ];
  const folders = cases.map(([code], index) => ({
    name: "case",
    item: [item(`a${index}`, "GET", "http://a.test", {}, script("test", code))],
  }));
  await importAndCheck(t, collection(folders));
  for (const [index, [code, lines]] of cases.entries()) {
    const text = t.read(`out/${String(index + 1).padStart(2, "0")}-case.barb`);
    const expected = lines ?? `#@after files/a${index}-after.js`;
    assert.equal(text.split("{BASE_URL}")[1].trim(), expected, code);
    if (lines === undefined) assert.equal(t.read(`out/files/a${index}-after.js`), `${code}\n`);
  }
});

scenario("scripts share values and functions, and a failed test stops nothing", async (t) => {
  const server = t.serve(answerScripts);
  assert.doesNotMatch(await importAndCheck(t, stateful(server.url)), /not converted|Give a/);
  assert.equal((await t.barb("--test out --report report.json")).code, 1);
  assert.deepEqual(server.requests.map(({ path, body }) => `${path} ${body}`.trim()), [
    "/rest/k",
    "/aside/ann",
    '/Rake/7 {"n": 2 , "who": "ann"}',
    "/form a=2&b=x%20y",
    "/key?a=1&key=k3y-in-a-query",
    '/old?at=n6 {"at":"n6","more":1}',
  ]);
  assert.deepEqual(
    testsIn(t.read("report.json")).join(" "),
    "wrong,false kept,true unset,true unset,true unset,true",
  );
});

scenario("what is not converted stays as a comment, and is never taken for a pass", async (t) => {
  const server = t.serve(() => json("{}"));
  const jump = script("test", 'if (pm.response.code > 200) postman.setNextRequest("B");');
  const said = await importAndCheck(
    t,
    collection([
      item("A", "GET", server.url, { auth: auth("ntlm") }, jump),
      item("B", "GET", server.url, {}, script("test", "not JavaScript\r#X-Line: 1")),
      item("C", "CONNECT", server.url),
      item("D", "GET", ""),
    ]),
  );
  assert.deepEqual(
    said.match(/(?<=^warning: not converted: ).*/gm)!.map((it) => it.replace(/^out.*?\d: /, "")),
    [
      'the request "C" in shop: barb does not send the method CONNECT',
      'the request "D" in shop: it has no URL',
      "login: barb has no ntlm authentication",
      "postman.setNextRequest in files/a-after.js: run the collection itself, which barb can too",
      "script: files/b-after.js does not parse",
    ],
  );
  assertResult(await t.barb("-b out -o /dev/null"), { stderr: /^warning: [^]*UNCONVERTED/ });
  assert.equal(server.requests[1].headers.get("x-line"), null);
  assertResult(await t.barb("--test out"), {
    code: 2,
    stdout: /^(?![^]*PASS)/,
    stderr: /UNCONVERTED/,
  });
});

scenario("an empty value is filled in, unless a write would reach a whole list", async (t) => {
  const items = ["GET", "DELETE"].map((method) => item(method, method, "http://a.test/a/{{id}}"));
  const said = await importAndCheck(t, collection(items, { variable: pairs({ id: "" }) }));
  assert.match(said, /These are used, but empty: id.\n/);
  assertResult(await t.barb("out/01-shop.barb:get --dry-run"), { stdout: /^GET \S*\/a\/\s/ });
  assertResult(await t.barb("out/01-shop.barb:delete --dry-run"), {
    code: 2,
    stderr: /id is empty/,
  });
});

scenario("a variable that is set under a condition keeps its value otherwise", async (t) => {
  const answers = ['{"data":{"id":5}}', "{}", '{"data":{"id":0}}', '{"data":{"id":"x"}}', "{}"];
  const server = t.serve((_, index) => json(answers[index]));
  const event = [script(
    "test",
    `const body = pm.response.json();
    if (body && body.data && body.data.id) pm.globals.set("id", body.data.id);
    else console.log("no id");`,
  )];
  const items = answers.map(() => item("A", "GET", `${server.url}/{{id}}`));
  await importAndCheck(t, collection(items, { event, variable: pairs({ id: "1" }) }));
  assertResult(await t.barb("-b out -o /dev/null"), {});
  assert.deepEqual(server.requests.map(({ path }) => path), ["/1", "/5", "/5", "/5", "/x"]);
});

scenario("dynamic variables and values that scripts make are filled in", async (t) => {
  const server = t.serve(() => json("{}"));
  const before = [
    'pm.variables.set("die", Math.floor(Math.random() * 6) + 1);',
    'pm.variables.set("mail", `u${Date.now()}@example.test`);',
    'pm.variables.set("day", require("moment")().format("YYYY-MM-DD"));',
  ].join("\n");
  const header = pairs({
    "X-A": "{{$guid}} {{$guid}} {{$timestamp}} {{$randomEmail}} {{die}} {{mail}} {{day}} {{late}}",
  });
  const variable = pairs({ late: "n{{$randomInt}}" });
  await importAndCheck(
    t,
    collection([item("A", "GET", server.url, { header }, script("prerequest", before))], {
      variable,
    }),
  );
  assertResult(await t.barb("-b out"), { stdout: "{}\n" });
  assert.match(
    server.requests[0].headers.get("x-a")!,
    /^([\w-]{36}) (?!\1)[\w-]{36} \d{10} \S+@\S+ [1-6] u\d{13}@example.test \d{4}-\d\d-\d\d n\d+$/,
  );
});

scenario("each environment is a private .env.NAME that wins over the collection", async (t) => {
  const server = t.serve(() => json("{}"));
  const values = pairs({
    host: `127.0.0.1:${server.port}`,
    note: 'a "b" $c ${d} #e\\',
    version: "v2",
  });
  t.write({
    "a.json": JSON.stringify({
      name: "../Staging",
      values: [...values, { key: "x", value: "1", enabled: false }],
    }),
    "b.json": JSON.stringify({ name: "staging", values: [] }),
  });
  const request = item("A", "GET", "{{host}}/{{path}}", { header: pairs({ "X-A": "{{note}}" }) });
  const variable = pairs({ path: "{{version}}/a", version: "v1", note: "" });
  const flags = ["--environment", "a.json", "--environment", "b.json"];
  assert.match(
    await importAndCheck(t, collection([request], { variable }), ...flags),
    /-e staging, -e staging-2/,
  );
  assertResult(await t.barb("-b out -e staging"), { stdout: "{}\n" });
  assert.deepEqual([server.lines, server.requests[0].headers.get("x-a")], [
    ["GET /v2/a"],
    values[1].value,
  ]);
  for (const name of [".env", ".env.staging"]) {
    assert.equal(Deno.statSync(t.path(`out/${name}`)).mode! & 0o777, 0o600);
  }
  assert.equal(t.read("out/.gitignore"), ".env\n.env.*\n");
}, POSIX_ONLY);

scenario("version 2.0 has other spellings", async (t) => {
  const server = t.serve(() => json("{}"));
  const login = { type: "basic", basic: { username: "ann", password: "pw" } };
  await importAndCheck(
    t,
    collection([
      { name: "1", request: `${server.url}/a` },
      item("B", "get", `${server.url}/b`, { auth: login, header: "X-A: 1\n// X-B: 2" }),
    ]),
  );
  assertResult(await t.barb("-b out/01-shop.barb:b"), { stdout: "{}\n" });
  const sent = ["authorization", "x-a", "x-b"].map((name) => server.requests[0].headers.get(name));
  assert.deepEqual([server.lines, sent], [["GET /b"], [`Basic ${btoa("ann:pw")}`, "1", null]]);
});

scenario("OAuth 2 and AWS logins sign the request", async (t) => {
  const server = t.serve(() => json('{"access_token":"fresh","token_type":"Bearer"}'));
  const client = {
    grant_type: "client_credentials",
    clientId: "app",
    clientSecret: "s3cret",
    scope: "a b",
  };
  const keys = { accessKey: "AKID", secretKey: "aws-s3cret", region: "eu-west-1", service: "sqs" };
  await importAndCheck(
    t,
    collection([
      item("A", "GET", `${server.url}/a`, {
        auth: auth("oauth2", { ...client, accessTokenUrl: `${server.url}/token` }),
      }),
      item("B", "GET", `${server.url}/b`, { auth: auth("awsv4", keys) }),
    ]),
  );
  assert.doesNotMatch(publicText(t), /s3cret|AKID/);
  assertResult(await t.barb("-b out -o /dev/null"), {});
  const [token, first, second] = server.requests;
  assert.equal(new URLSearchParams(token.body).get("scope"), "a b");
  assert.equal(first.headers.get("authorization"), "Bearer fresh");
  assert.match(second.headers.get("authorization")!, /Credential=AKID\/\d+\/eu-west-1\/sqs/);
});
