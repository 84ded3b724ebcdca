import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { assertResult, scenario } from "../support/scenario.ts";
import { post } from "./post.ts";

const KINDS: [what: string, name: string, rows: string, items: string[], flag?: string][] = [
  ["a stream of objects", "r", '{"a": 1}{"a":\n2}\n\n', ['{"a":1}', '{"a":2}']],
  ["a single array", "r", '[1.50, "a b", [2]]\n', ["1.50", "a b", "[2]"]],
  ["several arrays", "r", "[1,2]\n[3]\n", ["[1,2]", "[3]"]],
  ["strings", "r", '"a\\tb"\n"c"', ["a\tb", "c"]],
  ["plain lines", "r", "007\r\n\r\n1e3  \r\nnull\r\n{x}", ["007", "1e3", "null", "{x}"]],
  ["lines that end in Ctrl-Z", "r", "a\r\nb\r\n\x1a", ["a", "b"]],
  ["a .csv", "r.CSV", "zip\n00420\n", ['{"zip":"00420"}']],
  ["a table's spaces", "r.csv", 'a,b\n 1 ," 2 "\n', ['{"a":" 1","b":" 2 "}']],
  ["a .tsv", "r.tsv", "a\tb\n1,2\t3\n", ['{"a":"1,2","b":"3"}']],
  ["--input lines", "r.csv", '"a"\n[b]\n', ['"a"', "[b]"], "lines"],
  ["--input csv", "r.txt", '"a",b\n1,2\n', ['{"a":"1","b":"2"}'], "csv"],
  ["--input json", "r.txt", '1 true "x"', ["1", "true", "x"], "json"],
];
for (const [what, name, rows, items, flag] of KINDS) {
  scenario(`rows from ${what}`, async (t) => {
    const { result, bodies } = await post(t, "<$<ITEM>>", name, rows, flag && ` --input ${flag}`);
    assertResult(result, {});
    assert.deepEqual(bodies, items.map((item) => `<${item}>`));
  });
}

const CLEAN = 'zip,name,note\n00420,Zoë,"two\nlines"\n7,"Lee, ""Al""",\n';
const BODY = "$<zip>|$<name>|$<note>|";
const SENT = ["00420|Zoë|two\nlines|", '7|Lee, "Al"||'];
const separated = (by: string) => CLEAN.replace(/,(?! )/g, by);
const withCrlf = (text: string) => text.replace(/(?<!two)\n/g, "\r\n");
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");

const SAVED: Record<string, string | Uint8Array> = {
  "nothing odd": CLEAN,
  "a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16 and tabs": utf16(withCrlf(separated("\t"))),
  "big-endian UTF-16": utf16(CLEAN).swap16(),
  "semicolons": separated(";"),
  "a sep= line": `sep=;\n${separated(";")}`,
  "CRLF": withCrlf(CLEAN),
  "CR and no last line end": CLEAN.trimEnd().replaceAll("\n", "\r"),
  "empty rows": `\n,,\n${CLEAN.replace("\n7", "\n,,\n\n7")},,\n`,
  "a padded header in capitals": CLEAN.replace("zip,name,note", " ZIP , Name,NOTE "),
  "a space after each separator": separated(", "),
  "a title": `Customers, all regions\n\n${CLEAN}`,
  "a title padded with separators": `Customers;;\n;;\n${separated(";")}`,
  "empty columns": ',zip,name,note,\n,00420,Zoë,"two\nlines",\n,7,"Lee, ""Al""",,\n',
};
for (const [what, rows] of Object.entries(SAVED)) {
  scenario(`a table with ${what} sends the clean table's requests`, async (t) => {
    const { result, bodies } = await post(t, BODY, "rows.csv", rows);
    assertResult(result, { stderr: what.includes("title") ? /^info: skipped line 1 of / : "" });
    assert.deepEqual(bodies, SENT);
  });
}

scenario("a table in Windows-1252 is read, with one warning", async (t) => {
  const { result, bodies } = await post(t, BODY, "rows.csv", Buffer.from(CLEAN, "latin1"));
  assertResult(result, { stderr: /^warning: rows\.csv is not valid UTF-8.*\n.*hint.*\n$/ });
  assert.deepEqual(bodies, SENT);
});

const BROKEN: [what: string, name: string, rows: string, stderr: RegExp][] = [
  ["too many cells", "r.csv", `${CLEAN}1,a,b,c\n`, /4 cells, but the header has 3[^]*r\.csv:5/],
  ["an unclosed quote", "r.csv", `${CLEAN}1,"a,b\n2,c,d\n`, /never closed[^]*r\.csv:5/],
  ["a repeated column", "r.csv", "zip,name,note,ZIP\n1,2,3,4\n", /two columns called ZIP/],
  ["a missing column", "r.csv", "zip,nmae,note\n1,2,3\n", /name is not set[^]*did you mean nmae/],
  ["a long title", "r.csv", "Report\n".repeat(9) + CLEAN, /title/],
  ["a workbook", "r.csv", "PK\x03\x04\x14\0\0\0", /workbook/],
  ["broken JSON", "r", '{"zip":1,"name":2,"note":3}\n{"zip":}\n', /not valid JSON[^]*r:2/],
  ["a trailing comma", "r", '[{"zip":1,"name":2,"note":3},]', /no comma before/],
  ["a row nested 100,000 deep", "r", "[".repeat(1e5) + "]".repeat(1e5), /limit of 1000 levels/],
  ["NaN", "r", '{"zip":NaN}', /write null/],
  ["a single-quoted key", "r", "{'zip':1}", /double quotes/],
  ["a comment", "r", '{"zip":1 // the code\n}', /no comments/],
  ["an open array", "r", '[{"zip":1,"name":2,"note":3},\n', /before their array is closed/],
  ["typographic quotes", "r", "{\u201czip\u201d: 1}", /typographic/],
  ["a table under another name", "r.txt", CLEAN, /--input csv/],
];
for (const [what, name, rows, stderr] of BROKEN) {
  scenario(`${what} is named as the cause, and nothing is sent`, async (t) => {
    const { result, bodies } = await post(t, BODY, name, rows);
    assertResult(result, { code: 2, stderr });
    assert.deepEqual(bodies, []);
  });
}

scenario("from a pipe, the rows above a broken one are run", async (t) => {
  t.serve(({ body }) => new Response(body));
  t.write({ "a.barb": "#POST^{BASE}\n\n$<a>\n" });
  assertResult(await t.barb("--each - a.barb", { stdin: '{"a":1}\n{"a":2}\n{"a"\n' }), {
    code: 2,
    stdout: "1\n2\n",
    stderr: /not valid JSON[^]*<stdin>:3[^]*stopped early: 2 rows done/,
  });
});

scenario("a row longer than --max-body is refused", async (t) => {
  const long = "x".repeat(3000);
  const inputs = { "r.txt": `${long}\n`, "r.json": `"${long}"\n`, "r.csv": `a\n${long}\n` };
  for (const [name, rows] of Object.entries(inputs)) {
    const { result } = await post(t, "$<ITEM>", name, rows, " --max-body 1K");
    assertResult(result, { code: 2, stderr: /longer than the limit of 1 KiB/ });
  }
});
