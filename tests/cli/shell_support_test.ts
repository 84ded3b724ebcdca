import assert from "node:assert/strict";
import { FLAGS } from "../../src/cli/flags/flags.ts";
import { isInstalled } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";

const NAMES = FLAGS.flatMap(({ names }) => names);

scenario("bash is offered every flag", async (t) => {
  const script = 'eval "$(barb completions bash)"; COMP_WORDS=(barb -) COMP_CWORD=1; _barb; ' +
    'echo "${COMPREPLY[*]}"';
  assertResult(await t.shell(script), { stdout: `${NAMES.join(" ")}\n` });
}, POSIX_ONLY);

scenario("an unknown shell is answered with the known ones", async (t) => {
  assertResult(await t.barb("completions csh"), { code: 2, stderr: /bash\|zsh\|fish/ });
});

scenario("man shows the manual page with every flag and no warning", async (t) => {
  assertResult(await t.barb("man -o barb.1"), {});
  const result = await t.spawn("man", ["--warnings", "-l", "barb.1"]).result;
  assertResult(result, { stdout: /^BARB\(1\)[^]*\nSYNOPSIS\n[^]*\nEXIT STATUS\n/ });
  const words = result.stdout.split(/[\s,]+/);
  assert.deepEqual(NAMES.filter((name) => !words.includes(name)), []);
  assert.ok(result.stdout.includes("#GET^{BASE_URL}") && result.stdout.includes("-f '$.name'"));
}, { ignore: !isInstalled("man") || !isInstalled("groff") });
