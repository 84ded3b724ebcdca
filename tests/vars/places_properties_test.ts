// A random value must reach the server as it was, as judged by a reader of that place's syntax, or
// its row must be refused with nothing sent.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { parseXmlDocument } from "slimdom";
import { type Scenario, scenario } from "../support/scenario.ts";
import { json, type Seen } from "../support/server.ts";

const TOKENS = [
  ..."\"'\\/?#&=+%;:@<>{}[]$.,- \t\r\n",
  ...["..", "../", "%2e", "%be", "%41", "%E9", "]]>", "]]", "-->", '"""', "&amp;", "{v}", "$<v>"],
  ...["a", "B7", "é", "日本", "😀", "other.test", "--b", "\r\n--b", "\x01", "\u2028", "。"],
];
const VALUES = await fc.sample(
  fc.array(fc.constantFrom(...TOKENS), { minLength: 1, maxLength: 6 }).map((it) => it.join("")),
  { seed: 12, numRuns: 400 },
);

/** Sends a row for each value, and checks that exactly the rows which did not arrive were refused. */
async function arrivals(t: Scenario, lines: string, ...flags: string[]) {
  const { requests } = t.serve(() => json(""));
  t.write({
    "a.barb": `#X-Row: {n}\n${lines}`,
    "rows.jsonl": VALUES.map((v, n) => JSON.stringify({ n, v })).join("\n"),
  });
  const options = "--each rows.jsonl --keep-going --failed failed.jsonl --log-level error a.barb";
  const { code, stderr } = await t.barb([...options.split(" "), ...flags]);
  assert.doesNotMatch(stderr, /internal error/);
  const failed = code === 0 ? [] : t.read("failed.jsonl").trim().split("\n");
  const refused = failed.map((line) => JSON.parse(line).n as number);
  const arrived = requests.map(({ headers }) => Number(headers.get("x-row")));
  assert.deepEqual([...arrived, ...refused].sort((a, b) => a - b), [...VALUES.keys()]);
  return {
    sent: requests.map((request, at): [Seen, string] => [request, VALUES[arrived[at]]]),
    refused: refused.map((n) => VALUES[n]),
  };
}

/** `mayRefuse` matches every value that the place cannot hold. */
function holds(
  place: string,
  lines: string,
  read: (request: Seen) => unknown,
  { expected = (value: string): unknown => value, mayRefuse = /(?!)/ } = {},
) {
  scenario(`any value stays text in ${place}`, async (t) => {
    const { sent, refused } = await arrivals(t, lines);
    for (const [request, value] of sent) assert.deepEqual(await read(request), expected(value));
    assert.deepEqual(refused.filter((value) => !mayRefuse.test(value)), []);
    assert.ok(sent.length > VALUES.length / 2);
  });
}

const bytesOf = (encoded: string) =>
  Buffer.from(encoded).toString("latin1")
    .replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));

/** The bytes that a value means: its own, unless it is all encoded as UTF-8 or in upper case. */
function meant(value: string) {
  const isUtf8 = !Buffer.from(bytesOf(value), "latin1").toString().includes("\ufffd");
  const isEncoded = !(isUtf8 ? /%(?![\da-f]{2})/i : /%(?![\dA-F]{2})/).test(value);
  return isEncoded ? bytesOf(value) : Buffer.from(value).toString("latin1");
}

holds("a URL's path", "#GET^{BASE}/a/{v}/z?q=1", ({ url }) => bytesOf(url.pathname) + url.search, {
  expected: (value) => `/a/${meant(value)}/z?q=1`,
  mayRefuse: /(?:^|\/)(?:\.|%2e){1,2}(?:\/|$)/,
});

holds(
  "a URL's query",
  "#GET^{BASE}/?a={v}&{v}=1",
  ({ url }) => url.search.slice(1).split(/[&=+]/).map(bytesOf),
  { expected: (value) => ["a", meant(value), meant(value), "1"] },
);

holds(
  "a header",
  "#GET^{BASE}/\n#X-Value: [{v}]",
  ({ headers }) => Buffer.from(headers.get("x-value")!, "latin1").toString().slice(1, -1),
  { mayRefuse: /(?!\t)\p{Cc}/u },
);

holds("JSON", '#POST^{BASE}/\n\n{"a": "$<v>", "b": [$<v|json>]}', ({ body }) => JSON.parse(body), {
  expected: (value) => ({ a: value, b: [value] }),
});

holds(
  "XML",
  "#POST^{BASE}/\n#Content-Type: text/xml\n\n" +
    "<r a=\"$<v>\" b='$<v>'><t>$<v></t><c><![CDATA[]$<v>]]]></c></r>",
  ({ body }) => {
    const root = parseXmlDocument(body).documentElement!;
    return [
      ...root.attributes.map(({ value }) => value),
      ...root.children.map((it) => it.textContent),
    ];
  },
  // deno-lint-ignore no-control-regex
  { expected: (value) => [value, value, value, `]${value}]`], mayRefuse: /\x01/ },
);

/** A query with each string replaced by S, and the values of those strings. */
function lexGraphql(query: string) {
  const strings: string[] = [];
  const pattern = /"""((?:\\"""|(?!""")[^])*)"""|"(?:[^"\\\r\n]|\\[^\r\n])*"/g;
  const shape = query.replace(pattern, (whole, block?: string) => {
    strings.push(block === undefined ? JSON.parse(whole) : block.replaceAll('\\"""', '"""'));
    return "S";
  });
  return [shape, ...strings];
}

holds(
  "GraphQL",
  '#POST^{BASE}/\n#Content-Type: application/graphql\n\n{ a(b: "$<v>", c: """$<v>""") { id } }',
  ({ body }) => lexGraphql(body),
  { expected: (value) => ["{ a(b: S, c: S) { id } }", value, value], mayRefuse: /["\\]$/ },
);

holds(
  "GraphQL inside JSON",
  '#POST^{BASE}/\n\n{"query": "query { a(b: \\"$<v>\\") { id } }"}',
  ({ body }) => lexGraphql(JSON.parse(body).query),
  { expected: (value) => ["query { a(b: S) { id } }", value] },
);

holds("a form", "#POST^{BASE}/\n#@form {v}={v}", ({ body }) => [...new URLSearchParams(body)], {
  expected: (value) => [[value, value]],
});

holds(
  "a multipart form",
  "#POST^{BASE}/\n#Content-Type: multipart/form-data; boundary=b\n#@form a={v}",
  ({ body }) => `\r\n${body}`.split("\r\n--b").slice(1),
  {
    expected: (value) => [`\r\nContent-Disposition: form-data; name="a"\r\n\r\n${value}`, "--\r\n"],
    mayRefuse: /(?:^|\n)--b/,
  },
);

scenario("no value takes a request away from the domain that the file wrote", async (t) => {
  t.write({ "rows.jsonl": VALUES.map((v) => JSON.stringify({ v })).join("\n") });
  const urls = {
    "https://{v}.example.test/a": /\.example\.test$/,
    "https://example.test{v}": /^example\.test[^.]*$/,
  };
  for (const [url, host] of Object.entries(urls)) {
    t.write({ "a.barb": `#GET^${url}` });
    const { stdout, stderr } = await t.barb("--dry-run --keep-going --each rows.jsonl a.barb");
    const hosts = Array.from(stdout.matchAll(/^GET (.*)/gm), ([, sent]) => new URL(sent).hostname);
    assert.deepEqual(hosts.filter((name) => !host.test(name)), []);
    assert.ok(hosts.length > 20 && /another host/.test(stderr));
  }
});

scenario("no value reads a file outside the folder", async (t) => {
  t.write({ "a.txt": "outside", "up/a.txt": "outside", "up/in/a.txt": "inside" });
  t.write({ "up/in/a/a.txt": "inside" });
  const { sent, refused } = await arrivals(t, "#POST^{BASE}/\n#@body up/in/{v}/a.txt");
  assert.deepEqual(new Set(sent.map(([{ body }]) => body)), new Set(["inside"]));
  assert.ok(refused.includes("..") || refused.includes("../"));
});
