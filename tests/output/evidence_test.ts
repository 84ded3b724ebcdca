// What --test, -v and the HAR and HTML reports show of exchanges. tests/interop opens the page.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { Reports } from "../../src/output/reports.ts";
import type { PageData } from "../../src/output/page/page-data.ts";
import { Secrets } from "../../src/vars/secrets.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import { never } from "../support/users.ts";

const REPORTS = "--report r.html --report r.har";

/** The notes, request lines and status lines of `-v`, with no origin and no times. */
function outline(stderr: string) {
  return stderr.split("\n").filter((line) => /^ *(?:\* (?!connect)|> [A-Z]+ |< \d{3} )/.test(line))
    .map((line) => line.trim().replace(/http:\/\/[^/]*/, ""));
}

function pageOf(t: Scenario): PageData {
  return JSON.parse(/id="data">(.*?)<\/script>/s.exec(t.read("r.html"))![1]);
}

function checksOf({ cases, shared }: PageData) {
  return Object.fromEntries(cases.map(({ name, checks }) => [
    name,
    checks!.map(([state, text]) => `${state}: ${typeof text === "number" ? shared[text] : text}`),
  ]));
}

function entriesOf(t: Scenario) {
  return JSON.parse(t.read("r.har")).log.entries;
}

function streaming(text: string) {
  const start = (it: ReadableStreamDefaultController) => it.enqueue(new TextEncoder().encode(text));
  return new Response(new ReadableStream({ start }), {
    headers: { "content-type": "text/event-stream" },
  });
}

scenario("--test shows a failure's request as sent and its answer, and no pass's", async (t) => {
  const headers = { "content-encoding": "gzip", "content-type": "text/plain", "x-n": "2" };
  const server = t.serve(() => new Response(gzipSync("one\r\ntwo\n"), { headers }));
  t.write({
    "ok.barb": "#GET^{BASE}/ok\n",
    "bad.barb": '#POST^{BASE}/bad\n#@expect header X-N == 1\n\n{"n": 1.50}\n',
  });
  const { code, stderr } = await t.barb("ok.barb bad.barb --test --report r.xml --report r.json");
  assert.equal(code, 1);
  assert.deepEqual(outline(stderr), ["> POST /bad", "< 200 OK"]);
  const sent = Array.from(stderr.matchAll(/^ {2}> ([\w-]+): (.*)/gm), ([, ...pair]) => pair);
  assert.deepEqual([...new Headers(sent)], [...server.requests[1].headers]);
  assert.match(
    stderr,
    /\n {2}>\n {2}> \{"n": 1.50\}\n[^]*< x-n: 2\n {2}<\n {2}< one\n {2}< two\n1 p/,
  );
  const { version, results } = JSON.parse(t.read("r.json"));
  assert.deepEqual([version, results[0].detail], [1, undefined]);
  assert.ok(stderr.includes(results[1].detail.replace(/^/gm, "  ")));
  assert.match(t.read("r.xml"), /&gt; POST http[^]*&lt; two\n<\/failure>/);
});

scenario(
  "--test shows the exchange that failed in each language, and one with no answer",
  async (t) => {
    const { url } = t.serve(routes({ "/ok": '{"ids":[1]}', "/silent": never }));
    t.write({
      "a.http": `GET ${url}/ok\n\n?? status == 201\n`,
      "b.query": `GET ${url}/ok\n{ ids: [ -> ID\n  GET ${url}/lost/{ID}\n] }\n`,
      "c.wapiq": `"a" API { path \`${url}\` };\n"lost" GET { path \`/lost\` };\n` +
        `"ok" GET { path \`/ok\` };\n"M" MAP "a" { "lost" { "id" \`id\` } "ok" { "id" \`id\` } };\n` +
        "/lost FOR M;\n/ok FOR M;\n",
      "d.barb": "#GET^{BASE}/silent\n#@option timeout 50ms\n",
    });
    const { stderr } = await t.barb("a.http b.query c.wapiq d.barb --test --rate 0 --retry 0");
    assert.deepEqual(outline(stderr), [
      ...["> GET /ok", "< 200 OK"],
      ...["> GET /lost/1", "< 404 Not Found"],
      ...["> GET /lost", "< 404 Not Found"],
      ...["> GET /silent", "* no answer: timed out: the server was silent for 50 ms"],
    ], stderr);
  },
);

scenario(
  "-v shows dependencies, redirects and retries, and says when a login is cached",
  async (t) => {
    let attempts = 0;
    t.serve(routes({
      "/login": '{"token":"t0ken-value"}',
      "/old": () => json('"moved"', 302, { location: "/new" }),
      "/new": () => attempts++ === 0 ? json('"busy"', 503) : json('{"n":1}'),
    }));
    t.write({
      "login.barb": "#POST^{BASE}/login\n#TOKEN$.token\n#@cache 1h\n",
      "a.barb": "#GET^{BASE}/old\n#@needs login.barb\n#Authorization: Bearer {TOKEN}\n",
    });
    const { code, stdout, stderr } = await t.barb("-vc a.barb --retry 1 --http-base-delay 1ms");
    assert.deepEqual([code, stdout], [0, '{"n":1}\n']);
    assert.deepEqual(outline(stderr), [
      ...["* login.barb (dependency)", "> POST /login", "< 200 OK"],
      ...["* a.barb", "> GET /old", "< 302 Found"],
      ...["* a.barb, redirect", "> GET /new", "< 503 Service Unavailable"],
      ...["* a.barb, retry 1", "> GET /old", "< 302 Found"],
      ...["* a.barb, redirect", "> GET /new", "< 200 OK"],
    ]);
    assert.equal(stderr.match(/^\* connect .* total [\d.]+ ms/gm)!.length, 5);
    assert.match(stderr, /> Authorization: Bearer \*\*\*\n[^]*< "moved"\n[^]*< "busy"\n/);

    const again = await t.barb(`-vb a.barb ${REPORTS}`);
    assert.match(again.stderr, /^debug: login.barb: using cached captures\n\* a.barb\n/);
    assert.equal(pageOf(t).cases[0].isCached, true);
  },
);

scenario("-v shows a token request, with none of its credentials", async (t) => {
  t.serve(routes({ "/token": '{"access_token":"acc3ss-value","token_type":"bearer"}', "/": "1" }));
  t.write({
    "a.barb": "#GET^{BASE}/\n#@auth oauth2 token-url={BASE}/token client-id=me " +
      "client-secret=cl13nt-value\n",
  });
  const { stderr } = await t.barb(`-v a.barb ${REPORTS}`);
  assert.deepEqual(outline(stderr).slice(0, 4), [
    "* OAuth 2",
    "> POST /token",
    "< 200 OK",
    "* a.barb",
  ]);
  assert.match(stderr, /< \{"access_token":"\*\*\*","token_type":"bearer"\}/);
  assert.doesNotMatch(stderr + t.read("r.html") + t.read("r.har"), /acc3ss|cl13nt|bWU6/);
});

scenario("-v at -j 8 shows each row's exchange once and in one piece", async (t) => {
  t.serve(({ path }) => json(JSON.stringify(path)));
  const rows = Array.from(Array(40), (_, at) => at + 1);
  t.write({ "a.barb": "#GET^{BASE}/{ITEM}\n", "rows.txt": rows.join("\n") });
  const { stderr } = await t.barb("-v a.barb --each rows.txt -j 8");
  const whole = /^\* a.barb, row (\d+)\n> GET \S+\/\1\n(?:[<>].*\n)+< "\/\1"\n\* connect/gm;
  assert.deepEqual(Array.from(stderr.matchAll(whole), (it) => +it[1]).sort((a, b) => a - b), rows);
});

scenario(
  "-v shows a request that waits and a stream's head at once; a signal keeps both",
  async (t) => {
    t.serve(routes({ "/silent": never, "/events": () => streaming("data: 1\n\n") }));
    t.write({ "silent.barb": "#GET^{BASE}/silent\n", "events.barb": "#GET^{BASE}/events\n" });
    for (
      const [name, sign, status] of [["silent", "> Accept:", 0], [
        "events",
        "< 200 OK",
        200,
      ]] as const
    ) {
      const running = t.start(`-v ${name}.barb ${REPORTS}`);
      await until(() => running.stderr.includes(sign));
      running.kill("SIGINT");
      const { code, stderr } = await running.result;
      assert.deepEqual([code, stderr.match(/> GET/g)!.length], [130, 1]);
      assert.deepEqual(entriesOf(t).map(({ response }: never) => response["status"]), [status]);
      assert.equal(pageOf(t).cases.find((it) => it.name === `${name}.barb`)!.evidence!.length, 1);
    }
  },
  POSIX_ONLY,
);

scenario("bodies are bounded, binary data is named, and controls are spelled out", async (t) => {
  t.serve(routes({
    "/long": () => new Response("x".repeat(3e6)),
    "/lines": () => new Response("line\n".repeat(100)),
    "/binary": () => new Response(new Uint8Array([0, 1, 0x1b, 0xff])),
    "/odd": () => json("\x1b[2J\x9b\rerror: forged\n::error::x", 200, { "x-odd": "a\x9bb" }),
    "/events": () => streaming("data: 1\n\n"),
  }));
  const names = ["long", "lines", "binary", "odd"];
  for (const name of names) t.write({ [`${name}.barb`]: `#GET^{BASE}/${name}\n` });
  const { code, stderr } = await t.barb(["-v", "--test", ...names.map((it) => `${it}.barb`)]);
  assert.equal(code, 0, stderr);
  assert.match(stderr, /\n< x{4096}\.\.\.\n\* the body is cut here/);
  assert.match(
    stderr,
    /\n<\n(?:< line\n){59}< line\.\.\.\n\* the body is cut here; 500 bytes were read\n/,
  );
  assert.match(stderr, /\n< <binary data, 4 bytes>\n/);
  assert.ok(stderr.includes("< \\u001b[2J\\u009b\\u000derror: forged\n< ::error::x\n"));
  assert.doesNotMatch(stderr, /[^\P{Cc}\n]/u);
  // Nothing reads this body, and it never ends.
  const endless = await t.barb(["-vh", `${t.env.BASE}/events`]);
  assert.match(endless.stderr, /\n< 200 OK\n[^]*\* (?:the body is cut here|no body was read)/);
});

scenario(
  "no secret shows, be it encoded, cut, uncaptured or taken from the answer shown",
  async (t) => {
    const key = "SEKRET/one two+é";
    const forms = [
      encodeURIComponent(key),
      JSON.stringify(key),
      new TextEncoder().encode(key).toBase64(),
    ];
    const { url } = t.serve(routes({
      "/echo": () =>
        json(`${forms.join(" ")} ${"x".repeat(4000)}${key}`, 400, { "x-echo": forms[0] }),
      "/edge": () => new Response("x".repeat(64 * 1024 - 5) + key),
      "/login": ({ url }) => {
        const [body, head] = ["body", "head"].map((it) => `SEKRET-${it}-${url.search.slice(1)}`);
        return json(`{"a":"${body}","list":[{"b":"${body}2"}]}`, 200, { "x-a": head, "x-b": body });
      },
      "/named": () =>
        json('{"refresh_token":"SEKRET-uncaptured","copy":"SEKRET-uncaptured SEKRET-h"}', 400, {
          "x-auth-token": "SEKRET-h",
        }),
      "/list": JSON.stringify({ token: Array.from(Array(200), (_, at) => `SEKRET-${at}-listed`) }),
      "/xml": () =>
        new Response('<a:Password>SEKRET-xml</a:Password><i name="csrf_token" value="SEKRET">'),
      "/ok": "{}",
    }));
    t.write({
      "in/echo.barb":
        "#POST^{BASE}/echo?q={API_KEY}\n#@form q={API_KEY}\n#@form password=SEKRET-form\n",
      "in/edge.barb": "#GET^{BASE}/edge?q={API_KEY}\n",
      "in/capture.barb":
        "#GET^{BASE}/login?1\n#TOKEN$.a\n#B_TOKEN$.list[0].b\n#@capture H_TOKEN header X-A\n#@expect status 201\n",
      "in/later.barb":
        "#@request a\n#GET^{BASE}/login?2\n#ID$.a\n#@capture SID header X-A\n#@request b\n" +
        "#GET^{BASE}/ok\n#@auth bearer {ID}\n#Cookie: sid={SID}\n",
      "in/script.http":
        `GET ${url}/login?3\n\n> {%\n  client.global.set("token", response.body.a);\n` +
        '  client.global.set("h_token", response.headers.valueOf("x-a"));\n%}\n',
      "in/loop.query":
        `GET ${url}/login?4\n{ a -> TOKEN, list: [ { b -> B_TOKEN }\n  GET ${url}/ok\n] }\n`,
      "in/list.barb": '#GET^{BASE}/list\n#@expect $ == {"token":[]}\n',
      "in/named.barb": '#POST^{BASE}/named\n\n{"user":{"password":"SEKRET-literal"}}\n',
      "in/parts.barb": "#POST^{BASE}/xml\n#@form file=@../data.bin\n#@form password=SEKRET-part\n",
      "in/later.http": `# @name a\nGET ${url}/login?7\n\n###\nGET ${url}/ok\n` +
        "Authorization: Bearer {{a.response.body.$.a}}\nCookie: s={{a.response.headers.X-A}}\n",
      "data.bin": new Uint8Array([0, 0xff]),
      "row.barb":
        "#GET^{BASE}/login?{ITEM.n}\n#TOKEN$.a\n#@capture H_TOKEN header X-A\n#X-N: {ITEM.password}\n#@expect $.a == 1\n",
      "rows.csv": "n,password\n5,SEKRET-row\n6,SEKRET-row-too\n",
    });
    const files = "in in/later.http in/script.http in/loop.query --rate 0";
    for (const run of [files, `${files} -j 4`, "row.barb --each rows.csv -j 2"]) {
      const flags = `${run} -v --test ${REPORTS} --report r.xml`.split(" ");
      const { code, stderr } = await t.barb([...flags, "--var", `API_KEY=${key}`]);
      assert.equal(code, 1, stderr);
      for (const text of [stderr, t.read("r.html"), t.read("r.har"), t.read("r.xml")]) {
        // The script of the .query file takes no header, so that one is no secret.
        assert.deepEqual(text.match(/.{0,40}(?:SEKRE(?!T-head-4)|U0VLUkVU).{0,20}/g), null);
      }
    }
  },
);

scenario("barb import reads a HAR back, and sends the same requests", async (t) => {
  const server = t.serve(routes({
    "/page": () => new Response("<p>", { headers: { "content-type": "text/html" } }),
    "/old": () => json("", 307, { location: "/new?q=a%20b" }),
    "/new": () => new Response(new Uint8Array([0, 0xfe])),
  }));
  t.write({
    "in/1.barb": "#GET^{BASE}/page\n",
    "in/2.barb": `#POST^{BASE}/old\n#X-Note: é\n\n{"n": 12345678901234567890, "s": "${
      "é".repeat(1e5)
    }"}\n`,
    "in/3.barb": "#PUT^{BASE}/new\n#Content-Type: application/octet-stream\n#@body ../data.bin\n",
    "in/4.barb": "#POST^{BASE}/new\n#@form a=1&2\n",
    "data.bin": new Uint8Array([0, 0xff, 1]),
  });
  const passes = { stderr: "4 passed, 0 failed, 0 skipped\n" };
  assertResult(await t.barb("in -o /dev/null --report r.har"), {
    stderr: RegExp(`${passes.stderr}$`),
  });
  const entries = entriesOf(t);
  assert.equal(entries[1].response.redirectURL, "/new?q=a%20b");
  assert.deepEqual(entries[2].request.queryString, [{ name: "q", value: "a b" }]);
  assert.deepEqual(entries[2].response.content, {
    size: 2,
    mimeType: "",
    text: "AP4=",
    encoding: "base64",
  });
  for (const { time, timings: { connect, send, wait, receive } } of entries) {
    assert.ok(Math.abs(Math.max(0, connect) + send + wait + receive - time) < 0.01);
  }
  const seen = () =>
    server.requests.splice(0).map((
      { method, path, headers, bytes },
    ) => [method, path, headers.get("x-note"), headers.get("content-type"), bytes]);
  const first = seen();
  assertResult(await t.barb("import r.har -o out"), {
    stderr: /^Imported a HAR: 5 requests.*\n(?!.*not conv)/s,
  });
  assertResult(await t.barb("-b out -o /dev/null"), {});
  assert.deepEqual(seen(), first);
});

scenario("the page has each case's checks, and the steps that it depends on", async (t) => {
  const { url } = t.serve(routes({ "/ok": '{"n":1}', "/text": () => new Response("text") }));
  t.write({
    "login.barb": "#GET^{BASE}/ok\n",
    "in/a.barb":
      "#GET^{BASE}/ok\n#@needs ../login.barb\n#@expect status 200\n#@expect $.n == 2\n#@expect time < 1h\n#@expect snapshot\n",
    "in/b.barb": "#GET^{BASE}/text\n#@expect $.n == 1\n#@expect $.m == 1\n",
    "in/c.http": `GET ${url}/ok\n\n?? status == 200\n\n> {%\n  client.test("good", () => {});\n` +
      '  client.test("bad", () => client.assert(false));\n%}\n',
    "in/d.query": `GET ${url}/ok\n{ n: 1 }\nGET ${url}/ok\n{ n: 2 }\n`,
  });
  assert.equal(
    (await t.barb("in in/c.http in/d.query --rate 0 --retry 0 --report r.html")).code,
    1,
  );
  const page = pageOf(t);
  assert.deepEqual(checksOf(page), {
    "login.barb": ["passed: status < 400"],
    "in/a.barb": [
      "passed: status 200",
      "failed: $.n == 2",
      "passed: time < 1h",
      "failed: snapshot",
    ],
    "in/b.barb": ["passed: status < 400", "failed: $.n == 1", "skipped: $.m == 1"],
    "in/c.http": ["passed: good", "failed: bad", "passed: status == 200"],
    "in/d.query": ["passed: the answer fits its handler", "failed: the answer fits its handler"],
  });
  assert.deepEqual(page.cases[1].needs, [page.cases[0].step]);
  assert.deepEqual(
    page.exchanges.map(({ step }) => step).slice(0, 2),
    page.cases.slice(0, 2).map(({ step }) => step),
  );
});

scenario(
  "a page of 10,000 failures with large answers is under 20 MB, and takes a section",
  async (t) => {
    const reports = await Reports.open([t.path("r.html")], new Secrets(new Set()), true);
    const timing = {
      connect: 1,
      tls: 1,
      wait: 1,
      transfer: 1,
      total: 4,
      sentBytes: 0,
      receivedBytes: 0,
      protocol: "HTTP/2",
      address: "",
      reused: true,
    };
    const text = '"</é'.repeat(500);
    for (let row = 1; row <= 10_000; row++) {
      const caseId = { step: 0, row };
      const message = { headers: [["x-id", `${row}${text}`] as const], body: { text, size: 2500 } };
      const request = { ...message, method: "PUT", url: `http://a.test/${row}` };
      const event = {
        type: "exchange",
        id: row,
        caseId,
        sender: "a",
        startedAt: 0,
        request,
        response: { ...message, status: 500 },
        timing,
      } as const;
      reports.addExchange(event);
      const errors = [{ exitCode: 1, message: text }];
      const exchanges = row < 1000 ? [event] : [];
      reports.add(
        { file: "a.barb", row, state: "failed", errors, milliseconds: 1, exchanges },
        caseId,
      );
    }
    reports.addSection({
      title: "Coverage",
      summary: "1 of 2",
      columns: ["Path"],
      rows: [["/<b>"]],
    });
    assert.deepEqual(reports.write(), []);
    reports.discard();
    assert.ok(Deno.statSync(t.path("r.html")).size < 20e6);
    const { cases, exchanges } = pageOf(t);
    assert.deepEqual([cases.length, exchanges.length], [10_000, 10_000]);
    assert.equal(cases[0].evidence![0].received!.body!.text, text);
    assert.match(t.read("r.html"), /<h2>Coverage<\/h2>[^]*<td>\/&lt;b&gt;<\/td>/);
  },
);

scenario(
  "under --openapi the page has the broken contract, its exchange and the coverage",
  async (t) => {
    t.serve(() => json("{}", 201));
    const get = { get: { responses: { 200: { description: "" } } } };
    const api = {
      openapi: "3.0.3",
      info: { title: "", version: "" },
      paths: { "/a": get, "/b": get },
    };
    t.write({ "a.barb": "#GET^{BASE}/a\n", "api.json": JSON.stringify(api) });
    const { code, stderr } = await t.barb("a.barb --test --openapi api.json --report r.html");
    assert.deepEqual([code, outline(stderr)], [1, ["> GET /a", "< 201 Created"]]);
    assert.match(pageOf(t).cases[0].errors!, /201[^]*api\.json/);
    assert.match(t.read("r.html"), /<h2>Coverage of api.json<[^]*<td>GET \/b<\/td><td>no</);
  },
);
