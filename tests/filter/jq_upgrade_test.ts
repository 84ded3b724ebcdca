import assert from "node:assert/strict";
import * as fc from "fast-check";
import { respell } from "../../src/filter/jq/upgrade/syntax.ts";
import { upgrade } from "../../src/filter/jq/upgrade/upgrade.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { builtInJq, pairs } from "./jq-pairs.ts";

/** Each result is what jq 1.8.2 prints. */
const AS_JQ_1_8 = [
  ['"Zoë Smith" | .[:index(" ")]', '"Zoë"'],
  ['"😀aaa😀" | indices("aa"), rindex("😀"), indices("")', "[1,2] 4 []"],
  ['"\\t é\\u00a0\\n" | trim, ltrim, (rtrim | length)', '"é" "é\u00a0\\n" 3'],
  ['"", "  " | trim', '"" ""'],
  ["try (1 | trim) catch .", '"trim input must be a string"'],
  ['"--a--" | trimstr("-")', '"-a-"'],
  ["add(1, 2), add(empty), ([3, 4] | add)", "3 null 7"],
  ["[skip(1; 1, 2, 3)], first(skip(1; 1, 2, error))", "[2,3] 2"],
  ["[last(empty)], last(1, null), ([1, 2] | last)", "[] null 2"],
  ['"true", false, "no" | try toboolean catch 0', "true false 0"],
  ['"a+%c3%a9%20%F0%9F%98%80%25" | @urid, @urid "<\\(.)"', '"a+é 😀%" "<a+é 😀%"'],
  ['["%", "%8", "%80", "%C0%80", "%E2%82"] | map(try @urid catch 0)', "[0,0,0,0,0]"],
  ["9007199254740993 | -. | ., abs, length", "-9007199254740993 9007199254740993 9007199254740993"],
  ["1.50, 0, 0.1 + 0.2, 1e17 * 1 | -.", "-1.50 0 -0.30000000000000004 -1e+17"],
  ["have_decnum, have_literal_numbers", "true true"],
  [
    '{a: .a // 1 + 1, "b\\(1)": if . then 1 else 2 end, c: try error catch 3 | -.}',
    '{"a":2,"b1":2,"c":-3}',
  ],
  ['"\\({a: 1 == 1})"', '"{\\"a\\":true}"'],
  ["[-1 as $x | 2, $x]", "[2,-1]"],
  ["reduce (1, 2) * 2 as $x (0; . + $x) as $sum | $sum", "6"],
  ["[1, 2] | [foreach .[] as $x (0, 10; . + $x)]", "[1,3,11,13]"],
  ['if . then . else {a: [5]} end.a[0], ("7" | tostring?[0:])', '5 "7"'],
  ["1 +\r\n2 # }\r\n| $__loc__.line", "3"],
  ['[2024, 0, 35] | strftime("%F %a"), mktime', '"2024-02-04 Sun" 1707004800'],
  ["def trim: 1; def length: 2; trim, length", "1 2"],
];

Deno.test("what jq 1.8 added or corrected gives its result", async () => {
  for (const [program, wanted] of AS_JQ_1_8) {
    const results = await builtInJq(upgrade(program).text, "null");
    assert.equal(results?.replaceAll("\n", " "), wanted, program);
  }
});

Deno.test("respelling keeps the meaning of a program that jq 1.7 runs", async () => {
  let left = 1500;
  for await (const [program, document] of pairs(3)) {
    if (left-- === 0) break;
    const before = await builtInJq(program, document);
    if (before === undefined) continue;
    assert.equal(await builtInJq(respell(program).text, document), before, program);
  }
});

Deno.test("join and the changes of case give what jq's own definitions do, errors too", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'@AZ[`az{éß😀\0\\"'), maxLength: 5 });
  const scalar = fc.oneof(
    text.map((it) => JSON.stringify(it)),
    fc.constantFrom("null", "true", "false", "2.50", "1e1000", "9007199254740993"),
  );
  const other = fc.constantFrom("[]", '["a"]', "{}", '{"a":"b","c":1}');
  const item = fc.oneof({ arbitrary: scalar, weight: 9 }, { arbitrary: other, weight: 1 });
  const value = fc.oneof(item, fc.array(item, { maxLength: 5 }).map((items) => `[${items}]`));
  // The input is printed last, since it must be left as it was.
  const uses = ['join($x, "")', "ascii_upcase", "ascii_downcase"]
    .flatMap((call) => [call, `path(${call})`, `path(${call} | empty)`, `(${call} | error)`]);
  const program = `.[1] as $x | .[0] | ${uses.map((use) => `(try ${use} catch [.])`)}, ., $x`;
  assert.match(upgrade(program).text, /_strindices/);
  const property = fc.asyncProperty(value, item, async (input, separator) => {
    const document = `[${input},${separator}]`;
    const own = await builtInJq(program, document);
    assert.ok(own);
    assert.equal(await builtInJq(upgrade(program).text, document), own);
  });
  await fc.assert(property, { seed: 5, numRuns: 2000 });
});

Deno.test("a join that makes jq's memory grow is whole", async () => {
  const program = '[range(300000) | "abcdefghij" * 10] | join("-") | ascii_upcase | length, .[-3:]';
  assert.equal(await builtInJq(upgrade(program).text, "null"), '30299999\n"HIJ"');
});

scenario("new syntax takes a row's values, and old programs keep working", async (t) => {
  t.serve(() => json('{"name":" Zoë ","n":" 4","none":null}'));
  t.write({
    "a.barb":
      '#GET^{BASE}/\n#|{a: (.name | trim) + "{ITEM}"}, (.n | tonumber), (.none | ltrimstr("x"))\n',
    "rows": "!\n",
  });
  assertResult(await t.barb("-bc a.barb --each rows"), { stdout: '{"a":"Zoë!"}\n4\nnull\n' });
});

scenario("a binding that jq 1.8 reads another way keeps its meaning, and warns once", async (t) => {
  t.serve(() => json('{"a":1}'));
  const run = (program: string) => {
    t.write({ "a.barb": `#GET^{BASE}/\n#|${program}\n`, "rows": "1\n2\n" });
    return t.barb("-bc a.barb --each rows --strict");
  };
  assertResult(await run(".a + 2 as $x | $x * 10"), {
    stdout: "21\n21\n",
    stderr: /^warning: here `as` binds only(?![^]*warning)/,
  });
  assertResult(await run("(.a + 2) as $x | $x * 10"), { stdout: "30\n30\n" });
});
