import assert from "node:assert/strict";
import { isQuickPattern } from "../../src/filter/pattern.ts";
import { deno } from "../support/deno.ts";
import { limited } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, ROOT, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const DEEP = `${"[1,2,".repeat(600)}3${"]".repeat(600)}`;
const WIDE = `<a>${"<b/>".repeat(2000)}</a>`;
const LETTERS = `"${"a".repeat(60)}b"`;

/** A line that would not end in a lifetime, and the answer that makes it so. */
const ENDLESS: Record<string, [line: string, answer: string]> = {
  "a jq loop": ["#|until(. == 0; .)", "1"],
  "jq's regular expressions": ['#|tostring * 9999 | test("(a+)+$")', LETTERS],
  "jq copying a long string": ['#|("x" * .) as $s | until(. == 0; $s + "y" | 1)', "20000000"],
  "a JSONPath of many descents": ["#$$..*..*..*..*..x", DEEP],
  "an older JSONPath": ["#$$..*..*..*..*..x-y", DEEP],
  "a JSONPath's regular expression": ["#$$[?match(@, '(a+)+')]", `[${LETTERS}]`],
  "an XPath": ["#@xpath count(//*[count(//*[count(//*[count(//*) > 0]) > 0]) > 0])", WIDE],
  "a schema's pattern": ["#@expect schema slow.json\n#$", LETTERS],
  "a pattern that backtracks": ['#@expect $ matches "^(a+)+$|0"', LETTERS],
};

/** The first row is harmless, and the second never ends. */
function stage(t: Scenario, line: string, answer: string) {
  t.write({ "a.barb": `#GET^{BASE}/{ITEM}\n${line}`, "rows.txt": "good\nbad\n" });
  t.write({ "slow.json": '{"pattern": "^(a+)+$"}' });
  const harmless = answer[0] === "<" ? "<a/>" : "0";
  return t.serve(({ path }) => json(path === "/good" ? harmless : answer));
}

for (const [title, [line, answer]] of Object.entries(ENDLESS)) {
  scenario(`SIGTERM ends ${title}, and --failed is written`, async (t) => {
    const server = stage(t, line, answer);
    const run = t.start("--each rows.txt --failed failed.txt a.barb");
    await until(() => server.requests.length === 2);
    // The signal must work at any moment; the pause makes it likely that the work has begun.
    await new Promise((resolve) => setTimeout(resolve, 400));
    run.kill("SIGTERM");
    assertResult(await run.result, {
      code: 143,
      stdout: /^.+\n$/,
      stderr: "stopped early: 1 row done, of which 0 failed; 1 row saved in failed.txt\n",
    });
    assert.deepEqual(t.read("failed.txt").match(/\w+/g), ["bad"]);
  }, POSIX_ONLY);
}

for (const title of ["a jq loop", "a JSONPath of many descents", "a pattern that backtracks"]) {
  scenario(
    `--max-time ends ${title}`,
    limited(1, async (t, limit) => {
      const server = stage(t, ...ENDLESS[title]);
      const run = t.start(`-b --var ITEM=bad --max-time ${limit.seconds} a.barb`);
      await limit.reach(() => server.requests.length > 0);
      assertResult(await run.result, {
        code: 3,
        stderr: /^error: timed out: the run took longer than --max-time/,
      });
    }),
  );
}

scenario(
  "from source, a run that is ended leaves no thread to keep its program alive",
  async (t) => {
    stage(t, ...ENDLESS["a pattern that backtracks"]);
    const script = `import { run } from "${new URL("../../src/mod.ts", import.meta.url)}";
    const options = { variables: { ITEM: "bad", BASE: "${t.env.BASE}" }, maxTime: 2 };
    try { for await (const _ of run(["a.barb"], options)); } catch (e) { console.log(e.exitCode); }`;
    t.write({ "use.ts": script });
    const args = ["run", "-A", "--quiet", "--config", `${ROOT}/deno.json`, "use.ts"];

    assertResult(await deno(t, args), { stdout: "3\n" });
  },
);

scenario("the worker's results are exact, and its errors have their place", async (t) => {
  const item = '{"id":9007199254740993,"n":"é","7":2.50}';
  t.serve(() => json(`[${item},{"n":"other"}]`));
  t.write({
    "a.barb": `#GET^{BASE}/\n#$$[?search(@.n, 'é')]\n#@expect $[1].n matches "^(o|t|h)+er$"`,
    "b.barb": `#GET^{BASE}/\n#@expect $[1].n matches "^(o|t)+er$"`,
  });
  assertResult(await t.barb("-bc a.barb"), { stdout: `[${item}]\n` });
  assertResult(await t.barb("-bc b.barb"), {
    code: 1,
    stdout: `[${item},{"n":"other"}]\n`,
    stderr: /b\.barb:2/,
  });
});

scenario("results that would fill the memory are a message", async (t) => {
  t.serve(() => json(`[[[[[[[[[["${"x".repeat(2_000_000)}"]]]]]]]]]]`));
  t.write({ "a.barb": "#GET^{BASE}/" });
  assertResult(await t.barb("-b a.barb -f $..*..*..*..*"), {
    code: 1,
    stderr: /^error: the JSONPath failed: its results take more than the limit of 256 MiB\n --> /,
  });
  assertResult(
    await t.barb(["-b", "a.barb", "--jq", "reduce range(1e9) as $i ([]; .[$i * 5e8] = 1)"]),
    {
      code: 1,
      stderr: /^error: jq failed: it ran out of memory/,
    },
  );
});

Deno.test("only a pattern that is sure to end soon runs on the main thread", () => {
  for (const pattern of [/^\d+$/, /json/, /^[\w.]+@[\w.]+$/, /^(?:GET|POST) \S+/, /^[(+*]{8}-/]) {
    assert.ok(isQuickPattern(pattern, 100), pattern.source);
  }
  const choices = new RegExp("a?".repeat(40));
  for (const pattern of [/(a+)+$/, /(a|a){30}/, /(a*)\1/, /a*a*a*a*a*b/, /[\]](b|b)*c/, choices]) {
    assert.ok(!isQuickPattern(pattern, 100), pattern.source);
  }
  assert.ok(!isQuickPattern(/\s+$/, 1e6));
});

scenario("an XPath and a schema give the same on the worker thread", async (t) => {
  t.serve(({ path }) => json(path === "/xml" ? "<a><b>1</b><b>é</b></a>" : '{"n":"ab"}'));
  t.write({
    "xml.barb": "#GET^{BASE}/xml\n#@xpath for $b in //b return concat($b, '!')",
    "json.barb": "#GET^{BASE}/\n#@expect schema slow.json\n#|empty",
    "slow.json": '{"properties": {"n": {"pattern": "^(a+)+$"}}}',
  });
  assertResult(await t.barb("-b xml.barb json.barb"), {
    code: 1,
    stdout: '"1!"\n"é!"\n',
    stderr: /\$\.n does not fit pattern "\^\(a\+\)\+\$": "ab"\n --> json.barb:2/,
  });
});
