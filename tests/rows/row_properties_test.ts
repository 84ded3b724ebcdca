import assert from "node:assert/strict";
import * as fc from "fast-check";
import { JsonRows } from "../../src/rows/readers/json-rows.ts";
import { LineRows } from "../../src/rows/readers/line-rows.ts";
import type { RowParser, RowParserSetting } from "../../src/rows/readers/row-parser.ts";
import { TableRows } from "../../src/rows/readers/table/table-rows.ts";
import { BarbError } from "../../src/base/error.ts";

const SETTINGS = { seed: 6, numRuns: 300 };
const CHUNK_LENGTHS = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1 });
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units) });
const CELL = textOf(...'ab0 ,;\t"\né', "😀");

type Reader = new (setting: RowParserSetting) => RowParser;

/** Feeds the text in chunks of these lengths, and gives each row's JSON text. */
function read(Parser: Reader, text: string, lengths = [Infinity]) {
  const rows: string[] = [];
  const wanted = new Set(["a", "b"]);
  const onRow = ({ text }: { text: string }) => rows.push(text);
  const parser = new Parser({ name: "rows", maxLength: 1e6, wanted, log() {}, onRow });
  const characters = [...text];
  for (let turn = 0; characters.length > 0; turn++) {
    parser.write(characters.splice(0, lengths[turn % lengths.length]).join(""), false);
  }
  parser.write("", true);
  return rows;
}

for (const Parser of [JsonRows, LineRows, TableRows]) {
  Deno.test(`${Parser.name}: any text gives rows or a located error, however cut`, async () => {
    const unit = fc.constantFrom(...'{}[]",:;\t\n\n\r\\ a1\0é', "null", '"a"', "sep=", "a,b\n");
    const noise = fc.string({ unit, maxLength: 40, size: "max" });
    const property = fc.property(noise, CHUNK_LENGTHS, (given, lengths) => {
      const outcome = (text: string, cuts?: number[]) => {
        try {
          return read(Parser, text, cuts).map((row) => JSON.parse(row));
        } catch (error) {
          assert.ok(error instanceof BarbError && error.exitCode === 2, error as Error);
          assert.ok(error.place!.line >= 1 && error.place!.line <= text.split(/\r\n?|\n/).length);
          return [error.message, error.place!.line];
        }
      };
      outcome(given, lengths);
      // Without a header that it knows, a table's layout is a guess from what has come so far.
      const text = Parser === TableRows ? `a,b\n${given}` : given;
      assert.deepEqual(outcome(text, lengths), outcome(text));
    });
    await fc.assert(property, SETTINGS);
  });
}

Deno.test("JSON values come back from a stream and from one array", async () => {
  const values = fc.array(fc.jsonValue({ maxDepth: 2 }), { minLength: 2 });
  const property = fc.property(values, fc.nat(2), CHUNK_LENGTHS, (rows, indent, lengths) => {
    const expected = rows.map((row) => JSON.stringify(row));
    const stream = rows.map((row) => JSON.stringify(row, null, indent)).join("\n");
    assert.deepEqual(read(JsonRows, stream, lengths), expected);
    assert.deepEqual(read(JsonRows, JSON.stringify(rows, null, indent), lengths), expected);
  });
  await fc.assert(property, SETTINGS);
});

Deno.test("cells come back from a table with any separator", async () => {
  const table = fc.array(fc.tuple(CELL, CELL).filter((cells) => cells.join("").trim() !== ""));
  const separator = fc.constantFrom(",", ";", "\t");
  const property = fc.property(table, separator, CHUNK_LENGTHS, (rows, by, lengths) => {
    const field = (cell: string) =>
      cell.includes(by) || /["\n]|\s$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
    // The quotes in the header say that the others are not plain text.
    const text = [`"a"${by}b`, ...rows.map((cells) => cells.map(field).join(by))].join("\n");
    const expected = rows.map(([a, b]) => JSON.stringify({ a, b }));
    assert.deepEqual(read(TableRows, text, lengths), expected);
  });
  await fc.assert(property, SETTINGS);
});

Deno.test("lines come back without the blank ones", async () => {
  const property = fc.property(fc.array(textOf(...'a0 "{')), CHUNK_LENGTHS, (lines, lengths) => {
    const expected = lines.map((line) => line.trimEnd()).filter(Boolean);
    const rows = read(LineRows, lines.join("\n"), lengths);
    assert.deepEqual(rows.map((row) => JSON.parse(row)), expected);
  });
  await fc.assert(property, SETTINGS);
});

Deno.test("a cell of many chunks and lines stays one cell", () => {
  const b = '"\n'.repeat(100_000);
  const rows = read(TableRows, `a,b\n1,"${b.replaceAll('"', '""')}"\n2,3\n`, [30_000]);
  assert.deepEqual(rows, [JSON.stringify({ a: "1", b }), '{"a":"2","b":"3"}']);
});

Deno.test("an array of over 1 MiB streams, and what follows it is refused", () => {
  const array = JSON.stringify(Array(20).fill("x".repeat(60_000)));
  assert.equal(read(JsonRows, array).length, 20);
  assert.throws(() => read(JsonRows, `${array}\n[1]`), /more follows an array/);
});
