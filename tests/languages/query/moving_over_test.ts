// What api-query 0.2.0 does, and the warnings where barb does something else.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { inBothForms, lines, NEEDS_PYTHON, QUICK, runner } from "./runners.ts";
import { runTable } from "./table.ts";

const JOBS = { "/": '{"jobs":[{"code":0},{"code":3}],"none":[],"rows":[[1,2],[],[3]]}' };

runTable({
  "an assignment and a string body have an f-string's escapes": {
    script: [
      String.raw`NOTE = one\ntwo\t\x41\101\u00e9\N{BULLET} \d \' \\n \{1 + 1}\\`,
      "! print(ascii(NOTE))",
      "POST {BASE}/",
      String.raw`- X-Path: a\tb`,
      String.raw`- "\101\N{BULLET}"`,
    ],
    requests: [String.raw`POST / | x-path: a\tb | text/plain; charset=utf-8 | A•`],
    stdout: [String.raw`"one\ntwo\tAA\xe9\u2022 \\d ' \\n \\2\\"`],
  },
  "an array with one check holds every item to it": {
    script: ["GET {BASE}/", "{ jobs: [ { code: 0 } ] }"],
    flags: ["--retry", "0"],
    answers: JOBS,
    requests: ["GET /"],
    fails: [1, [3, "the response does not match at $.jobs[1].code: expected 0, found 3"]],
  },
  "it fits no items, and runs its loop for each; a capture or a comma means the first": {
    script: [
      "GET {BASE}/",
      "{ none: [ { code: 0 } ], jobs: [ { code -> CODE } ], jobs: [ { code: 0 }, ], rows: [ [ -> N",
      "! print(CODE, N)",
      "] ] }",
    ],
    answers: JOBS,
    requests: ["GET /"],
    stdout: ["0 1", "0 2", "0 3"],
  },
  "a GET is repeated until every item matches": {
    script: ["GET {BASE}/", "[ true ]"],
    answers: { "/": (_, index) => json(`[true,${index > 0}]`) },
    requests: ["GET /", "GET /"],
  },
  "a value as the whole handler is compared": {
    script: [
      ...["WORD = up", "GET {BASE}/word", "WORD", "GET {BASE}/word", '"up" # so'],
      ...["GET {BASE}/7", "7", "GET {BASE}/none", "null", "GET {BASE}/yes", "true"],
      ...["POST {BASE}/yes", "false"],
    ],
    answers: { "/word": '"up"', "/7": "7", "/none": "", "/yes": "true" },
    requests: ["GET /word", "GET /word", "GET /7", "GET /none", "GET /yes", "POST /yes"],
    fails: [1, [14, "the response does not match at $: expected false, found true"]],
  },
  "NAME = reads what Python has put in the environment": {
    script: [
      "! os.environ.setdefault('REGION', 'eu'); os.environ.setdefault('SIZE', 'small')",
      "! os.environ['TIER'] += '+'",
      ...["REGION =", "SIZE =", "TIER =", "! print(REGION, SIZE, TIER)", "ZONE ="],
    ],
    env: { SIZE: "big", TIER: "a" },
    stdout: ["eu big a+"],
    fails: [2, [8, "the variable ZONE is not set"]],
  },
  "one run names every unset variable": {
    script: ["A =", "B =", "! print(1)", "C =", "B ="],
    fails: [2, [2, "the variable A is not set, nor are B and C"]],
  },
  "what Python has quoted is not quoted again": {
    script: [
      "! from urllib.parse import quote_plus; from shlex import quote",
      "WHO = it's a+b & c",
      "GET {BASE}/?off=5%&a={quote_plus(WHO)}&b={urllib.parse.quote(WHO)}",
      "> printf '<%s>' {shlex.quote(WHO)} -{quote(WHO)} {shlex.quote('')}; echo",
      `> sh -c "printf '<%s>' {shlex.quote(WHO)}"; echo`,
    ],
    requests: ["GET /?off=5%&a=it%27s+a%2Bb+%26+c&b=it%27s%20a%2Bb%20%26%20c"],
    stdout: ["<it's a+b & c><-it's a+b & c><>", "<it's a+b & c>"],
  },
  "a command goes on while an outer quote is open, and so does one that is commented out": {
    script: ["# > echo a \\", "  --more b", '> echo "$(echo c', 'echo d)"'],
    stdout: ["c", "d"],
  },
});

inBothForms("a # that cuts a URL draws one warning", {}, async (t, { run }) => {
  const server = t.serve(() => json("[1, 2]"));
  const script = lines(
    "BASE =",
    "APP = {BASE}/app#top",
    "GET {BASE}",
    "[ -> N",
    "GET {APP}/{N}",
    "]",
  );
  assertResult(await run(script, ["--rate", "0", "--log-level", "warning"]), {
    stderr: /^warning: the value of APP has a #(?![^]*warning)/,
  });
  assert.deepEqual(server.lines, ["GET /", "GET /app", "GET /app"]);
});

scenario("--var and a .env file win over Python's default", async (t) => {
  t.write({ ".env": "A=file\n" });
  const script = lines("! os.environ.update(A='py', B='py')", "A =", "B =", "! print(A, B)");
  const result = await runner(t, "interpreted").run(script, [...QUICK, "--var", "B=flag"]);
  assertResult(result, { stdout: "file flag\n" });
}, NEEDS_PYTHON);

const WARNED: [script: string, message: string][] = [
  ["A = C:\\temp", "a backslash in this value starts an escape"],
  ["A = \\bword\\b", "a backslash in this value starts an escape"],
  ["A = one\\\n  two", "these lines are joined with no space"],
  ["! Q = shlex.quote('a b')\n> ls {Q}", "the quotes in this value reach the command"],
  ["> ls {shlex.join(['a', 'b'])}", "the quotes in this value reach the command"],
  ["A = b\n> ls {A!r}", "the quotes in this value reach the command"],
  ["A = -l -a\n> ls {A}", "this value is one word"],
  ["> ls {' '.join('ab')}", "this value is one word"],
  ["A = ~/out\n> ls {A}", "this value is literal text"],
  ["A = *.csv\n> ls {A}", "this value is literal text"],
  ['A = $HOME/out\n> ls "{A}"', "this value is literal text"],
  ["! Q = urllib.parse.quote_plus('a b')\nGET http://h/?q={Q}", "a + that quote_plus has put"],
  ["A = items?page=2\nGET http://h/{A}", "the ? in this value is encoded"],
  ["A = 1&size=2\nGET http://h/?page={A}", "the & in this value is encoded"],
  ["GET http://h/\n[ { id -> A, all: [ -> B\n> ls\n] } ]", "this matches only the first item"],
  ["/* note */ > ls", "this statement runs"],
  ["# > ls \\\nA = 1", "this statement runs"],
];
const PLAIN = [
  "A = one\\ntwo \\d C:\\\\temp \\\n  three",
  "B = $5 * 2",
  "C = http://h/?a=1&b=2",
  "D = -l -a",
  '> ls {A} {B} {C} "{D}" {shlex.quote(A)} */\n> eval ls {D}',
  "GET {C}&back={C}\n{ /* note */ all: [ { id -> ID } ] }",
];

scenario("what gives another result than in api-query draws a warning", async (t) => {
  const files = Object.fromEntries(
    WARNED.map(([script], index) => [`${index + 10}.query`, script]),
  );
  t.write({ ...files, "plain.query": lines(...PLAIN) });
  const { code, stderr } = await t.barb("check --strict .");
  const warnings = Array.from(stderr.matchAll(/^warning: (.*)\n +--> (\w+)/gm));
  assert.deepEqual(
    warnings.map(([, text, file], index) => [file, text.slice(0, WARNED[index]?.[1].length)]),
    WARNED.map(([, message], index) => [String(index + 10), message]),
  );
  assert.equal(code, 0);
  for (const flag of ["--strict", "--compile-only"]) {
    assertResult(await t.barb(["10.query", flag]), {
      stdout: flag === "--strict" ? "" : /^#!\/usr\/bin\/env python3\n/,
      stderr: /^warning: a backslash/,
    });
  }
}, NEEDS_PYTHON);
