import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { pathsOf, serveSteered } from "./support.ts";

const READS = {
  "an alias": 'const env = request.environment; const found = env.get("tenant");',
  "destructuring": 'const { environment } = request; const found = environment.get("tenant");',
  "a computed name": 'const found = request.environment.get("ten" + "ant");',
  "a function":
    'const read = (it, name) => it.get(name); const found = read(request.environment, "tenant");',
  "client.variables": 'const all = client.variables; const found = all.environment.get("tenant");',
  "its full name": 'const found = request.environment.get("tenant");',
};

for (const [way, code] of Object.entries(READS)) {
  scenario(`a script reads the environment through ${way}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      "http-client.env.json": '{"dev": {"tenant": "acme"}}',
      "a.http": `< {% ${code} request.variables.set("t", String(found)) %}\nGET {{BASE}}/{{t}}\n`,
    });
    assertResult(await t.barb("-bc a.http"), { stdout: '{"id":"acme"}\n' });
    assert.deepEqual(server.lines, ["GET /acme"]);
  });
}

scenario("a script reads a row's field and a file's variable through aliases", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.http": `@shop = north

< {%
  const own = request.variables, file = client.variables.file;
  request.variables.set("path", file.get("shop") + "-" + own.get("who"));
%}
GET {{BASE}}/{{path}}?n={{n}}
`,
    "rows.csv": "who,n\nann,1\nbob,2\n",
  });
  assertResult(await t.barb("--each rows.csv a.http"), { stdout: /id/ });
  assert.deepEqual(pathsOf(server), ["/north-ann", "/north-bob"]);
});

scenario("a name that is read at run time does not reach the process's environment", async (t) => {
  const server = serveSteered(t);
  t.write({
    ".env": "IN_FILE=kept",
    "a.http": `< {%
  const sources = [request.environment, request.variables, client.global];
  const found = sources.flatMap((it) => ["IN_FILE", "IN_PROCESS"].map((name) => it.get(name)));
  request.variables.set("found", found.filter(Boolean).length);
%}
GET {{BASE}}/{{found}}
`,
  });
  assertResult(await t.barb("-b a.http", { env: { IN_PROCESS: "kept" } }), { stdout: /id/ });
  assert.deepEqual(pathsOf(server), ["/0"]);
});

for (
  const code of [
    'const last = response.body.id.replace(/.*\\//, "");',
    'const last = response.body.id.replace(/.*[/"]/, "");',
    "const last = response.body.id.split(/\\/*things\\//)[1];",
    "const last = `${response.body.id.split(`/`)[1]}`, url = `http://x`;",
    "const half = 14 / 2, last = half / 1;",
  ]
) {
  scenario(`a global is set on the line of ${code}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      "a.http": `POST {{BASE}}/things/7\n\n> {% ${code} client.global.set("last", last); %}\n\n` +
        "### read\nGET {{BASE}}/read/{{last}}\n",
    });
    assertResult(await t.barb("-b a.http"), { stdout: /read\/7/ });
    assertResult(await t.barb("-bc a.http:read"), { stdout: '{"id":"read/7"}\n' });
    assert.deepEqual(pathsOf(server), ["/things/7", "/read/7", "/things/7", "/read/7"]);
  });
}

scenario("a set in a comment sets nothing, so nothing is sent", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.http": `POST {{BASE}}/a

> {%
  // client.global.set("last", 1);
  /* client.global.set("last", 2); */
%}

###
GET {{BASE}}/{{last}}
`,
  });
  assertResult(await t.barb("-b a.http"), { code: 2, stderr: /last is not set/ });
  assert.deepEqual(server.lines, []);
});

const SLEEP = `const from = Date.now(), who = request.variables.get("who");
  await sleep(1500);
  client.global.set("span", [who, request.variables.get("who"), from, Date.now()].join("-"));`;
const TELL = "GET {{BASE}}/tell?who={{who}}&span={{span}}\n";
const SLEEPERS = {
  before: `< {% ${SLEEP} %}\n${TELL}`,
  after: `GET {{BASE}}/first\n\n> {% ${SLEEP} %}\n\n###\n${TELL}`,
};

for (const [when, text] of Object.entries(SLEEPERS)) {
  scenario(`rows sleep side by side ${when} a request, each with its own values`, async (t) => {
    const server = serveSteered(t);
    t.write({ "a.http": text, "rows.csv": "who,n\na,1\nb,2\nc,3\nd,4\n" });
    assertResult(await t.barb("--each rows.csv -j 4 a.http"), { stdout: /tell/ });
    const spans = server.requests.filter(({ url }) => url.pathname === "/tell").map(({ url }) => {
      const [before, after, from, to] = url.searchParams.get("span")!.split("-");
      assert.deepEqual([before, after], Array(2).fill(url.searchParams.get("who")));
      assert.ok(+to - +from >= 1400, `${from} to ${to}`);
      return { from: +from, to: +to };
    });
    assert.equal(spans.length, 4);
    assert.ok(
      Math.max(...spans.map(({ from }) => from)) < Math.min(...spans.map(({ to }) => to)),
      `all fall asleep before one wakes: ${JSON.stringify(spans)}`,
    );
  });
}

scenario("a check that fails after a sleep fails its request", async (t) => {
  serveSteered(t);
  t.write({
    "a.http": 'GET {{BASE}}/a\n\n> {% await sleep(10); client.assert(false, "late") %}\n',
  });
  assertResult(await t.barb("-bc a.http"), { code: 1, stdout: '{"id":"a"}\n', stderr: /late/ });
});
