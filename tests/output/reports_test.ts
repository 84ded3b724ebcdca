import assert from "node:assert/strict";
import { isInstalled, until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import { idLines, idOf, LOGIN, NEEDS_LOGIN, never, USER, user } from "../support/users.ts";

const AWKWARD = "<a b=\"'&]]>\x00\x1b[31m\x85\u2028\uffff\r# TODO";
const ODD_NAME = "b & 'c' # SKIP.barb";
const REPORTS = ["r.xml", "r.tap", "r.json"];

function results(t: Scenario) {
  return JSON.parse(t.read("r.json")).results
    .map(({ file, row, state }: Record<string, string>) => [file, row, state].join(" "));
}

/** One file passes, two fail on awkward answers that repeat secrets, and one is skipped. */
async function runSuite(t: Scenario) {
  t.serve(routes({
    "/login": '{"token":"t0ken/+value"}',
    "/ok": "{}",
    "/json": ({ headers }) =>
      Response.json({ a: `${headers.get("authorization")} ${AWKWARD}\ud800` }),
    "/text": ({ path }) => new Response(`${path} ${AWKWARD}\n...\nnot ok`, { status: 500 }),
  }));
  t.write({
    ".env": "PASSWORD=sw0rd fish&\n",
    "login.barb": LOGIN,
    "a.barb": `#GET^{BASE}/ok\n${NEEDS_LOGIN}`,
    [ODD_NAME]: `#GET^{BASE}/json\n#@expect $.a == {PASSWORD}\n#@expect |error(.a)\n${NEEDS_LOGIN}`,
    "c.barb": "#GET^{BASE}/text?p={PASSWORD}\n",
    "d.barb": "#GET^{BASE}/ok\n#@needs c.barb\n",
  });
  const flags = ["-b", "-o", "out", ...REPORTS.flatMap((name) => ["--report", name])];
  const result = await t.barb([...flags, "a.barb", ODD_NAME, "c.barb", "d.barb"]);
  assertResult(result, { code: 1, stderr: /\n1 passed, 2 failed, 1 skipped\n$/ });
}

scenario("the JSON report has each file's state and its located errors", async (t) => {
  await runSuite(t);
  const report = JSON.parse(t.read("r.json"));
  const { milliseconds, ...counts } = report.summary;
  assert.deepEqual([report.version, counts], [1, { passed: 1, failed: 2, skipped: 1 }]);
  assert.ok(milliseconds > 0);
  const states = ["a.barb  passed", `${ODD_NAME}  failed`, "c.barb  failed", "d.barb  skipped"];
  assert.deepEqual(results(t), states);
  const [, checked, refused, skipped] = report.results;
  assert.deepEqual(checked.errors.map(({ line }: { line: number }) => line), [2, 3]);
  assert.equal(refused.status, 500);
  assert.match(skipped.reason, /needs c\.barb/);
});

scenario("no report holds a secret", async (t) => {
  await runSuite(t);
  for (const name of REPORTS) {
    assert.match(t.read(name), /Bearer \*\*\*[^]*p=\*\*\*/);
    assert.doesNotMatch(t.read(name), /t0ken|sw0rd/);
  }
});

scenario("xmllint reads the JUnit report, whatever the answers held", async (t) => {
  await runSuite(t);
  const query = "concat(//testsuite/@tests, count(//testcase), //testsuite/@failures, " +
    "count(//failure), count(//skipped), //testcase[2]/@name, contains(//failure, '&]]>'))";
  assertResult(await t.spawn("xmllint", ["--xpath", query, "r.xml"]).result, {
    stdout: /^44221b & 'c' # SKIP\.barbtrue\n?$/,
  });
}, { ignore: !isInstalled("xmllint") });

scenario("Perl's TAP parser reads the TAP report, whatever the answers held", async (t) => {
  await runSuite(t);
  const program = 'my $tap = TAP::Parser->new({ source => "r.tap" }); my $notes = 0;' +
    "while (my $line = $tap->next) { $notes++ if $line->is_yaml; die $line->raw if $line->is_unknown }" +
    'print join "|", join(",", $tap->failed), $tap->skipped, $notes, $tap->parse_errors';
  const parsed = await t.spawn("perl", ["-MTAP::Parser", "-e", program]).result;
  assertResult(parsed, { stdout: "2,3|4|2" });
}, { ignore: !isInstalled("prove") });

scenario("a run that passes ends with its summary", async (t) => {
  t.serve(user);
  t.write({ "user.barb": USER });
  assertResult(await t.barb("--each - user.barb --report r.json", { stdin: idLines([1, 2]) }), {
    stdout: idLines([1, 2]),
    stderr: "2 passed, 0 failed, 0 skipped\n",
  });
  assert.deepEqual(results(t), ["user.barb 1 passed", "user.barb 2 passed"]);
});

scenario("a dependency is reported when it fails", async (t) => {
  t.serve(() => json("{}", 403));
  t.write({ "login.barb": LOGIN, "a.barb": `#GET^{BASE}\n${NEEDS_LOGIN}` });
  assert.equal((await t.barb("a.barb --report r.json")).code, 1);
  assert.deepEqual(results(t), ["login.barb  failed", "a.barb  skipped"]);
});

scenario("a syntax error replaces the last run's report", async (t) => {
  t.write({ "a.barb": "#GET^http://127.0.0.1:1\n", "b.barb": "#GTE^x\n", "r.json": "old" });
  assert.equal((await t.barb("a.barb b.barb --report r.json")).code, 2);
  assert.deepEqual(results(t), ["b.barb  failed", "a.barb  skipped", "b.barb  skipped"]);
});

scenario("after Ctrl-C, what was not sent is reported as skipped", async (t) => {
  const server = t.serve((request) => idOf(request) === 2 ? never() : user(request));
  t.write({ "user.barb": USER, "rows.json": idLines([1, 2, 3]) });
  const running = t.start("--each rows.json user.barb --report r.json");
  await until(() => server.requests.length === 2);
  running.kill("SIGINT");
  assert.equal((await running.result).code, 130);
  const states = [
    "user.barb 1 passed",
    "barb  failed",
    "user.barb 2 failed",
    "user.barb 3 skipped",
  ];
  assert.deepEqual(results(t), states);
}, POSIX_ONLY);

scenario("a report that cannot be written stops the run before it starts", async (t) => {
  const server = t.serve(user);
  t.write({ "a.barb": "#GET^{BASE}\n" });
  assertResult(await t.barb("a.barb --report r.xml --report r.pdf"), { code: 2, stderr: /\.tap/ });
  assertResult(await t.barb("a.barb --report a.barb/r.xml"), {
    code: 4,
    stderr: /a\.barb\/r\.xml/,
  });
  assert.deepEqual([server.lines, t.list()], [[], ["a.barb"]]);
});
