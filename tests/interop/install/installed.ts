import assert from "node:assert/strict";
import { delimiter } from "node:path";
import { TOUR } from "../../../scripts/demo-tour.ts";
import { withExamples } from "../../support/example-api.ts";
import { assertResult, type Scenario } from "../../support/scenario.ts";

/** Between them, these load every kind of file that is not a plain module. */
const FILES = {
  "python.query": "BASE_URL =\nGET {BASE_URL}/catalog/2\n{ id -> ID }\n! print(ID ** 70)\n",
};
const COMMANDS = {
  // A pattern is matched on the worker thread.
  [`barb -bc item.barb --var ID=2 -f '$.tags[?match(@, "g.*")]'`]: '["garden"]\n',
  "barb -b python.query": "1180591620717411303424\n",
  "barb --compile-only python.query > a.py && env $(grep ^BASE_URL .env) python3 a.py 2>/dev/null":
    "1180591620717411303424\n",
};

/** Runs the demo's commands and a few more with the `barb` in `bin`, and no other. */
export async function assertRunsExamples(t: Scenario, bin: string, env = {}) {
  withExamples(t);
  t.write(FILES);
  const options = { env: { PATH: t.path(bin) + delimiter + Deno.env.get("PATH"), ...env } };
  assertResult(await t.shell("command -v barb", options), { stdout: `${t.path(bin)}/barb\n` });
  let printed = "";
  for (const [, command] of TOUR) {
    const { code, stdout, stderr } = await t.shell(`set -o pipefail; ${command}`, options);
    assert.equal(code, 0, `${command}\n${stderr}`);
    printed += stdout;
  }
  assert.match(printed, /\{"name":"rake","serial":9007199254740994\}[^]*\n12,sieve,30\.00,/);
  for (const [command, stdout] of Object.entries(COMMANDS)) {
    assertResult(await t.shell(command, options), { stdout });
  }
}
