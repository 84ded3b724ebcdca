import assert from "node:assert/strict";
import * as fc from "fast-check";
import { sourceOf, wholeSpan } from "../../src/base/source.ts";
import { compileSchema } from "../../src/filter/schema/schema.ts";
import { isMultiple } from "../../src/json/compare.ts";
import { Json } from "../../src/json/json.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

/** Each case is a schema, the bodies that fit it, and those that do not. */
async function assertFits(t: Scenario, cases: [string, string[], string[]][], pointer = "") {
  for (const [index, [text, good, bad]] of cases.entries()) {
    t.write({ [`${index}.yaml`]: text });
    const at = wholeSpan(sourceOf("a", ""));
    const schema = await compileSchema(t.path(`${index}.yaml`), pointer, () => {}, at);
    const fitting = [...good, ...bad].filter((body) => schema(new Json(body)).length === 0);
    assert.deepEqual(fitting, good, text);
  }
}

function check(t: Scenario, schema: string, body: string, ...flags: string[]) {
  const server = t.serve(() => json(body));
  t.write({ "a.barb": `#GET^${server.url}\n#@expect schema ${schema}\n#|empty\n` });
  return { server, running: t.start(["-b", "a.barb", ...flags]) };
}

const DRAFT_4 = "$schema: 'http://json-schema.org/draft-04/schema#'\n";

scenario("every numeric keyword of a schema is exact", (t) =>
  assertFits(t, [
    ["multipleOf: 0.01", ["1234567890.12", "19.99", "1e999999", "0", '"x"'], [
      "0.0100000001",
      "1e-9",
    ]],
    ["multipleOf: 3", ["9007199254740993"], ["9007199254740992", "1e400"]],
    ['{"maximum":9223372036854775807}', ["9223372036854775807"], ["9223372036854775808"]],
    ["minimum: -9223372036854775808", ["-9223372036854775808"], ["-9223372036854775809"]],
    ["exclusiveMinimum: 0", ["1e-400"], ["-0.0"]],
    ["exclusiveMaximum: +.10000000000000000001", ["0.1"], ["0.10000000000000000001"]],
    [`${DRAFT_4}maximum: 1\nexclusiveMaximum: true`, ["0.99999999999999999999"], ["1.0"]],
    ["type: [integer, 'null']", ["1.0", "1e400", "null"], ["1.00000000000000000001", '"1"']],
    ["const: {id: 9007199254740993, a: é}", ['{"a":"\\u00e9","id":9007199254740993.0}'], [
      '{"id":9007199254740992,"a":"é"}',
    ]],
    ["enum: [9007199254740993, 2.50]", ["2.5", "9007199254740993"], ["9007199254740992", '"2.5"']],
    ["uniqueItems: true", ["[9007199254740992,9007199254740993]", "7"], ["[1,1.0]"]],
    ["propertyNames: {enum: [a]}\nmaxLength: 9223372036854775807", ['{"a":1}', '"a"'], ['{"b":1}']],
  ]));

Deno.test("a multiple is one in whole numbers too", async () => {
  const step = fc.bigInt({ min: 1n, max: 2000n });
  const property = fc.property(
    fc.bigInt(),
    step,
    fc.nat(30),
    fc.nat(9),
    (times, by, shift, rest) => {
      const value = times * by + BigInt(rest);
      assert.equal(isMultiple(`${value}e-${shift}`, `${by}e-${shift}`), value % by === 0n);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});

scenario("a schema's pattern may be spelled loosely, where its meaning is certain", async (t) => {
  await assertFits(t, [
    [String.raw`pattern: '^\d{4}\-\d{2}$'`, ['"2024-01"'], ['"2024_01"']],
    [String.raw`pattern: '^[\w-.\_]+\@\p{Lu}\ .$'`, ['"a-b.c@É 😀"'], ['"a,b@É x"', '"a@é x"']],
    [String.raw`pattern: '^[a\-z]{id}]$'`, ['"-{id}]"'], ['"b{id}]"']],
    [String.raw`pattern: '(?i)\Aab\z'`, ['"AB"'], ['"AABz"']],
    [String.raw`--- {patternProperties: {'^x\-': {type: string}}, additionalProperties: false}`, [
      '{"x-a":""}',
    ], ['{"x-a":1}', '{"y":""}']],
    [String.raw`const: {pattern: 'a\-'}`, [String.raw`{"pattern":"a\\-"}`], ['{"pattern":"a-"}']],
  ]);
  for (const pattern of ["[[:alpha:]]", String.raw`\h`, "a{,3}"]) {
    await assert.rejects(assertFits(t, [[`pattern: '${pattern}'`, [], []]]), /regular expression/);
  }
});

scenario("a fault quotes the schema as it was written", async (t) => {
  t.write({ "s.yaml": String.raw`items: {maximum: 9007199254740993, pattern: '\d\-'}` });
  assertResult(await check(t, "s.yaml", '[9007199254740994,"x"]').running.result, {
    code: 1,
    stderr: /maximum 9007199254740993: 9007199254740994[^]*pattern "\\\\d\\\\-": "x"/,
  });
});

scenario("an answer need not have what OpenAPI marks as writeOnly", async (t) => {
  const api = (user: string) =>
    `openapi: 3.0.3
components:
  schemas:
    Secret: {type: string, writeOnly: true}
    Base: {properties: {word: {$ref: '#/components/schemas/Secret', nullable: true}}}
    User: ${user}`;
  const base = "$ref: '#/components/schemas/Base'";
  const own =
    "{required: [id, word], properties: {word: {writeOnly: true}, id: {nullable: true, type: integer}}}";
  t.write({ "user.yaml": `--- ${own}`, "api.yaml": api(own) });
  await assertFits(t, [
    [api(own), ['{"id":1}'], ['{"word":""}']],
    [api(`{allOf: [{${base}}, {required: [id, word]}]}`), ['{"id":1}'], ["{}"]],
    [api(`{${base}, not: {required: [word]}}`), ["{}"], ['{"word":""}']],
    [api("{items: {$ref: user.yaml}}"), ['[{"id":null}]'], ["[{}]"]],
  ], "/components/schemas/User");
  await assertFits(t, [[`--- ${own}`, ['{"id":1,"word":""}'], ['{"id":1}']]]);
  const { running } = check(t, "api.yaml#/components/schemas/User", "{}");
  assertResult(await running.result, { code: 1, stderr: /\$ lacks "id"\n/ });
});

function writeTree(t: Scenario, more = {}, $schema?: string) {
  const oneOf = Array.from({ length: 40 }, (_, kind) => ({
    properties: { kind: { const: kind }, child: { $ref: "#" } },
    ...more,
  }));
  t.write({ "tree.json": JSON.stringify({ $schema, oneOf }) });
  return (last: number) => `${'{"kind":1,"child":'.repeat(5)}{"kind":${last}}${"}".repeat(5)}`;
}

scenario("a recursive oneOf gives its verdict", async (t) => {
  for (const $schema of [undefined, "http://json-schema.org/draft-07/schema#"]) {
    const body = writeTree(t, {}, $schema);
    assertResult(await check(t, "tree.json", body(39)).running.result, {});
    assertResult(await check(t, "tree.json", body(40)).running.result, {
      code: 1,
      stderr: /oneOf/,
    });
  }
});

scenario("a fault counts though a branch that passed has met it first", (t) =>
  assertFits(t, [[
    "$defs: {a: {items: {type: string}}}\nanyOf: [{$ref: '#/$defs/a'}, true]\nallOf: [{$ref: '#/$defs/a'}]",
    ['[""]'],
    ["[1]"],
  ], [
    "$defs: {a: {items: {minimum: 2}}}\nthen: true\nif: {$ref: '#/$defs/a'}\nelse: {$ref: '#/$defs/a'}",
    ["[2]"],
    ["[1]"],
  ]]));

scenario("a schema that would take for ever ends at --max-time and at a signal", async (t) => {
  const body = writeTree(t, { unevaluatedProperties: false })(1);
  assertResult(await check(t, "tree.json", body, "--max-time", "3").running.result, {
    code: 3,
    stderr: /--max-time/,
  });
  const { server, running } = check(t, "tree.json", body);
  await until(() => server.requests.length > 0);
  await new Promise((resolve) => setTimeout(resolve, 300));
  running.kill("SIGTERM");
  assert.equal((await running.result).code, 143);
}, POSIX_ONLY);
