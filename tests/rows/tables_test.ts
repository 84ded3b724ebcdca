import assert from "node:assert/strict";
import { type LogEntry, run } from "../../src/mod.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { post } from "./post.ts";

const TITLE = /^info: skipped lines? 1.* as a title; the header is line \d\n.*--header-row.*\n$/;
const ONE_COLUMN = /^info: read r\.csv as one column.*\n.*--header-row.*\n$/;
const PLAIN_QUOTES = /^info: the quotes in r\.tsv are plain text from line 2 on\n.*\n$/;
const REPEAT = /^info: skipped line 3 of r\.csv, and any other that repeats the header\n$/;
const LONE_CR = /^warning: line 2 of r\.csv ends in CR alone.*\n.*\n$/;
const TWO = [{ id: "1", name: "a" }, { id: "2", name: "b" }];
const notes = (...cells: string[]) => cells.map((note) => ({ note }));
const marks = (...cells: string[]) => cells.map((mark, at) => ({ id: `${at + 1}`, mark }));

type Read = [
  what: string,
  text: string,
  rows: unknown[],
  more?: { stderr?: RegExp; flag?: string },
];

/** The request names no column, so that only the table's shape can decide. */
const READ: Read[] = [
  ["pandas' index", ",name\n0,a\n1,b\n", [
    { "column 1": "0", name: "a" },
    { "column 1": "1", name: "b" },
  ]],
  ["pandas' index of text", ",name\nx,a\ny,b\n", [
    { "column 1": "x", name: "a" },
    { "column 1": "y", name: "b" },
  ]],
  ["R's row names", '"","name"\n"1","a"\n', [{ "column 1": "1", name: "a" }]],
  ["years as names", "land,2023\nFR,5\n", [{ land: "FR", 2023: "5" }]],
  ["one column with semicolons", "note\na;b\nc;d\n", notes("a;b", "c;d"), { stderr: ONE_COLUMN }],
  ["one column with some separators", "note\na;b\nc\nd,e\nf\n", notes("a;b", "c", "d,e", "f")],
  ["one column of decimal commas", "note\n1,5\n2,5\n", notes("1,5", "2,5")],
  ["one column with a late comma", `note\n${"a\n".repeat(60)}b,c\n`, [
    ...notes(..."a".repeat(60), "b,c"),
  ]],
  ["#TYPE above one column", '#TYPE System.String\r\n"note"\r\n"a"\r\n', notes("a")],
  ["#TYPE above two columns", '#TYPE Selected.X\n"id";"name"\n"1";"a"\n"2";"b"\n', TWO],
  ["a title", "Report\nid,name\n1,a\n2,b\n", TWO, { stderr: TITLE }],
  ["a title with commas", "Sales, north, May\nid;name\n1;a\n2;b\n", TWO, { stderr: TITLE }],
  ["a padded title of two lines", "Report,\nMay,\n,\nid,name\n1,a\n2,b\n", TWO, { stderr: TITLE }],
  ["a title, under -b", "Report\nid,name\n1,a\n2,b\n", TWO, { flag: "-b" }],
  ["--header-row", 'a,"b\n\nc,d,e\nid,name\n1,a\n2,b\n', TWO, { flag: "--header-row 4" }],
  ["--header-row below sep=", "sep=;\nx;y\nid;name\n1;a\n2;b\n", TWO, { flag: "--header-row 3" }],
  ["--header-row 1 and a number", "101\n102\n", [{ 101: "102" }], { flag: "--header-row 1" }],
  ["--header-row 1 and commas", "note\na,b\nc,d\n", notes("a,b", "c,d"), {
    flag: "--header-row 1",
  }],
  ["decimal commas and semicolons", "id;name\n1,5;2,5\n", [{ id: "1,5", name: "2,5" }]],
  ["its header again", "id,name\n1,a\nid,name\r\n2,b\nid,name", TWO, { stderr: REPEAT }],
  ["a second file's mark", '"id","name"\n1,a\n\ufeff"id","name"\n2,b\n', TWO, { stderr: REPEAT }],
  ["a second file of one column", "note\na\n\ufeffnote\nb\n", notes("a", "b"), { stderr: REPEAT }],
  ["Ctrl-Z as its last line", "id,name\r\n1,a\r\n2,b\r\n\x1a", TWO],
  ["Ctrl-Z after its last cell", "id,name\r\n1,a\r\n2,b\x1a", TWO],
  ["a name like the one for no name", "Column 2,,c\n1,2,3\n", [
    { "Column 2": "1", "column 2 (2)": "2", c: "3" },
  ]],
  ["a CR in a cell", "id,mark\n1,x\ry\n2,z\r\n", marks("x\ry", "z")],
  ["a CR between two rows", "id,name\n1,a\r2,b\n", TWO, { stderr: LONE_CR }],
  ["a CR in one column", "note\nx\ry\rz\n", notes("x", "y", "z"), { stderr: LONE_CR }],
  ["a CR between lines", "1\n2\r3\n", [1, 2, 3], { stderr: LONE_CR, flag: "--input lines" }],
  ["bars", "id|name\n1|a\n2|b\n", TWO],
  ["an empty line after each row", "id,name\r\r\n1,a\r\r\n2,b\r\r\n", TWO],
  ["line ends in cells", 'note\r\n"a\r\nb"\r\n"c\nd"\r\n"e\rf"', notes("a\r\nb", "c\nd", "e\rf")],
  ["quotes inside cells", 'id,mark\n1,5" nail\n2,"a"b\n', marks('5" nail', '"a"b')],
  ["lone quotes in TSV", 'id\tmark\n1\t"\n2\tx\n3\t"\n', marks('"', "x", '"'), {
    stderr: PLAIN_QUOTES,
  }],
  ["one lone quote in TSV", 'id\tmark\n1\t"\n2\tx\n', marks('"', "x"), { stderr: PLAIN_QUOTES }],
  ["an open quote in TSV", 'id\tmark\n1\t"a\n2\t5" b\n', marks('"a', '5" b'), {
    stderr: PLAIN_QUOTES,
  }],
  ["lone quotes in one column of TSV", 'note\n"\n"\n', notes('"', '"'), { stderr: PLAIN_QUOTES }],
  ["a quoted word in TSV", 'id\tmark\n1\t"Hi" he said\n', marks('"Hi" he said')],
  ["a quoted cell in TSV", 'id\tmark\n1\t"a\nb"\n2\t"c\td"\n', marks("a\nb", "c\td")],
  ["a quoted header in TSV", '"id"\tmark\n1\t"\n2\t"\n', marks("\n2\t")],
];
for (const [what, text, rows, { stderr, flag } = {}] of READ) {
  scenario(`every row of a table with ${what} arrives`, async (t) => {
    const name = what.includes("TSV") ? "r.tsv" : "r.csv";
    const { result, bodies } = await post(t, "$<ITEM>", name, text, flag && ` ${flag}`);
    assertResult(result, { stderr });
    assert.deepEqual(bodies.map((body) => JSON.parse(body)), rows);
  });
}

const REFUSED: [what: string, text: string, stderr: RegExp, flag?: string][] = [
  ["numbers with no header", "101\n102\n", /looks like a row[^]*r\.csv:1[^]*--input lines/],
  ["addresses with no header", "a@b.test\nc@d.test\n", /--input lines/],
  ["codes with no header", "SKU-1\nSKU-22\n", /--input lines/],
  ["two columns with no header", "1,Al\n2,Bo\n", /add a line of column names/],
  ["a word above commas", "note\na,b\nc,d\n", /title or the header[^]*--header-row 2/],
  ["a last column with no name", "name,\na,b\nc,d\n", /title or the header/],
  ["a title as wide as the header", "Sales, May\n\nid,name\n1,a\n", /--header-row 3/],
  ["a title of seven lines", `${"Report\n".repeat(7)}id,name\n1,a\n`, /--header-row 8/],
  ["a header of two rows", "Who,,Sum\nid,name,EUR\n1,a,5\n", /title or the header/],
  ["a title above one column", "May report\n\nname\nAl\n", /title or the header/],
  ["a comment above one column", "# From: shop\nname\nAl\n", /title or the header/],
  ["two separators that fit", "a;b,c\nd;e,f\n", /which character separates[^]*sep=/],
  ["R's unnamed row numbers", "name\n1,a\n2,b\n", /starts with its number/],
  ["R's backslashes", '"id","s"\n"1","a \\"b\\" c"\n', /text after a closing quote/],
  ["a quote that the next row closes", 'id,s\n1,"a\n2,"b"\n', /text after a closing quote/],
  ["ditto marks", 'id,s\n1,"\n2,"\n', /one row with a quoted cell, or 2 rows/],
  ["quotes that may join two rows", 'id\ts\n1\t"a\n2\tb"\n', /or 2 rows with quotes as text/],
  ["a repeated name", "a,a\n1,2\n", /two columns called a/],
  ["--header-row on an empty line", "a\n\nb\n", /no column names on line 2/, "--header-row 2"],
  ["--header-row past the end", "a\nb\n", /no column names on line 9/, "--header-row 9"],
  ["--header-row for lines", "a\nb\n", /works on a table/, "--header-row 1 --input lines"],
  ["--sheet", "a\nb\n", /--sheet works on a workbook/, "--sheet x"],
];
for (const [what, text, stderr, flag] of REFUSED) {
  scenario(`a table with ${what} is refused before anything is sent`, async (t) => {
    const { result, bodies } = await post(t, "$<ITEM>", "r.csv", text, flag && ` ${flag}`);
    assertResult(result, { code: 2, stderr });
    assert.deepEqual(bodies, []);
  });
}

scenario("the column that a request names settles the header and the separator", async (t) => {
  const tables = {
    "note\na,b\nc,d\n": ["a,b", "c,d"],
    "note\nnote\nx\n": ["note", "x"],
    "x,y;note\n1,2;3\n": ["3"],
    '#TYPE System.String\n"note"\n"a"\n': ["a"],
  };
  for (const [text, sent] of Object.entries(tables)) {
    const { result, bodies } = await post(t, "$<note>", "r.csv", text);
    assertResult(result, {});
    assert.deepEqual(bodies, sent);
  }
  const titled = await post(t, "$<note>", "r.csv", "Note\nid,note\n1,a\n");
  assertResult(titled.result, { stderr: TITLE });
  assert.deepEqual(titled.bodies, ["a"]);
});

scenario("a list in a .csv file never loses its first line to {ITEM}", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "url.barb": "#GET^{BASE}/items/{ITEM}\n",
    "body.barb": '#POST^{BASE}\n\n{"name": "$<ITEM>"}\n',
    "ids.csv": "101\n102\n103\n",
    "names.csv": "al\nbo\n",
  });
  for (const args of ["ids.csv url.barb", "names.csv url.barb", "names.csv body.barb"]) {
    assertResult(await t.barb(`--each ${args}`), { code: 2, stderr: /--input lines/ });
  }
  assertResult(await t.barb("--each ids.csv url.barb --input lines"), { stdout: "{}\n".repeat(3) });
  assert.deepEqual(server.lines, ["GET /items/101", "GET /items/102", "GET /items/103"]);
});

scenario("the library notes a title, and takes headerRow", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "a.barb": `#GET^${server.url}/{id}\n`, "r.csv": "Report\nid,name\n1,a\nid,x\n2,b\n" });
  const logged: LogEntry[] = [];
  const options = { each: t.path("r.csv"), onLog: (entry: LogEntry) => logged.push(entry) };
  await Array.fromAsync(run(t.path("a.barb"), options));
  await Array.fromAsync(run(t.path("a.barb"), { ...options, headerRow: 4 }));
  assert.deepEqual(server.lines, ["GET /1", "GET /id", "GET /2", "GET /2"]);
  assert.deepEqual(logged.map(({ level }) => level), ["info"]);
  assert.match(logged[0].message, /skipped line 1 of .*r\.csv as a title/);
});

scenario("a cell that spells an optional variable makes no title of the rows above", async (t) => {
  const list = "word\ncat\nlimit\ndog\n";
  const whole = await post(t, "$<LIMIT:-5> $<ITEM>", "r.csv", list, " -b");
  assertResult(whole.result, {});
  assert.deepEqual(whole.bodies, ["cat", "limit", "dog"].map((it) => `5 {"word":"${it}"}`));
  const configured = await post(t, "$<LIMIT> $<ITEM>", "r.csv", list, " -b --var LIMIT=5");
  assert.deepEqual(configured.bodies, whole.bodies);
  const alone = await post(t, "$<LIMIT:-5>", "r.csv", list, " -b");
  assertResult(alone.result, { code: 2, stderr: /a title or the header/ });
  for (const titled of ["Report\nname,limit\na,7\n", "Report\n\nlimit\n7\n"]) {
    assert.deepEqual((await post(t, "$<LIMIT:-5>", "r.csv", titled)).bodies, ["7"]);
  }
});
