import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Json } from "../../src/json/json.ts";
import { LARGE_BYTES } from "../../src/json/outline.ts";

const key = fc.constantFrom('"a"', '"ab"', '"\\u0061"', '"é"', '"q\\":"', '"\\\\"', '""', '"7"');
const scalar = fc.oneof(
  fc.constantFrom("2.50", "9007199254740993", "null", '"],\\\\"', '"ü"'),
  fc.constant(`"${"x".repeat(LARGE_BYTES)}"`),
);
const { value } = fc.letrec<{ value: string }>((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.array(tie("value"), { maxLength: 4 }).map((items) => `[ ${items.join(" ,\n")} ]`),
    fc.array(fc.tuple(key, tie("value")), { maxLength: 4 })
      .map((members) => `{ ${members.map((pair) => pair.join(" : ")).join(", ")} }`),
  ),
}));

function assertSame(indexed: Json | undefined, plain: Json | undefined) {
  assert.equal(indexed?.kind, plain?.kind);
  if (!indexed || !plain) return;
  for (const name of [...plain.fields().keys(), "absent", 'a":"a']) {
    assertSame(indexed.get(name), plain.get(name));
  }
  const count = plain.items().length;
  for (const index of [...Array(count + 1).keys(), -1, -count - 1]) {
    assertSame(indexed.at(index), plain.at(index));
  }
  const items = [...indexed.eachItem()];
  assert.equal(items.length, count);
  items.forEach((item, index) => assertSame(item, plain.at(index)));
  assert.ok(indexed.text === plain.text);
}

Deno.test("the index of a large document finds what a scan of its text finds", async () => {
  const property = fc.property(value, (text) => {
    assertSame(Json.parse(text), new Json(text.replace(/[ \n]/g, "")));
  });
  await fc.assert(property, { seed: 11, numRuns: 100 });
});

Deno.test("the objects of a large array give the last of a repeated key, however many keys", () => {
  const members = Array.from({ length: 300 }, (_, index) => `"k${index % 299}":${index}`);
  const objects = ["{}", '{"a":"a","\\u0061":{"a":2},"é":"ü"}', `{${members}}`];
  const text = `[${objects},"${"x".repeat(LARGE_BYTES)}"]`;
  assertSame(Json.parse(text), new Json(text));
  const [, few, many] = Json.parse(text)!.eachItem();
  assert.deepEqual([few.get("a")?.text, many.get("k0")?.text], ['{"a":2}', "299"]);
});
