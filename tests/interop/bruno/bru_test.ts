// barb and bru run the same collections against one server, and must send and judge alike.
import assert from "node:assert/strict";
import { blocks, CONFIGURATION, request, requests } from "../../languages/bruno/files.ts";
import { type Scenario, scenario } from "../../support/scenario.ts";
import { type Handler, json } from "../../support/server.ts";
import { NEEDS_BRU, runBarb, runBru } from "./compare.ts";

const ORDER =
  '{"id":7,"name":"Tea pot","paid":true,"note":null,"big":12345678901234567890,"none":[],' +
  '"items":[{"sku":"a","price":2.50,"parts":[{"sku":"lid"}]},{"sku":"b","price":10}]}';

const answer: Handler = ({ url, headers }) => {
  const [, kind, rest] = url.pathname.split("/");
  const to = (location: string, status = 302) =>
    new Response(null, { status, headers: { location } });
  if (kind === "status") return json('{"error":"no"}', Number(rest));
  if (kind === "to") return to("/order", Number(rest));
  if (kind === "hops") return to(rest === "0" ? "/order" : `/hops/${Number(rest) - 1}`);
  if (kind === "text") return new Response("plain words", { headers: { "x-two": "a, b" } });
  if (kind === "token") return json('{"access_token":"granted-1","expires_in":3600,"scope":"r"}');
  if (kind === "login") return json("{}", 200, { "set-cookie": `${rest}=crumb; Path=/` });
  if (kind === "logout") {
    const headers = { location: "/order", "set-cookie": `${rest}=; Path=/; Max-Age=0` };
    return new Response(null, { status: 302, headers });
  }
  if (kind === "whoami") return json(JSON.stringify({ who: headers.get("authorization") }));
  return json(ORDER, 200, { "x-trace": "t1" });
};

/** Each pair of `flags` is barb's and bru's way to say the same. */
async function assertAlike(
  t: Scenario,
  files: Record<string, string | Uint8Array>,
  least: { wire: number; verdicts: number },
  flags: [barb: string, bru: string] = [".", "-r"],
) {
  const server = t.serve(answer);
  t.write(files);
  if (!files["shop/opencollection.yml"] && !files["shop/bruno.json"]) {
    t.write({ "shop/bruno.json": CONFIGURATION });
  }
  const base = `base=${server.url}`;
  // bru writes what scripts set into the collection, so it goes second.
  const ours = await runBarb(t, server, "shop", [...flags[0].split(" "), "--var", base]);
  const theirs = await runBru(t, server, "shop", [...flags[1].split(" "), "--env-var", base]);
  assert.deepEqual(ours.wire, theirs.wire);
  // Tests end in another order there, and the wire has shown the order of the requests.
  assert.deepEqual(ours.verdicts.sort(), theirs.verdicts.sort());
  assert.equal(ours.hasPassed, theirs.hasPassed);
  assert.ok(ours.wire.length >= least.wire, `${ours.wire.length} requests`);
  assert.ok(ours.verdicts.length >= least.verdicts, `${ours.verdicts.length} verdicts`);
}

const before = (code: string) => ({ "script:pre-request": code });
const after = (code: string) => ({ "script:post-response": code });
/** A test whose name holds the value of each expression, so that the two tools' values are compared. */
const shown = (...expressions: string[]) =>
  expressions.map((it, at) =>
    `try { test("${at} " + JSON.stringify(${it}), () => {}); } catch { test("${at} throws", () => {}); }`
  ).join("\n");

scenario("bodies, URLs and headers go out as bru sends them", async (t) => {
  const type = (value: string) => ({ headers: `Content-Type: ${value}` });
  const form = {
    "body:form-urlencoded": "a: 1 2&é\n~off: 1\na: {{word}}*~\n\"b c\": '''\n  x\n  y\n'''",
  };
  await assertAlike(t, {
    "shop/collection.bru": blocks({
      headers: "X-All: top\nX-Over: top\n~X-Off: 1",
      "vars:pre-request": 'word: say "hi"\nloop: {{loop}}\nchain: <{{word}}>\n@number\nn: 5\n' +
        '@object\nuser: {"name":"Al","roles":["a","b"]}\na.b: dotted',
    }),
    "shop/data/a.txt": "file é\n",
    "shop/data/b.png": new Uint8Array([137, 0, 255]),
    ...requests({
      json: request("post /a json", {
        "body:json":
          '{\n  // note\n  "n": {{n}}, /* c */ "u": "http://x//y", // end\n  "user": {{user}}\n}\n',
      }),
      spaces: request("post /a json", { "body:json": '{\n  \n "a": 1  \n\t\n /* b */ // c\n}\n ' }),
      noParts: request("post /a multipartForm"),
      latin: request("get /a", { headers: "X-Latin: é\nX-Other: 日本x" }),
      broken: request("post /a json", { "body:json": '{"word": "{{word}}"}' }),
      empty: request("post /a json"),
      none: request("post /a"),
      vendor: request("put /a json", { ...type("application/vnd.x+json"), "body:json": " {x " }),
      text: request("patch /a text", {
        "body:text":
          "{{chain}} {{loop}} {{user.roles[1]}} {{a.b}} {{ n }} {{unset}} {{$nope}}\n\n é",
      }),
      xml: request("post /a xml", { "body:xml": "<a>{{word}}</a>" }),
      sparql: request("post /a sparql", { "body:sparql": "SELECT *" }),
      withBody: request("delete /a json", { "body:json": "[1]" }),
      form: request("post /a formUrlEncoded", form),
      staleType: request("post /a formUrlEncoded", { ...type("application/json"), ...form }),
      parts: request("post /a multipartForm", {
        "body:multipart-form": "t: {{word}}\nj: {} @contentType(application/json)\n~off: 1\n" +
          "f: @file(data/a.txt|data/b.png)\ng: @file(data/a.txt) @contentType(text/x-own)",
      }),
      mixed: request("post /a multipartForm", {
        ...type("multipart/mixed; boundary=own"),
        "body:multipart-form": "t: 1",
      }),
      file: request("put /a file", {
        "body:file": "~file: @file(data/a.txt)\nfile: @file(data/b.png) @contentType(image/png)",
      }),
      graphql: request("post /a graphql", {
        meta: "type: graphql",
        "body:graphql": "query {\n  a(n: {{n}})\n}",
        "body:graphql:vars": '{"n": {{n}}} // c',
      }),
      badVariables: request("post /a graphql", { "body:graphql": "{a}", "body:graphql:vars": "{" }),
      custom: { http: "method: purge\nurl: {{base}}/a" },
      query: request("get /a␣b/é/%41?q={{word}}&e=&f&p=%20|#part", { "params:query": "other: 1" }),
      encoded: request("get /a␣b/é/%41:?q={{word}}&e=&f&p=%20|=#part", {
        settings: "encodeUrl: true",
      }),
      path: request("get /a/:id//:blank/Items(':id')/:other/?x=:id", {
        "params:path": "id: {{n}}\nblank: ",
      }),
      headers: request("get /a", {
        headers:
          "x-over: low\nX-Twice: 1\nX-Twice: 2\nX-{{n}}: {{chain}}\nX-Empty: \nAccept: a/b\n" +
          "User-Agent: own/1\nCookie: a=1",
      }),
      omitted: request("get /a", { settings: "omitHeaders: [\n  Accept\n]" }),
      head: request("head /a"),
    }),
  }, { wire: 22, verdicts: 23 });
}, NEEDS_BRU);

scenario("redirects, cookies and logins are as in bru", async (t) => {
  const status = { tests: shown("res.status", "res.getUrl()") };
  const oauth = (more: string) => ({
    "auth:oauth2": "access_token_url: {{base}}/token\nclient_id: app\nclient_secret: s3 cret\n" +
      more,
  });
  await assertAlike(t, {
    "shop/collection.bru": blocks({ auth: "mode: bearer", "auth:bearer": "token: top-{{base}}" }),
    "shop/in/folder.bru": blocks({
      auth: "mode: basic",
      "auth:basic": "username: al\npassword: pässword",
    }),
    "shop/in/deep/folder.bru": blocks({ auth: "mode: none" }),
    ...requests({
      "in/a": request("get /a"),
      "in/deep/b": request("get /b"),
      inherited: request("get /a", { headers: "Authorization: own" }),
      none: request("get /a none none"),
      key: request("get /a none apikey", {
        "auth:apikey": "key: X-Key\nvalue: k1\nplacement: header",
      }),
      client: request("get /a none oauth2", {
        ...oauth("grant_type: client_credentials\nscope: r w\ntoken_header_prefix: Bearer"),
        "auth:oauth2:additional_params:access_token_req:body": "audience: a(b)",
      }),
      again: request("get /a?scope={{$oauth2.credentials.scope}} none oauth2", {
        ...oauth("grant_type: client_credentials"),
      }),
      password: request("get /a none oauth2", {
        ...oauth(
          "grant_type: password\nusername: al\npassword: pw12\ncredentials_id: other\n" +
            "credentials_placement: basic_auth_header\ntoken_placement: url\ntoken_query_key: t",
        ),
      }),
      put302: request("put /to/302 text", { "body:text": "x", ...status }),
      put307: request("put /to/307 text", { "body:text": "x", ...status }),
      far: request("get /hops/7", status),
      near: request("get /hops/7", { settings: "maxRedirects: 20", ...status }),
      byScript: request("get /hops/7", { ...before("req.setMaxRedirects(1)"), ...status }),
      stay: request("get /to/301", { settings: "followRedirects: false", ...status }),
      missing: request("get /status/404"),
      login: request("get /login/sid", {
        tests: shown(
          "bru.cookies.get('sid')",
          "bru.cookies.toObject()",
          "res.headers['set-cookie'].length",
        ),
      }),
      withCookie: request("get /a", {
        headers: "Cookie: sid=own; other=own",
        ...before(`const jar = bru.cookies.jar();
          await jar.setCookie("{{base}}", "dropped", "1");
          await jar.setCookie("http://shop.example.com", "own", "made");
          ${
          shown(
            "(await jar.getCookie('http://in.shop.example.com', 'own')).value",
            "bru.cookies.count()",
          )
        }`),
      }),
      dropCookie: request("get /a", before("await bru.cookies.remove('sid')")),
      noCookies: request("get /a", before("await bru.cookies.jar().clear()")),
    }),
  }, { wire: 35, verdicts: 35 });
}, NEEDS_BRU);

scenario("assertions and post-response variables are judged as by bru", async (t) => {
  const operands = ["7", "'7'", "{{id}}", "null", "true", "Tea", "${id + 0}", "", "1, 7", "[7]"];
  const subjects = [
    "res.body.id",
    "res.body.name",
    "res.body.none",
    "res.body.no",
    "res.body.no.x",
  ];
  const binary = "eq neq gt gte lt lte in notIn contains notContains length matches notMatches " +
    "startsWith endsWith between";
  const unary =
    "isEmpty isNotEmpty isNull isUndefined isDefined isTruthy isFalsy isJson isNumber " +
    "isString isBoolean isArray";
  const lines = subjects.flatMap((subject, row) => [
    ...binary.split(" ").flatMap((operator, column) =>
      operands.filter((_, at) => row < 2 || (at + column) % 4 === 0)
        .map((operand) => `${subject}: ${operator} ${operand}`)
    ),
    ...unary.split(" ").map((operator) => `${subject}: ${operator}`),
  ]);
  await assertAlike(
    t,
    requests({
      first: request("get /order", {
        // Only a script makes bru wait for its engine to load.
        ...before("0"),
        "vars:post-response":
          "id: res.body.id\nskus: res('items..sku')\ntrace: res.headers['x-trace']\n" +
          "gone: res.body.no\n~off: 1\nsum: 1 + 1",
        assert: [
          ...lines,
          "res.status: 200",
          "~res.status: eq 500",
          "res.getStatus(): eq 200",
          "res.body.paid: isTruthy",
          "res.body.note: isNull",
          "res.body.big: eq 12345678901234567890",
          "res('items[0].price'): eq 2.50",
          "res('items[?].sku', (it) => it.price > 5): contains b",
          "res.body.name: matches /^Tea/",
          "id * 2: eq 14",
          "req.method: eq GET",
          "bru.getVar('sum'): eq 2",
        ].join("\n"),
        tests: shown("bru.getAllVars()", "(await bru.getAssertionResults()).summary"),
      }),
      second: request("get /a?id={{id}}&skus={{skus}}&t={{trace}}&gone={{gone}}"),
    }),
    { wire: 2, verdicts: 450 },
  );
}, NEEDS_BRU);

scenario("scripts see and change what they do in bru", async (t) => {
  const note = (word: string) => `bru.setVar("trail", (bru.getVar("trail") ?? "") + "${word} ");`;
  const level = (word: string) => ({
    ...before(note(`<${word}`)),
    ...after(note(`${word}>`)),
    tests: note(`${word}!`),
    "vars:pre-request": `who: ${word}\n${word}: 1`,
  });
  t.env.FROM_SHELL = "shell";
  t.env.BOTH = "shell";
  await assertAlike(
    t,
    {
      "shop/.env": "BOTH=file\nQUOTED='a b' # note\nCUT=red#blue\n",
      "shop/environments/base.bru": blocks({ vars: "region: eu\nstage: base" }),
      "shop/environments/dev.bru": "extends: base\n" +
        blocks({ vars: "stage: dev\nwho: env\nshell: {{process.env.FROM_SHELL}}\n~off: 1" }) +
        "vars:secret [\n  hidden\n]\n",
      "shop/lib/math.js": "exports.twice = (n) => n * require('./two');",
      "shop/lib/two.js": "module.exports = 2;",
      "shop/nested/folder.bru": blocks(level("folder")),
      "shop/z first/folder.bru": blocks({ meta: "name: other\nseq: 1" }),
      ...requests({
        "nested/a": request("get /a?who={{who}}", level("request")),
        "z first/b": request("get /b?who={{who}}"),
        "Middle/c": request("get /c"),
        variables: request("get /a?{{process.env.BOTH}}&{{process.env.CUT}}&{{shell}}&{{made}}", {
          ...before(`bru.setEnvVar("made", {a: [1]}); bru.setVar("t", "{{stage}}");
          bru.setCollectionVar("kept", 1); bru.setGlobalEnvVar("wide", true);`),
          tests: shown(
            ...[
              "getVar('trail')",
              "getVar('t')",
              "getVar('stage')",
              "getVar('a b')",
              "getEnvName()",
            ]
              .map((it) => `bru.${it}`),
            ...["region", "hidden", "off", "made", "shell"].map((it) => `bru.getEnvVar('${it}')`),
            "bru.getProcessEnv('QUOTED').length",
            "bru.interpolate({ a: '{{stage}}' })",
            "bru.getCollectionName()",
            "[bru.hasVar('t'), bru.deleteVar('t'), bru.hasVar('t')]",
            "[bru.runner.iterationIndex, bru.runner.totalIterations]",
            "typeof process",
          ),
        }),
        kept: request("get /a?{{kept}}&{{wide}}"),
        change: request("post /a/:id?x=1 json", {
          meta: "tags: [\n  smoke\n]",
          headers: "X-Old: 1\nX-Gone: 1\n~X-Off: 1",
          "params:path": "id: 5",
          "body:json": '{"a": "{{stage}}"}',
          ...before(`${
            shown(
              ...[
                "Url",
                "Path",
                "Host",
                "QueryString",
                "Headers",
                "Body",
                "Name",
                "Tags",
                "AuthMode",
              ]
                .map((it) => `req.get${it}()`),
              "req.getBody({ raw: true })",
              "req.headerList.all()",
              "req.getHeader('x-old')",
              "typeof res",
            )
          }
          req.headers.ignored = "1"; req.body.ignored = 1; req.url = "ignored";
          req.setBody({ ...req.getBody(), b: "{{region}}" }); req.setMethod("put");
          req.setHeader("X-Number", 5); req.setHeader("X-List", ["a", "b"]); req.setHeader("X-No", null);
          req.deleteHeader("X-Gone"); req.deleteHeader("accept"); req.headerList.upsert("x-old", "2");`),
          tests: shown("req.getBody()", "req.getMethod()", "req.getPath()"),
        }),
        objectForm: request(
          "post /a formUrlEncoded",
          before("req.setBody({ a: [1, 2], b: { c: 'x y' } })"),
        ),
        objectText: request("post /a", before("req.setBody({ a: 1 })")),
        bytes: request("post /a text", before("req.setBody(Buffer.from([0, 255]))")),
        response: request("get /order", {
          ...after(shown(
            "res.body",
            "res.getHeader('X-Trace')",
            "res.statusText",
            "res.getSize().body",
            "res('items.price')",
            "res('items[?]', { sku: 'a' })",
            "res('items[?]', (it) => it.sku)",
            "res('none')",
            "res.headerList.get('X-TRACE')",
            "res.data",
            "res.setBody({ other: 1 })",
          )),
          assert: "res.body.other: eq 1",
        }),
        unparsed: request("get /order", {
          ...before("req.disableParsingResponseJson()"),
          tests: shown("typeof res.body"),
        }),
        tests: request("get /text", {
          tests: `test("passes", () => expect(res.getBody()).to.equal("plain words"));
          test("fails", () => expect(1).to.equal(2));
          test("throws", () => null.x);
          await test("waits", async () => { await bru.sleep(1); assert.equal(1, 2); });
          test("json", () => expect({}).to.be.json);
          test("jsonBody", () => expect({ a: [{ b: 1 }] }).to.have.jsonBody("a[0].b", 1));
          test("not jsonBody", () => expect({ a: 1 }).to.have.jsonBody("b"));
          test("schema", () => expect({ a: "x" }).to.have.jsonSchema({ type: "object", required: ["a"] }));
          test("format", () => expect("x").to.have.jsonSchema({ type: "string", format: "email" }));
          test("keyword", () => expect("x").to.have.jsonSchema({ type: "string", example: "x" }));
          await bru.sleep(1);
          ${shown("(await bru.getTestResults()).summary")}`,
        }),
        modules: request("get /a", {
          tests: shown(
            "require('./lib/math').twice(4)",
            "require('./lib/absent')",
            "require('fs')",
            "crypto.randomBytes(4).toString('hex').length",
            "require('crypto-js').SHA256('a').toString()",
            "moment.utc(0).format()",
            "require('uuid').v4().length",
            "require('nanoid').nanoid().length",
            "btoa('a') + atob('YQ==')",
            "tv4.validate(1, { type: 'string' })",
            "((v) => [v({ a: 1 }), v.errors[0].instancePath, v.errors[0].message])(" +
              "new Ajv().compile({ type: 'object', properties: { a: { type: 'string' } } }))",
          ),
        }),
        aside: request("get /a", {
          ...before(`const url = bru.getEnvVar("base");
          const sent = await bru.sendRequest({ method: "POST", url: url + "/a", data: { a: 1 },
            params: { q: "a b:c", list: [1, 2] }, headers: { "X-Own": "{{stage}}" } });
          let status;
          await bru.sendRequest({ url: url + "/status/500" }, (error) => status = error.status);
          const posted = await require("axios").post(url + "/a", "x=1");
          const other = await bru.runRequest("Middle/c");
          ${
            shown(
              "[sent.status, sent.data.id, status, posted.data.id, other.status, other.data.id]",
            )
          }`),
        }),
        unheard: request("get /a", before("Promise.reject(new Error('nobody hears'))")),
        leak: request("get /a", { ...before("leaked = 1"), tests: shown("typeof leaked") }),
        badBefore: request("get /never", before("test('first', () => {}); await 0; missing();")),
        badAfter: request("get /a", { ...after("missing()"), tests: shown("1") }),
        prompt: request("get /never?{{?Which one}}"),
        skipped: request("get /never", before("bru.runner.skipRequest()")),
        loop: request("get /loop", {
          ...after(`bru.setVar("n", (bru.getVar("n") ?? 0) + 1);
          bru.setNextRequest(bru.getVar("n") < 3 ? "loop" : "unknown");`),
        }),
        jump: request("get /jump", after("bru.runner.setNextRequest('stop')")),
        passedOver: request("get /never"),
        stop: request("get /stop", before("bru.runner.stopExecution()")),
        unreached: request("get /never"),
      }),
    },
    { wire: 25, verdicts: 90 },
    [". -e dev", "-r --env dev"],
  );
}, NEEDS_BRU);

const ITERATED = requests({
  "a/one": request("post /a?n={{n}}&seen={{seen}} json", {
    meta: "tags: [\n  smoke\n]",
    "body:json": '{"name": "{{name}}"}',
    tests: shown("bru.runner.iterationData.get()", "bru.runner.iterationIndex", "bru.getVar('n')") +
      `\nbru.setVar("seen", bru.runner.iterationData.get("n"));
      if (bru.runner.iterationIndex === 1) bru.setNextRequest(null);`,
  }),
  "a/two": request("get /two", { meta: "tags: [\n  smoke\n  slow\n]" }),
  "a/three": request("get /three", { meta: "tags: [\n  smoke\n]" }),
  "a/four": request("get /four"),
  outside: request("get /outside", { meta: "tags: [\n  smoke\n]" }),
});

scenario("a table's rows, a folder and tags choose as in bru", (t) =>
  assertAlike(
    t,
    { ...ITERATED, "rows.csv": 'n,name\n1, Al \n007,"B, c"\n2.50,\n' },
    { wire: 5, verdicts: 14 },
    [
      "a --each ../rows.csv --tags smoke --exclude-tags slow",
      "a -r --csv-file-path ../rows.csv --tags smoke --exclude-tags slow",
    ],
  ), NEEDS_BRU);

scenario(
  "blank rows, locales, stored objects and a deleted cookie are as in bru",
  (t) =>
    assertAlike(
      t,
      {
        "rows.csv": "a,b\n1,2\n\n,\n \n3,4\n\n",
        ...requests({
          login: request("get /login/sid?a={{a}}", {
            tests: `bru.setVar("l", []); bru.getVar("l").push(1); bru.setVar("n", NaN);\n` + shown(
              "[bru.getVar('l'), String(bru.getVar('n')), bru.runner.totalIterations]",
              "['a'.localeCompare('B'), (1234.5).toLocaleString('en-US'), typeof Intl]",
              "new Date(0).toLocaleDateString('en-CA')",
            ),
          }),
          logout: request("get /logout/sid?n={{n}}", { tests: shown("String(bru.getVar('n'))") }),
        }),
      },
      { wire: 9, verdicts: 15 },
      [". --each ../rows.csv", "-r --csv-file-path ../rows.csv"],
    ),
  NEEDS_BRU,
);

scenario("JSON rows and one request run as in bru", (t) =>
  assertAlike(
    t,
    { ...ITERATED, "rows.json": '[{"n":1,"name":null},{"n":{"a":2.50},"name":true}]' },
    { wire: 2, verdicts: 8 },
    ["a/one.bru --each ../rows.json", "a/one.bru --json-file-path ../rows.json"],
  ), NEEDS_BRU);

scenario("a YAML collection runs as in bru", (t) => {
  const file = (name: string, seq: number, rest: string, type = "http") =>
    `info:\n  name: ${name}\n  type: ${type}\n  seq: ${seq}\n${type}:\n${rest}\n`;
  const post = (body: string) => `  method: POST\n  url: "{{base}}/a"\n  body:\n${body}`;
  const trail = (word: string) =>
    `    - type: after-response\n      code: bru.setVar("t", (bru.getVar("t") ?? "") + "${word}")\n`;
  return assertAlike(t, {
    "shop/opencollection.yml": `opencollection: 1.0.0
info: { name: Shop }
extensions:
  bruno: { scripts: { flow: sequential }, presets: { defaultEnvironment: dev } }
request:
  headers: [{ name: X-All, value: 1.50 }, { name: X-Off, value: a, disabled: true }]
  auth: { type: bearer, token: "{{stage}}-token" }
  variables:
    - { name: n, value: { type: number, data: "5" } }
  scripts:
${trail("top")}`,
    "shop/environments/dev.yml":
      "name: dev\nvariables:\n  - { name: stage, value: dev }\n  - { name: s, secret: true }\n",
    "shop/compose.yml": "services: {}\n",
    "shop/a.txt": "file",
    "shop/in/folder.yml": `info: { name: In, type: folder, seq: 1 }
request:
  auth: { type: basic, username: al, password: pw12 }
  scripts:
${trail("in")}`,
    "shop/in/first.yml": file(
      "First",
      1,
      `  method: GET
  url: "{{base}}/order/:id?q=a b&s={{s}}"
  params: [{ name: id, value: "{{n}}", type: path }]
  auth: inherit
settings: { timeout: 0 }
runtime:
  actions:
    - type: set-variable
      phase: after-response
      selector: { expression: res.body.id, method: jsonq }
      variable: { name: id, scope: runtime }
  assertions:
    - { expression: res.status, operator: eq, value: "200" }
    - { expression: res.body.id, operator: isString }
  scripts:
${trail("own")}    - type: tests
      code: |-
        ${shown("[bru.getVar('t'), bru.getCollectionVar('n'), bru.getEnvName()]")}`,
    ),
    "shop/json.yml": file(
      "Json",
      2,
      post(`    type: json\n    data: '{"id": {{id}}}'\n  auth: inherit`),
    ),
    "shop/form.yml": file(
      "Form",
      1,
      post("    type: form-urlencoded\n    data: [{ name: a, value: 1 }]"),
    ),
    "shop/parts.yml": file(
      "Parts",
      3,
      post(`    type: multipart-form
    data: [{ name: t, type: text, value: x }, { name: f, type: file, value: [a.txt] }]`),
    ),
    "shop/file.yml": file(
      "File",
      4,
      post(`    type: file
    data: [{ filePath: a.txt, contentType: text/plain, selected: true }]`),
    ),
    "shop/query.yml": file(
      "Query",
      5,
      `  url: "{{base}}/a"
  body: { query: "{ a }", variables: '{"n": {{n}}}' }
  auth: { type: apikey, key: X-Key, value: k1, placement: header }`,
      "graphql",
    ),
  }, { wire: 6, verdicts: 9 });
}, NEEDS_BRU);
