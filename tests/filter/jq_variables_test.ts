import assert from "node:assert/strict";
import * as fc from "fast-check";
import { respell } from "../../src/filter/jq/upgrade/syntax.ts";
import { checkProgram } from "../../src/filter/jq/jq-runtime.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";

const CAPTURED = '{"big":9007199254740993,"price":2.50,"text":"20","list":[null]}';
const CAPTURES = "#GET^{BASE}/\n#BIG$.big\n#PRICE$.price\n#TEXT$.text\n#LIST$.list\n";

for (const [engine, tail] of [["the short cut", ""], ["real jq", " | . + []"]]) {
  scenario(`$NAME keeps a capture's type and digits, in ${engine}`, async (t) => {
    t.serve(() => json(CAPTURED));
    const program = `[$BIG, $PRICE, $TEXT, $LIST[0], {$N}, $end]${tail}`;
    t.write({ "a.barb": CAPTURES, "b.barb": `#GET^{BASE}/\n#@needs a.barb\n#|${program}\n` });
    assertResult(await t.barb("-bc b.barb --var N=5 --var end=true"), {
      stdout: '[9007199254740993,2.50,"20",null,{"N":"5"},"true"]\n',
    });
  });

  scenario(`$NAME is a row's field, beside a placeholder, in ${engine}`, async (t) => {
    t.serve(() => json("{}"));
    t.write({ "a.barb": `#GET^{BASE}/\n#|[$id, $<id>, $ITEM.id]${tail}\n`, "r.csv": "id\n7\n" });
    const stdin = '{"id":1.0}\n{"id":[2]}\n{"other":3}';
    assertResult(await t.barb("--each - a.barb -j 3", { stdin }), {
      code: 2,
      stdout: "[1.0,1.0,1.0]\n[[2],[2],[2]]\n",
      stderr: /row 3: the variable id is not set/,
    });
    assertResult(await t.barb("--each r.csv a.barb"), { stdout: '["7",7,"7"]\n' });
  });
}

scenario("a program's own binding hides a variable, only where it is in scope", async (t) => {
  t.serve(() => json('{"a":1}'));
  t.write({ "a.barb": "#GET^{BASE}/\n#|[(.a as $X | $X), $X, (def f($Y): $Y; f($X))]\n" });
  assertResult(await t.barb("-bc a.barb --var X=x"), { stdout: '[1,"x","x"]\n' });
});

scenario("an unset $NAME is an error at its place, before anything is sent", async (t) => {
  const server = t.serve(() => json(CAPTURED));
  for (const line of ["#|.a + $NOPE", "#|$<BIG> + $NOPE", "#@expect |.a == $NOPE"]) {
    t.write({ "a.barb": CAPTURES, "b.barb": `#GET^{BASE}/\n#@needs a.barb\n${line}\n` });
    const place = `b.barb:3:${line.indexOf("$NOPE") + 1}`;
    const stderr = new RegExp(`the variable NOPE is not set[^]*${place}`);
    assertResult(await t.barb("b.barb"), { code: 2, stderr });
    assertResult(await t.barb("check --log-level error b.barb"), {});
  }
  assert.deepEqual(server.lines, []);
});

scenario("$NAME works in captures, checks, paging, streams and flags", async (t) => {
  const server = t.serve(routes({
    "/a": ({ url }) => json(`{"n":${url.searchParams.get("p")}}`),
    "/lines": () => json("1\n2\n", 200, { "content-type": "application/x-ndjson" }),
  }));
  t.env.LAST = "2";
  t.write({
    "a.barb": "#GET^{BASE}/a?p={P:-1}\n#N|[.n, $LAST]\n#@expect |$N[1] == $LAST\n" +
      "#@next P|select(.n < ($LAST | tonumber)) | .n + 1\n#|$N\n",
    "lines.barb": "#GET^{BASE}/lines\n#|[$LAST, ., inputs]\n",
    "a.wapiq": '"A" API { path `$<BASE>` }; "list" GET { path `a` };\n' +
      '"M" MAP "A" { "list" { "n" `n` } };\n/list FOR M;\n',
    "a.http": `@mine = m\nGET ${server.url}/a?p=1\n`,
  });
  assertResult(await t.barb("-bc a.barb"), { stdout: '[1,"2"]\n[2,"2"]\n' });
  assertResult(await t.barb("-bc lines.barb"), { stdout: '["2",1,2]\n' });
  assertResult(await t.barb("-bc a.http --jq [$mine,$LAST]"), { stdout: '["m","2"]\n' });
  assertResult(await t.barb("-bc a.wapiq --var V=v --jq $V"), { stdout: '"v"\n' });
  assertResult(await t.barb("-bc lines.barb --envelope --jq $LAST"), { stdout: '"2"\n' });
});

scenario("a request named alone runs the one whose capture its jq uses", async (t) => {
  const server = t.serve(() => json('{"id":7}'));
  t.write({
    "a.barb": "#@request make\n#POST^{BASE}/make\n#ID$.id\n\n" +
      "#@request use\n#PUT^{BASE}/use\n#@body |{id: $ID}\n",
  });
  assertResult(await t.barb("-bc a.barb:use"), { stdout: '{"id":7}\n' });
  assert.deepEqual(server.requests.map(({ body }) => body), ["", '{"id":7}']);
});

scenario("a secret that jq quotes is masked", async (t) => {
  t.serve(() => json("{}"));
  t.env.API_TOKEN = "hunter2-hunter2-hunter2";
  for (
    const line of ["#|$API_TOKEN + 1", "#@body |error($API_TOKEN)", "#@set A |$API_TOKEN[0]+1"]
  ) {
    t.write({ "a.barb": `#POST^{BASE}/\n${line}\n` });
    const { stderr } = await t.barb("-b a.barb");
    assert.match(stderr, /jq failed/);
    assert.doesNotMatch(stderr, /hunter/);
  }
});

Deno.test("a program reads its input unless it plainly starts from something else", () => {
  const readers = [
    ...[".", ".a", "..", "{a}", '{"a"}', "length", "@json", "$A[.b]", "$A as $b | .c", "$A, .b"],
    ...["{a: ($A | .x), b: .y}", '"\\(.a)"', "if $A then . end", "range(.n)", "def f: .; f"],
    ...["reduce .[] as $x (0; 1)", "reduce $A[] as $x (.; 1)", "label $a | .", "{(.a): 1}"],
  ];
  const others = [
    ...["now | floor", "{user: $A, $B}", "$A | @base64", '@uri "\\($A)"', "$A.b[0]", "env.A"],
    ...["{a: $A | length, b: 0.5}", "reduce $A[] as $x (0; . + $x)", "[range(3)] | map(.)"],
  ];
  assert.deepEqual([...readers, ...others].filter((it) => respell(it).readsInput), readers);
});

Deno.test("the free variables are exactly those that jq finds undefined", async () => {
  const name = fc.constantFrom("$a", "$b", "$c");
  const shapes = [
    ...["(P as N | P)", "(P | P)", "(P, P)", "{N, k: P}", "{N: P}", '"$a\\(P)"', "P as N | P"],
    ...["(P as [N, {N, k: N}] | P)", "reduce (P) as N (P; P)", "foreach (P) as N (P; P; P)"],
    ...["(def f(N): P; f(P))", "(label N | P)", "if P then P else P end", "(P as {N: [N]} | P)"],
  ];
  const { program } = fc.letrec<{ program: string }>((tie) => ({
    program: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(".", "$a", "$b", "$c"),
      fc.tuple(
        fc.constantFrom(...shapes),
        fc.array(tie("program"), { minLength: 4, maxLength: 4 }),
        fc.array(name, { minLength: 3, maxLength: 3 }),
      ).map(([shape, parts, names]) => {
        let [part, at] = [0, 0];
        return shape.replace(/[PN]/g, (mark) => mark === "P" ? parts[part++] : names[at++]);
      }),
    ),
  }));
  for (const written of await fc.sample(program, { seed: 1, numRuns: 60 })) {
    const { text, freeVariables } = respell(written);
    const free = [...freeVariables!.keys()];
    const binding = (names: string[]) => names.map((it) => `1 as $${it} | `).join("") + text;
    await checkProgram(binding(free));
    for (const left of free) {
      await assert.rejects(checkProgram(binding(free.filter((it) => it !== left))), written);
    }
  }
});
