import assert from "node:assert/strict";
import { fillFilter } from "../../src/filter/fill-filter.ts";
import { liftValues } from "../../src/filter/jq/lift-values.ts";
import { readsEnvironment, readsInputs } from "../../src/filter/jq/program-text.ts";
import { JqMemory } from "../../src/filter/jq/wasm/jq-memory.ts";
import { sourceOf, wholeSpan } from "../../src/base/source.ts";
import { Secrets } from "../../src/vars/secrets.ts";
import { parseTemplate } from "../../src/vars/template.ts";
import { overlay } from "../../src/vars/variables.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

/** Each row's answer is its own `n`. */
function runRows(t: Scenario, rows: object[], program: string) {
  t.serve(({ path }) => json(path.slice(1)));
  t.write({
    "a.barb": `#GET^{BASE}/{ITEM.n}\n#|${program}`,
    "rows.jsonl": rows.map((row) => `${JSON.stringify(row)}\n`).join(""),
  });
  return t.barb("-b --each rows.jsonl -j 4 --keep-going a.barb");
}

scenario("an error, a halt, a crash or an empty result belongs to its own row", async (t) => {
  const program = `if . == 2 then 0, error("two") elif . == 3 then ., halt, 0 elif . == 4 then empty
    elif . == 5 then reduce range(300000) as $_ (0; [.]) | tojson | length
    elif . == 6 then "six" | halt_error else . * 10 end`.replaceAll("\n", "");
  assertResult(await runRows(t, [1, 2, 3, 4, 5, 6, 7].map((n) => ({ n })), program), {
    code: 1,
    stdout: "10\n3\n70\n",
    stderr: /row 2\b[^]*: two\n[^]*row 5\b[^]*out of memory[^]*row 6\b[^]*: six\n/,
  });
});

scenario("a row's values mean the same in a program that is compiled once", async (t) => {
  const rows = [{ n: 1, s: 'a"\\(1)', v: [1.5], k: "x" }, { n: 2, s: "é &", v: -3, k: "y" }];
  const parts = [
    ...[". + {ITEM.n}", '"<{ITEM.s}>"', "{ITEM.v}", "({x: 7, y: 8} | .{ITEM.k})", "1{ITEM.n}"],
    ...['{"{ITEM.k}": {ITEM.n}}', '@uri "{ITEM.s}\\("{ITEM.s}")"', "[inputs]"],
  ];
  assertResult(await runRows(t, rows, `[${parts.join(", ")}]`), {
    stdout: String.raw`[2,"<a\"\\(1)>",[1.5],7,11,{"x":1},"a\"\\(1)a%22%5C%281%29",[]]` + "\n" +
      '[4,"<é &>",-3,8,12,{"y":2},"é &%C3%A9%20%26",[]]\n',
  });
});

Deno.test("a program whose placeholders are only values is the same for every row", () => {
  const text = 'select(.id == {ID} and (.name | test("^{NAME}"))) | {a: [{ID}], "{NAME}": 1}';
  const template = parseTemplate(wholeSpan(sourceOf("--jq", text)), "braces");
  const none = { lookup: () => undefined, names: () => [], secrets: new Secrets(new Set()) };
  const [first, second] = [["1", "a"], ['"b"', 'c"']].map(([id, name]) => {
    const row = overlay(
      new Map([["ID", { text: id, origin: "row" }], ["NAME", { text: name, origin: "row" }]]),
      none,
    );
    const filled = fillFilter("jq", template, row)!;
    return liftValues(filled.text, filled.data);
  });
  assert.equal(first.program, second.program);
  assert.deepEqual([first.values, second.values], ['[1,"a",1,"a"]', '["b","c\\"","b","c\\""]']);
});

scenario("a long document goes through jq in blocks, whole", async (t) => {
  const text = JSON.stringify(Array.from({ length: 40_000 }, (_, id) => ({ id, s: "😀é😀" })));
  t.serve(() => json(text));
  t.write({ "a.barb": "#GET^{BASE}/\n#|. + []\n#|." });
  assertResult(await t.barb("-bc a.barb"), { stdout: `${text}\n${text}\n` });
});

scenario("a result that jq cannot print whole is an error", async (t) => {
  assertResult(await runRows(t, [{ n: 300 }], "reduce range(.) as $_ (0; [.])"), {
    code: 1,
    stderr: /a result nests deeper than jq's limit of 256/,
  });
});

Deno.test("jq's stack is only moved if exactly one word points to its heap", () => {
  for (const [places, reason] of [[[], /no pointer/], [[1, 5], /more than one/]] as const) {
    const memory = new WebAssembly.Memory({ initial: 1 });
    for (const place of places) new Uint32Array(memory.buffer)[place] = 64;
    const stack = { emscripten_stack_get_current: () => 64, _emscripten_stack_restore() {} };
    assert.throws(() => new JqMemory({ memory, ...stack }), reason);
  }
});

Deno.test("a program reads the environment or more inputs only where its code says so", () => {
  const readers = [
    "env.A",
    "$ENV.A",
    "{a: env}",
    "{$ENV}",
    '"\\(env.A)"',
    "1, env",
    "def f: env; f",
  ];
  const others = [
    ...["{env: .ok}", "{a, env}", '"env $ENV"', ".a.env", "def env: 1; env", ". # env"],
    ...[". as $env | $env", "environment", "def env(f): f; env(1)", '@sh "env"', "$ENVY"],
  ];
  assert.deepEqual([...readers, ...others].filter(readsEnvironment), readers);
  const programs = [
    "[., inputs]",
    "if . then . else input end",
    "{input}",
    ".input",
    "input_filename",
  ];
  assert.deepEqual(programs.filter(readsInputs), programs.slice(0, 2));
});
