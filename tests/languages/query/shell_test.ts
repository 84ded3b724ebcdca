import assert from "node:assert/strict";
import { assertResult } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { inBothForms, lines } from "./runners.ts";
import { runTable } from "./table.ts";

const VALUES = [
  'a; touch x $(id) "',
  "'; touch x; '",
  "`touch x` \\",
  "one\ntouch x\n",
  "* ~ ${HOME} {V}",
  "",
];

/** How a field may be written, and the word that it must give. */
const PLACES: [written: string, word: (value: string) => string][] = [
  ["{V}", (value) => value],
  ['"{V}"', (value) => value],
  ["'{V}'", (value) => value],
  [`a{V}"b'{V}"'c"{V}'`, (value) => `a${value}b'${value}c"${value}`],
  ['"$(printf %s. {V} "{V}" \'{V}\')"', (value) => `${value}.`.repeat(3)],
  ['"`printf %s. {V}`"', (value) => `${value}.`],
  ['"\\{V}"', (value) => `\\${value}`],
  ['"${V}"', (value) => `$${value}`],
];

inBothForms(
  "a response's value reaches a command as literal text",
  { posix: true },
  async (t, { run }) => {
    t.serve(() => json(JSON.stringify(VALUES)));
    const commands = PLACES.map(([written]) => `> printf '<%s>\\n' ${written}`);
    const words = VALUES.flatMap((value) => PLACES.map(([, word]) => `<${word(value)}>`));
    const result = await run(lines("BASE =", "GET {BASE}", "[ -> V", ...commands, "]"));
    assertResult(result, { stdout: lines(...words) });
    assert.ok(!t.list().includes("x"));
  },
);

inBothForms(
  "Python and commands read standard input",
  { python: true, posix: true },
  async (_, { run }) => {
    const script = lines("> read -r word; echo $word", "! print(input().upper())");
    assertResult(await run(script, undefined, { stdin: "one\ntwo\n" }), { stdout: "one\nTWO\n" });
  },
);

runTable({
  "eval runs a value as code": {
    script: ["CMD = echo a; echo b", "> eval {CMD}"],
    stdout: ["a", "b"],
  },
  "arithmetic takes only numbers": {
    script: ["N = 4", "> echo $(({N} + 1))", "N = x=1", "> echo $(({N} + 1))"],
    stdout: ["5"],
    fails: [1, [5, "the value of N is not the whole number that $((...)) needs"]],
  },
  "a NUL cannot reach a command": {
    script: ["! V = 'a\\0b'", "> echo {V}"],
    fails: [1, [3, "the value of V has a NUL, which a command cannot take"]],
  },
  "a command that is killed": {
    script: ["> kill -KILL $$"],
    fails: [4, [2, "the command was ended by SIGKILL"]],
  },
});
