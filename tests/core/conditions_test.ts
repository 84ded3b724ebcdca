import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { range } from "../support/users.ts";
import { jsonLines, pathsOf, serveSteered, statesOf, suite } from "./support.ts";

const SETUP = {
  "setup.barb": "#POST^{BASE}/setup\n#MADE$.id\n#@needs deep.barb\n#@cleanup undo.barb",
  "deep.barb": "#POST^{BASE}/deep",
  "undo.barb": "#DELETE^{BASE}/undo",
};
const RISKY = "#POST^{BASE}/risky\n#@needs setup.barb\n";
const ALL = ["/deep", "/setup", "/risky", "/undo"];

/** Runs tests that must not fail, and gives their states. */
async function states(t: Scenario, args: string) {
  assertResult(await t.barb(`--test --report r.json ${args}`), {
    stdout: /^(?:(?:PASS|SKIP) .*\n)+$/,
    stderr: /^(?:warning: nothing was tested.*\n0|[1-9]\d*) passed, 0 failed, \d+ skipped\n$/,
  });
  return statesOf(t);
}

const CONDITIONS = {
  "--var": "#@if {STAGE} != prod",
  "its own #@set line": "#@set WHERE = at-{STAGE}\n#@if {WHERE} != at-prod",
  "a used file": "#@use guard.barb",
  "the second of two lines": "#@if {BASE} exists\n#@if not {STAGE} == prod",
};

for (const jobs of [1, 4]) {
  for (const [source, lines] of Object.entries(CONDITIONS)) {
    scenario(`a condition from ${source} comes before dependencies, at -j ${jobs}`, async (t) => {
      const server = serveSteered(t);
      t.write({ ...SETUP, "a.barb": RISKY + lines, "guard.barb": "#@if {STAGE} != prod" });
      assert.deepEqual(await states(t, `-j ${jobs} a.barb --var STAGE=prod`), ["a.barb skipped"]);
      assert.deepEqual(server.lines, []);
      await states(t, `-j ${jobs} a.barb --var STAGE=dev`);
      assert.deepEqual(pathsOf(server), ALL);
    });
  }

  scenario(`a dependency that another file needs is sent once, at -j ${jobs}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      ...SETUP,
      "a.barb": `${RISKY}#@if {STAGE:-prod} != prod`,
      "b.barb": "#GET^{BASE}/b/{MADE}\n#@needs setup.barb",
      "c.barb": "#GET^{BASE}/c\n#@needs deep.barb",
    });
    for (const files of ["a.barb b.barb", "b.barb a.barb"]) {
      const reported = await states(t, `-j ${jobs} ${files}`);
      assert.deepEqual(reported.sort(), ["a.barb skipped", "b.barb passed", "undo.barb passed"]);
      assert.deepEqual(pathsOf(server), ["/deep", "/setup", "/b/setup", "/undo"]);
      server.requests.length = 0;
    }
    await states(t, `-j ${jobs} a.barb c.barb`);
    assert.deepEqual(pathsOf(server), ["/deep", "/c"]);
  });

  scenario(`a condition on an earlier request's capture comes first, at -j ${jobs}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      ...SETUP,
      "ask.barb": "#GET^{BASE}/{STAGE}\n#FOUND$.id",
      "a.barb": `${RISKY}#@if {FOUND} != prod`,
      "both.barb": suite({
        ask: "#GET^{BASE}/{STAGE}\n#FOUND$.id",
        risky: `${RISKY}#@if {FOUND} != prod`,
      }),
    });
    for (const files of ["ask.barb a.barb", "both.barb"]) {
      await states(t, `-j ${jobs} ${files} --var STAGE=prod`);
      await states(t, `-j ${jobs} ${files} --var STAGE=dev`);
      assert.deepEqual(pathsOf(server), ["/prod", "/dev", ...ALL], files);
      server.requests.length = 0;
    }
  });

  scenario(`a row that is skipped sends no dependency, at -j ${jobs}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      ...SETUP,
      "own.barb": "#POST^{BASE}/own/{n}\n#@needs setup.barb\n#@cleanup drop.barb",
      "drop.barb": "#DELETE^{BASE}/drop/{n}",
      "a.barb": "#POST^{BASE}/a/{n}\n#@needs own.barb\n#@if {Is Wanted} == yes",
      "none.csv": "n,Is Wanted\n1,no\n2,no\n",
      "some.csv": "n,Is Wanted\n1,no\n2,yes\n3,no\n4,yes\n",
    });
    assert.deepEqual(
      await states(t, `-j ${jobs} a.barb --each none.csv`),
      ["a.barb row 1 skipped", "a.barb row 2 skipped"],
    );
    assert.deepEqual(server.lines, []);
    await states(t, `-j ${jobs} a.barb --each some.csv`);
    assert.deepEqual(
      pathsOf(server).sort(),
      ["/a/2", "/a/4", "/deep", "/drop/2", "/drop/4", "/own/2", "/own/4", "/setup", "/undo"],
    );
  });

  scenario(`the condition sees the random value that is sent, at -j ${jobs}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      "own.barb": "#POST^{BASE}/own/{n}",
      "a.barb": "#POST^{BASE}/a/{n}?r={R}\n#@needs own.barb\n#@set R random 1 2\n#@if {R} == 1",
      rows: jsonLines(range(60).map((n) => ({ n }))),
    });
    const passed = (await states(t, `-j ${jobs} a.barb --each rows`))
      .flatMap((state, index) => state.endsWith("passed") ? [index + 1] : []);
    assert.ok(passed.length > 0 && passed.length < 60);
    assert.deepEqual(
      server.lines.sort(),
      passed.flatMap((n) => [`POST /own/${n}`, `POST /a/${n}?r=1`]).sort(),
    );
  });
}

scenario("without --test, a skipped request prints nothing and sends nothing", async (t) => {
  const server = serveSteered(t);
  t.write({ ...SETUP, "a.barb": `${RISKY}#@if {STAGE} != prod`, ".env": "STAGE=prod" });
  assertResult(await t.barb("a.barb"), { stderr: /skip/i });
  assert.deepEqual(server.lines, []);
});

scenario("a dependency that is not sent needs no variables", async (t) => {
  const server = serveSteered(t);
  t.write({
    ...SETUP,
    "deep.barb": "#POST^{BASE}/deep?key={DEV_ONLY}",
    "undo.barb": "#DELETE^{BASE}/undo?key={DEV_ONLY}",
    "first.barb": "#GET^{BASE}/first",
    "a.barb": `${RISKY}#@if {STAGE} != prod`,
  });
  assertResult(await t.barb("first.barb a.barb --var STAGE=dev"), { code: 2, stderr: /DEV_ONLY/ });
  assert.deepEqual(server.lines, []);
  assert.deepEqual(
    await states(t, "first.barb a.barb --var STAGE=prod"),
    ["first.barb passed", "a.barb skipped"],
  );
  assert.deepEqual(pathsOf(server), ["/first"]);
});

const LATE = {
  "captures": ["#X$.id", "#@if {X} == other"],
  "sets": ["#@set X = made", "#@if {X} == other"],
  "captures, in spite of a default": ["#X$.id", "#@if {X:-other} == other"],
  "captures, by way of #@set": ["#X$.id", "#@set Y = {X:-other}\n#@if {Y} == other"],
  "captures, in spite of the environment": ["#HOME$.id", "#@if {HOME} != deep"],
};

for (const [how, [source, lines]] of Object.entries(LATE)) {
  scenario(`a condition waits for a name that a dependency ${how}`, async (t) => {
    const server = serveSteered(t);
    t.write({ ...SETUP, "deep.barb": `#POST^{BASE}/deep\n${source}`, "a.barb": RISKY + lines });
    assert.deepEqual(await states(t, "a.barb"), ["a.barb skipped", "undo.barb passed"]);
    assert.deepEqual(pathsOf(server), ["/deep", "/setup", "/undo"]);
  });
}

scenario("a condition that only a dependency's capture makes true sends the request", async (t) => {
  const server = serveSteered(t);
  t.write({ ...SETUP, "a.barb": `${RISKY}#@if {MADE} exists` });
  assert.deepEqual(await states(t, "a.barb"), ["a.barb passed", "undo.barb passed"]);
  assert.deepEqual(pathsOf(server), ALL);
});

scenario("a dependency's own condition comes before its dependencies", async (t) => {
  const server = serveSteered(t);
  t.write({
    ...SETUP,
    "risky.barb": `${RISKY}#@if {STAGE:-prod} != prod`,
    "a.barb": "#GET^{BASE}/a\n#@needs risky.barb",
  });
  assert.deepEqual(await states(t, "a.barb"), ["a.barb skipped"]);
  assert.deepEqual(server.lines, []);
});

scenario("a dependency that is also named is sent, though what needs it is skipped", async (t) => {
  const server = serveSteered(t);
  t.write({ ...SETUP, "a.barb": "#GET^{BASE}/a\n#@needs deep.barb\n#@if {STAGE:-prod} != prod" });
  assertResult(await t.barb("-bc a.barb deep.barb"), { stdout: '{"id":"deep"}\n' });
  assert.deepEqual(pathsOf(server), ["/deep"]);
});

scenario("a skipped request that is run by name takes no captures from its file", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.barb": suite({
      make: "#POST^{BASE}/make\n#ID$.id",
      use: "#PUT^{BASE}/use/{ID}\n#@if {STAGE:-prod} != prod",
    }),
  });
  assert.deepEqual(await states(t, "a.barb:use"), ["a.barb:use skipped"]);
  assert.deepEqual(server.lines, []);
});

for (
  const link of ["# @ref setup\nGET {{BASE}}/off", "GET {{BASE}}/{{setup.response.body.$.id}}"]
) {
  scenario(`@disabled runs nothing first for ${link.split("\n")[0]}`, async (t) => {
    const server = serveSteered(t);
    t.write({ "a.http": `### setup\nPOST {{BASE}}/setup\n\n### off\n# @disabled\n${link}\n` });
    assert.deepEqual(await states(t, "a.http:off"), ["a.http:off skipped"]);
    assert.deepEqual(server.lines, []);
    assert.deepEqual(await states(t, "a.http"), ["a.http:setup passed", "a.http:off skipped"]);
    assert.deepEqual(server.lines, ["POST /setup"]);
  });
}
