import assert from "node:assert/strict";
import { compileQuery, parseQuery } from "../../../src/languages/query/library.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { inBothForms, lines } from "./runners.ts";
import { runTable } from "./table.ts";

const VALUES = [
  'a; touch x $(id) "',
  "'; touch x; '",
  "`touch x` \\",
  "one\ntouch x\n",
  "* ~ ${HOME} {V}",
  "-a\\nb\\\\ 5%s \\c",
  "cat",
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
  ['"$(case x in x) printf %s. {V};; esac)"', (value) => `${value}.`],
  ['"$(echo "<{V}>")"', (value) => `<${value}>`],
  ['"$(echo "C:\\\\{V}.")"', (value) => `C:\\${value}.`],
  [`"$(echo 'dir\\{V}.')"`, (value) => `dir\\${value}.`],
  ['"$(echo "$(echo .{V}.)")"', (value) => `.${value}.`],
  ['"$(v={V}; echo ".$v.")"', (value) => `.${value}.`],
  [`"$(printf '{V}.')"`, (value) => `${value}.`],
  ['"$(v={V}; trap \'printf %s. "$v"\' EXIT)"', (value) => `${value}.`],
  [`"$(sh -c 'printf %s. "$1"' sh {V})"`, (value) => `${value}.`],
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

const MAY_BE_SHELL = "this program may be a shell, which would run this field as code";
const REFUSED: [line: string, message: string][] = [
  ["trap 'echo {V}' EXIT", "trap would run this field as code"],
  ['eval "echo {V}"', "eval would run this field as code"],
  ["sudo -u app /bin/bash -o pipefail -ec 'echo {V}'", "bash -c would run this field as code"],
  ["find . -exec sh -c {V} \\;", "sh -c would run this field as code"],
  [`sh -c "echo '{shlex.quote(V)}'"`, "sh -c would run this field as code"],
  ['v={V}; sh -c "echo $v"', "sh -c would run this field as code"],
  ["echo {V} | tee log | sh", "sh would run this field as code"],
  ['S=sh; $S -c "echo {V}"', "sh -c would run this field as code"],
  ['"$(command -v sh)" -c "echo {V}"', MAY_BE_SHELL],
  ['$RUNNER -c "echo {V}"', MAY_BE_SHELL],
  ['echo {V} | xargs -I@ sh -c "echo @"', "sh -c would run this field as code"],
  ["find {V} -exec sh -c 'echo {{}}' \\;", "sh -c would run this field as code"],
  ['echo "echo {V}" | . /dev/stdin', ". would run this field as code"],
  ['echo "echo {V}" > f; sh f', "sh would run this field as code"],
  ["ssh -p 22 host ls {V}", "ssh would run this field as code"],
  ["su app -c 'echo {V}'", "su would run this field as code"],
  [`python3 -u -c 'print("{V}")'`, "python3 would run this field as code"],
  ["awk -F , '/{V}/' log", "awk would run this field as code"],
  ["read {V}", "a field cannot be the name of a shell variable here"],
  ["echo $'{V}'", "barb cannot be sure how the shell quotes a field inside $'...'"],
  [
    'echo "`echo \\"{V}\\"`"',
    "barb cannot be sure how the shell quotes a field between backticks that hold a backslash",
  ],
  ["echo ${{x:={V}}}", "barb cannot be sure how the shell quotes a field in this part of a ${...}"],
];

const ACCEPTED = [
  "echo {V} > in; cat in | ./tool; env A={V} /usr/bin/tool; echo {V} | flock lock tee log",
  'echo {V} | sudo -u "$WHO" tee log; echo {V} | xargs -n "$N" rm; echo {V} | timeout {V} cat',
  '$EDITOR {V}; "${{VISUAL:-vi}}" {V}; $CC -c {V}; $TOOL {V}; "$(command -v ls)" -l {V}',
  'echo {V} | $PAGER; echo {V} | $JQ .name; echo {V} | "$HOME/bin/notify"; W=wc; $W -c {V}',
  `echo {V} | xargs -I@ sh -c 'rm "$1"' sh @; echo {V} | xargs rm; echo {V} | sh -c 'wc -c'`,
  'echo {V} > log; sh run.sh {V}; . ./env.sh; . {V}; sh "$script" {V}; echo {V} | sh run.sh',
  `find {V} -exec sh -c 'rm "$1"' sh {{}} \\;; echo "to {V}"; ssh {V}`,
  'for f in {V}; do sudo cp "$f" "$HOME"; done; echo {V} | sudo tee "$OUT"; sudo wc "$F" -c {V}',
  'echo "to {V}"; ssh -p {V} {V} ls {shlex.quote(V)} {int(V)} {V:d}',
  "echo {V}; curl {V} | sh",
  'eval "$(ssh-agent)"; KEY={V} ./run; T=$(mktemp); trap "rm $T" EXIT',
  "sh {V} -c {V}; python3 tool.py -c {V}; python3 -c 'import sys' {V}; {V} -c copy {V}",
  "awk -v v={V} '$1 == v' {V}; grep sh {V}; echo sh -c {V}",
  "read -p {V} x; export {V}; [ {V} -eq 1 ]; echo $(($(wc -l < {V}) + 1))",
];

Deno.test("a field that would be run, or whose quoting is in doubt, is refused at its place", () => {
  const compile = (line: string) => compileQuery(parseQuery(`V =\n> ${line}`));
  for (const [line, message] of REFUSED) {
    const column = line.search(/\{(?:V|shlex)/) + 3;
    assert.throws(() => compile(line), (error: { message: string; place: { column: number } }) => {
      assert.deepEqual([error.message, error.place.column], [message, column], line);
      return true;
    }, line);
  }
  for (const line of ACCEPTED) compile(line);
});

inBothForms(
  "echo reads the line's own escapes as its shell does",
  { posix: true },
  async (t, { run }) => {
    const commands = [
      'echo "a\\t@\\n" \\\\t',
      "echo -n '\\\\@\\t'",
      'echo "$(echo @)\\c"',
      "echo @",
    ];
    const { stdout } = await t.spawn("/bin/sh", ["-c", commands.join("\n")]).result;
    const script = lines("V =", ...commands.map((it) => `> ${it.replace("@", "{V}")}`));
    const V = "c:\\new\\cat";
    assertResult(await run(script, undefined, { env: { V } }), {
      stdout: stdout.replaceAll("@", V),
    });
  },
);

scenario("a refused line stops the script before anything runs", async (t) => {
  const server = t.serve(() => json('"$(touch ran)"'));
  t.write({ "a.query": lines("BASE =", "GET {BASE}", "-> V", "> trap 'echo {V}' EXIT") });
  for (const command of ["a.query", "--compile-only a.query", "check a.query"]) {
    assertResult(await t.barb(command), {
      code: 2,
      stderr: /^error: trap would run this field as code\n --> a.query:4:14/,
    });
  }
  assert.deepEqual([server.lines, t.list()], [[], ["a.query"]]);
});

runTable({
  "a descriptor must be a number": {
    script: ["N = 1", "> echo a >&{N}", "N = x", "> echo b >&{N}"],
    stdout: ["a"],
    fails: [1, [5, "the value of N is not the whole number that its place in the command needs"]],
  },
  "a field alone is the format of printf": {
    script: ["FORMAT = %s-%s\\n", "> printf {FORMAT} a b"],
    stdout: ["a-b"],
  },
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
