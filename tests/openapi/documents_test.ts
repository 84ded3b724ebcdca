import assert from "node:assert/strict";
import * as fc from "fast-check";
import { dump } from "js-yaml";
import { parseDocument } from "../../src/filter/schema/documents.ts";
import { StandIns } from "../../src/filter/schema/stand-ins.ts";
import { Places } from "../../src/openapi/places.ts";

const SETTINGS = { seed: 7, numRuns: 300 };
const awkward = fc.string({ unit: fc.constantFrom(...'a "\\{}[],:#-\n1'), maxLength: 6 });
const others = fc.dictionary(awkward, fc.jsonValue({ maxDepth: 2 }), { maxKeys: 3 });

Deno.test("the place of a key is found below any others, in JSON and in YAML", async () => {
  const level = fc.tuple(others, fc.oneof(awkward, fc.nat(2)));
  await fc.assert(
    fc.property(fc.array(level, { maxLength: 4 }), (levels) => {
      const inner = levels.reduceRight(
        (value: unknown, [beside, key]) =>
          typeof key === "number"
            ? [...Array.from({ length: key }, () => ({ ...beside })), value]
            : { ...beside, [key]: value },
        { WANTED: 1 },
      );
      const keys = ["top", ...levels.map(([, key]) => String(key)), "WANTED"];
      const tree = { top: inner };
      for (const text of [JSON.stringify(tree), JSON.stringify(tree, null, "\t"), dump(tree)]) {
        const { line, column, length } = new Places({ name: "a", text }).of(keys);
        assert.match(text.split("\n")[line - 1].substr(column - 1, length), /^"?WANTED"?$/);
      }
    }),
    SETTINGS,
  );
});

Deno.test("long numbers keep their digits, and strings that hold such digits stay", async () => {
  const digits = fc.bigInt(-(10n ** 25n), 10n ** 25n).map(String);
  const member = fc.oneof(
    digits,
    fc.tuple(awkward, digits, awkward).map((parts) => JSON.stringify(parts.join(": "))),
  );
  await fc.assert(
    fc.property(fc.array(member), (members) => {
      const standIns = new StandIns();
      const tree = parseDocument(`{"a": [${members.join(", ")}]}`, standIns) as { a: unknown[] };
      for (const [at, text] of members.entries()) {
        const written = standIns.written(tree.a[at]);
        if (text[0] === '"') assert.equal(written, text);
        else assert.ok(written === text || (written.includes("e") && +written === +text), written);
      }
    }),
    SETTINGS,
  );
});
