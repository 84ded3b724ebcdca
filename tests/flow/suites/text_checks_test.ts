import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const typed = (type, body, headers = {}) =>
  new Response(body, { headers: { "content-type": type, ...headers } });

/** Checks that each line holds and fails with `not`, or the other way round if it has a message. */
async function assertChecks(t, checks: (string | [string, RegExp])[], flags: string[] = []) {
  const file = (lines) => `#GET^{BASE}/\n${lines.map((line) => `#@expect ${line}\n`).join("")}`;
  const holding = checks.map((check) => typeof check === "string" ? check : `not ${check[0]}`);
  const failing = checks.map((check) => typeof check === "string" ? `not ${check}` : check[0]);
  t.write({ "holds.barb": file(holding), "fails.barb": file(failing) });
  assertResult(await t.barb(["-bh", "holds.barb", ...flags]), { stdout: /^200/ });
  const { code, stderr } = await t.barb(["-bh", "fails.barb", ...flags]);
  assert.equal(code, 1);
  for (const [index, check] of checks.entries()) {
    const error = stderr.split(/^(?=error: )/m).find((it) =>
      it.includes(`fails.barb:${index + 2}:`)
    );
    assert.match(
      error ?? "",
      typeof check === "string" ? /^error: expected (?:not |.* to be false, )/ : check[1],
      `${check}`,
    );
  }
}

scenario("checks on text, patterns, cookies, the URL and an ETag", async (t) => {
  const headers = { etag: '"abc"', "set-cookie": "sid=k-4711; Path=/" };
  t.serve(() => typed("text/plain", 'up 12 "a.b"\n', headers));
  await assertChecks(t, [
    "body contains up 12",
    'body == "up 12 \\"a.b\\"\\n"',
    'body contains "{WORD}"',
    "body matches ^up \\d+",
    ["body == up", /but got "up 12 /],
    'regex "up (\\\\d+)" > 9',
    'regex "\\\\d{2}" == 12.0',
    'regex "{WORD}" exists',
    ['regex "u{DOT}" exists', /but got nothing/],
    "cookie sid == k-4711",
    ["cookie other exists", /no such cookie/],
    "url matches /$",
    'header ETag == "abc"',
    ['header ETag != "abc"', /but got "abc"/],
    "time < 10m",
  ], ["--var", 'WORD="a.b"', "--var", "DOT=."]);
});

scenario("captures from text, and a cookie that a redirect set", async (t) => {
  const server = t.serve(({ path }) =>
    path === "/"
      ? new Response(null, { status: 302, headers: { location: "/home", "set-cookie": "sid=s1" } })
      : typed("text/html", '<input name=csrf value="a&amp;b"><p>v1.2')
  );
  const captures = [
    "C cookie sid",
    "U url",
    "B body",
    'R regex "v([0-9.]+)"',
    "X xpath \"//input[@name='csrf']/@value\"",
  ];
  t.write({
    "a.barb": `#GET^{BASE}/\n${captures.map((line) => `#@capture ${line}\n`).join("")}`,
    "b.barb": '#POST^{BASE}/b\n#@needs a.barb\n\n["$<C>", "$<U>", "$<B>", "$<R>", "$<X>"]',
  });
  assert.equal((await t.barb("b.barb")).code, 0);
  assert.deepEqual(JSON.parse(server.requests[2].body), [
    "s1",
    `${server.url}/home`,
    '<input name=csrf value="a&amp;b"><p>v1.2',
    "1.2",
    "a&b",
  ]);
});

const FEED = `<?xml version="1.0" encoding="ISO-8859-1"?>
<s:Envelope xmlns:s="urn:s"><s:Body><list xmlns="urn:l">
<i id="1">Zo\xeb</i><i id="o'2">2.50</i></list></s:Body></s:Envelope>`;

scenario("XPath finds plain names under a default namespace, and values stay text", async (t) => {
  const { url } = t.serve(() =>
    typed("application/xml", Uint8Array.from(FEED, (it) => it.charCodeAt(0)))
  );
  await assertChecks(t, [
    'xpath "//i[1]" == Zoë',
    'xpath "/s:Envelope/s:Body/list/i" == ["Zoë", "2.50"]',
    'xpath "//i" contains "2.50"',
    'xpath "count(//i)" == 2',
    'xpath "count(//i) > 1" == true',
    "xpath \"//i[@id='{ID}']\" > 2",
    'xpath "namespace-uri(//*:list)" == urn:l',
    ['xpath "//missing" exists', /but got nothing/],
  ], ["--var", "ID=o'2"]);
  assertResult(await t.barb(["-br", url, "--xpath", "//i/@id"]), { stdout: "1\no'2\n" });
  t.write({ "a.barb": "#GET^{BASE}/\n#@xpath //i[@id={ITEM}]", "rows": "1 or true()\no'2\n" });
  assertResult(await t.barb("a.barb --each rows"), { stdout: '"2.50"\n' });
});

scenario("XML that is deep, broken or full of entities ends with a clear result", async (t) => {
  t.write({ "secret.txt": "secret" });
  const laughs = Array.from(
    { length: 12 },
    (_, at) => `<!ENTITY e${at + 1} "${`&e${at};`.repeat(10)}">`,
  );
  const bodies = {
    "/deep": "<a>".repeat(200_000),
    "/html": `<html>${"<div>".repeat(200_000)}`,
    "/broken": "<a><b></a>",
    "/laughs": `<!DOCTYPE a [<!ENTITY e0 "ha">${laughs.join("")}]><a>&e12;</a>`,
    "/outside": `<!DOCTYPE a [<!ENTITY x SYSTEM "file://${t.path("secret.txt")}">]><a>[&x;]</a>`,
  };
  const { url } = t.serve(({ path }) =>
    typed(path === "/html" ? "text/html" : "text/xml", bodies[path])
  );
  const ask = (path) => t.barb(["-b", url + path, "--xpath", "/a"]);
  assertResult(await ask("/deep"), { code: 1, stderr: /deeper than the limit of 1,000/ });
  assertResult(await ask("/html"), { code: 1, stderr: /deeper than the limit of 1,000/ });
  assertResult(await ask("/broken"), { code: 1, stderr: /not XML.*line 1/ });
  assertResult(await ask("/laughs"), { code: 1, stderr: /not XML.*entity/ });
  assertResult(await ask("/outside"), { stdout: '"[]"\n' });
});

scenario("a failed jq comparison shows its left side", async (t) => {
  t.serve(() => json('{"items":[1,2]}'));
  await assertChecks(t, [
    ["|.items | length == 3", /: .items \| length is 2\n/],
    "|.items[0] == 1",
  ]);
});

scenario("a schema lists each fault with its place", async (t) => {
  const { url } = t.serve(() => json('{"items":[{"id":1,"note":null},{"id":"2","odd key":1}]}'));
  t.write({
    "s/list.json":
      '{"required":["items","total"],"properties":{"items":{"items":{"$ref":"item.yaml"}}}}',
    "s/item.yaml": "properties:\n  id: {type: integer}\n  note: {}\nadditionalProperties: false\n",
    "s/old.json":
      '{"$schema":"http://json-schema.org/draft-04/schema#","properties":{"items":{"maxItems":2}}}',
    "s/tree.json":
      '{"type":["object","array","string","number","null"],"items":{"$ref":"#"},"additionalProperties":{"$ref":"#"}}',
    "api.yaml": `openapi: 3.0.3
paths:
  /l/{id}:
    get: {responses: {200: {content: {application/json: {schema: {$ref: "#/components/schemas/List"}}}}}}
components:
  schemas:
    List: {properties: {items: {items: {$ref: "#/components/schemas/Item"}}}}
    Item: {properties: {note: {type: string, nullable: true}}}
    Strict: {properties: {items: {items: {properties: {id: {minimum: 1, exclusiveMinimum: true}}}}}}
`,
  });
  await assertChecks(t, [
    [
      "schema s/list.json",
      /3 faults:\n {2}\$ lacks "total"\n {2}\$.items\[1\].id does not fit type "integer": "2"\n {2}\$.items\[1\]\["odd key"\] is not allowed\n/,
    ],
    "schema s/old.json",
    "schema s/tree.json",
    "schema api.yaml#/paths/~1l~1%7Bid%7D/get/responses/200/content/application~1json/schema",
    [
      "schema api.yaml#/components/schemas/Strict",
      /\$.items\[0\].id does not fit exclusiveMinimum 1: 1/,
    ],
  ]);
  const refused = {
    "loop.json": ['{"$ref":"#"}', /refers to itself/],
    "ring.json": [
      '{"$defs":{"a":{"allOf":[{"$ref":"#/$defs/a"}]}},"$ref":"#/$defs/a"}',
      /refers to itself/,
    ],
    "remote.json": [`{"$ref":"${url}/schema"}`, /fetches no schema/],
    "typo.json": ['{"required":"id"}', /not a valid JSON Schema: see its #\/required/],
    "api.yaml": [t.read("api.yaml"), /is an OpenAPI description/],
  };
  for (const [name, [text, stderr]] of Object.entries(refused)) {
    t.write({ [name]: text });
    const result = await t.barb(["-b", url, "--jq", "empty", "--line", `@expect schema ${name}`]);
    assert.match(result.stderr, stderr);
    assert.notEqual(result.code, 0);
  }
});

scenario("only a failed check is a reason to poll under --retry", async (t) => {
  const server = t.serve(() => json('{"a":1}'));
  t.write({ "a.barb": "#@expect $.a == 1\n#GET^{BASE}/" });
  assertResult(await t.barb("-b a.barb -f $.b --retry 3"), { code: 1, stderr: /nothing at/ });
  assert.equal(server.lines.length, 1);
});
