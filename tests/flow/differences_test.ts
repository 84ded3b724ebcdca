import assert from "node:assert/strict";
import * as fc from "fast-check";
import { jsonEquals } from "../../src/json/compare.ts";
import { jsonDifferences, textDifferences } from "../../src/json/differences.ts";
import { Json } from "../../src/json/json.ts";
import { SETTINGS } from "../properties/located.ts";
import { type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const LONG = "lorem ipsum ".repeat(30);
const toJson = (value: unknown) => Json.parse(JSON.stringify(value))!;

/** The message with which a file fails, without its place. */
async function failure(t: Scenario, name: string, text: string, ...flags: string[]) {
  t.write({ [name]: text });
  const { code, stderr } = await t.barb([name, "-b", "-o", "out", ...flags]);
  assert.equal(code, 1, stderr);
  return stderr.slice("error: ".length, stderr.search(/\n *--> /)).split("\n  ");
}

const CASES: [title: string, body: unknown, check: string, lines: string[]][] = [
  [
    "fields, with every digit",
    '{"id":12345678901234567891,"has_wiki":false,"a b":{"n":1.0},"new":null}',
    '$ == {"id":12345678901234567890,"has_wiki":true,"a b":{"n":1,"gone":[1]}}',
    [
      "expected $ to equal the given object, but found 4 differences:",
      "$.id: expected 12345678901234567890, got 12345678901234567891",
      "$.has_wiki: expected true, got false",
      '$["a b"].gone: expected [1], got nothing',
      "$.new: expected nothing, got null",
    ],
  ],
  ["an inserted item", { a: [1, 9, 2, 3] }, "$.a == [1,2,3]", [
    "expected $.a == [1,2,3], but got [1,9,2,3]; 1 difference:",
    "$.a[1]: expected nothing, got 9",
  ]],
  [
    "an inserted item beside a changed one",
    [{ id: 0, n: "new" }, { id: 1, n: "changed" }, { id: 2, n: "two" }],
    '$ == [{"id":1,"n":"one"},{"id":2,"n":"two"}]',
    [
      "expected $ to equal the given array, but found 2 differences:",
      '$[0]: expected nothing, got {"id":0,"n":"new"}',
      '$[1].n: expected "one", got "changed"',
    ],
  ],
  ["only the fields that contains names", { a: 1, b: 2 }, '$ contains {"b":3}', [
    'expected $ contains {"b":3}, but got {"a":1,"b":2}; 1 difference:',
    "$.b: expected 3, got 2",
  ]],
  [
    "the nearest item of an array",
    [{ id: 1, n: LONG }, { id: 2, n: "two", on: true }],
    '$ contains {"id":2,"n":"two","on":false}',
    [
      "expected $ to contain the given object, but the nearest item has 1 difference:",
      "$[1].on: expected false, got true",
    ],
  ],
  ["the end of a long string", { s: `${LONG}b` }, `$.s == "${LONG}a"`, [
    "expected $.s to equal the given text, but found 1 difference:",
    `$.s, character 361: expected "...${LONG.slice(-30)}a", got "...${LONG.slice(-30)}b"`,
  ]],
  ["the lines of a body", "one\nnew\ntwo\r\nthree", 'body == "one\\ntwo\\nthree"', [
    'expected body == "one\\ntwo\\nthree", but got "one\\nnew\\ntwo\\r\\nthree"; 2 differences:',
    'body, line 2: expected no line, got "new"',
    'body, line 3: expected "two", got "two\\r"',
  ]],
  ["characters that look alike", { a: ["e\u0301", "a\u00a0b"] }, '$.a == ["\u00e9","a b"]', [
    'expected $.a == ["\u00e9","a b"], but got ["e\u0301","a\u00a0b"]; 2 differences:',
    '$.a[0]: expected "\\u00e9", got "e\\u0301"',
    '$.a[1]: expected "a b", got "a\\u00a0b"',
  ]],
  ["the sides of a jq comparison", { a: { n: 1, s: LONG }, b: { n: 2, s: LONG } }, "|.a == .b", [
    "expected .a to equal the given object, but found 1 difference:",
    ".a.n: expected 2, got 1",
  ]],
  [
    "no secret, though none was captured",
    { token: "tok-of-the-answer", echo: "is tok-of-the-answer", user: { password: "ab" } },
    '$ == {"token":"old","echo":""}',
    [
      "expected $ to equal the given object, but found 3 differences:",
      "$.token: differs only in a secret",
      '$.echo: expected "", got "is ***"',
      '$.user: expected nothing, got {"password":"***"}',
    ],
  ],
  ["the sides of a jq check whose constant comes first", { a: [1, 2] }, "|[1,3] == .a", [
    "expected [1,3] == .a to be true, but got false: .a is [1,2]; 1 difference:",
    ".a[1]: expected 3, got 2",
  ]],
  ["the same behind a pipe", { a: { b: { c: 2 } } }, "|.a | {c: 1} == .b", [
    'expected .a | {c: 1} == .b to be true, but got false: .a | .b is {"c":2}; 1 difference:',
    "(.a | .b).c: expected 1, got 2",
  ]],
  ["the side of an ordering that reads the answer", { n: 2 }, "|3 < .n", [
    "expected 3 < .n to be true, but got false: .n is 2",
  ]],
  [
    "no line of a secret",
    { private_key: "line-one-a\nline-two-b\n" },
    '$ == {"private_key":"a\\nb\\n"}',
    [
      'expected $ == {"private_key":"a\\nb\\n"}, but got {"private_key":"***"}; 1 difference:',
      "$.private_key: differs in a secret",
    ],
  ],
  [
    "the true number of a line below a secret",
    { token: "line-one-a\nline-two-b", s: "line-one-a\nline-two-b\nc" },
    '$.s == "a\\nb\\nd"',
    [
      'expected $.s == "a\\nb\\nd", but got "***\\nc"; 3 differences:',
      '$.s, line 1: expected "a", got "***"',
      '$.s, line 2: expected "b", got "***"',
      '$.s, line 3: expected "d", got "c"',
    ],
  ],
  ["no second copy of an unwanted value", { s: LONG }, `$.s != "${LONG}"`, [
    `expected $.s != "${LONG.slice(0, 199)}..., but got that value`,
  ]],
];

for (const [title, body, check, lines] of CASES) {
  scenario(`a failed comparison shows ${title}`, async (t) => {
    t.serve(() => json(typeof body === "string" ? body : JSON.stringify(body)));
    assert.deepEqual(await failure(t, "a.barb", `#GET^{BASE}/\n#@expect ${check}\n`), lines);
  });
}

scenario("20 differences are shown and the rest counted, however many items changed", async (t) => {
  const numbers = (from: number) => JSON.stringify(Array.from(Array(5000), (_, at) => from + at));
  t.serve(() => json(numbers(10_000)));
  const lines = await failure(t, "a.barb", `#GET^{BASE}/\n#@expect $ == ${numbers(0)}\n`);
  assert.deepEqual(
    [lines.length, lines[0], lines[20], lines[21]],
    [
      22,
      "expected $ to equal the given array, but found 5000 differences:",
      "$[19]: expected 19, got 10019",
      "and 4980 more",
    ],
  );
});

scenario("headers, .http files and .query files list differences too", async (t) => {
  const { url } = t.serve(({ path }) =>
    json(`{"a":{"s":"${LONG}","on":${path === "/on"}}}`, 200, { "x-long": `${LONG}b` })
  );
  const header = await failure(t, "a.barb", `#GET^{BASE}/\n#@expect header X-Long == ${LONG}a\n`);
  assert.match(header[1], /^X-Long, character 361: expected "\.\.\..*a", got "\.\.\..*b"$/);
  const wanted = `{"s":"${LONG}","on":true}`;
  assert.deepEqual(await failure(t, "a.http", `GET ${url}/\n\n?? body $.a == ${wanted}\n`), [
    "expected body $.a to equal the given object, but found 1 difference:",
    "$.a.on: expected true, got false",
  ]);
  const script = `GET ${url}/on\n{ a -> FIRST }\nGET ${url}/off\n{ a: FIRST }\n`;
  assert.deepEqual(await failure(t, "a.query", script, "--rate", "0", "--retry", "0"), [
    "the response does not match at $.a, with 1 difference:",
    "$.a.on: expected true, got false",
  ]);
});

Deno.test("two values have differences exactly when they are not equal", async () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(0, 1, "a", null),
      fc.array(tie("value"), { maxLength: 4 }),
      fc.dictionary(fc.constantFrom("a", "b"), tie("value")),
    ),
  }));
  await fc.assert(
    fc.property(value.map(toJson), value.map(toJson), (left, right) => {
      assert.equal([...jsonDifferences(left, right)].length === 0, jsonEquals(left, right));
    }),
    SETTINGS,
  );
});

Deno.test("one inserted, removed or changed item or line is one difference", async () => {
  const list = fc.array(fc.nat(2), { minLength: 1, maxLength: 12 });
  await fc.assert(
    fc.property(list, fc.nat(), fc.nat(2), (items, place, item) => {
      const at = place % items.length;
      for (const other of [items.toSpliced(at, 0, item), items.with(at, (items[at] + 1) % 3)]) {
        for (const [left, right] of [[items, other], [other, items]]) {
          assert.equal([...jsonDifferences(toJson(left), toJson(right))].length, 1);
          assert.equal(textDifferences(left.join("\n"), right.join("\n")).length, 1);
        }
      }
    }),
    SETTINGS,
  );
});
