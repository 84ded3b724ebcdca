// What barb adds to a collection, and where it is stricter than newman.
import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";
import { json, routes } from "../../support/server.ts";
import { collection, each, folder, item, login, pairs, serveEcho } from "./collection.ts";

function shop(t: Scenario, items: unknown[], root?: Record<string, unknown>) {
  const server = serveEcho(t);
  t.write({ "shop.json": collection(server.url, items, root) });
  return server;
}

const untimed = (text: string) => text.replace(/ \([\d.]+ m?s\)/g, "");

scenario("--test and the reports have each named test, and a failure stops nothing", async (t) => {
  shop(t, [
    folder("Users", [item("List", "GET /a", {
      after: 'pm.test("ok", () => {});\npm.test("made", () => pm.response.to.have.status(201));',
    })]),
    item("Gone", "GET /status/404", { after: 'pm.test.skip("later")' }),
  ]);
  const reports = "--report r.xml --report r.tap --report r.json --report r.html";
  const result = await t.barb(`--test shop.json ${reports}`);
  assertResult({ ...result, stdout: untimed(result.stdout) }, {
    code: 1,
    stdout:
      "FAIL shop.json:Users/List\n  PASS ok\n  FAIL made\nPASS shop.json:Gone\n  SKIP later\n",
    stderr:
      /code 201 but got 200\n.*\n.*status\(201\)[^]*\(their tests: 1 passed, 1 failed, 1 skipped\)\n$/,
  });
  assert.match(t.read("r.xml"), /tests="5" failures="2"[^]*List" name="made"[^>]*>\s*<failure/);
  assert.match(t.read("r.tap"), /\n {4}ok 1 - ok\n {4}not ok 2 - made\n {4}1\.\.2\nnot ok 1 /);
  assert.deepEqual(JSON.parse(t.read("r.json")).results[1].tests, [{
    name: "later",
    state: "skipped",
  }]);
});

scenario("--list, a name and a filter choose what runs and what is printed", async (t) => {
  const server = shop(t, [
    folder("A", [item("one", "GET /1"), item("two", "PUT /2")]),
    item("B", "GET /3"),
  ]);
  assertResult(await t.barb("--list shop.json"), {
    stdout: "shop.json:A/one\nshop.json:A/two\nshop.json:B\n",
  });
  assertResult(await t.barb("shop.json:A --jq .method --log-level warning"), {
    stdout: '"GET"\n"PUT"\n',
  });
  assertResult(await t.barb("shop.json:two -H X=1 --jq .headers.x --log-level warning"), {
    stdout: '"1"\n',
  });
  assertResult(await t.barb("shop.json:A/tow"), { code: 2, stderr: /did you mean A\/two/ });
  assert.deepEqual(server.lines, ["GET /1", "PUT /2", "PUT /2"]);
});

scenario("-H reaches the request, and not what a script sends", async (t) => {
  const before = 'pm.sendRequest(pm.variables.get("base") + "/aside", () => {})';
  const server = shop(t, [item("a", "GET /a", { before })]);
  assert.equal((await t.barb("shop.json -H X=1")).code, 0);
  assert.deepEqual(server.requests.map(({ path, headers }) => [path, headers.get("x")]), [
    ["/aside", null],
    ["/a", "1"],
  ]);
});

scenario("--var beats the environment, a script replaces it, and no file changes", async (t) => {
  const server = shop(t, [
    item("a", "GET /{{a}}/{{b}}/{{g}}", { after: 'pm.environment.set("a", "script")' }),
    item("b", "GET /{{a}}/{{nope}}"),
  ]);
  const environment = JSON.stringify({ values: pairs({ a: "file", b: "file" }) });
  t.write({ "e.json": environment, "g.json": JSON.stringify({ values: pairs({ g: 1 }) }) });
  for (const flag of ["-e", "--environment"]) {
    const result = await t.barb(
      `shop.json ${flag} e.json --globals g.json --var a=flag -o /dev/null --log-level warning`,
    );
    assertResult(result, {
      stderr: /^warning: \{\{nope\}\} is not set, and is sent as that text\n/,
    });
    assert.deepEqual(server.requests.splice(0).map(({ path }) => path), [
      "/flag/file/1",
      "/script/%7B%7Bnope%7D%7D",
    ]);
  }
  assertResult(await t.barb("shop.json -e e.json -o e.json"), { code: 2, stderr: /e\.json/ });
  assert.equal(t.read("e.json"), environment);
  assertResult(await t.barb("shop.json -e prod"), { code: 2, stderr: /names no environment/ });
});

scenario("--dry-run prints what a script would send, and sends nothing", async (t) => {
  const server = shop(t, [item("a", "POST /a", {
    auth: login("bearer", { token: "tok-123456" }),
    before: `pm.sendRequest(pm.variables.get("base") + "/aside", (_, answer) => answer.json());
      pm.execution.setNextRequest("a")`,
  })]);
  const result = await t.barb("--dry-run shop.json");
  assertResult(result, {
    stdout: /^GET \S+\/aside\n[^]*\nPOST \S+\/a\nAuthorization: Bearer tok-123456\n/,
  });
  assert.deepEqual(server.lines, []);
});

scenario("a call, a module or a login that barb lacks fails by its name", async (t) => {
  const server = shop(t, [
    item("ntlm", "GET /ntlm", { auth: login("ntlm") }),
    item("calls", "GET /calls", {
      after:
        each("pm.expect(pm.vault).to.be.undefined", "pm.expect(() => require('fs')).to.throw()") +
        "\npm.test('async', async () => { await null; pm.expect(1).to.eql(2); });",
    }),
  ]);
  const { code, stdout, stderr } = await t.barb("--test shop.json");
  assert.equal(code, 2);
  assert.doesNotMatch(stdout, /PASS/);
  assert.match(stderr, /by ntlm[^]*has no pm\.vault[^]*no module called fs[^]*async: expected 1/);
  assert.deepEqual(server.lines, ["GET /calls"]);
});

scenario("scripts can await, and each made-up value is new", async (t) => {
  const server = shop(t, [item("a", "GET /{{$guid}}/{{$guid}}?{{status}}", {
    before: `await new Promise((resolve) => setTimeout(resolve, 1));
      const answer = await pm.sendRequest(pm.variables.get("base") + "/status/201");
      pm.variables.set("status", answer.code + "-" + crypto.getRandomValues(new Uint8Array(3)).length);`,
  })]);
  assertResult(await t.barb("shop.json -o /dev/null --log-level warning"), {});
  assert.match(server.lines[1], /^GET \/([\da-f-]{36})\/(?!\1)[\da-f-]{36}\?201-3$/);
});

scenario("a collection uploads only from its own folder, or that of --working-dir", async (t) => {
  const server = serveEcho(t);
  const upload = (src: string) => item(src, "POST /", { body: { mode: "file", file: { src } } });
  const outside = [upload("../private.txt"), upload(t.path("private.txt")), upload("link.txt")];
  t.write({ "private.txt": "private", "api/own.txt": "own" });
  t.write({ "api/shop.json": collection(server.url, [...outside, upload("own.txt")]) });
  Deno.symlinkSync(t.path("private.txt"), t.path("api/link.txt"));
  const { code, stderr } = await t.barb("api/shop.json");
  assert.deepEqual([code, stderr.match(/may not upload/g)?.length], [2, 3]);
  t.write({ "api/shop.json": collection(server.url, [outside[1]]) });
  assertResult(await t.barb("api/shop.json --working-dir . -o /dev/null --log-level warning"), {});
  assert.deepEqual(server.requests.map(({ body }) => body), ["own", "private"]);
}, POSIX_ONLY);

scenario("secrets are masked in logs, tests and reports", async (t) => {
  shop(t, [item("a", "GET /{{pin}}", {
    after: `pm.environment.set("apiToken", "tok" + "-9876543");
      const all = Object.values(pm.environment.toObject());
      console.log(all); pm.test("has " + all, () => pm.expect(all.join()).to.eql(""));`,
  })]);
  t.write({
    "e.json": JSON.stringify({ values: [{ key: "pin", value: "hush-1234", type: "secret" }] }),
  });
  const { stdout, stderr } = await t.barb(
    "--test -v shop.json -e e.json --report r.xml --report r.html",
  );
  assert.match(stdout, /FAIL has \*+,\*+\n/);
  assert.doesNotMatch(
    stdout + stderr + t.read("r.xml") + t.read("r.html"),
    /hush-1234|tok-9876543/,
  );
});

scenario("OAuth 2 gets its own token if the exported one is missing or refused", async (t) => {
  const server = t.serve(routes({
    "/token": '{"access_token":"fresh-token","token_type":"Bearer","expires_in":3600}',
    "/a": ({ headers }) =>
      json("{}", headers.get("authorization") === "Bearer fresh-token" ? 200 : 401),
  }));
  const flow = {
    grant_type: "client_credentials",
    accessTokenUrl: "{{base}}/token",
    clientId: "id",
  };
  for (const accessToken of ["", "stale-token"]) {
    const after = each("pm.response.to.be.ok");
    const auth = login("oauth2", { ...flow, clientSecret: "secret", accessToken });
    t.write({ "shop.json": collection(server.url, [item("a", "GET /a", { after })], { auth }) });
    assertResult(await t.barb("shop.json --no-cache -o /dev/null --log-level warning"), {});
  }
  assert.deepEqual(server.lines, ["POST /token", "GET /a", "GET /a", "POST /token", "GET /a"]);
});

scenario("a script that never ends is stopped, and the run goes on", async (t) => {
  const server = shop(t, [
    item("memory", "GET /1", { before: "const all = []; for (;;) all.push(new ArrayBuffer(1e7))" }),
    item("fine", "GET /2", { after: each("pm.response.to.be.ok") }),
  ]);
  assertResult(await t.barb("--test shop.json"), {
    code: 1,
    stdout: /^FAIL .*\nPASS .*\n {2}PASS /,
    stderr: /the script needs more than 256/,
  });
  assert.equal(server.requests.length, 2);
});

scenario("collections side by side keep their globals apart", async (t) => {
  const server = serveEcho(t);
  for (const name of ["a", "b"]) {
    const items = [
      item("set", "GET /", {
        before: `${each("pm.expect(typeof own).to.eql('undefined')")}; own = "${name}"`,
      }),
      item("read", "GET /", { after: each(`pm.expect(own).to.eql("${name}")`) }),
    ];
    t.write({ [`${name}.json`]: collection(server.url, items) });
  }
  for (const jobs of [1, 2]) {
    assertResult(await t.barb(`-j${jobs} a.json b.json -o /dev/null --log-level warning`), {});
  }
});

scenario("a signal ends a waiting script, and the report has every request", async (t) => {
  const arrived = Promise.withResolvers<void>();
  const server = t.serve(() => (arrived.resolve(), json("{}")));
  const items = [item("a", "GET /", { after: "setTimeout(() => {}, 500000)" }), item("b", "GET /")];
  t.write({ "shop.json": collection(server.url, items) });
  const running = t.start("--test shop.json --report r.json");
  await arrived.promise;
  running.kill("SIGINT");
  assert.equal((await running.result).code, 130);
  const { results } = JSON.parse(t.read("r.json"));
  assert.deepEqual(results.slice(1).map((it) => `${it.request} ${it.state}`), [
    "a failed",
    "b skipped",
  ]);
}, POSIX_ONLY);

scenario("damage has its place, and barb check finds a script that does not parse", async (t) => {
  const server = shop(t, [item("a", "GET /", { after: "let a;\nlet b = ;" })]);
  assertResult(await t.barb("check shop.json"), {
    code: 2,
    stderr: /does not parse[^]*"let b = ;"/,
  });
  t.write({
    "cut.json": '{"item": [\n{"name" "a"}]}',
    "odd.json": '{"item": [\n7]}',
    "old.json": '{"requests": []}',
    "v3/.resources/definition.yaml": "$kind: collection\n",
    "plain.json": `#GET^${server.url}/plain\n`,
  });
  assertResult(await t.barb("cut.json"), { code: 2, stderr: /not valid JSON\n.*cut\.json:2:9/ });
  assertResult(await t.barb("odd.json"), { code: 2, stderr: /or a folder\n.*odd\.json:2:1/ });
  assertResult(await t.barb("old.json"), { code: 2, stderr: /version 1/ });
  assertResult(await t.barb("v3"), { code: 2, stderr: /Postman v3/ });
  assertResult(
    await t.barb("plain.json --environment e.json -o /dev/null --log-level warning"),
    {},
  );
  assert.deepEqual(server.lines, ["GET /plain"]);
});

scenario("BARB_CONFIRM also guards what a script may send", async (t) => {
  const server = shop(t, [item("a", "GET /", { before: 'pm.request.method = "DELETE"' })]);
  const result = await t.barb("shop.json", { env: { BARB_CONFIRM: "writes" } });
  assertResult(result, { code: 2, stderr: /Any request that a script makes/ });
  assert.deepEqual(server.lines, []);
});

scenario("every variable that a script sets counts, in order, however it ends", async (t) => {
  const many = "for (let n = 1; n <= 200; n++) pm.environment.set('n', n);";
  const server = shop(t, [
    item("many", "GET /{{n}}", { before: many, after: "pm.environment.set('n', 'a'); throw 1;" }),
    item("thrown", "GET /{{n}}", {
      after: "pm.environment.set('n', 'b'); pm.environment.unset('n'); pm.globals.set('n', 'c');",
    }),
    item("unset", "GET /{{n}}", {
      after:
        "pm.globals.set('n', 1); setTimeout(() => pm.globals.set('n', pm.globals.get('n') + 1))",
    }),
    item("waited", "GET /{{n}}"),
  ]);
  const stderr = /\n3 passed, 1 failed/;
  assertResult(await t.barb("--test shop.json"), { code: 1, stdout: /^FAIL .*many/, stderr });
  assert.deepEqual(server.lines, ["GET /200", "GET /a", "GET /c", "GET /2"]);
});
