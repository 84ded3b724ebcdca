import assert from "node:assert/strict";
import * as fc from "fast-check";
import { asBarbError } from "../../src/base/error.ts";
import { Secrets } from "../../src/vars/secrets.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { JSON_TYPE, serveRaw } from "../http/raw-server.ts";
import { QUICKLY, writeGets, writeRequests } from "../http/transports.ts";

const VALUE = 'Zq7 "w&/é+9Xk';

scenario("a variable is secret by a word of its name, or by --secret", async (t) => {
  const { url } = await serveRaw(t, (call) => call.answer(204));
  const secret = "API_TOKEN clientSecret PASSWORD DB_PASS KEY APIKEY auth_2 PIN".split(" ");
  const plain = ["MONKEY", "AUTHOR", "PASSENGER", "TOKENS_LEFT"];
  const names = [...secret, ...plain];
  names.forEach((name, at) => t.env[name] = `value${at}x`);
  t.env.SHORT_KEY = "abc";
  const file = writeGets(t, `/${names.map((name) => `{${name}}`).join("/")}/{SHORT_KEY}`);
  assertResult(await t.barb(`--secret PIN ${file}`), {
    stderr: `GET ${url}/${"***/".repeat(8)}value8x/value9x/value10x/value11x/abc\n\n` +
      "204 No Content\n\n",
  });
});

scenario("a secret is masked in each encoding, in every kind of message and report", async (t) => {
  const server = await serveRaw(t, (call, index) => {
    if (call.path.startsWith("/Zq7")) {
      return call.answer(302, "", `Location: /in?back=${encodeURIComponent(call.path)}`);
    }
    if (index === 1) return call.answer(503);
    call.answer(401, JSON.stringify({ refused: VALUE, as: btoa("me:pw") }), JSON_TYPE);
  });
  t.env.TOKEN = VALUE;
  writeRequests(t, {
    a: "#GET^{BASE}/\n#@needs login.barb",
    login: "#GET^{BASE}/{TOKEN}?a={TOKEN}&b={TOKEN|base64}&c={TOKEN|json}\n#@auth basic me:pw",
  });
  const reports = ["r.xml", "r.tap", "r.json"];
  const flags = `--log-level debug --retry 1 ${QUICKLY} --report ${reports.join(" --report ")}`;
  const { code, stdout, stderr } = await t.barb(`${flags} a.barb`);
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match(server.calls[0].path, /^\/Zq7.*9Xk\?a=Zq7/);
  for (const text of [stderr, ...reports.map((name) => t.read(name))]) {
    assert.match(text, /%2F\*\*\*%3Fa%3D\*\*\*/);
    assert.doesNotMatch(text, /Zq7|9Xk|WnE3|bWU6cHc/);
  }
});

scenario("a captured token and a URL's password are masked", async (t) => {
  const { port, calls } = await serveRaw(
    t,
    (call) => call.answer(200, '{"t":"fresh-1"}', JSON_TYPE),
  );
  writeRequests(t, {
    login: "#POST^{BASE}/\n#TOKEN$$.t",
    a: `#GET^http://me:pw@127.0.0.1:${port}/?t={TOKEN}\n#>login.barb\n#$$.t`,
  });
  assertResult(await t.barb("a.barb"), {
    stdout: '"fresh-1"\n',
    stderr: `GET http://me:***@127.0.0.1:${port}/?t=***\n\n200 OK\n\n`,
  });
  assert.equal(calls[1].header("authorization"), `Basic ${btoa("me:pw")}`);
});

scenario("a secret is masked where a message cuts it short", async (t) => {
  t.env.TOKEN = "Zq7-a-rather-long-token-9Xk";
  await serveRaw(
    t,
    (call) =>
      call.answer(200, call.path === "/text" ? ".".repeat(190) + t.env.TOKEN : `"${t.env.TOKEN}"`),
  );
  const files = writeRequests(t, {
    a: "#GET^{BASE}/text\n#X-Id: {TOKEN}\n#$$.a",
    b: "#GET^{BASE}/json\n#X-Id: {TOKEN}\n#|. + 1",
  });
  const { code, stderr } = await t.barb(`-b --keep-going ${files}`);
  assert.equal(code, 1);
  assert.equal(stderr.match(/\*\*\*/g)?.length, 2, stderr);
  assert.doesNotMatch(stderr, /Zq7/);
});

scenario("what was asked for on stdout is never masked", async (t) => {
  await serveRaw(t, (call) => call.answer(200, `echo ${call.header("x-id")}`));
  t.env.TOKEN = "plain-to-see";
  const file = writeRequests(t, { a: "#GET^{BASE}/\n#X-Id: {TOKEN}" });
  assertResult(await t.barb(`-a ${file}`), { stdout: /X-Id: plain-to-see\n[^]*echo plain-to-see/ });
  assertResult(await t.barb(`--dry-run ${file}`), { stdout: /X-Id: plain-to-see/ });
  assertResult(await t.barb(`--curl ${file}`), { stdout: /X-Id: plain-to-see/ });
});

scenario("a credential written in a file is masked in the line that a message shows", async (t) => {
  const lines = [
    "#Authorization: Bearer written-here {UNSET}",
    "#Authorization Bearer written-here",
    "  #X-Api-Key: written-here",
    "#Cookie: a=written-here; b={UNSET}",
    "#@auth basic {UNSET}:written-here",
    "\n#Authorization: written-here",
  ];
  for (const line of lines) {
    t.write({ "a.barb": `#GET^http://127.0.0.1:1/\n${line}` });
    const { stderr } = await t.barb("--dry-run a.barb");
    assert.match(stderr, /\*{12}/);
    assert.doesNotMatch(stderr + (await t.barb("check a.barb")).stderr, /written/);
    assert.equal(stderr.includes("{UNSET}"), line.includes("{UNSET}"));
  }
});

scenario(
  "each cookie and each part of a credential is masked where a server quotes it",
  async (t) => {
    t.serve(() => json('"sid s3cr3t, theme=dark, dark, front back, s1gned"', 403));
    t.write({
      "login.barb": "#GET^{BASE}/\n#Cookie: sid=s3cr3t; theme=dark\n#X-Api-Key: front back\n" +
        '#Authorization: Custom id=1, signature="s1gned"',
      "a.barb": "#GET^{BASE}/\n#@needs login.barb",
    });
    assertResult(await t.barb("a.barb"), {
      code: 1,
      stderr: /"sid \*{3}, \*{3}, dark, \*{3}, \*{3}"/,
    });
  },
);

scenario("a URL is masked only in its password and secret parameters", async (t) => {
  const { url, port } = t.serve(() => json('"no hunter2, nor k-31415"', 403));
  t.env.TOKEN_URL = `http://me:hunter2@127.0.0.1:${port}/token?api_key=k-31415&scope=read`;
  t.env.AUTH_HOST = "127.0.0.1";
  t.write({ "login.barb": "#POST^{TOKEN_URL}", "a.barb": "#GET^{BASE}/\n#@needs login.barb" });
  const shown = `POST ${url.replace("//", "//me:***@")}/token?api_key=***&scope=read\n`;
  assert.ok((await t.barb("login.barb")).stderr.startsWith(shown));
  assertResult(await t.barb("a.barb"), { code: 1, stderr: /"no \*{3}, nor \*{3}"/ });
  assert.match((await t.barb("--secret TOKEN_URL login.barb")).stderr, /^POST \*{3}\n/);
});

scenario("a secret parameter that is written into a URL is masked", async (t) => {
  t.serve(() => json('"bad key written-here"', 403));
  t.write({ "login.barb": "#GET^{BASE}/?q=plain&access_token=written-here&sig=written-too" });
  t.write({ "a.barb": "#GET^{BASE}/\n#@needs login.barb" });
  const { stderr } = await t.barb("--log-level debug --report r.xml a.barb");
  assert.match(stderr, /\?q=plain&access_token=\*{3}&sig=\*{3}[^]*bad key \*{3}/);
  assert.doesNotMatch(stderr + t.read("r.xml"), /written/);
});

/** What stands between « and » must be hidden, and nothing else. */
const LINES = [
  "#@auth basic me:«pw»",
  "#@auth basic «a-key»",
  "#@auth digest {USER}:{PASS:-«abc»}",
  "#@auth bearer «abc.def»",
  "@auth Baerer «abc»",
  "#@auht bearer «abc»",
  "#@auth «eyJhbGci.x»",
  "#@auth aws eu-west-1 execute-api",
  "#@auth aws «AKIA1234» «wJalr/K7»",
  '#@auth oauth2 token-url=https://id.test/t client-id=app client-secret=«abc» scope="read write"',
  '#@auth oauth2 token-url={AUTH}/t?key=«abc» password=«"a» «\\"b"» refresh-token={R} «stray=»',
  "#@auth oauth2 client-secret «abc» clientSecret=«abc» param.tenant=t param.client_assertion=«abc»",
  '#@auth oauth2 scope="unclosed client-secret=«abc»',
  "#@set SIG hmac sha256 hex «abc» {NOW}.{BODY}",
  '#@set SIG hmac sha256 «hexx» «"a» «b"» text',
  "#@set SIG hmac sha1 «abc» «text» more",
  "#@set SIG hmac sha512 base64 {KEY} text",
  "#@set API_KEY = «abc»",
  "#@form password=«a» «b»",
  "#@query api_key=«abc»",
  "#GET^{BASE}/?key={KEY}&q=1&token=«abc»&b={API_KEY:-«abc»}",
  "#Cookie: «sid=ab;» «theme=dark»",
  "Authorization: Basic «user» «password»",
  'Authorization: Bearer {{$auth.token("id")}}',
  "Authorization: AWS «id» «secret» «region:x»",
  "@token = «abc» «def»",
  "@auth = Basic «abc»",
  "@tokenUrl = https://id.test/token",
  "@host = example.test",
  '{"user": "ann", "password": "«abc»", "token": "$<T>"}',
  '#|.[] | select(.key=="a")',
];

Deno.test("a source line shows no credential, and all else", () => {
  for (const marked of LINES) {
    const lineText = marked.replace(/[«»]/g, "");
    const place = { file: "a", line: 1, column: 1, length: 1, lineText };
    assert.equal(
      new Secrets(new Set()).maskDiagnostic({ message: "", place }).place.lineText,
      marked.replace(/«(.*?)»/g, (_, hidden) => "*".repeat(hidden.length)),
    );
  }
});

Deno.test("each of thousands of secrets is found, however it is encoded", async () => {
  const tails = await fc.sample(fc.string({ unit: "grapheme", maxLength: 8 }), {
    seed: 3,
    numRuns: 3000,
  });
  const values = tails.map((tail, page) => `page:${page}/${tail}.`);
  const secrets = new Secrets(new Set());
  for (const value of values) {
    secrets.notice("PAGE_TOKEN", value);
    assert.equal(secrets.mask(`at ${encodeURIComponent(value)} ok`), "at *** ok");
  }
  for (const value of values) assert.equal(secrets.mask(JSON.stringify([value])), '["***"]');
});

Deno.test("an internal error keeps its stack, masked", () => {
  const secrets = new Secrets(new Set());
  secrets.add("hunter2");
  const once = secrets.maskError(asBarbError(new TypeError("no hunter2")));
  assert.match(String(secrets.maskError(once).cause), /^TypeError: no \*{3}\n +at /);
});
