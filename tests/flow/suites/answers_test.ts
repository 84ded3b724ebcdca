import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { freePort } from "../../interop/daemon.ts";
import { until } from "../../support/process.ts";

const QUICK = "#@poll 1ms 1m";
const inTurn = (...answers) => (_, index) => json(...answers[Math.min(index, answers.length - 1)]);

scenario("#@until sends again, whatever the method, and prints only the last answer", async (t) => {
  const server = t.serve(inTurn([""], ['{"s":"wait"}'], ['{"s":"done","url":"u"}']));
  t.write({ "a.barb": `#POST^{BASE}/\n#@until $.s == "done"\n#URL$.url\n${QUICK}` });
  assertResult(await t.barb("-c a.barb"), {
    stdout: '{"s":"done","url":"u"}\n',
    stderr: `POST ${server.url}/\n\n200 OK\n\n`,
  });
  assert.equal(server.lines.length, 3);
});

scenario("a failed check or status ends the polling at once", async (t) => {
  const server = t.serve(inTurn(['{"s":"wait"}'], ['{"s":"failed"}'], ["{}", 404]));
  t.write({
    "a.barb": `#GET^{BASE}/\n#@until $.s == "done"\n#@expect not $.s == "failed"\n${QUICK}`,
  });
  assertResult(await t.barb("-bc a.barb"), {
    code: 1,
    stdout: '{"s":"failed"}\n',
    stderr: /^error: expected not \$.s == "failed", but got "failed"\n.*\n.*\n.*\n$/,
  });
  assertResult(await t.barb("-bc a.barb"), { code: 1, stdout: "{}\n", stderr: /404/ });
  assert.equal(server.lines.length, 3);
});

scenario("running out of time is exit 1, and shows the last value", async (t) => {
  t.serve(() => json('{"s":"wait"}'));
  t.write({
    "a.barb": '#GET^{BASE}/\n#@until $.s == "done"\n#@poll 10ms 50ms\n#|empty',
    "b.barb": `#GET^http://127.0.0.1:${freePort()}/\n#@until status 200\n#@poll 10ms 50ms`,
  });
  assertResult(await t.barb("-b a.barb"), {
    code: 1,
    stderr: /gave up after 50 ms .*but got "wait"\n --> a.barb:2/,
  });
  assertResult(await t.barb("-b b.barb"), { code: 1, stderr: /gave up .*refused\n --> b.barb:2/ });
});

scenario("#@until status waits for a server to start, and through its errors", async (t) => {
  const port = freePort();
  t.write({
    "a.barb":
      `#GET^http://127.0.0.1:${port}/\n#@until status 200\n#@expect $.up == true\n#@poll 20ms 1m`,
  });
  const running = t.start("-c a.barb --log-level debug");
  await until(() => running.stderr.includes("not yet"));
  const server = t.serve(inTurn(["starting", 503], ["{}", 404], ['{"up":true}']), { port });
  assertResult(await running.result, { stdout: '{"up":true}\n', stderr: /200 OK/ });
  assert.equal(server.lines.length, 3);
});

scenario("a GraphQL query goes out as JSON, and pages by its cursor", async (t) => {
  const server = t.serve(
    inTurn(['{"data":{"end":"a\\"b"}}'], ['{"data":{"end":null},"errors":[]}']),
  );
  const query =
    'query ($after: String) {\n  items(q: "$<Q>") { ...F }\n}\n\nfragment F on I { id }';
  t.write({
    "a.barb":
      `#POST^{BASE}/\n#@graphql\n#@next AFTER$.data.end\n\n${query}\n\n{\n"after": $<AFTER:-null>,\n\n"n": 9007199254740993}\n`,
  });
  assertResult(await t.barb(["-b", "a.barb", "--var", 'Q="x', "--jq", "empty"]), {});
  const sent = JSON.stringify(query.replace("$<Q>", '\\"x'));
  assert.deepEqual(server.requests.map(({ body }) => body), [
    `{"query":${sent},"variables":{"after":null,"n":9007199254740993}}`,
    `{"query":${sent},"variables":{"after":"a\\"b","n":9007199254740993}}`,
  ]);
  assert.equal(server.requests[0].headers.get("content-type"), "application/json");
});

scenario("a GraphQL answer with errors fails, unless a check looks at them", async (t) => {
  const server = t.serve(() =>
    json('{"errors":[{"message":"no such field"},{}],"data":{"errors":[]}}')
  );
  const file = (method, line) =>
    `#${method}^{BASE}/\n#@graphql Q\n#|empty\n${line}\n\nquery Q { a }`;
  t.write({
    "a.barb": file("GET", "#@expect $.data.errors == []"),
    "b.barb": file("POST", "#@expect $.errors[0] exists"),
  });
  assertResult(await t.barb("-b a.barb"), {
    code: 1,
    stderr: /has errors: no such field \(and 1 more\)/,
  });
  assertResult(await t.barb("-b b.barb"), {});
  assert.deepEqual([...server.requests[0].url.searchParams], [["query", "query Q { a }"], [
    "operationName",
    "Q",
  ]]);
});

scenario("#@save writes each row's body byte for byte, only if it passes", async (t) => {
  const bytes = Uint8Array.of(0x7b, 0x20, 0x7d, 0, 0xff, 13, 10);
  const server = t.serve(({ path }) =>
    new Response(bytes, { status: path === "/gone" ? 404 : 200 })
  );
  t.write({
    "in/a.barb": "#GET^{BASE}/x\n#@query f={ITEM}\n#@save out/{ITEM}.bin",
    "in/gone.barb": "#GET^{BASE}/gone\n#@save out/a.bin",
    "rows": "a\nsub/b\n../up\na\n",
  });
  assertResult(await t.barb("in/a.barb --each rows --keep-going --max-body 200"), {
    code: 2,
    stdout: "in/out/a.bin\nin/out/sub/b.bin\n",
    stderr: /row 3: .*lead out of[^]*row 4: .*two answers to in\/out\/a.bin/,
  });
  assert.equal(server.lines.length, 2);
  assert.deepEqual(Deno.readFileSync(t.path("in/out/sub/b.bin")), bytes);
  t.write({ "in/out/a.bin": "old" });
  assert.equal((await t.barb("in/gone.barb")).code, 1);
  assert.deepEqual([t.read("in/out/a.bin"), t.list("in/out")], ["old", ["a.bin", "sub"]]);
});

scenario("#@save streams past --max-body, and goes with checks and filters", async (t) => {
  const text = `{"id": 1, "pad": "${"x".repeat(300_000)}"}`;
  t.serve(() => json(text));
  t.write({
    "a.barb": "#GET^{BASE}/\n#@save a.json",
    "b.barb": "#GET^{BASE}/\n#@save b.json\n#$.id\n#@expect $.id == {ID}",
  });
  assertResult(await t.barb("-b a.barb --max-body 1K"), { stdout: "a.json\n" });
  assertResult(await t.barb("-b b.barb --var ID=2"), {
    code: 1,
    stdout: "1\n",
    stderr: /but got 1/,
  });
  assert.deepEqual(t.list(), ["a.barb", "a.json", "b.barb"]);
  assertResult(await t.barb("-b b.barb --var ID=1"), { stdout: "1\nb.json\n" });
  assert.deepEqual([t.read("a.json"), t.read("b.json")], [text, text]);
});

scenario("the registered methods send their body", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({
    "a.barb": "#propfind^{BASE}/\n\n<a/>",
    "b.barb": "#QUERY^{BASE}/\n\n{}",
    "c.barb": "#PURGE^{BASE}/",
  });
  assertResult(await t.barb("-b a.barb b.barb c.barb"), { stdout: "1\n1\n1\n" });
  assert.deepEqual(server.requests.map(({ method, body }) => method + body), [
    "PROPFIND<a/>",
    "QUERY{}",
    "PURGE",
  ]);
});

scenario("GraphQL variables are found after a comment", async (t) => {
  const server = t.serve(() => json("{}"));
  const gaps = [" # all\n\n", "\n\n# Its variables\n", "\n\n# One\n \n# Two\n\n"];
  for (const gap of gaps) {
    t.write({ "a.barb": `#POST^{BASE}/\n#@graphql\n\n{ a }${gap}{"b": 1}` });
    assertResult(await t.barb("-b a.barb"), { stdout: "{}\n" });
  }
  const sent = server.requests.map(({ body }) => body);
  assert.deepEqual(sent, gaps.map(() => '{"query":"{ a }","variables":{"b":1}}'));
});
