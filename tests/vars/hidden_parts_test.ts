// Secrets that no variable names, and secrets that something has cut short.
import assert from "node:assert/strict";
import { assertResult, needing, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const TOKEN = `eyJh${"Zq7Kx9Wm".repeat(60)}.mid${"Rt4Vb2Np".repeat(20)}.end`;
const LEAK = /Zq7K|Rt4V/;

scenario("a secret field of a whole row is masked where a server echoes it", async (t) => {
  t.serve(({ body }) => json(body, 401));
  t.write({
    "a.barb": "#POST^{BASE}/\n\n$<ITEM>\n",
    "pin.barb": "#POST^{BASE}/\n\n[$<ITEM.pin>]\n",
    "rows.csv": 'user,Password,PIN,sort_key\nann,"hun""ter2",9911,name\n',
    "rows.json": '{"user":"ann","logins":[{"api_key":"hunter2"}],"pin":9911,"auth":true}',
  });
  const said = {
    "a.barb --each rows.csv": '{"user":"ann","Password":"***","PIN":"***","sort_key":"name"}',
    "a.barb --each rows.json": '{"user":"ann","logins":[{"api_key":"***"}],"pin":***,"auth":true}',
    "pin.barb --each rows.json": "[***]",
  };
  for (const [words, text] of Object.entries(said)) {
    const result = await t.barb(`${words} --secret pin --report r.json`);
    assertResult(result, { code: 1, stderr: new RegExp(RegExp.escape(text)) });
    assert.doesNotMatch(t.read("r.json"), /ter2|9911/);
  }
});

scenario("a secret member of a captured object is masked", async (t) => {
  const login = '{"me":{"user":"annabel","password":"hunter2"}}';
  t.serve(({ body }) => body ? json(body.replace(",", ',"x":1,'), 401) : json(login));
  t.write({
    "me.barb": "#GET^{BASE}/\n#ME$.me\n",
    "a.barb": "#POST^{BASE}/\n#@needs me.barb\n\n$<ME>\n",
  });
  assertResult(await t.barb("-b a.barb -o out"), {
    code: 1,
    stderr: /"user":"annabel","x":1,"password":"\*\*\*"/,
  });
  assertResult(await t.barb("-b a.barb -o out --secret ME"), {
    code: 1,
    stderr: /"user":"\*\*\*","x":1,"password":"\*\*\*"/,
  });
});

scenario("a cookie or a token that an answer's head brings is masked at once", async (t) => {
  const headers = { "set-cookie": "sid=Zq7Kx9Wm; Path=/", "x-auth-token": "Rt4Vb2Np" };
  const server = t.serve(({ path }) => json('"bad Zq7Kx9Wm"', path === "/" ? 200 : 403, headers));
  const logs = Object.keys(headers).map((it) => `client.log(response.headers.valueOf("${it}"));`);
  t.write({ "a.http": `GET ${server.url}/\n\n> {% ${logs.join(" ")} %}\n` });
  assertResult(await t.barb("a.http -o out"), { stderr: /info: \*\*\*; Path=\/\ninfo: \*\*\*\n/ });
  assertResult(await t.barb(`-b ${server.url}/no -o out`), { code: 1, stderr: /"bad \*\*\*"/ });
});

scenario("a script's error shows no part of a token", async (t) => {
  const server = t.serve(() => json(JSON.stringify({ access_token: TOKEN })));
  const scripts = [
    "JSON.parse(response.body.access_token)",
    'JSON.parse(response.body.access_token.split(".")[1])',
    "eval(response.body.access_token)",
    'client.test("t", () => JSON.parse(response.body.access_token))',
  ];
  const requests = scripts.map((code) => `GET ${server.url}/\n\n> {% ${code} %}\n`);
  const before = '< {% JSON.parse(request.environment.get("token")) %}';
  t.write({
    ...Object.fromEntries(requests.map((text, index) => [`after/${index}.http`, text])),
    "b.http": `${before}\nGET ${server.url}/\n`,
  });
  const runs = [["after", 4], [`b.http --var token=${TOKEN}`, 1]] as const;
  for (const [words, count] of runs) {
    const { stderr } = await t.barb(`-b ${words} -o out --report r.xml`);
    assert.equal(stderr.match(/Error: .*\*\*\*/g)?.length, count, stderr);
    assert.doesNotMatch(stderr + t.read("r.xml"), LEAK);
  }
});

scenario("an excerpt shows no start of a secret, wherever the body was cut", async (t) => {
  const huge = "Zq7Kx9Wm".repeat(9000);
  t.serve(({ path }) => {
    const stalled = new ReadableStream({
      start: (stream) => stream.enqueue(new TextEncoder().encode(`bad ${TOKEN.slice(0, 40)}`)),
    });
    const bodies = { "/stall": stalled, "/cut": `bad ${TOKEN.slice(0, 20)}...` };
    return new Response(bodies[path as "/cut"] ?? `bad ${huge}`, { status: 401 });
  });
  t.write({ ".env": `TOKEN=${TOKEN}\nHUGE_KEY=${huge}\n` });
  for (const path of ["stall", "cut", "huge"]) {
    const result = await t.barb(`-b {BASE}/${path} -o out`);
    assertResult(result, { code: 1, stderr: /bad \*\*\*\.\.\./ });
  }
  assertResult(await t.barb("--test {BASE}/huge"), {
    code: 1,
    stdout: /^FAIL/,
    stderr: /bad \*\*\*\.\.\./,
  });
});

scenario("Python's error shows no part of a token", async (t) => {
  t.write({ "a.query": '! import os\n! int(os.environ["API_TOKEN"])\n' });
  const result = await t.barb("a.query", { env: { API_TOKEN: TOKEN } });
  assertResult(result, { code: 4, stderr: /ValueError.*\*\*\*/ });
  assert.doesNotMatch(result.stderr, LEAK);
}, needing("python3"));
