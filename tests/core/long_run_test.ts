// Generated runs cross a signal, --rate, a cached login, clean-ups, a report and few open files.
// However they go, each row is accounted for once, each clean-up is sent or named, and they end.
// BARB_LONG_RUNS sets the number of runs, and BARB_LONG_SEED the seed of the first.
import assert from "node:assert/strict";
import type { Result } from "../support/process.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { idsIn, range } from "../support/users.ts";
import { commandOf, filesOf, generate, type Run } from "./long-run/generator.ts";
import { accountingApi, TOKEN_START } from "./long-run/server.ts";
import { resultsOf } from "./support.ts";

const FIRST_SEED = Number(Deno.env.get("BARB_LONG_SEED") ?? 1);
const RUNS = Number(Deno.env.get("BARB_LONG_RUNS") ?? 12);
const CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

type Account = ReturnType<typeof accountingApi>["account"];

const sorted = (ids: number[]) => ids.toSorted((left, right) => left - right);
const rowsWith = (text: string, pattern: string) =>
  Array.from(text.matchAll(RegExp(`row (\\d+): ${pattern}`, "g")), ([, row]) => Number(row));

/** Each row is in the results or in --failed, and the report agrees with both and the server. */
function checkRows(t: Scenario, run: Run, { stdout, stderr }: Result, account: Account) {
  const all = range(run.fates.length);
  const file = t.list().find((name) => name.startsWith("out"));
  const output = file ? t.read(file) : stdout;
  const printed = idsIn(output.replace(/^saved.*\n/gm, ""));
  assert.deepEqual(printed, sorted(printed));
  assert.deepEqual(sorted([...printed, ...idsIn(t.read("failed"))]), all);
  assert.deepEqual(account.made, [...new Set(account.made)]);

  const report = Map.groupBy(resultsOf(t), ({ row }) => row);
  for (const id of all) {
    const cases = report.get(id)?.map(({ request = "row", state }) => `${request} ${state}`) ?? [];
    const names = cases.map((it) => it.split(" ")[0]);
    const told = `row ${id} is reported as [${cases}]`;
    assert.ok(cases.join() === "row skipped" || names.includes("make"), told);
    assert.equal(new Set(names).size, names.length, told);
    if (account.asked.includes(id)) assert.match(cases[0], /^make (?:passed|failed)/, told);
    if (account.undone.includes(id)) assert.ok(names.includes("undo"), told);
    if (!printed.includes(id)) continue;
    assert.deepEqual(cases.sort(), ["make passed", "read passed", "undo passed"], told);
    assert.equal(t.read(`saved/${id}`), `row ${id}`);
  }
  // With no signal, a row fails only by its fate, or for having waited for the login that failed.
  const unlucky = rowsWith(stderr, ".*login.barb failed when it ran again");
  const passing = all.filter((id) => ["fine", "slow"].includes(run.fates[id - 1]));
  assert.ok(unlucky.length <= (run.hasOutage ? run.jobs : 0), `rows ${unlucky} got no login`);
  if (!run.signal) assert.deepEqual(printed, passing.filter((id) => !unlucky.includes(id)));
}

/** All that was made is removed once, or else named for a reason that barb cannot help. */
function checkCleanUps(run: Run, { stderr }: Result, { asked, made, undone }: Account) {
  const unanswered = rowsWith(stderr, "a.barb:make got no answer");
  const redirected = rowsWith(stderr, "a.barb:make got only a 302");
  const named = [...unanswered, ...redirected];
  assert.deepEqual(sorted(undone), sorted(made.filter((id) => !named.includes(id))));
  assert.deepEqual(
    sorted(rowsWith(stderr, "a.barb:undo: ")),
    sorted(undone.filter((id) => run.fates[id - 1] === "kept")),
  );
  assert.ok(redirected.every((id) => run.fates[id - 1] === "302"));
  assert.ok(run.signal || unanswered.length === 0);
  // A request may be on its way when the signal comes, but one that waits for its turn is not.
  const unseen = unanswered.filter((id) => !asked.includes(id));
  if (run.rate) assert.ok(unseen.length <= run.rate, `rows ${unseen} never left`);
}

function checkEnding(t: Scenario, run: Run, { code, stderr }: Result, { logins }: Account) {
  assert.equal(code, run.signal ? CODES[run.signal] : t.read("failed") ? 1 : 0);
  // The first, a renewal, and one more each for the outage and for a renewal that was cut off.
  assert.ok(logins <= 2 + Number(run.hasOutage) + (run.signal ? 1 : 0), `${logins} logins`);
  assert.doesNotMatch(
    stderr + t.read("r.json"),
    RegExp(`${TOKEN_START}|open files|internal error`, "i"),
  );
  const left = [...t.list(), ...t.list().includes("saved") ? t.list("saved") : []];
  assert.deepEqual(left.filter((name) => name.startsWith(".")), []);
}

for (let seed = FIRST_SEED; seed < FIRST_SEED + RUNS; seed++) {
  scenario(`the long run of seed ${seed} accounts for its rows and clean-ups`, async (t) => {
    const run = generate(seed);
    const { handler, account } = accountingApi(run, () => running.kill(run.signal!));
    t.serve(handler);
    t.write(filesOf(run));
    assertResult(await t.barb("-b warm.barb"), { stdout: "{}\n" });
    const running = t.spawn("bash", ["-c", commandOf(run)]);
    const result = await running.result;
    try {
      checkEnding(t, run, result, account);
      checkRows(t, run, result, account);
      checkCleanUps(run, result, account);
    } catch (error) {
      assert.fail([
        (error as Error).message,
        JSON.stringify({ run, account }),
        `$ ${commandOf(run)}\n${result.stderr}`,
        `To run it again: BARB_LONG_SEED=${seed} BARB_LONG_RUNS=1 ` +
        "deno task test tests/core/long_run_test.ts",
      ].join("\n"));
    }
  }, { ignore: Deno.build.os !== "linux" });
}
