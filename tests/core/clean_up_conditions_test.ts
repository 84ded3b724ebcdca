import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { cookiesOf, jsonLines, pathsOf, serveSteered, statesOf, suite } from "./support.ts";

const FILES = {
  "make.barb": "#POST^{BASE}/make\n#ID$.id\n#@cleanup undo.barb",
  "undo.barb":
    "#DELETE^{BASE}/undo/{ID}\n#@needs admin.barb\n#@set WHO = {KEY}\n#@if {TIDY} == yes",
  "admin.barb": "#POST^{BASE}/admin?status={STATUS}\n#KEY$.id\n#@needs deep.barb",
  "deep.barb": "#POST^{BASE}/deep",
};
const PASSES = {
  stdout: /^(?:(?:PASS|SKIP) .*\n)+$/,
  stderr: /^(?:warning: nothing was tested.*\n0|[1-9]\d*) passed, 0 failed, \d+ skipped\n$/,
};

for (const jobs of [1, 4]) {
  const flags = `--test --report r.json -j ${jobs}`;

  scenario(`a clean-up's condition comes before its needs, at -j ${jobs}`, async (t) => {
    const server = serveSteered(t);
    t.write(FILES);
    // STATUS is not set, and need not be.
    assertResult(await t.barb(`${flags} make.barb --var TIDY=no`), PASSES);
    assert.deepEqual(statesOf(t), ["make.barb passed", "undo.barb skipped"]);
    assert.deepEqual(pathsOf(server), ["/make"]);
    assertResult(await t.barb(`${flags} make.barb --var TIDY=yes --var STATUS=200`), PASSES);
    assert.deepEqual(pathsOf(server).slice(1), ["/deep", "/admin", "/make", "/undo/make"]);
  });

  scenario(`a need that failed for another file blocks no such owner, at -j ${jobs}`, async (t) => {
    serveSteered(t);
    t.write({ ...FILES, "other.barb": "#GET^{BASE}/other\n#@needs admin.barb" });
    const { code } = await t.barb(`${flags} other.barb make.barb --var TIDY=no --var STATUS=500`);
    assert.deepEqual([code, ...statesOf(t)], [
      1,
      "admin.barb failed",
      "other.barb skipped",
      "make.barb passed",
      "undo.barb skipped",
    ]);
  });

  scenario(`each row decides for its own clean-up, at -j ${jobs}`, async (t) => {
    const server = serveSteered(t);
    t.write({ ...FILES, rows: jsonLines(["no", "yes", "no"].map((TIDY) => ({ TIDY }))) });
    assert.equal((await t.barb(`${flags} make.barb --each rows --var STATUS=500`)).code, 1);
    assert.deepEqual(pathsOf(server).sort(), ["/admin", "/deep", "/make", "/make"]);
    assert.ok(statesOf(t).includes("make.barb row 2 skipped"));
  });
}

const STILL_NEEDED = {
  "the owner needs it too": { "make.barb": `${FILES["make.barb"]}\n#@needs admin.barb` },
  "the owner uses its capture": { "make.barb": `${FILES["make.barb"]}\n#X-Key: {KEY}` },
  "another clean-up needs it": {
    "make.barb": `${FILES["make.barb"]}\n#@cleanup more.barb`,
    "more.barb": "#DELETE^{BASE}/more\n#@needs admin.barb",
  },
  "the condition uses the owner's capture": {
    "undo.barb": "#DELETE^{BASE}/undo\n#@needs admin.barb\n#@if {ID} == none",
  },
  "the condition uses its capture": {
    "undo.barb": "#DELETE^{BASE}/undo\n#@needs admin.barb\n#@if {KEY} == none",
  },
};

for (const [reason, files] of Object.entries(STILL_NEEDED)) {
  scenario(`the need of a skipped clean-up is sent if ${reason}`, async (t) => {
    const server = serveSteered(t);
    t.write({ ...FILES, ...files });
    t.env.TIDY = "no";
    assertResult(await t.barb("--test make.barb --var STATUS=200"), PASSES);
    assert.deepEqual(pathsOf(server).filter((it) => it !== "/more"), ["/deep", "/admin", "/make"]);
  });
}

scenario("a clean-up's condition may use an earlier request of its file", async (t) => {
  const server = serveSteered(t);
  t.write({
    "admin.barb": "#POST^{BASE}/admin",
    "a.barb": suite({
      ask: "#GET^{BASE}/keep\n#MODE$.id",
      make: "#POST^{BASE}/make\n#@cleanup :undo",
      undo: "#DELETE^{BASE}/undo\n#@needs admin.barb\n#@if {MODE} != keep",
    }),
  });
  assertResult(await t.barb("--test a.barb"), PASSES);
  assert.deepEqual(pathsOf(server), ["/keep", "/make"]);
});

scenario("a need that was left unsent gives its cookies to a later request", async (t) => {
  const server = serveSteered(t);
  t.write({
    "admin.barb": "#POST^{BASE}/admin?set=who:admin",
    rows: "x\n",
    "a.barb": suite({
      make: "#POST^{BASE}/make/{ITEM}\n#@cleanup :undo",
      look: "#GET^{BASE}/look\n#@needs admin.barb",
      undo: "#DELETE^{BASE}/undo\n#@needs admin.barb\n#@if {TIDY:-no} == yes",
    }),
  });
  assertResult(await t.barb("--test -j 2 a.barb --each rows"), PASSES);
  assert.deepEqual(cookiesOf(server), { "/make/x": "", "/admin": "", "/look": "who=admin" });
});
