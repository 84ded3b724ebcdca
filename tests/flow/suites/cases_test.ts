import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { until } from "../../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../../support/scenario.ts";
import { assertMistakes, serveStore, suite, verdictsIn } from "./store.ts";

const get = (path, ...lines) => [`#GET^{BASE}/${path}`, ...lines].join("\n");
const EACH = "#@each cases.csv";
const CASES = { "cases.csv": "case,path\nfirst one,a\n<broken>,fail\n,c\n" };

scenario("each row is a case with its name, and a failed one stops no other", async (t) => {
  const server = serveStore(t);
  const rows = (...lines) =>
    suite({ up: get("up"), rows: get("{path}", EACH, ...lines), down: get("down") });
  t.write({ ...CASES, "a.barb": rows(), "b.barb": rows("#@independent") });
  assert.equal((await t.barb("a.barb")).code, 1);
  assert.deepEqual(server.lines, ["GET /up", "GET /a", "GET /fail", "GET /c"]);
  const reports = ["json", "xml", "tap", "html", "har"].map((it) => `--report r.${it}`).join(" ");
  const result = await t.barb(`b.barb --test ${reports}`);
  assert.deepEqual(verdictsIn(result), [
    "PASS b.barb:up",
    "PASS b.barb:rows [first one]",
    "FAIL b.barb:rows [<broken>]",
    "PASS b.barb:rows, row 3",
    "PASS b.barb:down",
  ]);
  assert.match(
    result.stderr,
    /^error: b.barb:rows \[<broken>\]: [^]*4 passed, 1 failed, 0 skipped/,
  );
  assert.match(t.read("r.json"), /"request":"rows","case":"first one","row":1,/);
  assert.match(t.read("r.xml"), /name="b.barb:rows \[&lt;broken&gt;\]"/);
  for (const it of ["tap", "html", "har"]) assert.match(t.read(`r.${it}`), /rows \[first one\]/);
  assert.equal(verdictsIn(await t.barb("--rerun r.json --test")).length, 4);
});

for (const jobs of [1, 8]) {
  scenario(`a row has its clean-up and the dependencies that use it at -j ${jobs}`, async (t) => {
    const server = serveStore(t);
    const make = "#POST^{BASE}/make/{RUN}/{USER}\n#@needs user.barb WHO={who}\n#@needs once.barb";
    t.write({
      "t/cases.csv": "who,wanted\nann,yes\nbob,no\ncy,yes\n",
      "t/user.barb": "#POST^{BASE}/user/{WHO}\n#USER$.id\n#@cleanup drop.barb",
      "t/drop.barb": "#DELETE^{BASE}/user/{USER}",
      "t/once.barb": get("once"),
      "t/a.barb": suite({
        make: `${make}\n${EACH}\n#@if {wanted} == yes\n#ID$.id\n#@cleanup :remove`,
        remove: "#DELETE^{BASE}/made/{ID}/{who}/{RUN}",
        last: get("last/{RUN}"),
      }, "#@set RUN uuid"),
    });
    const { code, stderr } = await t.barb(`t --test -j ${jobs}`);
    assert.equal(code, 0, stderr);
    const id = server.lines.at(-1)!.split("/").at(-1);
    assert.deepEqual(server.lines, [
      ...["POST /user/ann", "GET /once", `POST /make/${id}/1`, `DELETE /made/2/ann/${id}`],
      ...["DELETE /user/1", "POST /user/cy", `POST /make/${id}/3`, `DELETE /made/4/cy/${id}`],
      ...["DELETE /user/3", `GET /last/${id}`],
    ]);
  });
}

scenario("as a dependency it sends every row first, and the library names each", async (t) => {
  const server = serveStore(t);
  t.write({
    "rows.jsonl": '{"case":"big","n":12345678901234567890}\n{"n":2}\n',
    "seed.barb": "#POST^{BASE}/seed\n#@each rows.jsonl\n#@body |{n}",
    "a.barb": get("a", "#@needs seed.barb"),
  });
  assertResult(await t.barb("-b a.barb -j 8"), { stdout: '"/a"\n' });
  assert.deepEqual(server.lines, ["POST /seed", "POST /seed", "GET /a"]);
  const results = await Array.fromAsync(
    run(t.path("seed.barb"), { variables: { BASE: server.url } }),
  );
  assert.deepEqual(results.map((it) => [it.case, it.row]), [["big", 1], [undefined, 2]]);
  assertResult(await t.barb("seed.barb --dry-run"), { stdout: /12345678901234567890[^]*"n": ?2/ });
});

scenario("an interrupt accounts for every row, and cleans up the open one", async (t) => {
  const server = serveStore(t);
  t.write({
    "cases.csv": "path\na\nhang\nc\n",
    "make.barb": "#POST^{BASE}/make/{path}\n#@cleanup undo.barb",
    "undo.barb": "#DELETE^{BASE}/make/{path}",
    "a.barb": suite({ rows: get("{path}", EACH, "#@needs make.barb"), last: get("last") }),
  });
  const running = t.start("a.barb --report r.json");
  await until(() => server.lines.includes("GET /hang"));
  running.kill("SIGINT");
  assert.equal((await running.result).code, 130);
  assert.equal(server.lines.at(-1), "DELETE /make/hang");
  const own = JSON.parse(t.read("r.json")).results.filter((it) => it.file === "a.barb");
  assert.deepEqual(own.map((it) => `${it.row} ${it.state}`), [
    "1 passed",
    "2 failed",
    "3 skipped",
    "undefined skipped",
  ]);
}, POSIX_ONLY);

scenario("rows that do not fit, and --each, are refused before anything is sent", async (t) => {
  const server = serveStore(t);
  const rows = (text) => suite({ first: get("first"), rows: text });
  t.write({
    ...CASES,
    "odd.jsonl": '{"path":"a"}\n{"other":"b"}\n',
    "a.barb": rows(get("{pth}", EACH)),
    "b.barb": rows(get("{path}", "#@each odd.jsonl")),
    "c.barb": rows(get("{path}", EACH)),
  });
  assertResult(await t.barb("a.barb"), {
    code: 2,
    stderr: /cases.csv: the variable pth[^]*path\?/,
  });
  assertResult(await t.barb("b.barb"), { code: 2, stderr: /odd.jsonl, row 2: the variable path/ });
  assertResult(await t.barb("c.barb --each cases.csv"), {
    code: 2,
    stderr: /together with --each/,
  });
  assertResult(await t.barb("c.barb:rows --list -v"), {
    stdout: /of cases.csv\n {2}needs BASE\n$/,
  });
  assert.deepEqual(server.lines, []);
});

for (
  const mistake of [
    [get("a", "#@each none.csv"), /cannot read bad.none.csv/],
    [get("a", "#@each empty.csv"), /has no rows/],
    [get("a", "#@each ."), /regular file/],
    [suite({ a: get("a", "#@cleanup :b"), b: get("b", EACH) }), /takes no #@each/],
    [suite({ a: get("a", EACH, "#ID$.id"), b: get("{ID}") }), /ID has a value for each row/],
  ] as [string, RegExp][]
) {
  scenario(`barb check finds that ${mistake[1].source}`, (t) => {
    t.write({ "bad/cases.csv": "a\n1\n", "bad/empty.csv": "a,b\n" });
    return assertMistakes(t, [mistake]);
  });
}

const PEOPLE = { "cases.csv": "case,who\na,ann\nb,bob\n" };

scenario("a dependency with rows and a condition sends them before its user", async (t) => {
  const server = serveStore(t);
  t.write({
    ...PEOPLE,
    "rows.barb": get("{who}", EACH, "#@if {who} != {BUT}"),
    "a.barb": get("after", "#@needs rows.barb"),
  });
  for (const but of ["zed", "ann"]) assert.equal((await t.barb(`a.barb --var BUT=${but}`)).code, 0);
  assert.deepEqual(server.lines, ["GET /ann", "GET /bob", "GET /after", "GET /bob", "GET /after"]);
});

for (const flags of ["-b", "--test", "--test -j 8"]) {
  scenario(`rows are rolled back by their file or run, with ${flags}`, async (t) => {
    const server = serveStore(t);
    t.write({
      ...PEOPLE,
      "lock.barb": "#PUT^{BASE}/lock/{WHO}\n#@cleanup unlock.barb",
      "unlock.barb": "#DELETE^{BASE}/lock/{WHO}",
      "a.barb": suite({
        make: `#POST^{BASE}/{who}\n${EACH}\n#@needs lock.barb WHO={who}\n#ID$.id\n#@rollback :undo`,
        undo: "#DELETE^{BASE}/{who}/{ID}",
        verify: get("{PATH}"),
      }),
    });
    const deleted = async (path: string, code: number) => {
      const from = server.lines.length;
      assert.equal((await t.barb(`a.barb ${flags} --var PATH=${path}`)).code, code);
      return server.lines.slice(from + 5).map((it) => it.replace("DELETE ", ""));
    };
    assert.deepEqual(
      await deleted("fail", 1),
      flags === "-b"
        ? ["/bob/2", "/lock/bob", "/ann/1", "/lock/ann"]
        : ["/bob/2", "/ann/1", "/lock/bob", "/lock/ann"],
    );
    assert.deepEqual(await deleted("fine", 0), ["/lock/bob", "/lock/ann"]);
  });
}

scenario("a later row, or its clean-up, rolls back what came before it", async (t) => {
  const server = serveStore(t);
  const make = "#POST^{BASE}/make\n#@rollback undo.barb";
  t.write({
    "cases.csv": "path\na\nfail\n",
    "make.barb": make,
    "undo.barb": "#DELETE^{BASE}/make",
    "row.barb": `#POST^{BASE}/{path}\n${EACH}\n#@rollback undo.barb`,
    "needs.barb": get("{path}", EACH, "#@if {BASE} != x", "#@needs make.barb"),
    "cleans.barb": suite({ make, rows: get("row", EACH, "#@cleanup :end"), end: get("{path}") }),
  });
  for (const file of ["row.barb", "needs.barb", "cleans.barb"]) {
    const { code, stderr } = await t.barb(`${file} --test`);
    assert.equal(code, 1, stderr);
    assert.deepEqual(
      server.lines.slice(-2).map((it) => it.split(" ")[1]),
      ["/fail", "/make"],
      file,
    );
  }
});

scenario("rows that the run's end leaves are counted as other requests are", async (t) => {
  const server = serveStore(t);
  t.write({
    "cases.csv": "path\nhang\nb\nc\n",
    "a.barb": suite({ rows: get("{path}", EACH), last: get("last") }),
  });
  const running = t.start("a.barb --test");
  await until(() => server.lines.includes("GET /hang"));
  running.kill("SIGINT");
  const result = await running.result;
  assert.deepEqual(verdictsIn(result), ["FAIL a.barb:rows, row 1"]);
  assert.match(result.stderr, / failed, 3 skipped\n/);
}, POSIX_ONLY);

scenario("a fixture is named with the values of its row, and a rerun finds it", async (t) => {
  serveStore(t);
  t.write({
    "cases.csv": "case,who,password\na,ann,pw\nb,fail,pw\n",
    "user.barb": suite({
      make: "#POST^{BASE}/user/{P}\n#@cleanup :remove",
      remove: "#DELETE^{BASE}/{WHO}",
    }),
    "a.barb": get("a", EACH, "#@needs user.barb WHO={who} P={password}"),
    "b.barb": get("b", EACH, "#@needs get.barb WHO={who}"),
    "get.barb": get("{WHO}"),
  });
  const result = await t.barb("a.barb b.barb --test --report r.json");
  assert.deepEqual(verdictsIn(result), [
    "PASS a.barb [a]",
    "PASS user.barb:remove P=*** WHO=ann [a]",
    "PASS a.barb [b]",
    "FAIL user.barb:remove P=*** WHO=fail [b]",
    "PASS b.barb [a]",
    "FAIL get.barb WHO=fail [b]",
    "SKIP b.barb [b]",
  ]);
  assert.match(result.stdout, /it needs get.barb WHO=fail, which did not pass/);
  assert.deepEqual(verdictsIn(await t.barb("--rerun r.json --test")), verdictsIn(result));
});
