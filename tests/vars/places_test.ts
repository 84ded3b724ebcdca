// How a value stays text in each place. places_properties_test.ts does the same with random values.
import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

/** Runs a file with one row, whose field `v` has a value. */
function withRow(t: Scenario, lines: string, v: unknown, ...flags: string[]) {
  t.write({ "a.barb": lines, "rows.jsonl": JSON.stringify({ v }) });
  return t.barb(["--each", "rows.jsonl", "a.barb", ...flags]);
}

const PERCENTS = {
  "%beer%": "%25beer%25",
  "100%acrylic": "100%25acrylic",
  "%be": "%25be",
  "50% %20": "50%25%20%2520",
  "a%20b%c3%a9": "a%20b%c3%a9",
};

scenario("a value is taken as percent-encoded only if all of it is", async (t) => {
  const { requests } = t.serve(() => json(""));
  const stdin = Object.keys(PERCENTS).join("\n");
  t.write({ "a.barb": "#GET^{BASE}/{ITEM}?q={ITEM}&{ITEM}" });
  assertResult(await t.barb("--each - --input lines a.barb", { stdin }), {});
  assert.deepEqual(
    requests.map(({ path }) => path),
    Object.values(PERCENTS).map((sent) => `/${sent}?q=${sent}&${sent}`),
  );
});

scenario("upper-case hex that is not UTF-8 is kept, with one warning for all rows", async (t) => {
  const server = t.serve(() => json(""));
  t.write({ "a.barb": "#GET^{BASE}/?q={ITEM}" });
  const { code, stderr } = await t.barb("--each - a.barb", { stdin: "caf%E9\nth%E9\n" });
  assert.deepEqual([code, stderr.match(/^warning: .*percent-encoded/gm)?.length], [0, 1]);
  assert.deepEqual(server.lines, ["GET /?q=caf%E9", "GET /?q=th%E9"]);
});

scenario("a % in a URL's password reaches the server", async (t) => {
  const { requests, port } = t.serve(() => json(""));
  assertResult(await withRow(t, `#GET^http://me:{v}@127.0.0.1:${port}/`, "1%ab/@"), {});
  assert.equal(requests[0].headers.get("authorization"), `Basic ${btoa("me:1%ab/@")}`);
});

scenario("data can be all the cookies, but one cookie's value cannot add another", async (t) => {
  const { requests } = t.serve(() => json(""));
  assertResult(await withRow(t, "#GET^{BASE}/\n#Cookie: a=1; b={v}", "2; admin=1"), {
    code: 2,
    stderr: /v has a ;, which ends a cookie/,
  });
  assertResult(await withRow(t, "#GET^{BASE}/\n#Cookie: a=1; {v}", "b=2; c=3"), {});
  assert.deepEqual(requests.map(({ headers }) => headers.get("cookie")), ["a=1; b=2; c=3"]);
});

const HOSTS: [url: string, value: string, sent?: string][] = [
  ["https://{v}.example.test/", "other.test/"],
  ["https://{v}.example.test/", "other.test\\"],
  ["https://{v}.example.test/", "other.test#"],
  ["https://{v}{DOMAIN}/", "other.test?"],
  ["https://{v}:8443/", "other.test/"],
  ["https://api-{v}.example.test/", "x@y"],
  ["https://example.test{v}", ".other.test/"],
  ["https://example.co{v}:8443/", "m"],
  ["{SITE}{v}", "@other.test/"],
  ["https://example.test:{v}/", "1@other.test"],
  ["https://{v}.example.test/", "a.b", "https://a.b.example.test/"],
  ["https://{v}/a", "other.test/v1", "https://other.test/v1/a"],
  ["https://node{v}:81/", "7", "https://node7:81/"],
  ["{SITE}{v}", "/a.b?c=d@e", "https://example.test/a.b?c=d@e"],
  ["{v}.json", "https://example.test/a", "https://example.test/a.json"],
  ["https://{v|raw}.json", "example.test/a", "https://example.test/a.json"],
];

scenario("a value cannot swap the host that the file wrote", async (t) => {
  Object.assign(t.env, { DOMAIN: ".example.test", SITE: "https://example.test" });
  for (const [url, value, sent] of HOSTS) {
    const { code, stdout, stderr } = await withRow(t, `#GET^${url}`, value, "--dry-run");
    assert.equal(stdout.split("\n")[0], sent ? `GET ${sent}` : "", `${url} with ${value}`);
    assert.equal(code !== 0 && /another host/.test(stderr), !sent, stderr);
  }
  t.write({ "a.barb": "#GET^https://{P}.example.test" });
  assertResult(await t.barb("--dry-run a.barb --var P=other.test/"), {
    code: 2,
    stderr: /value of P would send the request to another host/,
  });
});

const XML = "application/xml";
const GRAPHQL = "application/graphql";
const BODIES: [type: string, written: string, value: unknown, sent: string | RegExp][] = [
  [XML, "<a>$<v></a>", 'R&D <b> "x"', '<a>R&amp;D &lt;b&gt; "x"</a>'],
  ["", "<a b='$<v>'/>", "'\n", "<a b='&apos;&#10;'/>"],
  ["text/html", "<p>$<v></p>", "<i>", "<p>&lt;i&gt;</p>"],
  ["application/soap+xml; a=b", "<a>$<v|xml></a>", "&", "<a>&amp;</a>"],
  [XML, "<a>$<v|raw>$<SET>$<SET|xml></a>", "<b/>", '<a><b/><"c"/>&lt;&quot;c&quot;/&gt;</a>'],
  [XML, "<a>$<v:-&amp;></a>", "", "<a>&amp;</a>"],
  [XML, "<a><![CDATA[$<v>]]></a>", "a&<b>", "<a><![CDATA[a&<b>]]></a>"],
  [XML, "$<v>", "<whole/>", "<whole/>"],
  [XML, "<a $<v>/>", 'admin="1"', /v is not a name/],
  [XML, "<a><!-- $<v> --></a>", "--><b/><!--", /could end the comment/],
  [XML, "<a>$<v></a>", "\x07", /control character/],
  ["text/plain", "<a>$<v></a>", "&", "<a>&</a>"],
  [GRAPHQL, '{ a(b: "$<v>") { $<SET> } }', 'x"\n\\', '{ a(b: "x\\"\\n\\\\") { <"c"/> } }'],
  ["", 'query { a(b: """$<v>""") }', 'x"""y', 'query { a(b: """x\\"""y""") }'],
  [GRAPHQL, "{ a(b: $<v>) }", { c: [1, "d"] }, '{ a(b: {c:[1,"d"]}) }'],
  [GRAPHQL, "{ a(b: $<v>) }", "1) { secret } c(d: 1", /not one GraphQL name or value/],
  [GRAPHQL, "$<v>", "{ whole }", "{ whole }"],
  ["", '{"query": "{ a(b: \\"$<v>\\") }"}', 'x"', '{"query": "{ a(b: \\"x\\\\\\"\\") }"}'],
  ["", '{"query": "query for \\"$<v>\\""}', 'x"', '{"query": "query for \\"x\\"\\""}'],
  ["", '{"a": $<v>}', "1,5", /not one JSON value/],
  ["application/x-ndjson", '[$<v>, "$<v>"]', "[\n1]", '[[1], "[\\n1]"]\n'],
  ["multipart/mixed", "--b\n\n$<v>\n--b--", "x\r\n--b\r\n\r\ny", /holds the form's boundary/],
  ["multipart/mixed", "--b\nA: $<v>\n\n$<v>\n--b--", "\n", "--b\r\nA: %0A\r\n\r\n\n\r\n--b--"],
];

for (const [type, written, value, sent] of BODIES) {
  scenario(`${JSON.stringify(value)} in the ${type} body ${JSON.stringify(written)}`, async (t) => {
    const { requests } = t.serve(() => json(""));
    t.env.SET = '<"c"/>';
    const header = type && `#Content-Type: ${type}\n`;
    const result = await withRow(t, `#POST^{BASE}/\n${header}\n${written}`, value);
    assertResult(result, sent instanceof RegExp ? { code: 2, stderr: sent } : {});
    assert.deepEqual(requests.map(({ body }) => body), sent instanceof RegExp ? [] : [sent]);
  });
}

scenario("a capture is escaped in XML, and is a string in JSON unless it is JSON", async (t) => {
  const server = t.serve(() => json('{"a":"R&D \\"b\\"","n":"123"}'));
  t.write({
    "get.barb": "#GET^{BASE}/\n#A$.a\n#N$.n",
    "x.barb": "#POST^{BASE}/\n#@needs get.barb\n\n<a>$<A></a>",
    "j.barb": "#POST^{BASE}/\n#@needs get.barb\n\n[$<A:-null>, $<N>]",
  });
  const files = [t.path("x.barb"), t.path("j.barb")];
  await Array.fromAsync(run(files, { variables: { BASE: server.url } }));
  assert.deepEqual(server.requests.map(({ body }) => body), [
    "",
    '<a>R&amp;D "b"</a>',
    '["R&D \\"b\\"", 123]',
  ]);
});

scenario("data cannot leave the folder that the file wrote", async (t) => {
  const { requests } = t.serve(() => json(""));
  t.write({ "outside.txt": "private", "up/sub/in.txt": "public" });
  const refused = [
    ["#@body up/{v}", "../outside.txt"],
    ["#@body up/{v}", "sub\\..\\..\\outside.txt"],
    ["#@body up/.{v}/outside.txt", "."],
    ["#@body {DIR}/{v}", "../outside.txt"],
    ["#@form f=@up/{v}.txt", "sub/../../outside"],
  ];
  for (const [line, value] of refused) {
    assertResult(await withRow(t, `#POST^{BASE}/\n${line}`, value, "--var", "DIR=up"), {
      code: 2,
      stderr: /the value of v would lead out of the folder up\//,
    });
  }
  const throughSet = "#POST^{BASE}/\n#@set FILE = up/{v}\n#@body {FILE}";
  assertResult(await withRow(t, throughSet, "../outside.txt"), { code: 2, stderr: /lead out/ });
  assert.equal(requests.length, 0);
  assertResult(await withRow(t, "#POST^{BASE}/\n#@body up/../up/{v}", "sub/in.txt"), {});
  assertResult(await withRow(t, "#POST^{BASE}/\n#@body up/{v|raw}", "../outside.txt"), {});
  assertResult(await withRow(t, "#POST^{BASE}/\n#@body {v}", t.path("outside.txt")), {});
  assert.deepEqual(requests.map(({ body }) => body), ["public", "private", "private"]);
});

scenario("a server cannot pick a file outside the request's folder", async (t) => {
  t.write({ "outside.txt": "private", "api/get.barb": "#GET^{BASE}/\n#P$$" });
  t.write({ "api/a.barb": "#POST^{BASE}/\n#@needs get.barb\n#@body {P}" });
  const paths = [t.path("outside.txt"), "../outside.txt", "outside.txt"];
  const server = t.serve((_, index) => json(JSON.stringify(paths[index])));
  for (const stderr of [/would lead out/, /would lead out/, /cannot read api\/outside/]) {
    assertResult(await t.barb("-b api/a.barb"), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, ["GET /", "GET /", "GET /"]);
});

scenario("a word after | that is no modifier is an error once the name is set", async (t) => {
  const server = t.serve(() => json(""));
  t.write({ "a.barb": "#GET^{BASE}/?a={q|urlencode}&b={X|urlencode}&c={json|xml}&d=\\{Y|z}" });
  for (const name of ["q", "X"]) {
    assertResult(await t.barb(`a.barb --var ${name}=1`), {
      code: 2,
      stderr: /^error: unknown modifier \|urlencode\n/,
    });
  }
  assertResult(await t.barb("-b a.barb --var Y=1"), {});
  assertResult(await t.barb("-b a.barb --var json=<"), {});
  assert.deepEqual(server.requests.map(({ path }) => path), [
    "/?a={q|urlencode}&b={X|urlencode}&c={json|xml}&d={Y|z}",
    "/?a={q|urlencode}&b={X|urlencode}&c=%26lt%3B&d={Y|z}",
  ]);
  assert.match((await withRow(t, "#GET^{BASE}/{v|upper}", "a")).stderr, /unknown modifier/);
  t.write({ "get.barb": "#GET^{BASE}/\n#@capture S status" });
  t.write({ "a.barb": "#GET^{BASE}/{S|trim}\n#@needs get.barb" });
  assertResult(await t.barb("-b a.barb"), { code: 2, stderr: /unknown modifier \|trim/ });
});

scenario("a body that is filled past the limit is refused by name", async (t) => {
  const server = t.serve(() => json(""));
  t.write({
    ".env": `A=${"x".repeat(1 << 20)}`,
    "a.barb": `#POST^{BASE}/\n\n${"$<A>".repeat(800)}`,
  });
  assertResult(await t.barb("a.barb"), { code: 2, stderr: /limit of 500 MiB\n --> a\.barb:3:1/ });
  assert.deepEqual(server.lines, []);
});
