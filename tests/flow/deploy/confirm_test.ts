import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { serveSteered, suite } from "../../core/support.ts";
import { until } from "../../support/process.ts";
import { assertResult, needing, scenario } from "../../support/scenario.ts";

const FILES = {
  ".env.prod": "BARB_CONFIRM=writes\nAPI_KEY=hush-hush-key\n",
  "read.barb": "#GET^{BASE}/read",
  "row.barb": "#PUT^{BASE}/rows/{ITEM}",
  "a.barb": suite({
    read: "#GET^{BASE}/read",
    make: "#POST^{BASE}/make\n#@query key={API_KEY}\n#ID$.id\n#@rollback :undo",
    never: "#DELETE^{BASE}/never\n#@if {WIPE} exists",
    undo: "#DELETE^{BASE}/undo/{ID}",
  }),
};
const QUIET = "-e prod -b -o /dev/null";

scenario("with no terminal, writes are listed and nothing is sent without --yes", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  const { code, stderr } = await t.barb(`${QUIET} a.barb`, { stdin: "y\n" });
  assert.deepEqual([code, server.lines], [2, []]);
  assert.deepEqual(stderr.replaceAll(server.url, "").replace(/key=\S+/, "key=").split("\n"), [
    "error: BARB_CONFIRM is set, and this run may send:",
    "  POST /make?key= (a.barb:make)",
    "  DELETE /undo/{ID} (a.barb:undo, after a failure)",
    "  = hint: nothing was sent; pass --yes to go ahead",
    "",
  ]);
  assert.doesNotMatch(stderr, /hush/);
  assertResult(await t.barb(`${QUIET} a.barb --yes`), {});
  assert.equal(server.lines.length, 2);
});

scenario("a run that only reads or shows is not held up", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  for (const words of ["read.barb", "a.barb --dry-run", "a.barb --list", "a.barb:make --curl"]) {
    assertResult(await t.barb(`${QUIET} ${words}`), {});
  }
  assertResult(await t.barb(`${QUIET} row.barb --var ITEM=1 --var BARB_CONFIRM=off`), {});
  assert.deepEqual(server.lines, ["GET /read", "PUT /rows/1"]);
});

scenario("every way to a write is guarded, and a slip does not open it", async (t) => {
  const server = serveSteered(t);
  t.write({
    ...FILES,
    "needs.barb": "#GET^{BASE}/needs\n#@needs a.barb:make",
    "a.http": "PATCH {{BASE}}/http\n",
    "a.query": "BASE =\nDELETE {BASE}/query\n",
    "a.wapiq": `"Shop" API { path \`${server.url}\` };\n"add" POST { path \`/wapiq\` };\n` +
      '"Id" MAP Shop { "add" { "id" `id` } };\n/add FOR Id;\n',
  });
  const cases = {
    "needs.barb --curl": /POST \S+\/make/,
    "row.barb --each -": /rows of standard input:\n {2}PUT \S+\/rows\/\{ITEM\}/,
    "DELETE {BASE}/url": /DELETE \S+\/url/,
    "a.http": /PATCH http\S+\/http \(a.http\)/,
    "a.query": /DELETE \{BASE\}\/query/,
    "a.wapiq": /POST \S+\/wapiq/,
    "read.barb --var BARB_CONFIRM=write": /must be writes, off or empty/,
  };
  for (const [words, stderr] of Object.entries(cases)) {
    assertResult(await t.barb(`-e prod ${words}`, { stdin: "1\n" }), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, []);
});

scenario("the library throws the list unless it has yes", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  const variables = { BASE: server.url, BARB_CONFIRM: "writes", ITEM: "1" };
  const send = (yes: boolean) => Array.fromAsync(run(t.path("row.barb"), { variables, yes }));
  await assert.rejects(send(false), { exitCode: 2, message: /PUT \S+\/rows\/1/ });
  await send(true);
  assert.deepEqual(server.lines, ["PUT /rows/1"]);
});

const ANSWERS: [command: string, keys: string[], code: number, sent: number][] = [
  ["barb row.barb --var ITEM=1", ["y", "Enter"], 0, 1],
  ["seq 2 | barb row.barb --each -", ["yes", "Enter"], 0, 2],
  ["barb row.barb --var ITEM=1", ["Enter"], 2, 0],
  ["barb row.barb --var ITEM=1", ["C-d"], 2, 0],
  ["barb row.barb --var ITEM=1", ["C-c"], 130, 0],
  ["echo y | barb row.barb --var ITEM=1", [], 2, 0],
];

for (const [command, keys, code, sent] of ANSWERS) {
  scenario(`on a terminal, ${command} with [${keys}] is exit ${code}`, async (t) => {
    const server = serveSteered(t);
    t.write({ ...FILES, script: `trap : INT; ${command} -e prod; echo "exit $?"; read _` });
    const tmux = (...args: string[]) => t.spawn("tmux", ["-S", "socket", ...args]).result;
    const shows = (text: string) =>
      until(async () => (await tmux("capture-pane", "-p")).stdout.includes(text));
    await tmux("new-session", "-d", "sh", "script");
    try {
      if (keys.length > 0) {
        await shows("Go ahead? [y/N]");
        assert.deepEqual(server.lines, []);
        await tmux("send-keys", ...keys);
      }
      await shows("exit ");
      assert.match((await tmux("capture-pane", "-p")).stdout, new RegExp(`^exit ${code}$`, "m"));
      assert.equal(server.lines.length, sent);
    } finally {
      await tmux("kill-server");
    }
  }, needing("tmux"));
}

scenario("a condition on chance or the clock is never sure to skip a request", async (t) => {
  const server = serveSteered(t);
  for (const maker of ["random 0 1", "uuid", "now unix", "|now", "|$<CODE>"]) {
    const lines = `#@set R ${maker}\n#@set S = {R}\n#@if {S} == never`;
    t.write({
      "a.barb": `#DELETE^{BASE}/x/{R}\n${lines}`,
      "b.barb": `#GET^{BASE}/{UNSET}\n${lines}`,
    });
    assertResult(await t.barb("a.barb --var BARB_CONFIRM=writes --var CODE=now"), {
      code: 2,
      stderr: /DELETE \S+\/x\/\{R\} \(a.barb\)/,
    });
    assertResult(await t.barb("b.barb --var CODE=now"), { code: 2, stderr: /UNSET is not set/ });
  }
  assert.deepEqual(server.lines, []);
});

scenario("no state, row or capture turns the guard off", async (t) => {
  const server = serveSteered(t);
  t.write({
    ...FILES,
    st: '{"version":1,"variables":{"BARB_CONFIRM":"off"}}',
    "capture.barb": '#GET^{BASE}/read\n#BARB_CONFIRM|"off"\n#A|1',
  });
  assertResult(await t.barb(`${QUIET} a.barb --state st`), {
    code: 2,
    stderr: /BARB_CONFIRM in st is ignored[^]*this run may send/,
  });
  const stdin = '{"BARB_CONFIRM":"off"}';
  assert.equal((await t.barb(`${QUIET} row.barb --each -`, { stdin })).code, 2);
  assert.equal((await t.barb(`${QUIET} capture.barb a.barb`)).code, 2);
  assert.deepEqual(server.lines, []);
  assertResult(await t.barb("-b capture.barb --export -"), {
    stdout: "A='1'\n",
    stderr: /not exported.*BARB_CONFIRM/,
  });
});
