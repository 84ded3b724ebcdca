// Random tables, written as four programs write them. Each arrives intact or is refused.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { BarbError } from "../../src/base/error.ts";
import { TableRows } from "../../src/rows/readers/table/table-rows.ts";
import { scenario } from "../support/scenario.ts";
import { post } from "./post.ts";

const NAMES = [
  ..."id name note e-mail Größe 名前 a.b x;y 2024 Q1 #".split(" "),
  ...["User ID", "Price, EUR", 'Size (")', "two\nlines", "in|out"],
];
const PIECES = [...'ab01 ,;|"\\\t\n', "\r\n", "é", "Ж", "😀", "{id}", "note", "sep=", "#TYPE "];
const WORDS = ["", "00420", "1,5", "-3.25", "2024-01-31", "al@x.test", "Lee, Al", "a;b", '"', "NA"];
// Spaces at the end of a cell that has no quotes are dropped on purpose.
const CELL = fc.oneof(
  fc.constantFrom(...WORDS),
  fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 6 })
    .map((text) => text.replace(/[ \t]+$/, "")),
);

const quoted = (cell: string) => `"${cell.replaceAll('"', '""')}"`;
const minimal = (by: string) => (cell: string) =>
  cell.includes(by) || /["\r\n]/.test(cell) ? quoted(cell) : cell;
const unlessNumber = (cell: string) => /^-?[1-9]\d*\.?\d*$/.test(cell) ? cell : quoted(cell);

interface Writer {
  by: string;
  end: string;
  quote(cell: string): string;
  /** The number of the first row, if it writes a column of row numbers with no name. */
  firstIndex?: number;
  above?: string;
  encode?(text: string): Uint8Array;
}

const withMark = (text: string) => Buffer.from(`\ufeff${text}`);
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");
const WRITERS: Record<string, Writer> = {
  "Excel": { by: ",", end: "\r\n", quote: minimal(","), encode: withMark },
  "Excel in Germany": { by: ";", end: "\r\n", quote: minimal(";"), encode: withMark },
  "Excel's Unicode text": { by: "\t", end: "\r\n", quote: minimal("\t"), encode: utf16 },
  "pandas": { by: ",", end: "\n", quote: minimal(","), firstIndex: 0 },
  "pandas with no index": { by: ",", end: "\n", quote: minimal(",") },
  "pandas with tabs": { by: "\t", end: "\n", quote: minimal("\t"), firstIndex: 0 },
  "R's write.csv": { by: ",", end: "\n", quote: unlessNumber, firstIndex: 1 },
  "R's write.csv2": { by: ";", end: "\n", quote: unlessNumber, firstIndex: 1 },
  "PowerShell 5": { by: ",", end: "\r\n", quote: quoted, above: "#TYPE Row\r\n", encode: utf16 },
  "PowerShell 7": { by: ",", end: "\n", quote: quoted },
};

const TABLES = fc.record({
  names: fc.uniqueArray(fc.constantFrom(...NAMES), { minLength: 1, maxLength: 4 }),
  cells: fc.array(fc.array(CELL, { minLength: 4, maxLength: 4 }), { minLength: 1, maxLength: 8 }),
  writer: fc.constantFrom(...Object.keys(WRITERS)),
  isNamed: fc.boolean(),
}).map(({ names, cells, writer, isNamed }) => {
  const { by, end, quote, firstIndex, above = "", encode = Buffer.from } = WRITERS[writer];
  const rows = cells.map((row) => row.slice(0, names.length)).filter((row) => row.join("").trim());
  const records = firstIndex === undefined
    ? [names, ...rows]
    : [["", ...names], ...rows.map((row, at) => [String(firstIndex + at), ...row])];
  const table = records.map((record) => record.map(quote).join(by) + end).join("");
  const expected = records.slice(1).map((record) =>
    Object.fromEntries(record.map((cell, at) => [records[0][at] || "column 1", cell]))
  );
  const name = by === "\t" ? "r.tsv" : "r.csv";
  const text = above + table;
  return { name, text, bytes: encode(text), table, by, records, expected, isNamed, names };
})
  // One column called x;y with the cell a;b is, byte for byte, a table of two columns.
  .filter(({ records, isNamed }) =>
    isNamed || records[0].length > 1 || !/[,;|]/.test(records[0][0])
  );

Deno.test("the writers of this test agree with an independent reader", async () => {
  const property = fc.property(TABLES, ({ table, by, records }) => {
    assert.deepEqual(parse(table, { delimiter: by }), records);
  });
  await fc.assert(property, { seed: 12, numRuns: 300 });
});

Deno.test("every row of a random table is read intact, or the table is refused", async () => {
  const numRuns = 5000;
  let refused = 0;
  const property = fc.property(TABLES, ({ name, text, expected, isNamed, names }) => {
    const rows: unknown[] = [];
    const demand = isNamed
      ? { wanted: new Set([names[0].toLowerCase()]) }
      : { wanted: new Set<string>(), wholeRow: "json" as const };
    const onRow = ({ text }: { text: string }) => rows.push(JSON.parse(text));
    try {
      new TableRows({ ...demand, name, maxLength: 1e6, log() {}, onRow }).write(text, true);
    } catch (error) {
      assert.ok(error instanceof BarbError && error.exitCode === 2, error as Error);
      refused++;
      return;
    }
    assert.deepEqual(rows, expected);
  });
  await fc.assert(property, { seed: 12, numRuns });
  assert.ok(refused < numRuns * 0.03, `${refused} were refused`);
});

scenario("the command sends every row of a random table intact, or none", async (t) => {
  const tables = await fc.sample(TABLES.filter(({ isNamed }) => !isNamed), {
    seed: 13,
    numRuns: 30,
  });
  let refused = 0;
  for (const { name, bytes, text, expected } of tables) {
    const { result: { code }, bodies } = await post(t, "$<ITEM>", name, bytes);
    if (code === 2) refused++;
    assert.deepEqual(
      { text, code, rows: bodies.map((body) => JSON.parse(body)) },
      code === 2 ? { text, code, rows: [] } : { text, code: 0, rows: expected },
    );
  }
  assert.ok(refused <= 3);
});
