// What a collection keeps from one request to the next: variables, cookies, tokens and secrets.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { importAndCheck, publicText } from "../imported.ts";
import { auth, collection, item, pairs, script } from "./collections.ts";

const lossesIn = (said: string) =>
  (said.match(/(?<=^warning: not converted: ).*/gm) ?? []).map((it) =>
    it.replace(/^out.*?\d: /, "")
  );

scenario(
  "what a script has read of a variable stays as it was when the variable is set",
  async (t) => {
    const server = t.serve(() => json('{"old":"a","now":"b"}'));
    const cases: [code: string, state: string][] = [
      ['const was = get("%"); set("%", body.now); pm.expect(body.now).to.eql(was)', "failed"],
      ['const was = get("%"); set("%", body.now); pm.expect(body.old).to.eql(was)', "passed"],
      ['const was = get("%"); set("%", "b"); pm.expect(body.now).to.eql(was)', "failed"],
      ['const is = body.now === get("%"); set("%", body.now); pm.expect(is).to.be.true', "failed"],
      ['set("x%", get("%")); set("%", body.now); pm.expect(body.now).to.eql(get("x%"))', "failed"],
      ['set("%", `${get("%")}${body.now}`); pm.expect(`${body.old}b`).to.eql(get("%"))', "passed"],
      [
        'if (body.old === get("%")) { set("%", body.now); pm.expect(body.now).to.eql("c"); }',
        "failed",
      ],
      [
        'if (body.now !== get("%")) set("%", body.now); else pm.expect(body.now).to.eql("c")',
        "passed",
      ],
    ];
    const folders = cases.map(([code], index) => {
      const text = code.replaceAll("%", `v${index}`).replace(/\b[gs]et\(/g, "pm.variables.$&");
      const test = script("test", `const body = pm.response.json();\n${text}`);
      return { name: "case", item: [item("A", "GET", server.url, {}, test)] };
    });
    const variable = cases.map((_, index) => ({ key: `v${index}`, value: "a" }));
    assert.deepEqual(lossesIn(await importAndCheck(t, collection(folders, { variable }))), []);
    for (const [index, [code, state]] of cases.entries()) {
      const { code: exit } = await t.barb(`-b out/0${index + 1}-case.barb`);
      assert.deepEqual([code, ["passed", "failed"][exit]], [code, state]);
    }
  },
);

scenario("two variables can change places before a request", async (t) => {
  const server = t.serve(() => json("{}"));
  const swap = script(
    "prerequest",
    `const a = pm.variables.get("a"); pm.variables.set("a", pm.variables.get("b"));
    pm.variables.set("b", a); const id = Date.now();
    pm.variables.set("c", id); pm.variables.set("c", "x"); pm.variables.set("d", id);`,
  );
  const request = item("A", "GET", `${server.url}/{{a}}/{{b}}/{{c}}/{{d}}`, {}, swap);
  await importAndCheck(t, collection([request], { variable: pairs({ a: "1", b: "2" }) }));
  assertResult(await t.barb("-b out -o /dev/null"), {});
  assert.match(server.lines[0], /^GET \/2\/1\/x\/\d{13}$/);
});

scenario("a variable whose scopes clash is named", async (t) => {
  t.write({ "env.json": JSON.stringify({ values: pairs({ page: "2", size: "3", fine: "4" }) }) });
  const test = script(
    "test",
    `const body = pm.response.json();
    pm.collectionVariables.set("page", body.page); pm.globals.set("id", body.id);
    pm.expect(body.size).to.eql(pm.collectionVariables.get("size"));
    pm.environment.set("fine", body.fine); pm.collectionVariables.set("own", body.own);`,
  );
  const variable = pairs({ id: "1", size: "1", fine: "1", own: "1" });
  const document = collection([item("A", "GET", "http://a.test", {}, test)], { variable });
  assert.deepEqual(
    lossesIn(await importAndCheck(t, document, "--environment", "env.json")).sort(),
    [
      "the scopes of id: a script sets it in the globals, and Postman prefers its value in the collection; barb uses the last that is set",
      "the scopes of page: a script sets it in the collection, and Postman prefers its value in the environment; barb uses the last that is set",
      "the scopes of size: a script reads it from the collection; barb uses its value in the environment",
    ],
  );
});

scenario("a request's settings are followed or named", async (t) => {
  const server = t.serve(() => json("{}", 200, { "set-cookie": "sid=abc" }));
  const post = (protocolProfileBehavior: object, request: object = {}) => ({
    ...item("A", "POST", server.url, { body: { mode: "raw", raw: "a" }, ...request }),
    protocolProfileBehavior,
  });
  const said = await importAndCheck(
    t,
    collection([
      post({ disableCookies: false, tlsDisabledProtocols: [], protocolVersion: "auto" }),
      post({ disableCookies: true }),
      post({ disableCookies: true }, { header: pairs({ Cookie: "own=1" }) }),
      post({ disabledSystemHeaders: { "content-type": true } }),
      post({ followRedirects: false, maxRedirects: 1 }),
      post({ maxRedirects: 0, disableUrlEncoding: true, disabledSystemHeaders: { host: true } }),
    ]),
  );
  assert.deepEqual(lossesIn(said), [
    "setting: with a Cookie header of its own, a request gets the jar's cookies too",
    "setting: send no host header",
    "setting: maxRedirects is 0",
    "setting: disableUrlEncoding is true",
  ]);
  assertResult(await t.barb("-b out -o /dev/null"), { stderr: /UNCONVERTED/ });
  assert.deepEqual(
    server.requests.slice(0, 4).map((
      { headers },
    ) => [headers.get("cookie"), headers.has("content-type")]),
    [[null, true], [null, true], ["own=1; sid=abc", true], ["sid=abc", false]],
  );
});

scenario("OAuth 2 sends the token request's parameters, and names what it cannot", async (t) => {
  const server = t.serve(() => json('{"access_token":"fresh","token_type":"Bearer"}'));
  const login = auth("oauth2", {
    grant_type: "client_credentials",
    accessTokenUrl: `${server.url}/token`,
    clientId: "app",
    headerPrefix: "Token",
    resource: { "id-1": "urn:a", "id-2": "urn:b" },
    tokenRequestParams: [
      ...pairs({ audience: "the shop", note: 'a "b"', client_assertion: "s3cret", scope: "x" }),
      { key: "off", value: "1", enabled: false },
      { key: "X-Tenant", value: "1", send_as: "request_header" },
    ],
    refreshRequestParams: pairs({ audience: "the shop", again: "1" }),
  });
  const said = await importAndCheck(t, collection([item("A", "GET", server.url, { auth: login })]));
  assert.deepEqual(lossesIn(said), [
    "login: barb does not send scope in the token request's body",
    "login: barb does not send X-Tenant in the token request's header",
    "login: barb does not send again when it refreshes a token",
    'login: barb sends its token after Bearer, not after "Token"',
  ]);
  assert.doesNotMatch(publicText(t), /s3cret/);
  assertResult(await t.barb("-b out -o /dev/null"), { stderr: /UNCONVERTED/ });
  assert.deepEqual(
    [...new URLSearchParams(server.requests[0].body)].map((it) => it.join("=")).sort(),
    [
      "audience=the shop",
      "client_assertion=s3cret",
      "client_id=app",
      "grant_type=client_credentials",
      'note=a "b"',
      "resource=urn:a",
      "resource=urn:b",
    ],
  );
});

scenario("a script with a secret in it is named", async (t) => {
  const code = [
    '{ urlencoded: [{ key: "grant_type", value: "kept" }, { key:"client_secret",value:"%" }] }',
    "{ header: [{ value: '%', key: 'X-Api-Key' }] }",
    '{ "key": "Authorization", "value": "Bearer %" }',
    '{ header: "X-Api-Key: %" }',
    '{ header: { Cookie: "sid=%" } }',
    '{ raw: "client_secret=%&a=kept" }',
    '"https://a.test/?a=kept&api_key=%"',
    '"https://ann:%@a.test/"',
    '{ raw: "{\\"password\\":\\"%\\"}" }',
    '{ password  :  "%" }',
    'headers["X-Token"] = "%"',
    '"Bearer " + "%"',
    'btoa("ann:%")',
    'CryptoJS.HmacSHA256(join("kept", b), "%")',
    'jwt.sign(claims, "%")',
    'pm.environment.get("password") || "%"',
    '{ Authorization: "Bearer " + kept }',
  ].map((it, index) => `send(${it.replace("%", `hush${index}`)});`);
  const items = code.map((it, index) =>
    item(`a${index}`, "GET", "http://a.test", {}, script("prerequest", it))
  );
  const said = await importAndCheck(t, collection(items));
  assert.doesNotMatch(said, /hush/);
  assert.deepEqual(
    said.match(/(?<=out\/files\/a)\d+/g)!.map(Number),
    [...code.keys()].slice(0, -1),
  );
});

scenario("a variable of the type secret is masked, whatever its name", async (t) => {
  const server = t.serve(() => json("{}"));
  const values = pairs({ pin: "73519", token: "t0ken", hook: "http://a.test/x" })
    .map((it) => ({ ...it, type: "secret" }));
  t.write({ "env.json": JSON.stringify({ name: "a", values }) });
  const request = item("A", "GET", `${server.url}/{{pin}}`);
  const document = collection([request], { variable: pairs({ pin: "" }) });
  const said = await importAndCheck(t, document, "--environment", "env.json");
  assert.match(said, /--secret hook_secret\.\nRenamed pin to pin_secret, hook to hook_secret\./);
  assertResult(await t.barb("out -e a -o /dev/null"), { stderr: /^(?![^]*73519)[^]*\/\*\*\*/ });
  assert.deepEqual(server.lines, ["GET /73519"]);
});
