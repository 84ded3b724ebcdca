import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Json } from "../../../src/json/json.ts";
import { BarbError } from "../../../src/base/error.ts";
import { sourceOf } from "../../../src/base/source.ts";
import { parseWapiq } from "../../../src/languages/wapiq/parse.ts";
import { mapRows } from "../../../src/languages/wapiq/rows.ts";
import { BY_ID, queriesFor } from "./shop.ts";

const SETTINGS = { seed: 5, numRuns: 1000 };
const SAMPLE = `^Base\n${BY_ID}a POST { type "json" head [h] };\nM MAP Shop { a { x @,0 } };\n` +
  queriesFor("$<A:-b>");
const FRAGMENT = fc.oneof(
  fc.constantFrom(...'`"\\{}[];,@^/#.\n 0', "$<", "$<A>", "$<A|x>", ":-", ">", "{id}", "\u201c"),
  fc.constantFrom(" API ", " GET ", " MAP ", " FOR ", " WHERE ", " path ", " args ", " query "),
  fc.string({ unit: "binary", maxLength: 3 }),
);

function parse(text: string) {
  return parseWapiq(sourceOf("a.wapiq", text));
}

function assertLocatedErrors(text: string) {
  for (const error of parse(text).errors) {
    assert.ok(error instanceof BarbError && error.exitCode === 2 && error.place);
    const { line, column, lineText } = error.place;
    assert.equal(sourceOf("", text).text.split("\n")[line - 1], lineText);
    assert.ok(column >= 1 && column <= lineText.length + 1);
  }
}

Deno.test("no text gives anything but located errors", async () => {
  const text = fc.array(FRAGMENT, { maxLength: 30 }).map((parts) => parts.join(""));
  await fc.assert(fc.property(text, assertLocatedErrors), SETTINGS);
});

Deno.test("no damage to a good file gives anything but located errors", async () => {
  assert.deepEqual(parse(SAMPLE).errors, []);
  const edit = fc.tuple(fc.nat(SAMPLE.length), fc.nat(4), FRAGMENT);
  await fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      assertLocatedErrors(
        edits.reduce(
          (text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut),
          SAMPLE,
        ),
      );
    }),
    SETTINGS,
  );
});

Deno.test("any text survives being quoted, as a name and as a value", async () => {
  const text = fc.array(FRAGMENT, { minLength: 1, maxLength: 8 })
    .map((parts) => parts.join("").replaceAll("\r", "")).filter(Boolean);
  const gap = fc.constantFrom(" ", "\t", "\n", ' # a `comment";\n');
  await fc.assert(
    fc.property(text, text, fc.constantFrom("`", '"'), gap, (name, value, quote, gap) => {
      const quoted = (it: string) =>
        quote + it.replace(new RegExp(`[\\\\$${quote}]`, "g"), "\\$&") + quote;
      const words = ["/a", "for", "M", "Where", quoted(name), quoted(value), ";"];
      const { queries, errors } = parse(words.join(gap));
      assert.deepEqual(errors, []);
      const [condition] = queries[0].conditions;
      assert.deepEqual([condition.name.text, condition.value.parts], [name, [value]]);
    }),
    SETTINGS,
  );
});

Deno.test("each row holds its own element's fields, whichever are missing", async () => {
  const element = fc.record({ a: fc.jsonValue(), b: fc.record({ c: fc.jsonValue() }) }, {
    requiredKeys: [],
  });
  const columns = [{ name: "a", steps: ["r", "a"] }, { name: "c", steps: ["r", "b", "c"] }];
  await fc.assert(
    fc.property(fc.array(element), (r) => {
      const rows = mapRows(Json.parse(JSON.stringify({ r }))!, columns, Infinity);
      assert.deepEqual(
        rows.map(({ text }) => text),
        r.map(({ a = null, b }) => JSON.stringify({ a, c: b?.c ?? null })),
      );
    }),
    { ...SETTINGS, numRuns: 200 },
  );
});
