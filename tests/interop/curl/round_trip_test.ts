// barb, curl running the command from --curl, and the import of that command all send one request.
import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json, routes } from "../../support/server.ts";
import { runImported } from "../../convert/curl/imported.ts";
import { NEEDS_CURL, runCurl, serveNothing, takeArrival } from "./arrival.ts";

const AWKWARD = '@it\'s $HOME `id` $(id) "q" [1-3] {a,b} {NAME} \\ 100% é!';
const FILES = {
  ".env": `LINES="one\ntwo"\n`,
  "data;1.bin": new Uint8Array([0, 255, 13, 10, 64]),
  "-rows.csv": "a,b\r\n",
};

const CASES: [name: string, file: string][] = [
  ["a URL with brackets", "#GET^{BASE}/it's/$x/{V}?f[a]=[1-3]&g={a,b}&v={V}&n=\\{NAME}#top"],
  ["headers", "#GET^{BASE}\n#X-A: {V}\n#X-B: 1\n#X-B: 2\n#X-Empty:\n#User-Agent: me\n#Cookie: a=b"],
  ["a login", "#DELETE^{BASE}/1\n#@auth basic ann:{V}"],
  ["a range", "#GET^{BASE}\n#Range: bytes=0-9\n#Host: example.test"],
  ["HEAD", "#HEAD^{BASE}"],
  ["POST with no body", "#POST^{BASE}"],
  ["PUT with no body", "#PUT^{BASE}"],
  ["PATCH with no body", "#PATCH^{BASE}"],
  ["text that starts with @", "#POST^{BASE}\n\n$<V>\n\n\ttwo  \n\\$<V> $<LINES>\n\n"],
  ["JSON", '#PATCH^{BASE}\n\n{\n  "a": "$<V>",\n  "b": [2.50, "$<LINES>"]\n}\n'],
  ["NDJSON", "#PUT^{BASE}\n#Content-Type: application/x-ndjson\n\n{}\n[]"],
  ["control characters", "#POST^{BASE}\n\n-\x1b[0m %s \\n \u0085 '\n2"],
  ["a body too long for an argument", `#POST^{BASE}\n\n${"0123456'\n".repeat(130_000)}`],
  ["a body with DELETE", "#DELETE^{BASE}\n#@body\n\nwhy: $<V>"],
  ["a binary file", "#PUT^{BASE}\n#@body data;1.bin"],
  ["a form", "#POST^{BASE}\n#@form a[]={V}\n#@form b={LINES}"],
  [
    "a form with files",
    "#PUT^{BASE}\n#@form a={V}\n#@form b=<x;type=y\n#@form c=@data;1.bin\n" +
    '#@form d=@-rows.csv;filename=a "b",é.txt',
  ],
  [
    "a written-out form",
    "#POST^{BASE}\n#Content-Type: multipart/form-data\n\n" +
    '--x1x\nContent-Disposition: form-data; name="a"\n\n$<V>\n--x1x--\n\n',
  ],
];

async function commandFor(t: Scenario, args: string) {
  const printed = await t.barb(`--curl ${args}`);
  assertResult(printed, { stdout: /curl / });
  return printed.stdout;
}

for (const [name, file] of CASES) {
  scenario(`there and back: ${name}`, async (t) => {
    const server = serveNothing(t);
    t.env.V = AWKWARD;
    t.write({ ...FILES, "a.barb": file });
    assertResult(await t.barb("-b a.barb"), {});
    const sent = takeArrival(server);
    const command = await commandFor(t, "a.barb");
    // What follows must stand on its own.
    t.env.V = t.env.NAME = "wrong";
    await runCurl(t, command);
    assert.deepEqual(takeArrival(server), sent);
    await runImported(t, command);
    assert.deepEqual(takeArrival(server), sent);
  }, NEEDS_CURL);
}

scenario("curl gets the bytes that no .barb file could hold", async (t) => {
  const server = serveNothing(t);
  t.env.V = "a\r\nb\rc\x01";
  t.write({
    ...FILES,
    "text.barb": "#POST^{BASE}\n#Content-Type: text/plain\n\n$<V>",
    "form.barb": "#POST^{BASE}\n#@form a={V}\n#@form b=@data;1.bin",
    "lines.barb": "#POST^{BASE}\n#@form a={LINES}\n#@form b=@-rows.csv",
  });
  for (const file of ["text.barb", "form.barb", "lines.barb"]) {
    assertResult(await t.barb(`-b ${file}`), {});
    const sent = takeArrival(server);
    await runCurl(t, await commandFor(t, file));
    assert.deepEqual(takeArrival(server), sent);
  }
}, NEEDS_CURL);

scenario("--curl runs the dependencies, and uses their captures and cookies", async (t) => {
  const server = t.serve(routes({
    "/login": () => json('{"token":"t0ken"}', 200, { "set-cookie": "id=7" }),
  }));
  t.write({
    "login.barb": "#POST^{BASE}/login\n#TOKEN$$.token",
    "a.barb": "#GET^{BASE}/a\n#@needs login.barb\n#Authorization: Bearer {TOKEN}",
    "b.barb": "#DELETE^{BASE}/b\n#@needs login.barb",
  });
  const [first, second, end] = (await commandFor(t, "a.barb b.barb --hdr X-By=me")).split("\n");
  assert.deepEqual([server.lines, end], [["POST /login"], ""]);
  await runCurl(t, `${first}\n${second}`);
  const seen = server.requests.slice(1)
    .map(({ headers }) => ["authorization", "cookie", "x-by"].map((name) => headers.get(name)));
  assert.deepEqual(server.lines.slice(1), ["GET /a", "DELETE /b"]);
  assert.deepEqual(seen, [["Bearer t0ken", "id=7", "me"], [null, "id=7", "me"]]);
}, NEEDS_CURL);

scenario("curl follows a redirect only where that sends nothing barb would not", async (t) => {
  const other = t.serve(() => json("{}"));
  const { url } = t.serve(() => Response.redirect(`${other.url}/there`, 303));
  t.write({
    "a.barb": `#GET^${url}\n#Authorization: Bearer t0ken`,
    "key.barb": `#GET^${url}\n#X-Api-Key: t0ken`,
    "delete.barb": `#DELETE^${url}`,
  });
  await runCurl(t, await commandFor(t, "key.barb delete.barb"));
  await runCurl(t, await commandFor(t, "a.barb --no-follow"));
  assert.deepEqual(other.lines, []);
  await runCurl(t, await commandFor(t, "a.barb"));
  assert.deepEqual(other.lines, ["GET /there"]);
  assert.equal(other.requests[0].headers.get("authorization"), null);
}, NEEDS_CURL);

scenario("--proxy goes into the command", async (t) => {
  const [origin, proxy] = [serveNothing(t), serveNothing(t)];
  t.write({ "a.barb": "#GET^{BASE}/a" });
  await runCurl(t, await commandFor(t, `a.barb --proxy ${proxy.url}`));
  assert.deepEqual(origin.lines, []);
  assert.deepEqual(proxy.requests.map(({ url }) => url.href), [`${origin.url}/a`]);
}, NEEDS_CURL);

scenario("a WAPIQ query becomes a command too", async (t) => {
  const server = serveNothing(t);
  t.env.V = AWKWARD;
  t.write({
    "a.wapiq": "A API { path `$<BASE>` }; go POST { query [v] head [v] body [v] };" +
      "M MAP A { go {} }; /go FOR M WHERE v `$<V>`",
  });
  assertResult(await t.barb("-bc a.wapiq"), { stdout: '{"0":[]}\n' });
  const sent = takeArrival(server);
  await runCurl(t, await commandFor(t, "a.wapiq"));
  assert.deepEqual(takeArrival(server), sent);
}, NEEDS_CURL);
