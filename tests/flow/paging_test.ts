import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json, routes, type Seen } from "../support/server.ts";

const list = (next: string, path = "/list") => `#GET^{BASE}${path}\n#@next ${next}\n#$.n\n`;
const pageOf = ({ url }: Seen) => Number(url.searchParams.get("page") ?? 1);
const endless = (request: Seen) =>
  json(`{"n":${pageOf(request)},"next":"?page=${pageOf(request) + 1}"}`);

scenario("#@next link follows rel=next among other links", async (t) => {
  const server = t.serve(routes({
    "/list": () => json('{"n":1}', 200, { link: '</x>; rel="prev", </b/2?a=1,2>; rel="next"' }),
    "/b/2": () => json('{"n":2}', 200, { link: "<3>; REL=next" }),
    "/b/3": () => json('{"n":3}', 200, { link: '</list>; rel="first"' }),
  }));
  t.write({ "a.barb": list("link") });
  assertResult(await t.barb("-b a.barb"), { stdout: "1\n2\n3\n" });
  assert.deepEqual(server.lines, ["GET /list", "GET /b/2?a=1,2", "GET /b/3"]);
});

for (const next of ["$.paging.next", "|.paging.next"]) {
  scenario(`#@next ${next} follows absolute and relative URLs with the headers`, async (t) => {
    const server = t.serve(routes({
      "/list": ({ url }) => json(`{"n":1,"paging":{"next":"${url.origin}/moved"}}`),
      "/moved": ({ url }) => Response.redirect(`${url.origin}/b/2`),
      "/b/2": '{"n":2,"paging":{"next":"3"}}',
      "/b/3": '{"n":3}',
    }));
    t.write({ "a.barb": `${list(next)}#Authorization: Bearer abcd\n` });
    assertResult(await t.barb("-b a.barb"), { stdout: "1\n2\n3\n" });
    assert.equal(server.requests[3].headers.get("authorization"), "Bearer abcd");
  });
}

scenario("a cursor goes into the same request, as one value", async (t) => {
  const cursors = ['"a+b&c="', "9007199254740993", "0", "null"];
  const server = t.serve((_, index) => json(`{"n":${index},"cursor":${cursors[index]}}`));
  t.write({ "a.barb": list("CURSOR$$.cursor", "/?after={CURSOR:-}") });
  assertResult(await t.barb("-b a.barb"), { stdout: "0\n1\n2\n3\n" });
  const sent = server.requests.map(({ url }) => url.searchParams.get("after"));
  assert.deepEqual(sent, ["", "a+b&c=", "9007199254740993", "0"]);
});

scenario("a page number is counted by jq, and goes into a body", async (t) => {
  const server = t.serve(({ body }) => json(body));
  const next = "#@next PAGE|select(.page < 3) | .page + 1";
  t.write({ "a.barb": `#POST^{BASE}\n${next}\n\n{"page":$<PAGE:-1>}\n` });
  const pages = ['{"page":1}', '{"page":2}', '{"page":3}'];
  assertResult(await t.barb("-bc a.barb"), { stdout: `${pages.join("\n")}\n` });
  assert.deepEqual(server.requests.map(({ body }) => body), pages);
});

scenario("missing, null, false and empty all end the paging", async (t) => {
  const server = t.serve(({ url }) => json(url.searchParams.get("body")!));
  t.write({ "a.barb": list("$.next", "/?body={ITEM}") });
  const endings = ["null", "false", '""', "[]"].map((value) => `{"n":1,"next":${value}}`);
  const stdin = ['{"n":1}', ...endings].join("\n");
  assertResult(await t.barb("--each - a.barb", { stdin }), { stdout: "1\n".repeat(5) });
  assert.equal(server.lines.length, 5);
});

scenario("a page is printed before the next one has come", async (t) => {
  t.serve(async (request) => {
    await until(() => running.stdout.length === 2 * (pageOf(request) - 1));
    return endless(request);
  });
  t.write({ "a.barb": list("$.next") });
  const running = t.start("-b a.barb --max-pages 3");
  assertResult(await running.result, { stdout: "1\n2\n3\n" });
});

scenario("a repeated page is a failure, and is not fetched", async (t) => {
  const server = t.serve(
    routes({ "/list": '{"n":1,"next":"b"}', "/b": '{"n":2,"next":"list#x"}' }),
  );
  t.write({ "a.barb": list("$.next"), "unused.barb": list("AFTER$.next") });
  assertResult(await t.barb("-b a.barb"), {
    code: 1,
    stdout: "1\n2\n",
    stderr: /page 3 would repeat an earlier one[^]*a\.barb:2/,
  });
  assert.equal(server.lines.length, 2);
  assertResult(await t.barb("-b unused.barb"), { code: 1, stdout: "1\n", stderr: /\{AFTER:-\}/ });
});

scenario("page 10,001 is a failure", async (t) => {
  const server = t.serve(endless);
  t.write({ "a.barb": list("$.next") });
  assertResult(await t.barb("-b a.barb"), {
    code: 1,
    stdout: /\n10000\n$/,
    stderr: /limit of 10,000[^]*--max-pages/,
  });
  assert.equal(server.requests.length, 10_000);
});

scenario("a failed page ends the run, and -o keeps none of the earlier ones", async (t) => {
  t.serve((request) => pageOf(request) === 2 ? json('{"next":"?page=3"}', 500) : endless(request));
  t.write({ "a.barb": list("$.next") });
  const failure = { code: 1, stderr: /500/ };
  assertResult(await t.barb("-bc a.barb"), { ...failure, stdout: '1\n{"next":"?page=3"}\n' });
  assertResult(await t.barb("-b a.barb -o out"), failure);
  assert.deepEqual(t.list(), ["a.barb"]);
});

scenario("a next value that is no web address is a failure", async (t) => {
  const values = ['"file:///rows.json"', "2"];
  t.serve((_, index) => json(`{"n":1,"next":${values[index]}}`));
  t.write({ "a.barb": list("$.next") });
  for (const stderr of [/not an http or https URL/, /not a URL: 2[^]*name a variable/]) {
    assertResult(await t.barb("-b a.barb"), { code: 1, stdout: "1\n", stderr });
  }
});

scenario("credentials do not follow to another origin", async (t) => {
  const home = t.serve(() => json(`{"n":1,"next":"${other.url}/2"}`));
  const other = t.serve((_, index) => json(index === 0 ? '{"n":2,"next":"/3"}' : '{"n":3}'));
  const headers = "#Authorization: Bearer abcd\n#Cookie: a=b\n#X-Id: {API_KEY}\n#X-Plain: yes\n";
  t.write({
    "a.barb": list("$.next") + headers,
    "body.barb": '#POST^{BASE}\n#@next $.next\n#$.n\n\n{"k":"$<API_KEY>"}\n',
    ".env": "API_KEY=swordfish\n",
  });
  assertResult(await t.barb("-b a.barb"), {
    stdout: "1\n2\n3\n",
    stderr: /^warning: .* another origin, .* without Authorization, Cookie, X-Id\n(?![^]*warning)/,
  });
  const sent = ({ headers }: Seen) =>
    ["authorization", "cookie", "x-id", "x-plain"].filter((name) => headers.has(name));
  assert.equal(sent(home.requests[0]).length, 4);
  assert.deepEqual(other.requests.map(sent), [["x-plain"], ["x-plain"]]);
  assertResult(await t.barb("-b body.barb"), { code: 1, stdout: "1\n", stderr: /holds a secret/ });
  assert.equal(other.requests.length, 2);
});

scenario("a capture keeps the value of the last page that had one", async (t) => {
  const server = t.serve(routes({
    "/list": '{"n":1,"mark":"a","next":"2"}',
    "/2": '{"n":2,"mark":"b","next":"3"}',
    "/3": '{"n":3}',
    "/b": "0",
  }));
  t.write({ "a.barb": `${list("$.next")}#MARK$.mark\n`, "b.barb": "#GET^{BASE}/{MARK}\n" });
  assertResult(await t.barb("-b a.barb b.barb"), { stdout: "1\n2\n3\n0\n" });
  assert.equal(server.lines.at(-1), "GET /b");
});

scenario("--var gives the cursor to start from", async (t) => {
  const server = t.serve((_, index) => json(index === 0 ? '{"n":1,"c":"y"}' : '{"n":2}'));
  t.write({ "a.barb": list("C$.c", "/?c={C:-}") });
  assertResult(await t.barb("-b a.barb --var C=x"), { stdout: "1\n2\n" });
  assert.deepEqual(server.lines, ["GET /?c=x", "GET /?c=y"]);
});

scenario("a next key with a prefix, or at another level, gets one warning", async (t) => {
  const cases = [
    ["$.nextLink", '"@odata.nextLink":"2"', '$["@odata.nextLink"]'],
    ["|.next // empty", '"hydra:view":{"hydra:next":"2"}', '.["hydra:view"]["hydra:next"]'],
    ["$['nextLink']", '"paging":{"nextLink":"2"}', "$.paging.nextLink"],
    ["|.meta.next_page?", '"nextPage":"2"', ".nextPage"],
    ["$.meta.next", '"meta":{},"links":{"next":"2"}', "$.links.next"],
  ];
  t.serve(({ url }) => json(`{"n":1,${cases[Number(url.pathname.slice(1))][1]}}`));
  for (const [index, [next, , meant]] of cases.entries()) {
    t.write({ "a.barb": list(next, `/${index}`), "rows": "1\n2\n" });
    const result = await t.barb("-b a.barb --each rows --strict");
    assertResult(result, { stdout: "1\n1\n", stderr: /^warning: paging ends(?![^]*warning)/ });
    assert.ok(result.stderr.includes(`did you mean ${meant}?`), result.stderr);
  }
});

scenario("a true last page gets no warning, and a Link header that was missed does", async (t) => {
  t.serve(routes({
    "/one": '{"n":1,"items":[{"next":"x"}],"meta":{"next":null}}',
    "/list": '{"n":1,"next":"2"}',
    "/2": '{"n":2,"job":{"next":"noon"}}',
    "/linked": () => json('{"n":1}', 200, { link: '</2>; rel="next"' }),
  }));
  const run = (path: string) => {
    t.write({ "a.barb": list("$.next", path) });
    return t.barb("-b a.barb");
  };
  assertResult(await run("/one"), { stdout: "1\n" });
  assertResult(await run("/list"), { stdout: "1\n2\n" });
  assertResult(await run("/linked"), { stdout: "1\n", stderr: /write #@next link/ });
});

scenario("a page at another origin warns only if a login stays behind", async (t) => {
  t.serve(() => json(`{"n":1,"next":"${other.url}/2"}`));
  const other = t.serve(() => json('{"n":2}'));
  t.write({ "a.barb": list("$.next"), "b.barb": `${list("$.next")}#@auth digest ann:secret\n` });
  assertResult(await t.barb("-b a.barb"), { stdout: "1\n2\n" });
  assertResult(await t.barb("-b b.barb"), { stdout: "1\n2\n", stderr: /without the login\n/ });
});

scenario("a page whose list is null adds no row to a table", async (t) => {
  t.serve(routes({
    "/list": '{"users":[{"id":1},{"id":2}],"top":"a","next":"2"}',
    "/2": '{"users":null,"top":null}',
  }));
  const run = (path: string, filter: string, format = "csv") =>
    t.barb(["-b", `{BASE}${path}`, "--line", "@next $.next", "-f", filter, "--format", format]);
  assertResult(await run("/list", "$.users"), { stdout: "id\n1\n2\n" });
  assertResult(await run("/list", "$.users", "table"), { stdout: "id\n 1\n 2\n" });
  assertResult(await run("/2", "$.users"), {});
  assertResult(await run("/list", "$.top"), { stdout: 'value\na\n""\n' });
});
