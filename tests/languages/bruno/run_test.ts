// What barb adds to a Bruno collection, and where it is stricter. tests/interop/bruno has the rest.
import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { blocks, CONFIGURATION, request, requests } from "./files.ts";

function shop(
  t: Scenario,
  all: Parameters<typeof requests>[0],
  files: Record<string, string> = {},
) {
  const server = t.serve(({ url }) =>
    url.pathname === "/token"
      ? json('{"access_token":"granted-123","expires_in":0.001}')
      : json('{"id":7,"price":2.50}', url.pathname === "/gone" ? 404 : 200)
  );
  t.write({
    "shop/bruno.json": CONFIGURATION,
    "shop/collection.bru": blocks({ "vars:pre-request": `base: ${server.url}` }),
    ...requests(all),
    ...files,
  });
  return server;
}

const SUITE = {
  "orders/make": request("post /orders json", {
    "body:json": '{"n": 1}',
    "vars:post-response": "id: res.body.id",
    assert: "res.status: eq 200",
  }),
  "orders/read": request("get /orders/{{id}}", {
    meta: "tags: [\n  smoke\n]",
    tests: 'test("is cheap", () => {\n  expect(res.body.price).to.be.below(2);\n});',
  }),
  gone: request("get /gone"),
};

scenario(
  "a Bruno collection goes on after a failure, and names each test and its line",
  async (t) => {
    const server = shop(t, SUITE);
    const { code, stdout, stderr } = await t.barb("--test shop");
    assert.equal(code, 1);
    assert.deepEqual(stdout.replace(/ \(.*\)/g, "").split("\n").slice(0, 5), [
      "PASS shop/orders/make.bru",
      "  PASS res.status: eq 200",
      "FAIL shop/orders/read.bru",
      "  FAIL is cheap",
      "PASS shop/gone.bru",
    ]);
    assert.match(stderr, /is cheap: expected 2.5 to be below 2\n.*shop\/orders\/read.bru:17:5/);
    assert.deepEqual(server.lines, ["POST /orders", "GET /orders/7", "GET /gone"]);
  },
);

scenario("a folder, a file, a name and tags choose among Bruno's requests", async (t) => {
  const server = shop(t, SUITE);
  const [make, read] = ["shop/orders/make.bru\n", "shop/orders/read.bru\n"];
  assertResult(await t.barb("--list shop"), { stdout: `${make}${read}shop/gone.bru\n` });
  assertResult(await t.barb("--list shop/orders/"), { stdout: make + read });
  assertResult(await t.barb("--list shop:orders/make"), { stdout: make });
  assertResult(await t.barb("--list shop/bruno.json --tags smoke"), { stdout: read });
  assertResult(await t.barb("--list make.bru", { cwd: "shop/orders" }), { stdout: "make.bru\n" });
  assertResult(await t.barb("shop/orders/make.bru --jq .price"), {
    stdout: "2.50\n",
    stderr: /200 OK/,
  });
  assert.deepEqual(server.lines, ["POST /orders"]);
});

scenario(
  "a Bruno folder that also has .barb files runs those, as does such a .bru file",
  async (t) => {
    const server = shop(t, SUITE, {
      "shop/own/a.barb": "#GET^{BASE}/own\n",
      "shop/odd.bru": "#GET^{BASE}/odd\n",
    });
    for (const path of ["shop", "shop/odd.bru"]) assert.equal((await t.barb(path)).code, 0);
    assert.deepEqual(server.lines, ["GET /own", "GET /odd"]);
  },
);

scenario("--dry-run prints what a Bruno script would send, and -v masks its secrets", async (t) => {
  const server = shop(t, {
    a: request("get /a?v={{hidden}} none bearer", {
      "auth:bearer": "token: {{process.env.PHRASE}}",
      "script:pre-request": 'req.setHeader("X-Stage", bru.getEnvName());',
    }),
    b: request("get /b", {
      "script:pre-request": 'await bru.sendRequest(bru.interpolate("{{base}}/aside"));',
    }),
  }, {
    "shop/environments/dev.bru": "vars:secret [\n  hidden\n]\n",
    "shop/.env": "PHRASE=open-sesame",
  });
  const { code, stdout, stderr } = await t.barb("--dry-run shop -e dev --var hidden=my-own-word");
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
  assert.match(stdout, /v=my-own-word\n[^]*Bearer open-sesame\nX-Stage: dev\n[^]*GET .*\/aside/);
  assert.deepEqual(server.lines, []);
  const verbose = await t.barb("-v shop -e dev --var hidden=my-own-word");
  assert.match(verbose.stderr, /\/a\?v=\*\*\*/);
  assert.doesNotMatch(verbose.stderr, /open-sesame|my-own-word/);
});

scenario(
  "a damaged Bruno file stops the runs that include it, and check finds every fault",
  async (t) => {
    const server = shop(t, {
      "good/a": request("get /a"),
      script: request("get /a", { tests: "let a;\nif (a {" }),
      socket: { meta: "type: ws", ws: "url: ws://localhost" },
    }, { "shop/cut.bru": "get {\n  url: a\n}\n\nheders {\n}\n" });
    assertResult(await t.barb("shop"), {
      code: 2,
      stderr: /unknown block heders\n.*shop\/cut.bru:5:1[^]*did you mean headers/,
    });
    const { code, stderr } = await t.barb("check shop");
    assert.equal(code, 2);
    assert.match(stderr, /cut.bru:5:1[^]*of the type ws[^]*does not parse.*\n.*script.bru:15:3/);
    assertResult(await t.barb("shop -e prod"), { code: 2, stderr: /has no environment prod/ });
    assert.deepEqual(server.lines, []);
    assert.equal((await t.barb("shop/good")).code, 0);
  },
);

scenario(
  "a Bruno login or module that barb lacks fails by name, and nothing goes without",
  async (t) => {
    const server = shop(t, {
      ntlm: request("get /never none ntlm"),
      code: request("get /never none oauth2", { "auth:oauth2": "grant_type: implicit" }),
      module: request("get /module", {
        tests: 'test("throws", () => expect(() => require("jsonwebtoken")).to.throw());',
      }),
      key: request("get /key none apikey", {
        "auth:apikey": "key: k\nvalue: {{value}}\nplacement: queryparams",
        "vars:pre-request": "value: a b",
      }),
    });
    const { code, stdout, stderr } = await t.barb("--test shop");
    assert.notEqual(code, 0);
    assert.match(stderr, /no ntlm login[^]*grant called implicit[^]*no module called jsonwebtoken/);
    assert.match(stdout, /FAIL throws/);
    assert.deepEqual(server.lines, ["GET /module", "GET /key?k=a+b"]);
  },
);

scenario("a Bruno collection renews its token, and warns once of an unset variable", async (t) => {
  const server = shop(t, {
    a: request("get /a?{{unset}}"),
    b: request("get /b?{{unset}}", { "script:pre-request": "await bru.sleep(2);" }),
  }, {
    "shop/collection.bru": blocks({
      auth: "mode: oauth2",
      "auth:oauth2":
        "grant_type: client_credentials\naccess_token_url: {{base}}/token\nclient_id: a",
    }),
  });
  const { code, stderr } = await t.barb(`--test -v shop --var base=${server.url}`);
  assert.equal(code, 0);
  assert.equal(stderr.match(/\{\{unset\}\} is not set/g)?.length, 1);
  assert.doesNotMatch(stderr, /granted-123/);
  assert.deepEqual(server.requests.map((it) => it.url.pathname), ["/token", "/a", "/token", "/b"]);
  assert.equal(server.requests[3].headers.get("authorization"), "granted-123");
});

scenario(
  "a Bruno collection reads nothing outside its folder, and is never rewritten",
  async (t) => {
    const environment = blocks({ vars: "stage: dev" });
    const server = shop(t, {
      upload: request("post /upload file", { "body:file": "file: @file(../outside.js)" }),
      link: request("post /link multipartForm", { "body:multipart-form": "f: @file(link.js)" }),
      module: request("get /module", { "script:pre-request": 'require("./link.js");' }),
      set: request("get /set", { "script:pre-request": 'bru.setEnvVar("stage", "new");' }),
    }, { "outside.js": "1", "shop/environments/dev.bru": environment });
    Deno.symlinkSync(t.path("outside.js"), t.path("shop/link.js"));
    const { stderr } = await t.barb("--test shop -e dev");
    assert.match(stderr, /upload \.\.\/outside.js[^]*upload link.js[^]*outside of the collection/);
    assert.deepEqual(server.lines, ["GET /set"]);
    assert.equal(t.read("shop/environments/dev.bru"), environment);
  },
  POSIX_ONLY,
);

scenario(
  "paths of one Bruno collection share their variables, also under -j and --rerun",
  async (t) => {
    const server = shop(t, SUITE);
    const paths = "shop/orders/make.bru shop/orders/read.bru";
    assert.equal((await t.barb(`--test -j 4 ${paths} --report r.json --export set.json`)).code, 1);
    for (const given of ["", " shop/orders"]) {
      assert.equal((await t.barb(`--test --rerun r.json${given}`)).code, 1);
    }
    assert.deepEqual(server.lines, Array(3).fill(["POST /orders", "GET /orders/7"]).flat());
    await t.barb("shop/orders/make.bru --export set.json");
    assert.equal(String(JSON.parse(t.read("set.json")).id), "7");
  },
);

scenario("Bruno's digest and AWS logins sign, and one that needs a person says so", async (t) => {
  const challenge = { "www-authenticate": 'Digest realm="r", nonce="n", qop="auth"' };
  const server = t.serve(({ headers }) =>
    headers.has("authorization") ? json("{}") : json("{}", 401, challenge)
  );
  t.write({
    "shop/bruno.json": CONFIGURATION,
    ...requests({
      digest: request("get /a none digest", { "auth:digest": "username: al\npassword: pw12" }),
      aws: request("get /b none awsv4", {
        "auth:awsv4": "accessKeyId: AK\nsecretAccessKey: SKSK\nservice: s3\nregion: eu-west-1",
      }),
      code: request("get /c none oauth2", {
        "auth:oauth2": "grant_type: authorization_code\nauthorization_url: {{base}}/ask\n" +
          "access_token_url: {{base}}/token\nclient_id: app",
      }),
    }),
  });
  const { stderr } = await t.barb(`--test shop --var base=${server.url}`);
  assert.match(stderr, /needs a person[^]*run it once in a terminal[^]*2 passed, 1 failed/);
  const logins = server.requests.map(({ headers }) => headers.get("authorization") ?? "none");
  assert.match(
    logins.join("\n"),
    /^none\nDigest username="al".*\nAWS4-HMAC-SHA256 Credential=AK\/.*$/,
  );
  await t.barb([
    "shop/code.bru",
    "--var",
    `base=${server.url}`,
    "--hdr",
    "Authorization: Bearer own",
  ]);
  assert.equal(server.requests[3].headers.get("authorization"), "Bearer own");
});

scenario("a Bruno request whose host is not set fails before it is sent", async (t) => {
  shop(t, { a: request("get {{noHost}}/a") });
  assertResult(await t.barb("--dry-run shop"), {
    code: 2,
    stderr: /since \{\{noHost\}\} is not set/,
  });
});

scenario("a Bruno host with a mistyped variable reaches no proxy", async (t) => {
  const proxy = t.serve(() => json("{}"));
  shop(t, { a: request("get {{base}/a"), b: request("get {base}}/b") });
  const result = await t.barb(["shop", "--proxy", proxy.url]);
  assertResult(result, { code: 2, stderr: /host has a brace[^]*host has a brace/ });
  assert.equal(proxy.requests.length, 0);
});

scenario("Bruno scripts that call each other without end are stopped", async (t) => {
  const server = shop(t, {
    a: request("get /a", { "script:pre-request": "await bru.runRequest('a');" }),
  });
  assert.match((await t.barb("--test shop")).stderr, /^error: .*nested deeper than 16 levels/m);
  assert.equal(server.lines.length, 16);
});
