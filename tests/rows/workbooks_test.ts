import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BarbError, run } from "../../src/mod.ts";
import { readSheetRows } from "../../src/rows/readers/workbook/sheet-rows.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { post } from "./post.ts";
import { textCell, textRows, workbookParts, zip } from "./xlsx.ts";

const book = (...given: Parameters<typeof workbookParts>) => zip(workbookParts(...given));
const column = (...cells: string[]) =>
  [textCell("v"), ...cells].map((cell) => `<row>${cell}</row>`).join("");

const NUMBERS = [
  ["General", "9007199254740993", "9007199254740993"],
  ["General", "1.1000000000000001", "1.1"],
  ["General", "0.12345678901234566", "0.12345678901234566"],
  ["General", "12345678901234567.891", "12345678901234567.891"],
  ["General", "1.23456789012345E+17", "123456789012345000"],
  ["General", "-1.5E-007", "-0.00000015"],
  ["00000", "420", "00420"],
  ["00000\\-0000", "4201234", "00420-1234"],
  ["00000;-00000", "2134", "02134"],
  ["00000;[Red]\\(000000\\)", "-2134", "-002134"],
  ['00000;-00000;"none";@', "0", "0"],
  ["[$-409]00000_)", "2134", "02134"],
  ["[&lt;=99999]00000;00000\\-0000", "2134", "02134"],
  ["[&lt;=99999]00000;00000\\-0000", "21341234", "02134-1234"],
  ['"No. "00000', "2134", "02134"],
  ["\\(000\\)\\ 000\\-0000", "305551234", "0305551234"],
  ['000"."000"."000\\-00', "1234567890", "012.345.678-90"],
  ["#,##0.00", "2.5", "2.5"],
  ['"$"0.00', "2.5", "2.5"],
  ['"0"#########', "612345678", "0612345678"],
  ['0#" "##" "##" "##" "##', "612345678", "06 12 34 56 78"],
  ["00000.##", "21.5", "00021.5"],
  ["00%", "0.05", "0.05"],
  ["0.00", "2.5", "2.50"],
  ["0.00", "2.125", "2.125"],
  ["0%", "0.15", "0.15"],
  ['#,##0 "days"', "1200", "1200"],
  ["[Red]0.0E+00", "5", "5"],
  ["dd/mm/yy", "45322", "2024-01-31"],
  ["[$-407]mmmm\\ yyyy;@", "45322.5", "2024-01-31T12:00:00"],
  ["yyyy-mm-dd hh:mm", "45322", "2024-01-31T00:00:00"],
  ["m/d/yy h:mm:ss.000", "45322.395834780094", "2024-01-31T09:30:00.125"],
  ["d-mmm", "1", "1900-01-01"],
  ["h:mm AM/PM", "0.39583333333333331", "09:30:00"],
  ["[h]:mm", "1.5", "36:00:00"],
];

scenario("numbers keep their digits, and dates are ISO 8601", async (t) => {
  const cells = NUMBERS.map(([, stored], at) => `<c s="${at + 1}"><v>${stored}</v></c>`);
  const rows = book({ a: column(...cells) }, { formats: NUMBERS.map(([format]) => format) });
  const { result, bodies } = await post(t, "$<v>", "r.xlsx", rows);
  assertResult(result, {});
  assert.deepEqual(bodies, NUMBERS.map(([, , text]) => text));
});

scenario("each kind of cell arrives as its text", async (t) => {
  const cells = {
    '<c t="s"><v>0</v></c>': " a & b ",
    '<c t="s"><v>1</v></c>': "東京",
    [textCell("a_x000D_\nb&#128512;_x005F_x0041_")]: "a\r\nb😀_x0041_",
    '<c t="b"><v>1</v></c>': "TRUE",
    '<c t="str"><f>A1</f><v>x</v></c>': "x",
    "<c><f>0.1+0.2</f><v>0.30000000000000004</v></c>": "0.3",
    '<c t="d"><v>2024-01-31T09:30:00</v></c>': "2024-01-31T09:30:00",
    '<c s="1"><v>1</v></c>': "1904-01-02",
  };
  const rows = book({ a: column(...Object.keys(cells)) }, {
    strings: "<si><r><t> a &amp;</t></r><r><t> b </t></r></si>" +
      "<si><t>東京</t><rPh><t>トウキョウ</t></rPh></si>",
    formats: ["d/m"],
    properties: 'date1904="true"',
  });
  const { result, bodies } = await post(t, "$<v>", "r.xlsx", rows);
  assertResult(result, {});
  assert.deepEqual(bodies, Object.values(cells));
});

scenario("a sheet's title is skipped, and its empty cells keep their columns", async (t) => {
  const rows = book({
    a: textRows(["Report"], [], ["id", "name", "note"]) +
      '<row r="7"><c r="A7"><v>1</v></c><c r="C7"><v>3</v></c></row><row><c><v>2</v></c></row>',
  });
  const sent = ['{"id":"1","name":"","note":"3"}', '{"id":"2","name":"","note":""}'];
  const guessed = await post(t, "$<ITEM>", "r.xlsx", rows);
  assertResult(guessed.result, { stderr: /^info: skipped line 1 .* the header is line 3\n/ });
  const told = await post(t, "$<ITEM>", "r.xlsx", rows, " --header-row 3");
  assertResult(told.result, {});
  assert.deepEqual([guessed.bodies, told.bodies], [sent, sent]);
});

const SHEETS = { Old: column(textCell("a")), New: column(textCell("b")) };

scenario("the first sheet is read, or the one that is named", async (t) => {
  const sent = async (rows: Uint8Array, flag = "", stderr: string | RegExp = "") => {
    const { result, bodies } = await post(t, "$<v>", "r.xlsx", rows, flag);
    assertResult(result, { stderr });
    return bodies;
  };
  assert.deepEqual(await sent(book(SHEETS)), ["a"]);
  assert.deepEqual(await sent(book(SHEETS), " --sheet new"), ["b"]);
  assert.deepEqual(await sent(book(SHEETS, { hidden: "Old" }), "", /since Old is hidden/), ["b"]);
});

scenario(
  "a workbook is read from a pipe and by the library, and so are its failed rows",
  async (t) => {
    const server = t.serve((_, index) => json("{}", index === 0 ? 503 : 200));
    t.write({ "a.barb": `#GET^${server.url}/{v}\n`, "r.xlsx": book(SHEETS) });
    await t.barb("a.barb --sheet New --each - --failed f.xlsx", { stdin: book(SHEETS) });
    assertResult(await t.barb("a.barb --sheet New --each f.xlsx"), { stdout: "{}\n" });
    await Array.fromAsync(run(t.path("a.barb"), { each: t.path("r.xlsx"), sheet: "Old" }));
    assert.deepEqual(server.lines, ["GET /b", "GET /b", "GET /a"]);
  },
);

scenario("an error cell and a hidden row get a warning each", async (t) => {
  const error = '<c t="e"><v>#N/A</v></c>';
  const rows = book({ a: `${column(error, error)}<row hidden="1">${textCell("x")}</row>` });
  const { result, bodies } = await post(t, "$<v>", "r.xlsx", rows);
  assertResult(result, { stderr: /^warning: A2 .*#N\/A\n.*\nwarning: row 4 .* hidden.*\n.*\n$/ });
  assert.deepEqual(bodies, ["#N/A", "#N/A", "x"]);
});

const LONG = { a: column(textCell("a")) + " ".repeat(2 ** 21) };
const REFUSED: [what: string, rows: Uint8Array, stderr: RegExp, flag?: string][] = [
  ["an unknown sheet", book(SHEETS), /no sheet called Neu[^]*are Old, New/, " --sheet Neu"],
  ["a formula with no result", book({ a: column("<c><f>1+1</f><v/></c>") }), /formula in A2/],
  ["a workbook past --max-body", book(LONG), /more than the limit of 1 MiB/, " --max-body 1M"],
  ["a workbook of 4 GB", zip(workbookParts(SHEETS), 4e9), /limit of 256 MiB/, " --sheet New"],
  ["a workbook that understates its size", zip(workbookParts(LONG), 500), /damaged workbook/],
  ["a cut-off workbook", book(SHEETS).subarray(0, 300), /damaged workbook/],
  ["broken XML", book({ a: `${column(textCell("a"))}<row>` }), /XML is not valid/],
  ["an .ods file", zip({ "content.xml": "<a/>" }), /OpenDocument/],
  ["another ZIP file", zip({ "r.csv": "v\na\n" }), /ZIP archive, but not/],
  ["a workbook as lines", book(SHEETS), /--input lines cannot read/, " --input lines"],
];
for (const [what, rows, stderr, flag] of REFUSED) {
  scenario(`${what} is refused before anything is sent`, async (t) => {
    const { result, bodies } = await post(t, "$<v>", "r.xlsx", rows, flag);
    assertResult(result, { code: 2, stderr });
    assert.deepEqual(bodies, []);
  });
}

Deno.test("a workbook with a damaged byte gives its true rows or an error", async () => {
  const whole = book({ a: column(textCell("a"), textCell("b")) });
  const damage = fc.tuple(fc.nat(whole.length - 1), fc.nat(255));
  const property = fc.asyncProperty(fc.noBias(damage), async ([at, byte]) => {
    const rows: string[] = [];
    const onRow = ({ text }: { text: string }) => rows.push(text);
    const setting = { name: "r", maxLength: 1e6, wanted: new Set(["v"]), log() {}, onRow };
    const bytes = Uint8Array.from(whole).with(at, byte);
    try {
      await Array.fromAsync(readSheetRows(bytes, ReadableStream.from([]), undefined, setting));
    } catch (error) {
      return assert.ok(error instanceof BarbError && error.exitCode === 2, error as Error);
    }
    assert.deepEqual(rows, ['{"v":"a"}', '{"v":"b"}']);
  });
  await fc.assert(property, { seed: 12, numRuns: 300 });
});
