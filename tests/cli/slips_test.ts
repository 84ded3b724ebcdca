// What newcomers get wrong must end in a message that says what to do, and never in silence.
import assert from "node:assert/strict";
import { withLimit } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

scenario("--strict stops at a warning about a row's field before anything is sent", async (t) => {
  const server = t.serve(() => json(""));
  t.write({
    "rows.csv": "id,name\n1,Al\n",
    "rows.json": '{"id":1,"name":"Al"}\n',
    "body.barb": '#POST^{BASE}/{id}\n\n{"name":"{name}"}',
    "guarded.barb": '#POST^{BASE}/{id}\n#@if {id} exists\n\n{"name":"{{name}}"}',
    "url.barb": "#GET^{BASE}/{id}?c={Customer ID}",
  });
  for (const rows of ["rows.csv", "rows.json"]) {
    for (const file of ["body.barb", "guarded.barb", "url.barb"]) {
      assertResult(await t.barb(`--each ${rows} ${file} --strict`), {
        code: 2,
        stderr: /^error: .* sent as it is.*strict\)\n/,
      });
    }
  }
  assert.deepEqual(server.lines, []);
  assertResult(await t.barb("--each rows.json body.barb"), { stderr: /^warning: (?![^]*warning)/ });
});

const HINTS: [file: string, expected: RegExp][] = [
  ["#GET^{BASE}/\n#expect status 404", /did you mean #@expect\?/],
  ["#GET^{BASE}/\nAccept: text/csv", /a header is #Name: value/],
  ["#GET^{BASE}/?p={PAGE}\n#@next PAGE$.next", /first page needs a default/],
  ["#GET^{BASE}/\n#X-Where: $BASE", /\$BASE is not a placeholder[^]*write \{BASE\}/],
];

for (const [file, stderr] of HINTS) {
  scenario(`${JSON.stringify(file)} gets a hint`, async (t) => {
    t.serve(() => json(""));
    t.write({ "a.barb": file });
    assertResult(await t.barb("--strict a.barb"), { code: 2, stderr });
  });
}

scenario("--data is given once, and pairs are a form unless a type is set", async (t) => {
  const { requests } = t.serve(() => json(""));
  assertResult(await t.barb("{BASE}/ --data a --data b"), { code: 2, stderr: /twice/ });
  assertResult(await t.barb("-b {BASE}/ --data a=$<A>&b=2 --var A=x&y"), {});
  assertResult(await t.barb("-b {BASE}/ --data a=1 --hdr Content-Type=text/x"), {});
  assert.deepEqual(requests.map(({ headers, body }) => [headers.get("content-type"), body]), [
    ["application/x-www-form-urlencoded", "a=x%26y&b=2"],
    ["text/x", "a=1"],
  ]);
});

scenario("a run says when results are dropped, or an earlier run's may be", async (t) => {
  t.serve(({ path }) => json("{}", path === "/2" ? 404 : 200));
  t.write({ "ids.txt": "1\n2\n" });
  const run = "--each ids.txt {BASE}/{ITEM} -o out";
  assertResult(await t.barb(`${run} --keep-going`), { code: 1, stderr: /out was not written/ });
  assertResult(await t.barb(`${run} --failed f`), { code: 1, stderr: /^error/ });
  assertResult(await t.barb(`${run} --failed f`), {
    code: 1,
    stderr: /^warning: out.partial holds an earlier run's results/,
  });
});

scenario("a row that is an array is called one", async (t) => {
  t.serve(() => json("{}"));
  assertResult(await t.barb("--each - {BASE}/{id}", { stdin: '[{"id":1}]\n[{"id":2}]\n' }), {
    code: 2,
    stderr: /the row is an array/,
  });
});

scenario("a request that gets no answer is said not to be cleaned up", async (t) => {
  const server = t.serve(() => new Promise(() => {}));
  t.write({
    "a.barb": "#@request a\n#POST^{BASE}/\n#@cleanup :b\n\n#@request b\n#DELETE^{BASE}/",
  });
  const warning = /a.barb:a got no answer, so it was not cleaned up/;
  const child = t.start("a.barb --test");
  await until(() => server.lines.length === 1);
  child.kill("SIGINT");
  assertResult(await child.result, {
    code: 130,
    stdout: /^FAIL a.barb:a /,
    stderr: new RegExp(`${warning.source}[^]*error: interrupted\n0 passed, 1 failed, 0 skipped`),
  });
  await withLimit(0.2, async (limit) => {
    const result = await t.barb(`a.barb --timeout ${limit.seconds}`);
    limit.assume(server.lines.length > 1, "the request is sent");
    assertResult(result, { code: 3, stderr: warning });
  });
}, POSIX_ONLY);

scenario("secrets with run-together and short names are masked", async (t) => {
  t.serve(() => json(""));
  for (
    const name of ["JWT", "ACCESSTOKEN", "DB_PWD", "PASSWD", "GITHUB_PAT", "PASSPHRASE", "passcode"]
  ) {
    assertResult(await t.barb(`{BASE}/{${name}} --var ${name}=k-31415`), { stderr: /\/\*\*\*\n/ });
  }
  assertResult(await t.barb("{BASE}/{PWD} --var PWD=k-31415"), { stderr: /k-31415/ });
});

scenario("an unconverted line is warned of once, and is no pass in a report", async (t) => {
  t.serve(() => json(""));
  const request = "#GET^{BASE}/\n#@use shared.barb";
  t.write({ "a.barb": request, "b.barb": request, "shared.barb": "# UNCONVERTED x()\n#A: b" });
  assertResult(await t.barb("-b a.barb b.barb --report r.tap"), {
    stderr: /^warning: an import could not convert(?![^]*warning)/,
  });
  assert.match(
    t.read("r.tap"),
    /^ok 3 - shared.barb # SKIP its # UNCONVERTED lines were not run$/m,
  );
});

scenario("a placeholder inside an escaped one is text", async (t) => {
  const { requests } = t.serve(() => json(""));
  t.write({ "a.barb": "#POST^{BASE}/\n#X: \\{A:-{A|x}}\n#@body\n\n\\$<A:-$<A|x>" });
  assertResult(await t.barb("-b a.barb --var A=1"), {});
  assert.deepEqual([requests[0].headers.get("x"), requests[0].body], ["{A:-{A|x}}", "$<A:-$<A|x>"]);
});

scenario("a misspelt #@next gets a warning, and a last page none", async (t) => {
  const page = '{"next_page":2,"meta":{"cursor":"c","after_id":null},"text":"a"}';
  t.serve(() => json(page));
  const run = (line: string) =>
    t.barb(["-b", "{BASE}/", "--jq", "empty", "--line", `@next ${line}`]);
  for (const [line, key] of [["P$.nextPage", "next_page"], ["P|.meta.cursr", "cursor"]]) {
    assertResult(await run(line), { stderr: new RegExp(`^warning: paging ends[^]*mean ${key}`) });
  }
  for (const line of ["P$.meta.afterId", "P$.meta.next", "P$.test"]) {
    assertResult(await run(line), {});
  }
});
