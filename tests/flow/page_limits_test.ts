import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json, routes, type Seen } from "../support/server.ts";

const pageOf = ({ url }: Seen) => Number(url.searchParams.get("page") ?? 1);
const typed = (body: BodyInit, type: string) =>
  new Response(body, { headers: { "content-type": type } });

scenario("a cursor comes from a header, until that is missing, empty or null", async (t) => {
  const server = t.serve((request) => {
    const last = request.url.searchParams.get("last");
    const isFirst = !request.url.searchParams.get("at");
    const next = isFirst ? "a+b&c" : last;
    return new Response("text\n", { headers: next === "none" ? {} : { "x-next": next! } });
  });
  t.write({ "a.barb": "#GET^{BASE}/?last={LAST:-}&at={AT:-}\n#@next AT header {NAME:-X-Next}\n" });
  for (const last of ["none", "", "null"]) {
    assertResult(await t.barb(`-b a.barb --var LAST=${last}`), { stdout: "text\ntext\n" });
    assert.equal(server.lines.at(-1), `GET /?last=${last}&at=a%2Bb%26c`);
  }
});

const SOURCES = ['AT xpath "//next"', 'AT regex "(\\\\w+)</next>"', "AT cookie at"];
const URL_SOURCES = ["header X-Url", 'xpath "//@href"'];
for (const next of [...SOURCES, ...URL_SOURCES]) {
  scenario(`#@next ${next} pages through XML`, async (t) => {
    const server = t.serve(({ url }) =>
      url.searchParams.get("at") ? typed("<p><n>2</n></p>", "text/xml") : new Response(
        '<p><n>1</n><next href="?at=two">two</next></p>',
        { headers: { "content-type": "text/xml", "set-cookie": "at=two", "x-url": "?at=two" } },
      )
    );
    t.write({ "a.barb": `#GET^{BASE}/?at={AT:-}\n#@next ${next}\n#@xpath //n\n` });
    assertResult(await t.barb("-br a.barb"), { stdout: "1\n2\n" });
    assert.deepEqual(server.lines, ["GET /?at=", "GET /?at=two"]);
  });
}

scenario("a variable of #@next may be called like a subject", async (t) => {
  t.serve((_, index) => json(index % 2 ? "{}" : '{"at":2}', 200, index % 2 ? {} : { at: "2" }));
  for (const next of ["header$.at", "header header At"]) {
    t.write({ "a.barb": `#GET^{BASE}/?at={header:-}\n#@next ${next}\n` });
    assertResult(await t.barb("-bc a.barb"), { stdout: '{"at":2}\n{}\n' });
  }
});

scenario("every #@while must hold, and none fails a page or is retried", async (t) => {
  const server = t.serve((request) => {
    const page = pageOf(request);
    return page === 4
      ? new Response(null, { status: 204 })
      : json(`{"n":${page},"next":"?page=${page + 1}"}`, page === 3 ? 206 : 200);
  });
  const pagesWith = async (...checks: string[]) => {
    const lines = checks.map((check) => `#@while ${check}\n`).join("");
    t.write({ "a.barb": `#GET^{BASE}/\n#@next $.next\n${lines}` });
    server.requests.length = 0;
    assertResult(await t.barb("-bc a.barb --retry 2"), { stdout: /^{"n":1/ });
    return server.requests.length;
  };
  assert.equal(await pagesWith("|.n < {MOST:-2}"), 2);
  assert.equal(await pagesWith("$.n > 0", "status 200"), 3);
  assert.equal(await pagesWith("$.n > 0"), 4);
  assert.equal(await pagesWith("$.more == true"), 1);
});

scenario("a slip that ends the paging on its first page draws a warning", async (t) => {
  t.serve(() => json('{"n":1,"has_more":true}', 200, { "x-next-page": "2", "x-page": "1" }));
  const run = (lines: string) => {
    t.write({ "a.barb": `#GET^{BASE}/?p={P:-}\n#$.n\n#@next P header ${lines}\n` });
    return t.barb("-b a.barb");
  };
  const stdout = "1\n";
  assertResult(await run("X-Nxt-Page"), { stdout, stderr: /no header X-Nxt-Page[^]*x-next-page/ });
  for (const check of ["$.has_mor == true", "|.hasMore"]) {
    assertResult(await run(`X-Next-Page\n#@while ${check}`), { stdout, stderr: /mean has_more/ });
  }
  assertResult(await run("X-Cursor"), { stdout });
  assertResult(await run("X-Next-Page\n#@while $.truncated exists"), { stdout });
});

scenario("mistakes in #@while are errors", async (t) => {
  const server = t.serve(() => json('{"next":"/"}'));
  const run = (lines: string) => {
    t.write({ "a.barb": `#GET^{BASE}/\n${lines}\n#$.next` });
    return t.barb("-b a.barb");
  };
  assertResult(await run("#@while $.a exists"), { code: 2, stderr: /has no pages to follow/ });
  assertResult(await run("#@next link\n#@while $.a == {NO}"), { code: 2, stderr: /NO is not set/ });
  assert.deepEqual(server.lines, []);
  assertResult(await run("#@next $.next\n#@while |.next + 1"), {
    code: 1,
    stdout: '"/"\n',
    stderr: /cannot be added/,
  });
});

scenario("--max-records cuts the paging at a result, or within an array", async (t) => {
  const server = t.serve((request) => {
    const page = pageOf(request);
    return json(`[${page}1,${page}2.0]`, 200, { link: `<?page=${page + 1}>; rel=next` });
  });
  t.write({ "a.barb": "#GET^{BASE}/\n#@next link\n" });
  const cases = [
    ["--max-records 3 --jq .[]", "11\n12.0\n21\n"],
    ["--max-records 3 -f $[*]", "[11,12.0]\n[21]\n"],
    ["--max-records 3", "[11,12.0]\n[21]\n"],
    ["--max-records 4 --format csv", "value\n11\n12.0\n21\n22.0\n"],
    ["--max-records 3 --format jsonl", "11\n12.0\n21\n"],
    ["--max-records 2 --envelope --jq .status", "200\n200\n"],
  ];
  for (const [flags, stdout] of cases) {
    server.requests.length = 0;
    assertResult(await t.barb(`-bc a.barb ${flags}`), { stdout });
    assert.equal(server.requests.length, 2, flags);
  }
});

scenario("--max-records ends a stream that stays open", async (t) => {
  const endless = (text: string, type: string) => () =>
    typed(new ReadableStream({ start: (it) => it.enqueue(new TextEncoder().encode(text)) }), type);
  t.serve(routes({
    "/lines": endless('{"n":1}\n\n{"n":2}\r\n{"n":3}\n{"n"', "application/x-ndjson"),
    "/events": endless('data: {"n":1}\r\n\r\n: hi\n\ndata: {"n":2}\r\n\r\n', "text/event-stream"),
    "/values": endless('{"n":1}{"n":2}{"n":3}', "application/json"),
  }));
  for (const path of ["lines", "events", "values", "values --records"]) {
    const run = (flags: string) => t.barb(`-bc {BASE}/${path} --max-records 2${flags}`);
    assertResult(await run(""), { stdout: '{"n":1}\n{"n":2}\n' });
    assertResult(await run(" --jq .n"), { stdout: "1\n2\n" });
  }
  const lines = (...flags: string[]) => t.barb(["-b", "{BASE}/lines", "--max-records=2", ...flags]);
  assertResult(await lines("--jq", "select(.n > 1) | .n"), { stdout: "2\n" });
  assertResult(await lines("--line", "@save two.jsonl"), { stdout: /two.jsonl/ });
  assert.equal(t.read("two.jsonl"), '{"n":1}\n\n{"n":2}\r\n');
});
