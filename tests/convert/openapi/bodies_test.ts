// A body that is made from a description has to be valid against it.
import assert from "node:assert/strict";
import { registerSchema, unregisterSchema, validate } from "@hyperjump/json-schema/draft-2020-12";
import * as fc from "fast-check";
import { Description } from "../../../src/convert/openapi/description.ts";
import { exampleOf } from "../../../src/convert/openapi/example.ts";
import { Fit } from "../../../src/convert/openapi/misfit.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { importAndCheck } from "../imported.ts";

const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });
const TEXT = { type: "string" };
const object = (properties: object, more = {}) => ({
  type: "object",
  required: Object.keys(properties),
  properties,
  ...more,
});

/** Imports an operation for each media type object, and compares the bodies that arrive. */
async function assertBodies(t: Scenario, schemas: object, cases: [media: object, body: unknown][]) {
  const server = t.serve(() => json("{}"));
  const paths = Object.fromEntries(cases.map(([media], index) => [
    `/${index + 10}`,
    { post: { requestBody: { content: { "application/json": media } } } },
  ]));
  const servers = [{ url: server.url }];
  const said = await importAndCheck(t, {
    openapi: "3.0.3",
    servers,
    paths,
    components: { schemas },
  });
  assertResult(await t.barb("-b out -o /dev/null"), {});
  assert.deepEqual(server.requests.map(({ body }) => JSON.parse(body)), cases.map((it) => it[1]));
  return said;
}

scenario("what is only for reading is left out, wherever the description says so", async (t) => {
  const schemas = {
    Id: { type: "integer", readOnly: true },
    Record: object({ id: { allOf: [ref("Id")], description: "Its number" }, name: TEXT }),
    Split: {
      allOf: [object({ id: TEXT, name: TEXT }), { properties: { id: { readOnly: true } } }],
    },
    Shown: { ...ref("Record"), example: { id: 7, name: "rake" } },
  };
  const said = await assertBodies(t, schemas, [
    [{ schema: ref("Record") }, { name: "string" }],
    [{ schema: ref("Split") }, { name: "string" }],
    [{ schema: { allOf: [ref("Record"), { required: ["id"] }] } }, { name: "string" }],
    [{ schema: { type: "array", items: ref("Shown") } }, [{ name: "rake" }]],
    [{ schema: ref("Record"), example: { id: 7, name: "hoe" } }, { name: "hoe" }],
  ]);
  assert.doesNotMatch(said, /does not fit/);
});

scenario("a discriminator names the kind of body that is sent", async (t) => {
  const by = (mapping?: object) => ({ discriminator: { propertyName: "kind", mapping } });
  const child = (parent: string, own: string) => ({
    allOf: [ref(parent), object({ [own]: TEXT })],
  });
  const schemas = {
    Rake: object({ kind: TEXT, teeth: TEXT }),
    Hoe: object({ kind: { enum: ["hoe"] }, id: { ...TEXT, readOnly: true } }),
    Plant: object({ kind: { ...TEXT, example: "any" } }, by()),
    Tree: child("Plant", "bark"),
    Oak: child("Tree", "acorn"),
    Pot: object({ kind: { enum: ["clay", "tin"] } }, by({ tin: "Tin", clay: ref("Clay").$ref })),
    Clay: child("Pot", "glaze"),
    Tin: child("Pot", "rust"),
    Seed: { oneOf: [ref("Bean"), ref("Pea")], ...by({ b: "Bean", p: "Pea" }) },
    Bean: child("Seed", "pole"),
    Pea: child("Seed", "pod"),
  };
  const tools = [ref("Rake"), ref("Hoe")];
  const said = await assertBodies(t, schemas, [
    [{ schema: { oneOf: tools, ...by() } }, { kind: "Rake", teeth: "string" }],
    [{ schema: { anyOf: tools, ...by({ h: "Hoe", r: "Rake" }) } }, { kind: "r", teeth: "string" }],
    [{ schema: { oneOf: tools.toReversed(), ...by() } }, { kind: "hoe" }],
    [{ schema: { oneOf: tools, ...by() }, example: { kind: "hoe", id: "1" } }, { kind: "hoe" }],
    [{ schema: ref("Plant") }, { kind: "Tree", bark: "string" }],
    [{ schema: ref("Oak") }, { kind: "Oak", bark: "string", acorn: "string" }],
    [{ schema: object({ pot: { allOf: [ref("Pot")] } }) }, {
      pot: { kind: "tin", rust: "string" },
    }],
    [{ schema: ref("Clay") }, { kind: "clay", glaze: "string" }],
    [{ schema: ref("Seed") }, { kind: "b", pole: "string" }],
    [{ schema: ref("Pea") }, { kind: "p", pod: "string" }],
  ]);
  assert.doesNotMatch(said, /does not fit/);
});

scenario("version 2.0 names a discriminator by its property alone", async (t) => {
  const schema = { $ref: "#/definitions/Tree" };
  const Tree = { allOf: [{ $ref: "#/definitions/Plant" }], "x-discriminator-value": "tree" };
  await importAndCheck(t, {
    swagger: "2.0",
    paths: { "/a": { post: { parameters: [{ in: "body", name: "body", schema }] } } },
    definitions: { Plant: object({ kind: TEXT }, { discriminator: "kind" }), Tree },
  });
  assert.match(t.read("out/post-a.barb"), /\n\{\n {2}"kind": "tree"\n\}/);
});

scenario("an example that does not fit gives way to one that does, or is marked", async (t) => {
  const schema = object({ size: { type: "integer", minimum: 1, example: 0, default: 3 } });
  const examples = { wrong: { value: {} }, right: { value: { size: 2 } } };
  const said = await assertBodies(t, {}, [
    [{ schema }, { size: 3 }],
    [{ schema, examples }, { size: 2 }],
    [{ schema, example: { size: 0 } }, { size: 0 }],
    [{ schema: object({ a: { type: "integer", minimum: 2, maximum: 1 } }) }, { a: 2 }],
  ]);
  assert.match(said, /Check the bodies under the comment "This body does not fit its schema"/);
  const marks = [10, 11, 12, 13].map((at) =>
    /schema: (.*)/.exec(t.read(`out/post-${at}.barb`))?.[1]
  );
  assert.deepEqual(marks, [
    undefined,
    undefined,
    "$.size breaks its minimum",
    "$.a breaks its maximum",
  ]);
});

scenario("a recursive oneOf that no body can end is marked", async (t) => {
  const names = Array.from({ length: 40 }, (_, at) => `Node${at}`);
  const schemas = {
    ...Object.fromEntries(names.map((name) => [name, object({ kind: TEXT, next: ref("Node") })])),
    Node: { oneOf: names.map(ref), discriminator: { propertyName: "kind" } },
  };
  const requestBody = { content: { "application/json": { schema: ref("Node") } } };
  const paths = { "/a": { post: { requestBody } } };
  await importAndCheck(t, { openapi: "3.0.3", paths, components: { schemas } });
  assert.match(t.read("out/post-a.barb"), /does not fit its schema: \$ fits no oneOf/);
});

scenario("--checks demands no property that is only for writing", async (t) => {
  const server = t.serve(() => json("{}"));
  const properties = { word: { allOf: [{ ...TEXT, writeOnly: true }] } };
  const schema = { allOf: [{ properties }, { required: ["word"] }] };
  const responses = { 200: { content: { "application/json": { schema } } } };
  const paths = { "/a": { get: { responses } } };
  await importAndCheck(t, { openapi: "3.1.0", servers: [{ url: server.url }], paths }, "--checks");
  assertResult(await t.barb("-b out"), { stdout: "{}\n" });
});

const PATTERNS = String.raw`^\d{4}-\d{2}$ ^[A-Z]{2,3}(-[a-z]+)*$ ^(GB|DE)\d{9}$ ^\+?[1-9]\d{1,14}$
  ^#([0-9a-f]{3}){1,2}$ ^[^\s@]+@[^\s@]+\.\w{2,}$ ^\p{Lu}\p{Ll}+$ ^(?=.*[A-Z])(?=.*\d).{8,}$ \.png$
  ^arn:aws:[\w-]+::\d{12}:.+$ ^(?:\d{1,3}\.){3}\d{1,3}$ ^[a-z0-9](?:[a-z0-9-]{0,9}[a-z0-9])?$`
  .split(/\s+/);

/** Each has values that fit it, and most have three. */
const { schema: schemas } = fc.letrec<Record<string, object>>((tie) => {
  const inner = tie("schema");
  const scalar = fc.constantFrom<object>(
    ...PATTERNS.map((pattern) => ({ ...TEXT, pattern })),
    { ...TEXT, pattern: "^[a-f0-9]+$", minLength: 12, maxLength: 12 },
    { ...TEXT, format: "email", maxLength: 5 },
    { ...TEXT, format: "uuid" },
    { ...TEXT, enum: ["a", "b", "c"], default: "d" },
    { ...TEXT, maxLength: 2, example: "long", not: { const: "st" } },
    { type: ["null", "integer"], minimum: 0.5 },
    { type: "integer", minimum: 7, multipleOf: 5 },
    { type: "integer", maximum: -3, multipleOf: 2 },
    { type: "number", exclusiveMinimum: 0, maximum: 0.5 },
    { type: "number", minimum: 1, exclusiveMinimum: 4, multipleOf: 0.25 },
    { allOf: [{ type: "number", minimum: 1 }, { type: "integer", minimum: 9, maximum: 20 }] },
    { allOf: [{ enum: [1, 2, 3, 4] }, { enum: [2, 3, 4, 5] }] },
    { oneOf: [{ type: "integer" }, { type: "number", maximum: 3 }] },
  );
  const pair = fc.tuple(inner, inner).map(([a, b]) => ({ a, b }));
  const rules = fc.constantFrom<object>(
    { required: ["a"] },
    { required: ["a", "c"], additionalProperties: { type: "integer" } },
    { oneOf: [{ required: ["a"] }, { required: ["b"] }] },
    { anyOf: [{ required: ["b"] }], not: { required: ["a"] } },
    { minProperties: 1, maxProperties: 1 },
    { minProperties: 3, patternProperties: { "^x-": { type: "boolean" } } },
    { required: ["a"], dependentRequired: { a: ["d"] } },
    { required: ["b"], if: { required: ["b"] }, then: { required: ["e"] } },
    { required: ["a"], allOf: [{ properties: { a: true }, additionalProperties: false }] },
  );
  return {
    schema: fc.oneof(
      { maxDepth: 3 },
      scalar,
      fc.tuple(pair, rules).map(([properties, more]) => ({ type: "object", properties, ...more })),
      inner.map((items) => ({ type: "array", items, minItems: 2 })),
      scalar.map((items) => ({ type: "array", items, minItems: 3, uniqueItems: true })),
      scalar.map((id) => ({
        type: "array",
        items: object({ id }),
        minItems: 2,
        uniqueItems: true,
      })),
      inner.map((first) => ({ type: "array", prefixItems: [first], items: TEXT, minItems: 2 })),
      inner.map((contains) => ({ type: "array", contains })),
      pair.map(({ a, b }) => ({ allOf: [object({ a }), object({ b })] })),
      pair.map(({ a, b }) => ({ anyOf: [{ type: "null" }, a, b] })),
    ),
  };
});

Deno.test("a validator accepts each example, and agrees with barb on other values", async () => {
  const description = new Description({ openapi: "3.1.0" }, "a");
  const all = await fc.sample(schemas, { seed: 31, numRuns: 300 });
  const examples = all.map((schema) => exampleOf(schema, description));
  const address = "https://barb.test/body";
  for (const [index, schema] of all.entries()) {
    registerSchema(schema as never, address, "https://json-schema.org/draft/2020-12/schema");
    const check = await validate(address);
    unregisterSchema(address);
    assert.ok(check(examples[index] as never).valid, JSON.stringify([schema, examples[index]]));
    // barb takes a pattern that might be slow to match.
    if (/\)[*{]/.test(JSON.stringify(schema))) continue;
    for (const other of examples.slice(index, index + 20)) {
      const fits = new Fit(description).has(other, schema);
      assert.equal(fits, check(other as never).valid, JSON.stringify([schema, other]));
    }
  }
});
