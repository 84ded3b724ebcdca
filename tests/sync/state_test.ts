import assert from "node:assert/strict";
import * as fc from "fast-check";
import { wholeSpan } from "../../src/base/source.ts";
import { extreme } from "../../src/flow/memory/order.ts";
import { Json } from "../../src/json/json.ts";
import { run } from "../../src/mod.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const stateOf = (variables: string) => `{"version":1,"variables":${variables}}`;
const saved = (t: Scenario) => Json.parse(t.read("s"))!.get("variables")!.text;
const SYNC = "#GET^{BASE}/?at={AT:-0}\n#@next link\n#@remember AT max $[*].n\n#|.[].n\n";

/** Two pages, of which the first has the greatest value. */
function twoPages(t: Scenario, second = () => json('[{"n":2}]')) {
  t.write({ "a.barb": SYNC });
  return t.serve(({ path }) =>
    path === "/2" ? second() : json('[{"n":1},{"n":3}]', 200, { link: "</2>; rel=next" })
  );
}

function greatest(...texts: string[]) {
  const at = wholeSpan({ name: "a", text: "" });
  const keep = (kept: Json | undefined, text: string) =>
    extreme(1, kept, new Json(text), at, (message) => assert.fail(message));
  return texts.reduce(keep, undefined)!.text;
}

Deno.test("numbers, times and ids each have their own order", () => {
  const pairs = [
    ["9007199254740992", "9007199254740993"],
    ["9e2", "1000.0"],
    ['"999"', '"1000"'],
    ['"2024-01-01T12:00:00+02:00"', '"2024-01-01T10:30:00Z"'],
    ['"2024-01-01T10:00:00Z"', '"2024-01-01T10:00:00.5Z"'],
    ['"2024-01-01T10:00:00.0000009Z"', '"2024-01-01 10:00:00.000001+0000"'],
    ['"2024-01-01"', '"2023-12-31T23:30-01"'],
    ['"Wed, 03 Jan 2024 00:00:00 GMT"', '"Fri, 05 Jan 2024 00:00:00 GMT"'],
    ['"659990"', '"65a000"'],
  ];
  for (const [less, more] of pairs) {
    assert.deepEqual([greatest(less, more), greatest(more, less)], [more, more]);
  }
  assert.throws(() => greatest('"2024-01-01"', '"n/a"'), /is a time, but "n\/a" is text/);
  assert.throws(() => greatest("[1]"), /has no order/);
  assert.throws(() => greatest('"v9"', '"v10"'), /compared as text/);
});

Deno.test("the latest moment wins, in whatever zone it is written", async () => {
  const moment = fc.tuple(fc.integer({ min: 0, max: 4e9 }), fc.integer({ min: -9, max: 9 }));
  const written = ([seconds, zone]: [number, number]) =>
    JSON.stringify(new Date((seconds + zone * 3600) * 1000))
      .replace("Z", `${zone < 0 ? "-" : "+"}0${Math.abs(zone)}:00`);
  await fc.assert(
    fc.property(fc.array(moment, { minLength: 1 }), (moments) => {
      const latest = Math.max(...moments.map(([seconds]) => seconds));
      assert.equal(Date.parse(JSON.parse(greatest(...moments.map(written)))), latest * 1000);
    }),
    { seed: 1 },
  );
});

scenario("a value is folded over pages, and changes only for the next run", async (t) => {
  const pages = ['[{"n":9007199254740993},{"n":null}]', '[{"n":-2.50}]', "[]"];
  const server = t.serve((_, index) => json(pages[index], 200, index ? {} : { next: "2", v: "a" }));
  t.write({
    "a.barb": "#GET^{BASE}/?at={AT:-0}&p={P:-}\n#@next P header next\n#@remember AT max $[*].n\n" +
      "#@remember LOW min |.[].n\n#@remember V last header v\n",
    "s": stateOf('{"OTHER":[1.0]}'),
  });
  for (const _ of [1, 2]) {
    assertResult(await t.barb("-bc a.barb --state s"), { stdout: /\]\n$/ });
    assert.equal(saved(t), '{"OTHER":[1.0],"V":"a","AT":9007199254740993,"LOW":-2.50}');
  }
  assert.deepEqual(server.lines, [
    "GET /?at=0&p=",
    "GET /?at=0&p=2",
    "GET /?at=9007199254740993&p=",
  ]);
  assert.deepEqual(t.list(), ["a.barb", "s"]);
});

scenario("last follows the order of the rows, not that of the answers", async (t) => {
  const server = t.serve(async ({ path }) => {
    if (path === "/1") await until(() => server.lines.includes("GET /3"));
    return json(path === "/3" ? "null" : path.slice(1));
  });
  t.write({ "a.barb": "#GET^{BASE}/{ITEM}\n#@remember N last |.\n", "rows": "1\n2\n3\n" });
  assertResult(await t.barb("a.barb --each rows -j 2 --state s"), { stdout: "1\n2\nnull\n" });
  assert.equal(saved(t), '{"N":2}');
});

scenario(
  "the state ranks below --var and above the rest, and its secrets are masked",
  async (t) => {
    const server = t.serve(() => json('[{"n":1}]'));
    t.write({
      "a.barb": '#POST^{BASE}/\n#@set B = set\n#@remember AT max $[*].n\n\n[$<AT>,$<B>,"$<KEY>"]',
      "s": stateOf('{"AT":5,"B":7,"KEY":"hush-hush"}'),
    });
    const env = { AT: "0" };
    assertResult(await t.barb("-bc a.barb --state s", { env }), { stdout: /n/ });
    assertResult(await t.barb("-bc a.barb --state s --var AT=2"), { stdout: /n/ });
    const bodies = server.requests.map(({ body }) => body);
    assert.deepEqual(bodies, ['[5,7,"hush-hush"]', '[2,7,"hush-hush"]']);
    assert.match(saved(t), /"AT":5/);
    const { stderr } = await t.barb("{BASE}/?q={KEY} --state s");
    assert.match(stderr, /\?q=\*\*\*/);
  },
);

scenario("a run that fails or is cut short saves nothing", async (t) => {
  let status = 500;
  twoPages(t, () => json(status === 200 ? '[{"n":2}]' : "[]", status));
  const barb = (flags: string) => t.barb(`-b a.barb --state s ${flags}`.trim());
  const warning = (why: string) => new RegExp(`^warning: s was not saved, since ${why}`);
  assertResult(await barb(""), { code: 1, stdout: /^1\n3\n/, stderr: /500/ });
  assertResult(await barb("--no-fail"), { stdout: "1\n3\n", stderr: warning("--no-fail") });
  status = 200;
  for (const limit of ["--max-pages 1", "--max-records 2", "--max-records 1 --strict"]) {
    assertResult(await barb(limit), { stdout: /^1/, stderr: warning(limit.split(" ")[0]) });
  }
  assertResult(await barb("--dry-run"), { stdout: /^GET/ });
  assert.deepEqual(t.list(), ["a.barb"]);
  assertResult(await barb("--max-pages 2 --max-records 3"), { stdout: "1\n3\n2\n" });
  assert.equal(saved(t), '{"AT":3}');
});

scenario("output that cannot be written leaves the state alone", async (t) => {
  twoPages(t);
  const result = await t.shell("barb -b a.barb --state s > /dev/full");
  assertResult(result, { code: 4, stderr: /no space/ });
  assert.deepEqual(t.list(), ["a.barb"]);
}, { ignore: Deno.build.os !== "linux" });

scenario("a damaged state is an error, and stays as it is", async (t) => {
  const server = twoPages(t);
  const damaged = ["", '{"version":1,"vari', "{}", '{"version":1}', stateOf('{"AT":null}')];
  for (const text of [...damaged, '{"version":2,"variables":{}}']) {
    t.write({ s: text });
    assertResult(await t.barb("a.barb --state s"), {
      code: 2,
      stderr: /s (is damaged|has version 2)/,
    });
    assert.equal(t.read("s"), text);
  }
  assertResult(await t.barb("a.barb --state new -o new"), { code: 2, stderr: /two outputs/ });
  assertResult(await t.barb("a.barb --state no/s"), { code: 4, stderr: /cannot write no\/s/ });
  assert.deepEqual(server.lines, []);
});

scenario("a second run is locked out at once, until the first is gone", async (t) => {
  const server = t.serve((_, index) => index ? json('[{"n":1}]') : new Promise(() => {}));
  t.write({ "a.barb": SYNC });
  Deno.symlinkSync("s", t.path("link"));
  const first = t.start("a.barb --state s");
  await until(() => server.requests.length);
  assertResult(await t.barb("a.barb --state link"), {
    code: 4,
    stderr: /another run is using link/,
  });
  first.kill("SIGKILL");
  await first.result;
  assertResult(await t.barb("-b a.barb --state link"), { stdout: "1\n" });
  assert.equal(saved(t), '{"AT":1}');
  assert.equal(Deno.statSync(t.path("s")).mode! & 0o777, 0o600);
}, POSIX_ONLY);

scenario("slips in #@remember are named", async (t) => {
  t.serve(() => json('[{"n":1}]'));
  const barb = (lines: string) => {
    t.write({ "a.barb": `#GET^{BASE}/\n#$[0].n\n${lines}\n` });
    return t.barb("-b a.barb --state s");
  };
  const stdout = "1\n";
  assertResult(await barb("#@remember A mxa $.n"), { code: 2, stderr: /did you mean max/ });
  assertResult(await barb("#@remember A max"), { code: 2, stderr: /expected a \$ path/ });
  assertResult(await barb("#@remember A max $.n\n#@remember A min $.n"), {
    code: 2,
    stderr: /both as max and as min/,
  });
  assertResult(await barb(""), { stdout, stderr: /--state has nothing to keep/ });
  assertResult(await barb("#@remember A max $[*].m"), {
    stdout,
    stderr: /nothing to remember for A/,
  });
  t.write({ s: stateOf('{"A":"2024-01-01"}') });
  assertResult(await barb("#@remember A max $[*].n"), {
    code: 1,
    stdout,
    stderr: /cannot remember A: "2024-01-01" is a time, but 1 is a number/,
  });
});

scenario("the library saves only when its loop has taken every result", async (t) => {
  const server = twoPages(t);
  const start = () =>
    run(t.path("a.barb"), { state: t.path("s"), variables: { BASE: server.url } });
  for await (const _ of start()) {
    await assert.rejects(Array.fromAsync(start()), { exitCode: 4 });
    break;
  }
  assert.deepEqual(t.list(), ["a.barb"]);
  assert.deepEqual((await Array.fromAsync(start())).flatMap((it) => it.values), ["1", "3", "2"]);
  assert.equal(saved(t), '{"AT":3}');
});

const CURSOR = "#@next C$.cursor\n#@while ";
for (
  const [lines, members, warning] of [
    [`${CURSOR}$.has_more == true`, '"has_more":true,"cursor":null', /finds no next page/],
    ["#@next link\n#@while $.has_more == true", '"has_more":true', /finds no next page/],
    [`${CURSOR}|.data[0] > 0 and .info.hasNextPage`, '"info":{"hasNextPage":true}', /finds no/],
    [`${CURSOR}$.isLast == false`, '"isLast":false', /finds no next page/],
    [`${CURSOR}|.page < .total_pages`, '"page":1,"total_pages":2', /finds no next page/],
    [`${CURSOR}header X-Has-More == true`, '"cursor":""', /finds no next page/],
    [`${CURSOR}$.has_more == true`, '"has_more":"true","cursor":"c"', /is the string "true"/],
    [`${CURSOR}|.has_more == true`, '"has_more":1,"cursor":"c"', /is the number 1/],
    [`${CURSOR}$.has_more == true`, '"more":true,"cursor":"c"', /did you mean more\?/],
    [`${CURSOR}$.has_more == true`, '"has_more":false,"cursor":"c"'],
    [`${CURSOR}$.has_more == true`, '"has_more":"false","cursor":"c"'],
    [`${CURSOR}$.has_more != false`, '"cursor":null'],
    [`${CURSOR}$.page < {MAX_PAGES:-5}`, '"page":1,"cursor":null'],
    [`${CURSOR}$.data[0] exists`, '"cursor":null'],
    [`${CURSOR}|.next_date > "2020"`, '"next_date":"2024-01-01","cursor":null'],
    [`${CURSOR}|.date > "2025"`, '"date":"2024-01-01","has_more":true,"cursor":"c"'],
  ] as const
) {
  const name = `${lines.replace("\n", " ")} on ${members} ${warning ? "keeps" : "saves"} the state`;
  scenario(name, async (t) => {
    t.serve(() => json(`{"data":[1],${members}}`, 200, { "x-has-more": "true" }));
    t.write({ "a.barb": `#GET^{BASE}/?c={C:-}\n${lines}\n#@remember M max $.data[*]\n#|.data[]` });
    const result = await t.barb("-b a.barb --state s --strict");
    const stderr = warning && new RegExp(`${warning.source}[^]*s was not saved, since paging`);
    assertResult(result, { stdout: "1\n", stderr });
    assert.equal(t.list().includes("s"), !warning);
  });
}

scenario("the state does not move past records that went nowhere", async (t) => {
  t.serve(() => json('[{"n":1}]'));
  const head = "#GET^{BASE}/\n#@remember AT max $[*].n\n";
  t.write({
    "filter.barb": `${head}#N$[0].n\n#|.[]`,
    "whole.barb": head,
    "capture.barb": `${head}#N$[0].n`,
    "save.barb": `${head}#@save page.json`,
  });
  for (const flag of ["--export -", "--test", "-h"]) {
    for (const file of ["filter.barb", "whole.barb"]) {
      const { code, stderr } = await t.barb(`${file} --state s ${flag}`);
      assert.deepEqual([code, t.list().includes("s")], [0, false]);
      assert.match(stderr, new RegExp(`s was not saved, since ${flag} left the records`));
    }
  }
  for (
    const words of [
      "capture.barb --export -",
      "capture.barb --test",
      "save.barb --export -",
      "filter.barb --export - -o out",
    ]
  ) {
    await t.barb(`${words} --state s`);
    assert.equal(saved(t), '{"AT":1}');
    Deno.removeSync(t.path("s"));
  }
});
