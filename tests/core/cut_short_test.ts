import assert from "node:assert/strict";
import { Limit, limited } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { pathsOf, resultsOf, serveSteered, statesOf, suite } from "./support.ts";

const CODES = { SIGINT: 130, SIGTERM: 143 };

/** Ends a run once `isReady` holds, and gives its stdout and the states of its requests. */
async function cutShort(t: Scenario, ending: string | Limit, args: string, isReady: () => boolean) {
  const isTimed = ending instanceof Limit;
  const running = t.start(
    `${args} --report r.json${isTimed ? ` --max-time ${ending.seconds}` : ""}`,
  );
  if (isTimed) await ending.reach(isReady);
  else await until(isReady).then(() => running.kill(ending as Deno.Signal));
  const result = await running.result;
  const isTest = args.includes("--test");
  const cause = isTimed ? "[^]*max-time[^]*" : isTest ? "[^]*error: interrupted\n" : "";
  assertResult(result, {
    code: isTimed ? 3 : CODES[ending],
    stdout: isTest ? /^(?:(?:PASS|FAIL|SKIP) .*\n)+$/ : /^(?:\{"id":"\w+"\}\n)*$/,
    stderr: RegExp(`^${cause}(?:stopped early: .*\n)?\\d passed, \\d failed, \\d skipped\n$`),
  });
  const [own, requests] = [true, false].map((isOwn) =>
    statesOf(t).filter((state) => state.startsWith("barb ") === isOwn).sort()
  );
  assert.deepEqual(own, ["barb failed"]);
  return { stdout: result.stdout, states: requests };
}

scenario(
  "answers behind a slow file have their results after --max-time",
  limited(2, async (t, limit) => {
    const server = serveSteered(t);
    t.write({
      "slow.barb": "#GET^{BASE}/hang",
      "b.barb": "#POST^{BASE}/b?status=201",
      "c.barb": "#POST^{BASE}/c?status=201",
    });
    assert.deepEqual(
      await cutShort(t, limit, "-bc -j 3 slow.barb b.barb c.barb", () => server.lines.length === 3),
      {
        stdout: '{"id":"b"}\n{"id":"c"}\n',
        states: ["b.barb passed", "c.barb passed", "slow.barb failed"],
      },
    );
    const passed = resultsOf(t).filter(({ state }) => state === "passed");
    assert.deepEqual([passed.map(({ status }) => status), server.requests.length], [[201, 201], 3]);
  }),
);

for (const ending of ["SIGINT", "SIGTERM"]) {
  for (const flags of ["-bc", "--test"]) {
    scenario(`${ending} under ${flags} tells answered, sent and unsent apart`, async (t) => {
      const server = serveSteered(t);
      t.write({
        "a.barb": "#GET^{BASE}/hang/a\n#A$.id",
        "b.barb": "#POST^{BASE}/b\n#B$.id",
        // Its arrival shows that b's answer has been read.
        "c.barb": "#POST^{BASE}/hang/{B}",
        "d.barb": "#POST^{BASE}/d/{A}",
      });
      const args = `${flags} -j 4 a.barb b.barb c.barb d.barb`;
      const { stdout, states } = await cutShort(t, ending, args, () => server.lines.length === 3);
      assert.deepEqual(states, [
        "a.barb failed",
        "b.barb passed",
        "c.barb failed",
        "d.barb skipped",
      ]);
      assert.match(stdout, flags === "--test" ? /^PASS b\.barb/m : /^\{"id":"b"\}\n$/);
      assert.doesNotMatch(stdout, /SKIP [abc]\.barb/);
    }, POSIX_ONLY);
  }
}

scenario("a suite that is cut short at -j 1 has all three states, and its clean-up", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.barb": suite({
      done: "#POST^{BASE}/done\n#@cleanup :undo",
      sent: "#POST^{BASE}/hang",
      unsent: "#POST^{BASE}/unsent",
      undo: "#DELETE^{BASE}/undo",
    }),
  });
  assert.deepEqual(await cutShort(t, "SIGINT", "-bc a.barb", () => server.lines.length === 2), {
    stdout: '{"id":"done"}\n',
    states: ["done passed", "sent failed", "undo passed", "unsent skipped"]
      .map((state) => `a.barb:${state}`),
  });
  assert.deepEqual(pathsOf(server), ["/done", "/hang", "/undo"]);
}, POSIX_ONLY);

scenario(
  "a failure behind a slow file keeps its status and its error",
  limited(2, async (t, limit) => {
    const server = serveSteered(t);
    t.write({
      "slow.barb": "#GET^{BASE}/hang",
      "b.barb": suite({
        make: "#POST^{BASE}/make\n#@cleanup :undo",
        bad: "#POST^{BASE}/bad?status=503",
        undo: "#DELETE^{BASE}/undo",
      }),
    });
    const args = "--test -j 3 slow.barb b.barb";
    const { states } = await cutShort(t, limit, args, () => server.lines.length === 4);
    assert.deepEqual(
      states,
      ["b.barb:bad failed", "b.barb:make passed", "b.barb:undo passed", "slow.barb failed"],
    );
    const { status, errors } = resultsOf(t).find(({ request }) => request === "bad");
    assert.deepEqual([status, server.requests.length], [503, 4]);
    assert.match(errors[0].message, /503/);
  }),
);

scenario("a request whose dependency was in flight is skipped", async (t) => {
  const server = serveSteered(t);
  t.write({ "login.barb": "#POST^{BASE}/hang", "a.barb": "#GET^{BASE}/a\n#@needs login.barb" });
  const { states } = await cutShort(t, "SIGINT", "-b a.barb", () => server.lines.length === 1);
  assert.deepEqual(states, ["a.barb skipped", "login.barb failed"]);
}, POSIX_ONLY);

scenario("a file that still waits for --rate is skipped", async (t) => {
  const server = serveSteered(t);
  const names = ["a", "b", "c"];
  t.write(Object.fromEntries(names.map((name) => [`${name}.barb`, `#POST^{BASE}/hang/${name}`])));
  const args = "-b -j 3 --rate 0.001 a.barb b.barb c.barb";
  const { states } = await cutShort(t, "SIGINT", args, () => server.lines.length > 0);
  assert.equal(server.lines.length, 1);
  assert.deepEqual(
    states,
    names.map((name) => `${name}.barb ${server.lines[0].endsWith(name) ? "failed" : "skipped"}`),
  );
}, POSIX_ONLY);

scenario("so is a row", async (t) => {
  const server = serveSteered(t);
  t.write({ "a.barb": "#POST^{BASE}/hang/{ITEM}", rows: "1\n2\n3\n" });
  const args = "-b -j 3 --rate 0.001 a.barb --each rows";
  const { states } = await cutShort(t, "SIGINT", args, () => server.lines.length > 0);
  assert.equal(server.lines.length, 1);
  assert.deepEqual(
    states,
    [1, 2, 3].map((n) =>
      `a.barb row ${n} ${server.lines[0].endsWith(`${n}`) ? "failed" : "skipped"}`
    ),
  );
}, POSIX_ONLY);

for (const ending of ["--max-time", "SIGINT"]) {
  scenario(
    `after ${ending}, rows are answered, sent or unsent`,
    limited(2, async (t, limit) => {
      const server = serveSteered(t);
      t.write({ "a.barb": "#POST^{BASE}/{ITEM}", rows: "hang1\nquick\nhang3\nlate\n" });
      const args = "-b -j 2 a.barb --each rows --failed again";
      const end = ending === "SIGINT" ? ending : limit;
      assert.deepEqual(await cutShort(t, end, args, () => server.lines.length === 3), {
        stdout: '{"id":"quick"}\n',
        states: ["1 failed", "2 passed", "3 failed", "4 skipped"].map((it) => `a.barb row ${it}`),
      });
      assert.deepEqual(JSON.parse(t.read("again")), ["hang1", "hang3", "late"]);
    }),
    ending === "SIGINT" ? POSIX_ONLY : {},
  );
}

scenario("a row that is cut short reports the request that was answered", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.barb": suite({
      done: "#POST^{BASE}/done/{ITEM}",
      sent: "#POST^{BASE}/hang/{ITEM}",
      unsent: "#POST^{BASE}/unsent/{ITEM}",
    }),
    rows: "x\ny\n",
  });
  const args = "--test -j 2 a.barb --each rows";
  const { states } = await cutShort(t, "SIGINT", args, () => server.lines.length === 4);
  assert.deepEqual(
    states,
    [["done", "passed"], ["sent", "failed"], ["unsent", "skipped"]]
      .flatMap(([name, state]) => [1, 2].map((row) => `a.barb:${name} row ${row} ${state}`)),
  );
}, POSIX_ONLY);
