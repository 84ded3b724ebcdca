import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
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
