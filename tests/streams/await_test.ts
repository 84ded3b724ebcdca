import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";

const EVENTS = "text/event-stream", NDJSON = "application/x-ndjson";
const encode = (text: string) => new TextEncoder().encode(text);

/** An answer that stays open after its text. */
function open(type: string, text: string, onStart?: (push: (text: string) => void) => void) {
  const body = new ReadableStream({
    start(controller) {
      const push = (text: string) => controller.enqueue(encode(text));
      push(text);
      onStart?.(push);
    },
  });
  return new Response(body, { headers: { "content-type": type } });
}

const ended = (type: string, text: string) =>
  new Response(text, { headers: { "content-type": type } });

/** /events tells its listeners of each POST to /orders. */
function serveShop(t: Scenario) {
  const listeners: ((text: string) => void)[] = [];
  let count = 0;
  return t.serve(routes({
    "/login": '{"token":"the-long-token"}',
    "/events": () => open(EVENTS, 'data: {"id":0}\n\n', (push) => listeners.push(push)),
    "/orders": ({ method, body }) => {
      if (method !== "POST") return json("{}");
      const order = `{"id":${++count},"what":${body || null}}`;
      for (const push of listeners) {
        try {
          push(`event: order\ndata: ${order}\n\n`);
        } catch {
          // That listener has gone.
        }
      }
      return json(order, 201);
    },
  }));
}

const SHOP = `#@request listen
#GET^{BASE}/events
#@trigger :order
#@await $.id == {ID}
#WHAT$.what
#$.id

#@request order
#POST^{BASE}/orders
#ID$.id
`;

scenario("the first record that fits ends a stream, and the lines below read it", async (t) => {
  const records = [1, 2, 3].map((n) => `{"n":${n},"id":1234567890123456789${n}}`);
  const server = t.serve(routes({
    "/events": () =>
      open(EVENTS, `: hi\n\ndata: no\n\n${records.map((it) => `data: ${it}\r\n\r\n`).join("")}`),
    "/lines": () => open(NDJSON, `${records.join("\n")}\n`),
    "/values": () => open("application/json", records.join("")),
    "/next": "{}",
  }));
  t.write({
    "a.barb": "#@request a\n#GET^{BASE}/{WHAT}\n#@expect $.n < 3\n#@await $.n == 2\n" +
      "#@expect $.n == 2\n#ID$.id\n#$.n\n\n#@request b\n#GET^{BASE}/next?id={ID}\n#|empty",
  });
  for (const what of ["events", "lines", "values"]) {
    assertResult(await t.barb(`-b a.barb --var WHAT=${what}`), { stdout: "1\n2\n" });
    assert.equal(server.lines.at(-1), "GET /next?id=12345678901234567892");
  }
  const stdout = `${records[0]}\n${records[1]}\n`;
  assertResult(await t.barb("-bcF a.barb:a --var WHAT=lines"), { stdout });
  assertResult(await t.barb("-b --format jsonl -F a.barb:a --var WHAT=events"), { stdout });
  assertResult(await t.barb("-bh a.barb:a --var WHAT=lines"), { stdout: /200 OK/ });
});

scenario("a wait fails at the end, at its limit, or by a check of its record", async (t) => {
  const lines = [1, 2, 3, 4, 5, 6].map((n) => `{"n":${n}}\n`).join("") + '{"token":"open-sesame"}';
  t.serve(routes({
    "/ends": () => ended(NDJSON, lines),
    "/stays": () => open(NDJSON, '{"n":1}\n'),
    "/floods": () =>
      new Response(new ReadableStream({ pull: (it) => it.enqueue(encode("1\n".repeat(5000))) })),
  }));
  const barb = (path: string, lines: string, flags = "") => {
    t.write({ "a.barb": `#GET^{BASE}/${path}\n#|empty\n${lines}` });
    return t.barb(`-b a.barb${flags}`);
  };
  const ends = await barb("ends", "#@await $.n == 9");
  assertResult(ends, {
    code: 1,
    stderr:
      /^error: the stream ended before a record fit \$.n == 9; it saw 7 records, the last 5:\n +{"n":3}\n[^]*a.barb:3/,
  });
  assert.ok(!ends.stderr.includes("open-sesame"));
  assertResult(await barb("ends", "#@await $.token exists"), {});
  assertResult(await barb("stays", "#@await $.n == 9\n#@poll 1s 300ms"), {
    code: 1,
    stderr: /gave up after 300 ms, before a record fit/,
  });
  assertResult(await barb("floods", "#@await |. == 2\n#@poll 200ms"), {
    code: 1,
    stderr: /gave up/,
  });
  assertResult(await barb("stays", "#@await $.n == 9", " --timeout 0.3"), {
    code: 3,
    stderr: /silent/,
  });
  assertResult(await barb("stays", "#@await $.n == 1\n#@expect $.n == 2\n#@await $.n == 3"), {
    code: 1,
    stderr: /^error: expected \$.n == 2, but got 1\n(?!.*error)/s,
  });
  assertResult(await barb("ends", "#@await $.n == 3", " --max-records 2"), {
    code: 1,
    stderr: /--max-records ended the stream before/,
  });
  assertResult(await barb("none", "#@await $.error exists", " --no-fail"), {
    code: 1,
    stderr: /no stream was opened: the server answered 404/,
  });
});

scenario("an event has a name, and --events makes it a record", async (t) => {
  const text = 'id: 7\nevent: tick\ndata: {"n":1.50}\n\ndata: a\ndata: b\n\nevent: done\ndata:\n\n';
  t.serve(routes({ "/open": () => open(EVENTS, text), "/ends": () => ended(EVENTS, text) }));
  t.write({
    "done.barb": "#GET^{BASE}/open\n#@await body contains b\n#@await event == done\n#$.n",
    "name.barb": "#GET^{BASE}/open\n#@await $.n exists\n#@capture E event\n#@expect event != {E}",
    "every.barb": "#GET^{BASE}/ends\n#@expect event matches ^(tick|message)$\n#|empty",
  });
  assertResult(await t.barb("-b done.barb"), { stdout: "1.50\n" });
  assertResult(await t.barb("-bc name.barb"), {
    code: 1,
    stdout: '{"n":1.50}\n',
    stderr: /expected event != tick, but got tick/,
  });
  assertResult(await t.barb("-b every.barb"), { code: 1, stderr: /but got done/ });
  assertResult(await t.barb("-bc --events {BASE}/open --max-records 3"), {
    stdout: '{"event":"tick","id":"7","data":{"n":1.50}}\n' +
      '{"event":"message","id":null,"data":"a\\nb"}\n{"event":"done","id":null,"data":""}\n',
  });
  assertResult(await t.barb("-br --events {BASE}/ends -f event"), {
    stdout: "tick\nmessage\ndone\n",
  });
});

scenario("a trigger runs once the stream is open, and only then", async (t) => {
  const server = serveShop(t);
  t.write({
    "a.barb": `${SHOP}#@needs login.barb\n#@auth bearer {TOKEN}\n#@cleanup :undo\n\n"tea"\n\n` +
      "#@request undo\n#DELETE^{BASE}/orders?id={ID}\n\n" +
      "#@request after\n#GET^{BASE}/orders?id={ID}&what={WHAT}\n#|empty\n",
    "login.barb": "#POST^{BASE}/login\n#TOKEN$.token",
  });
  const linesFor = (id: number) => [
    "POST /login",
    "GET /events",
    "POST /orders",
    `GET /orders?id=${id}&what=tea`,
    `DELETE /orders?id=${id}`,
  ];
  assertResult(await t.barb("-b a.barb"), { stdout: "0\n1\n" });
  assert.deepEqual(server.lines, linesFor(1));
  assert.equal(server.requests.splice(0)[2].headers.get("authorization"), "Bearer the-long-token");
  assertResult(await t.barb("-b a.barb:after"), {});
  assert.deepEqual(server.lines, linesFor(2));
  server.requests.length = 0;
  assertResult(await t.barb("--dry-run a.barb:listen"), { stdout: /events\n\nPOST \S+orders\n/ });
  assertResult(await t.barb("a.barb", { env: { BARB_CONFIRM: "writes" } }), {
    code: 2,
    stderr: /POST \S+ \(a.barb:order\)\n +DELETE/,
  });
  assert.deepEqual(server.lines, []);
  assertResult(await t.barb("--test a.barb --report r.html"), {
    stdout: /listen/,
    stderr: "3 passed, 0 failed, 0 skipped\n",
  });
});

scenario("a trigger sees the row and earlier captures, with any -j", async (t) => {
  serveShop(t);
  t.write({
    "a.barb": "#@request order\n#POST^{BASE}/orders\n\n[$<FIRST>,$<ITEM>]\n\n" +
      "#@request listen\n#GET^{BASE}/events\n#@await $.id == 0\n#FIRST$.id\n#@trigger :order\n" +
      "#@await $.what == [0,{ITEM}]\n#|select(.what[1] == ($ITEM | tonumber)).what",
    "rows.jsonl": "1\n2\n3\n4\n",
  });
  const stdout = "[0,1]\n[0,2]\n[0,3]\n[0,4]\n";
  for (const jobs of [1, 3]) {
    assertResult(await t.barb(`-b a.barb --each rows.jsonl -j ${jobs}`), { stdout });
  }
});

scenario("a trigger that fails ends the wait, and nothing is repeated", async (t) => {
  const server = serveShop(t);
  t.write({ "a.barb": SHOP.replace("/orders", "/nowhere") });
  assertResult(await t.barb("-b a.barb --retry 2"), {
    code: 1,
    stderr: /a.barb:order: POST \S+ answered 404[^]*the trigger a.barb:order failed/,
  });
  assert.deepEqual(server.lines, ["GET /events", "POST /nowhere"]);
});

scenario("the library gives the records and captures of a wait", async (t) => {
  serveShop(t);
  t.write({ "a.barb": `${SHOP}\n"tea"` });
  const results = await Array.fromAsync(
    run([t.path("a.barb")], { variables: { BASE: t.env.BASE } }),
  );
  assert.deepEqual(results.map(({ name, values, captures }) => [name, values, captures]), [
    ["listen", ["0", "1"], { ID: "1", WHAT: "tea" }],
  ]);
});

scenario("a contract does not read on in a stream that has been left", async (t) => {
  t.serve(() => open("application/json", '{"n":1}'));
  const content = { "application/json": { schema: { type: "object" } } };
  const paths = { "/w": { get: { responses: { 200: { description: "", content } } } } };
  t.write({
    "api.json": JSON.stringify({ openapi: "3.1.0", info: { title: "", version: "" }, paths }),
    "a.barb": "#GET^{BASE}/w\n#@await $.n == 1\n#$.n",
  });
  assertResult(await t.barb("-b a.barb --openapi api.json"), { stdout: "1\n" });
});

scenario("#@until on a stream that stays open points to #@await", async (t) => {
  t.serve(() => open(NDJSON, '{"n":1}\n'));
  t.write({ "a.barb": "#GET^{BASE}/\n#@until $.n == 1\n#@poll 10ms 200ms" });
  const running = t.start("-b a.barb");
  await until(() => running.stderr.includes("#@await"));
  running.kill("SIGTERM");
  assertResult(await running.result, { code: 143, stderr: /^warning: the stream is still open/ });
});

scenario("mistakes in turns are found before anything is sent", async (t) => {
  const server = t.serve(() => json("{}"));
  const cases = {
    "#@await status 200": /a record has no status/,
    "#@await $.a exists\n#@until $.b exists": /cannot go with #@until/,
    "#@await $.a == {LATER}\n#@await $.b exists\n#LATER$.b": /LATER is not set/,
    "#@await |(": /a.barb:3/,
    "#@send hi": /only a WebSocket takes messages/,
    "#@send": /expected a message/,
    "#@trigger :a": /has a trigger of its own/,
    "#@trigger :none": /no request called none/,
    "#@trigger :b\n\n#@request b\n#GET^{BASE}/{UNSET}": /UNSET is not set/,
  };
  for (const [lines, stderr] of Object.entries(cases)) {
    t.write({ "a.barb": `#@request a\n#GET^{BASE}/\n${lines}` });
    assertResult(await t.barb("a.barb"), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, []);
});

scenario("a refusal whose body never ends is given up", async (t) => {
  const server = t.serve(({ path }) => {
    const [, status, kind] = path.split("/");
    const { body, headers } = kind === "flood"
      ? new Response(new ReadableStream({ pull: (it) => it.enqueue(encode(": x\n\n")) }))
      : open(kind === "events" ? EVENTS : "text/plain", "data: 1\n\n");
    return new Response(body, { status: Number(status), headers });
  });
  t.env.WS = server.url.replace("http", "ws");
  const wait = "#@await $ == 1\n#@poll 300ms";
  const cases: [string, RegExp, string?][] = [
    ["{BASE}/500/events\n#@await $ == 1", /answered 500[^]*had not ended after 1 s/],
    [`{BASE}/500/flood\n${wait}`, /answered 500[^]*had not ended after 300 ms/],
    [`{BASE}/500/text\n${wait}`, /0 passed, 1 failed/, " --test"],
    [`{BASE}/500/text\n${wait}\n#@save saved.txt\n#@expect status 500`, /no stream was opened/],
    [`{BASE}/200/events\n#@expect status 201\n${wait}`, /expected status 201, but got 200/],
    [`{BASE}/500/events\n#@expect status 500\n${wait}`, /no stream was opened/],
    [`{WS}/200/events\n${wait}`, /no WebSocket was opened/],
    ["{WS}/200/events", /no WebSocket was opened[^]*had not ended/],
  ];
  for (const [lines, stderr, flags = ""] of cases) {
    t.write({ "a.barb": `#GET^${lines}` });
    // As much of the body as came in time, unless it goes elsewhere.
    const body = lines.includes("flood") ? /^[: x\n]*$/ : /^(?:1\n)?$/;
    const stdout = flags ? /^FAIL a\.barb .*\n$/ : lines.includes("#@save") ? "" : body;
    assertResult(await t.barb(`-b a.barb${flags}`), { code: 1, stdout, stderr });
  }
  assert.ok(!t.list().includes("saved.txt"));
});

scenario("a trigger whose answer never ends fails, unless it has a wait", async (t) => {
  t.serve(() => open(NDJSON, "1\n"));
  const file = "#@request a\n#GET^{BASE}\n#@trigger :b\n#@await $ == 1\n#@poll {LIMIT}\n\n" +
    "#@request b\n#POST^{BASE}\n";
  t.write({ "a.barb": file, "b.barb": `${file}#@await $ == 1` });
  const stderr = /the answer to this trigger had not ended after 300 ms/;
  assertResult(await t.barb("-b a.barb --var LIMIT=300ms"), { code: 1, stderr });
  assertResult(await t.barb("-b b.barb --var LIMIT=1m"), { stdout: "1\n" });
});

scenario("a closed pipe is 141 while a turn is left", async (t) => {
  const server = t.serve(routes({
    "/endless": () =>
      new Response(new ReadableStream({ pull: (it) => it.enqueue(encode("1\n".repeat(5000))) })),
    "/short": () => ended(NDJSON, `1\n"${"a".repeat(500_000)}"\n`),
    "/one": () => open(NDJSON, "1\n"),
    "/order": "{}",
  }));
  const run = (lines: string, flags = "") => {
    t.write({ "a.barb": `#@request a\n#GET^{BASE}/${lines}` });
    return t.shell(`barb -bc a.barb ${flags} | head -n 1; exit \${PIPESTATUS[0]}`);
  };
  const order = "\n#@trigger :b\n\n#@request b\n#POST^{BASE}/order";
  for (const [more, flags] of [["", ""], [order, "--report r.xml"]]) {
    assertResult(await run(`endless\n#@await $ == 2${more}`, flags), { code: 141, stdout: "1\n" });
    // This stream may end, and fail the wait, before the reader has closed the pipe.
    const short = await run(`short\n#@await $ == 2${more}`, flags);
    const ending = short.stderr ? { code: 1, stderr: /ended before a record fit/ } : { code: 141 };
    assertResult(short, { ...ending, stdout: "1\n" });
  }
  assert.ok(!server.lines.includes("POST /order"));
  assertResult(await run("one\n#@await $ == 1"), { stdout: "1\n" });
}, POSIX_ONLY);

scenario("above the first wait, the lines that read text get each record", async (t) => {
  t.serve(() => open(EVENTS, "data: bad 1\n\ndata: good 2\n\ndata: late 3\n\n"));
  const barb = (line: string) => {
    t.write({ "a.barb": `#GET^{BASE}\n${line}\n#@await body contains good` });
    return t.barb("-b a.barb");
  };
  const stdout = /good 2/;
  assertResult(await barb('#@expect body contains "good"'), {
    code: 1,
    stdout,
    stderr: /but got "bad 1"\n/,
  });
  assertResult(await barb('#@expect body matches "^[a-z]+ [12]$"'), { stdout });
  assertResult(await barb('#@expect not body contains "data:"'), { stdout });
});

scenario("a record that is not JSON fails at the line that needs JSON", async (t) => {
  t.serve(() => open(EVENTS, "data: hello\n\n"));
  t.write({ "a.barb": "#GET^{BASE}\n#@await body contains hello\n#@expect $.a == 1" });
  const stderr = /is not JSON: hello\n.*a.barb:3:/;
  assertResult(await t.barb("-b a.barb"), { code: 1, stdout: /hello/, stderr });
});

scenario("a secret is masked wherever its event is cut into lines", async (t) => {
  const events = [
    '{"password":\n"first-secret"}',
    '{\n  "tokens": {\n    "a": "second-secret"\n  },\n  "seen": "in the open"\n}',
    "password=third-secret",
    '{"echo":"first-secret"}',
  ];
  const text = events.map((it) => `id: 1\n${it.replace(/^/gm, "data: ")}\n\n`).join("");
  t.serve(({ path }) => ended(EVENTS, path === "/crlf" ? text.replaceAll("\n", "\r\n") : text));
  const reports = ["r.json", "r.har", "r.html", "r.xml"];
  for (const path of ["lf", "crlf"]) {
    t.write({ "a.barb": `#GET^{BASE}/${path}\n#@await $.none exists\n#@poll 30s` });
    const { stderr } = await t.barb(`a.barb -v --test --report ${reports.join(" --report ")}`);
    for (const shown of [stderr, ...reports.map((it) => t.read(it))]) {
      assert.doesNotMatch(shown, /-secret/);
    }
    assert.match(stderr, /< data: "\*\*\*"}[^]*< data: +"seen": "in the open"/);
  }
});
