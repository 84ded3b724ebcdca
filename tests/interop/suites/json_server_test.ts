// Fetches json-server from npm.
import assert from "node:assert/strict";
import { until } from "../../support/process.ts";
import { POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";
import { startNpmServer } from "../npm-server.ts";
import { copySuite, verdicts } from "./suite.ts";

/** Gives a way to ask for the ids that the server holds. It starts with one. */
async function startStore(t: Scenario) {
  await startNpmServer(t, import.meta.resolve("./json-server.js"));
  copySuite(t, "crud.barb");
  return async () => {
    const chores: { id: number }[] = await (await fetch(`${t.env.BASE}/chores`)).json();
    return chores.map(({ id }) => id);
  };
}

scenario("json-server: create, read, update and delete, also side by side", async (t) => {
  const ids = await startStore(t);
  const { code, stdout, stderr } = await t.barb("--test crud.barb");
  assert.equal(code, 0, stderr);
  assert.equal(verdicts(stdout), "PASS create, PASS read, PASS update, PASS find, PASS remove");
  assert.deepEqual(await ids(), [1]);
  const rows = await t.barb("--test -j 8 --each - crud.barb", { stdin: "{}\n".repeat(20) });
  assert.deepEqual([rows.code, rows.stdout.match(/^PASS/gm)?.length], [0, 100], rows.stderr);
  assert.deepEqual(await ids(), [1]);
});

scenario("json-server: a failed check leaves nothing behind", async (t) => {
  const ids = await startStore(t);
  const { code, stdout, stderr } = await t.barb("--test crud.barb --var DONE=false");
  assert.equal(code, 1);
  assert.equal(verdicts(stdout), "PASS create, PASS read, FAIL update, SKIP find, PASS remove");
  assert.match(stderr, /expected \$\.done == true, but got false/);
  assert.deepEqual(await ids(), [1]);
  assert.equal((await t.barb("crud.barb --var DONE=false")).code, 1);
  assert.deepEqual(await ids(), [1]);
});

scenario("json-server: Ctrl-C leaves nothing behind", async (t) => {
  const ids = await startStore(t);
  const run = t.start("--test crud.barb --var DELAY=120000");
  await until(() => run.stdout.includes(":read"));
  assert.deepEqual(await ids(), [1, 2]);
  run.kill("SIGINT");
  const { code, stdout } = await run.result;
  assert.equal(code, 130);
  assert.match(verdicts(stdout), /^PASS create, PASS read, .*PASS remove/);
  assert.deepEqual(await ids(), [1]);
}, POSIX_ONLY);
