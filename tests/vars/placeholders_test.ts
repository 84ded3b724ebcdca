import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const env = { A: "x", EMPTY: "", AGAIN: "{A}$<A>$&", ODD: "a b/c?d#e&f=g+h%41%", TEXT: "né €" };

const IN_HEADERS: [written: string, sent: string][] = [
  ["{A} ${A} $<A> $$<A>", "x x x $x"],
  ["{A:-d} ${NO:-d} $<NO:-d e> {EMPTY:-d} [{NO:-}] [{EMPTY}]", "x d d e d [] []"],
  ["{NO:-http://h:1/a?b={c}}", "http://h:1/a?b={c}"],
  ['{} {a b} {"A":1} {1} {A $A', '{} {a b} {"A":1} {1} {A $A'],
  ["\\{NO} \\$<NO> \\p{Lu}", "{NO} $<NO> \\p{Lu}"],
  ["{AGAIN}", "{A}$<A>$&"],
  ["{TEXT}", "né €"],
  ["{TEXT|url} {A|json} {A|base64} {NO|url:-a b}", 'n%C3%A9%20%E2%82%AC "x" eA== a%20b'],
];

scenario("placeholders are filled in header values, in every spelling", async (t) => {
  const { requests } = t.serve(() => json(""));
  const lines = IN_HEADERS.map(([written], index) => `#X-${index}: ${written}`);
  t.write({ "a.barb": ["#GET^{BASE}/", ...lines].join("\n") });
  assertResult(await t.barb("-b a.barb", { env }), {});
  const arrived = (index: number) =>
    Buffer.from(requests[0].headers.get(`x-${index}`)!, "latin1").toString();
  assert.deepEqual(IN_HEADERS.map(([written], index) => [written, arrived(index)]), IN_HEADERS);
});

const IN_URLS: [written: string, sent: string][] = [
  ["${BASE}/$<A>/{NO:-d}", "/x/d"],
  ["http://{HOST:-127.0.0.1}:{PORT}/h", "/h"],
  ["{NEXT}", "/a/b?c=d&e=f"],
  ["{NEXT}&g={ODD}", "/a/b?c=d&e=f&g=a%20b%2Fc%3Fd%23e%26f%3Dg%2Bh%2541%25"],
  ["{BASE}/{ODD}/z", "/a%20b/c%3Fd%23e&f=g+h%2541%25/z"],
  ["{BASE}/?q={ODD}&r={EMPTY}", "/?q=a%20b%2Fc%3Fd%23e%26f%3Dg%2Bh%2541%25&r="],
  ["{BASE}/?{PAIRS}", "/?a=1&b=2"],
  ["{BASE}/{TEXT}", "/n%C3%A9%20%E2%82%AC"],
  ["{BASE}/users/{EMPTY:-}", "/users/"],
  ["{BASE}/{NO:-a..b}/{NO:-.c}", "/a..b/.c"],
  ["{BASE}/a/b/{NO|raw:-../c?d=e}", "/a/c?d=e"],
  ["{BASE}/{NO|url:-a/b}", "/a%2Fb"],
];

scenario("a value stays text wherever it lands in a URL", async (t) => {
  const { requests, url, port } = t.serve(() => json(""));
  t.write(Object.fromEntries(IN_URLS.map(([written], index) => [index, `#GET^${written}`])));
  const more = { NEXT: `${url}/a/b?c=d&e=f`, PORT: String(port), PAIRS: "a=1&b=2" };
  assertResult(await t.barb(["-b", ...Object.keys(IN_URLS)], { env: { ...env, ...more } }), {});
  assert.deepEqual(IN_URLS.map(([written], index) => [written, requests[index].path]), IN_URLS);
});

const REFUSED: [lines: string, value: string, message: RegExp][] = [
  ["#DELETE^{BASE}/users/{V}", "", /V is empty/],
  ["#DELETE^{BASE}/users/{V}", "..", /"\.\." segment/],
  ["#DELETE^{BASE}/users/{V}/keys", ".", /"\." segment/],
  ["#DELETE^{BASE}/users/{V}", "7/%2e%2E/8", /"%2e%2E" segment/],
  ["#DELETE^{BASE}/users/{V}{V}", ".", /"\.\." segment/],
  ["#GET^{BASE}/\n#X: {V}", "a\nY: b", /V has a line break/],
  ["#GET^{BASE}/\n#X: {V|raw}", "a\rb", /V has a line break/],
  ['#POST^{BASE}/\n\n{"n": $<V>}', '1, "admin": true', /V is not one JSON value/],
];

for (const [lines, value, stderr] of REFUSED) {
  scenario(`${JSON.stringify(lines)} refuses ${JSON.stringify(value)}`, async (t) => {
    const server = t.serve(() => json(""));
    t.write({ "a.barb": lines });
    assertResult(await t.barb("a.barb", { env: { V: value } }), { code: 2, stderr });
    assert.deepEqual(server.lines, []);
  });
}

scenario("a captured value is held to the same rules", async (t) => {
  const server = t.serve(() => json('{"id":".."}'));
  t.write({
    "find.barb": "#GET^{BASE}/find\n#ID$.id",
    "a.barb": "#DELETE^{BASE}/a/{ID}\n#>find.barb",
  });
  assertResult(await t.barb("-b a.barb"), { code: 2, stderr: /"\.\." segment/ });
  assert.deepEqual(server.lines, ["GET /find"]);
});

scenario("a one-letter name is not taken for a slip of another", async (t) => {
  t.write({ "a.barb": "#GET^{B}" });
  assertResult(await t.barb("a.barb", { env }), { code: 2, stderr: /--var B=VALUE\n$/ });
  assertResult(await t.barb("a.barb --var b=1"), { code: 2, stderr: /did you mean b\?\n$/ });
});

scenario("a row or a capture cannot write a filter's code", async (t) => {
  t.serve(() => json('{"a":{"b":7},"code":"env.A"}'));
  t.write({ "value.barb": "#GET^{BASE}/\n#|[$<ITEM>]", "keys.barb": "#GET^{BASE}/\n#|.$<ITEM>" });
  t.write({ "raw.barb": "#GET^{BASE}/\n#|$<ITEM|raw>", "set.barb": "#GET^{BASE}/\n#|$<CODE>" });
  t.write({ "capture.barb": "#GET^{BASE}/\n#CODE$.code" });
  t.write({ "own.barb": `${t.read("capture.barb")}\n#|$<CODE>` });
  const each = (file: string, stdin: string) => t.barb(`--each - ${file}`, { env, stdin });
  assertResult(await each("value.barb", "2.50"), { stdout: "[2.50]\n" });
  assertResult(await each("keys.barb", "a.b"), { stdout: "7\n" });
  assertResult(await each("raw.barb", "env.A"), { stdout: '"x"\n' });
  assertResult(await t.barb("-b set.barb --var CODE=.a.b+1"), { stdout: "8\n" });
  const refused = { code: 1, stderr: /value of \w+ is not one JSON value\n --> \w+\.barb:\d:/ };
  assertResult(await each("value.barb", "env.A"), refused);
  assertResult(await each("keys.barb", "a|env.A"), refused);
  assertResult(await t.barb("-b own.barb", { env }), refused);
  assertResult(await t.barb("-bc capture.barb set.barb", { env }), {
    ...refused,
    stdout: /^\{.*\}\n$/,
  });
});

scenario("JSON's own backslash leaves the placeholder after it alone", async (t) => {
  const server = t.serve(() => Response.json({ data: {} }));
  const [written, sent] = [
    String.raw`{"a":"CORP\\$<U>","b":"\$<U>","c":"\\\$<U>"}`,
    String.raw`{"a":"CORP\\bob","b":"$<U>","c":"\\$<U>"}`,
  ];
  const cases = [
    ["#Content-Type: application/json\n", written, sent],
    ["", written, sent],
    ["#Content-Type: application/x-ndjson\n", `${written}\n${written}`, `${sent}\n${sent}\n`],
    ["#@graphql\n", `{ a }\n\n${written}`, `{"query":"{ a }","variables":${sent}}`],
    ["#Content-Type: text/plain\n", String.raw`CORP\\$<U>`, String.raw`CORP\$<U>`],
    ["", String.raw`CORP\\$<U|x>`, String.raw`CORP\$<U|x>`],
  ];
  for (const [line, body, expected] of cases) {
    t.write({ "a.barb": `#POST^${server.url}\n${line}\n${body}\n` });
    assert.equal((await t.barb("a.barb --var U=bob")).code, 0);
    assert.equal(server.requests.at(-1)!.body, expected);
  }
  t.write({ "a.barb": `#POST^${server.url}\n\n["A\\\\$<User ID>"]\n`, "r.csv": "User ID\nbob\n" });
  assert.equal((await t.barb("a.barb --each r.csv")).code, 0);
  assert.equal(server.requests.at(-1)!.body, String.raw`["A\\bob"]`);
});
