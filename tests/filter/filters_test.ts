import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { typed } from "../cli/answers.ts";

const FIRST = '{"n":"it\'s","id":9007199254740993,"cost":2.50}';
const SECOND = '{"n":"Bolt","id":9007199254740992,"cost":10}';
const DOCUMENT = `{"a":[${FIRST},${SECOND}],"a-b":1,"map":{"z":1,"7":2,"3":3},"none":null}`;

/** Runs a file with these lines against the document. */
function run(t: Scenario, lines: string[], ...flags: string[]) {
  const { url } = t.serve(() => json(DOCUMENT));
  t.write({ "a.barb": [`#GET^${url}/`, ...lines].join("\n") });
  const env = { NAME: "it's", KEY: "none", QUOTE: '" + "\\(1)', INDEX: "1", lower: "x" };
  return t.barb(["-bc", "a.barb", ...flags], { env });
}

/** Each table is one file, so its results also show that filters print in file order. */
const TABLES: Record<string, [line: string, printed: string][]> = {
  "a singular path prints its value, and any other an array": [
    ["#$$.a[0].n", `"it's"`],
    ["#$.a[-1]['n']", '"Bolt"'],
    ["#$$.none", "null"],
    ['#$["a-b"]', "1"],
    ["#$", DOCUMENT],
    ["#$$.a[*].cost", "[2.50,10]"],
    ["#$$.a[:1].cost", "[2.50]"],
    ["#$$.a[?@.cost > 99]", "[]"],
    ["#$$..absent", "[]"],
  ],
  "results keep digits and key order": [
    ["#$$.a[0]", FIRST],
    ["#$$..id", "[9007199254740993,9007199254740992]"],
    ["#$$.a[?@.id == 9007199254740993].n", `["it's"]`],
    ["#$$.map.*", "[1,2,3]"],
    ["#$$.map[?@ > 0]", "[1,2,3]"],
    ["#|.a[0]", FIRST],
    ["#|.map", '{"z":1,"7":2,"3":3}'],
  ],
  "older JSONPath spellings work": [
    ["#$$.a.1.n", '"Bolt"'],
    ["#$$.a.[0].cost", "2.50"],
    ["#$$.a-b", "1"],
    ["#$$.a[(@.length-1)].n", '"Bolt"'],
    ["#$$.a[?(@.n === 'Bolt')].id", "[9007199254740992]"],
    ["#$$.a[?(@.n !== 'Bolt')].id", "[9007199254740993]"],
    ["#$$.a[0].n^", FIRST],
    ["#$$.a[0].*~", '["n","id","cost"]'],
  ],
  "jq prints each of its results": [
    ["#|.a[].cost", "2.50\n10"],
    ["#|empty", ""],
    ["#| .none", "null"],
    ["#|-.a[1].cost # a comment", "-10"],
    ['#|"two\\nlines é"', '"two\\nlines é"'],
  ],
  "a placeholder in a filter's string stays text": [
    ["#$$.a[?@.n == '{NAME}'].cost", "[2.50]"],
    ['#$$.a[?@.n == "$<NAME>"].cost', "[2.50]"],
    ["#$$.a[{INDEX}].{FIELD:-n}", '"Bolt"'],
    ['#|"{QUOTE}"', '"\\" + \\"\\\\(1)"'],
    ["#$$.a[?match(@.n, '\\\\p{Lu}.*')].n", '["Bolt"]'],
    ['#|.a[1].n | test("^\\\\p{Lu}")', "true"],
  ],
  "jq keeps its own {name}, and sees variables in $ENV": [
    ["#|{none}", '{"none":null}'],
    ["#|{lower}", '{"lower":null}'],
    ["#|{UNSET}", '{"UNSET":null}'],
    ["#|.a[{INDEX}].n", '"Bolt"'],
    ["#|.{key:-none}", "null"],
    ["#|{$<lower>: 1}", '{"x":1}'],
    ['#|"{lower} \\({none})"', '"x {\\"none\\":null}"'],
    ["#GOT$$.a[1].n", ""],
    ["#|[$ENV.NAME, env.GOT, .none]", `["it's","Bolt",null]`],
  ],
};

for (const [name, table] of Object.entries(TABLES)) {
  scenario(name, async (t) => {
    const stdout = table.map(([, printed]) => printed && `${printed}\n`).join("");
    assertResult(await run(t, table.map(([line]) => line)), { stdout });
  });
}

scenario("a singular path that finds nothing fails, and so does a jq error", async (t) => {
  assertResult(await run(t, ["#$$.a[2]"]), {
    code: 1,
    stderr: /^error: the response has nothing at \$\.a\[2\]\n --> a.barb:2:3\n/,
  });
  assertResult(await run(t, ["#|.a.n"]), {
    code: 1,
    stderr: /^error: jq failed: Cannot index array with string "n"\n --> a.barb:2:3\n/,
  });
});

scenario("a filter tries any body as JSON, and shows the first line if it is not", async (t) => {
  t.serve((_, index) => typed("text/html", index ? "<h1>Down</h1>\nsecond line" : '{"a":1}'));
  t.write({ "a.barb": "#GET^{BASE}/\n#$$.a" });
  assertResult(await t.barb("-b a.barb a.barb"), {
    code: 1,
    stdout: "1\n",
    stderr: /^error: the response is not JSON: <h1>Down<\/h1>\n --> a.barb:2/,
  });
});

scenario("a body that only starts like JSON gets a hint", async (t) => {
  t.serve((_, index) => json(index ? '{"a":NaN}' : '{"a":1}\nWarning: oops\n'));
  t.write({ "a.barb": "#GET^{BASE}/\n#$$.a" });
  assertResult(await t.barb("-b a.barb"), { code: 1, stderr: /hint: more follows its first line/ });
  assertResult(await t.barb("-b a.barb"), { code: 1, stderr: /hint: it starts like JSON/ });
});

scenario("a jq error is not mixed up with what the filter printed before it", async (t) => {
  for (const printer of ["debug", "stderr", "debug | stderr"]) {
    assertResult(await run(t, [`#|1 | ${printer} | error("why")`]), {
      code: 1,
      stderr: /^error: jq failed: why\n/,
    });
  }
});

scenario("-f, --jq and -F replace the unnamed filters, which are then not filled", async (t) => {
  const lines = ["#$$.{UNSET}", "#|1"];
  assertResult(await run(t, lines, "-f", "$.a[{INDEX}].n"), { stdout: '"Bolt"\n' });
  assertResult(await run(t, lines, "--filter", ".none"), { stdout: "null\n" });
  assertResult(await run(t, lines, "--jq", ".a | length"), { stdout: "2\n" });
  assertResult(await run(t, lines, "--no-filter"), { stdout: `${DOCUMENT}\n` });
  assertResult(await run(t, lines, "-F", "-f", "$.none"), { stdout: `${DOCUMENT}\n` });
  assertResult(await run(t, lines, "-f", "$", "--jq", "."), { code: 2, stderr: /together/ });
});

scenario("a capture leaves the output alone, and serves the files after it", async (t) => {
  const captures = {
    "A$$.a[0].n": "it's",
    "B$.a[0].id": "9007199254740993",
    "C$$.a[*].cost": "[2.50,10]",
    "D$$.a[?@.cost > 5].n": "Bolt",
    "E$$.map": '{"z":1,"7":2,"3":3}',
    "F$$.none": "null",
    "G|.a[1].n": "Bolt",
    "H|.a[].cost": "[2.50,10]",
    "I|false": "false",
  };
  const { requests } = t.serve(() => json(""));
  const names = Object.keys(captures).map((line) => line[0]);
  t.write({ "b.barb": `#GET^{BASE}/\n${names.map((it) => `#${it}: {${it}}\n`).join("")}` });
  const lines = Object.keys(captures).map((line) => `#${line}`);
  assertResult(await run(t, lines, "b.barb"), { stdout: `${DOCUMENT}\n` });
  assert.deepEqual(names.map((name) => requests[0].headers.get(name)), Object.values(captures));
});

for (const line of ["#LOST$$.absent", "#LOST$$.a[?@.cost > 99]", "#LOST|.none", "#LOST|empty"]) {
  scenario(`${line} is a failure that names the variable`, async (t) => {
    assertResult(await run(t, [line, "#$$.none"]), {
      code: 1,
      stdout: "null\n",
      stderr: /^error: cannot capture LOST: /,
    });
  });
}

scenario("under -f, --jq and -F captures still set variables, but never fail", async (t) => {
  const server = t.serve(() => json("0"));
  t.write({ "b.barb": "#GET^{BASE}/{GOT}" });
  for (const flag of ["-f$", "--jq=.", "-F"]) {
    const result = await run(t, ["#LOST$$.absent", "#GOT$$.a[1].n"], "b.barb", flag);
    assertResult(result, { stdout: `${DOCUMENT}\n0\n` });
  }
  assert.deepEqual(server.lines, ["GET /Bolt", "GET /Bolt", "GET /Bolt"]);
});

scenario("a JSONPath takes a control character only as an escape", async (t) => {
  t.serve(() => json(String.raw`{"\u0001":["\u001f"]}`));
  t.write({ "a.barb": "#GET^{BASE}/" });
  assertResult(await t.barb(["-bc", "a.barb", "-f", String.raw`$["\u0001"][?@ == '\u001F']`]), {
    stdout: '["\\u001f"]\n',
  });
  assertResult(await t.barb(["-b", "a.barb", "-f", '$["\\u0041\x01"]']), {
    code: 2,
    stderr: /not a valid JSONPath/,
  });
});

scenario("--test shows the body of a refusal once", async (t) => {
  t.serve(() => json('{"why":"sold out"}', 409));
  t.write({ "a.barb": "#GET^{BASE}/\n#@expect status 200", "b.barb": "#GET^{BASE}/" });
  for (const file of ["a.barb", "b.barb"]) {
    const { code, stderr } = await t.barb(["--test", file]);
    assert.deepEqual([code, stderr.match(/sold out/g)?.length], [1, 1]);
  }
});
