import { runTable } from "./table.ts";

runTable({
  "assignments are f-strings, and an empty one reads the environment": {
    script: [
      "OWNER =",
      "BLANK =",
      "PET = otter # 1",
      "LABEL = {{{OWNER}'s {PET}{BLANK}}}",
      "> echo {LABEL}",
    ],
    env: { OWNER: "Ines", BLANK: "" },
    stdout: ["{Ines's otter # 1}"],
  },
  "an unset variable stops the script before its first request": {
    script: ["GET {BASE}/first", "REGION ="],
    fails: [2, [3, "the variable REGION is not set"]],
  },
  "comments and continued lines": {
    script: [
      "# one",
      "// two",
      "GET {BASE}/a?\\",
      "    b=1",
      "/* three",
      "   four */",
      "- X-Note: a # b // c",
      "{ // five",
      "  n -> N # six",
      "}",
      "! print(N,",
      "        '''x",
      "y''')",
      "> echo 'p",
      "q' \\",
      "  r",
    ],
    answers: { "/a": '{"n":5}' },
    requests: ["GET /a?b=1 | x-note: a # b // c"],
    stdout: ["5 x", "y", "p", "q r"],
  },
  "plain fields show values as Python does": {
    script: [
      "GET {BASE}/",
      "{ a -> A, b -> B, c -> C, d -> D, e -> E, f -> F }",
      "> printf '%s\\n' {A} {B} {C} {D} {E} {F}",
    ],
    answers: {
      "/": '{"a":null,"b":true,"c":123456789012345678901234567890,"d":[1e2,2.50,"it\'s"],' +
        '"e":{"9":false,"1":{}},"f":"caf\\u00e9"}',
    },
    requests: ["GET /"],
    stdout: [
      "None",
      "True",
      "123456789012345678901234567890",
      `[100.0, 2.5, "it's"]`,
      "{'9': False, '1': {}}",
      "café",
    ],
  },
  "fields take expressions, conversions and format specs": {
    script: [
      "! N, W, D = 7, 4, {'k': 'v'}",
      "> echo {N * 6} {N:03d} {N / 2:{W}.2f} {D['k']!r} {N=} {D[\"k\"].upper()} {math.floor(2.5)}",
    ],
    stdout: ["42 007 3.50 'v' N=7 V 2"],
  },
  "modules are imported on first use, or by hand": {
    script: [
      "! print(json.dumps([None]), urllib.parse.quote('a b'), os.path.basename('a/b'))",
      "! from collections import Counter as C",
      "! from string import *",
      "! print([textwrap.shorten(it, 9) for it in C('aa')])",
      "> echo {digits}",
    ],
    stdout: ["[null] a%20b b", "['a']", "0123456789"],
  },
  "variables pass from the script to Python and back": {
    script: [
      "WORD = low",
      "GET {BASE}/",
      "{ list -> LIST }",
      "! WORD = WORD.upper(); LIST.append((1, None))",
      "POST {BASE}/{WORD}",
      "- { list: LIST }",
      "WORD = {WORD}er",
      "! print(WORD)",
    ],
    answers: { "/": '{"list":[2.50,9007199254740993]}', "/LOW": "{}" },
    requests: ["GET /", 'POST /LOW | application/json | {"list":[2.50,9007199254740993,[1,null]]}'],
    stdout: ["LOWer"],
  },
  "a function can set a variable of the script": {
    script: ["N = 1", "! def bump(): global N; N += '0'; return N", "! bump()", "> echo {N}"],
    stdout: ["10"],
  },
  "await works, and return ends the script": {
    script: ["! print(await asyncio.sleep(0, 'woke'))", "! if BASE: return", "GET {BASE}/"],
    stdout: ["woke"],
  },
  "Python and the shell print in order": {
    script: ["! print(1, end='')", "> echo 2", "! print(3)", "! os.system('echo 4')", "> echo 5"],
    stdout: ["12", "3", "4", "5"],
  },
  "commands inherit Python's folder and environment": {
    script: [
      "! os.mkdir('inner'); os.chdir('inner'); os.environ['SHADE'] = 'teal'; del os.environ['OLD']",
      '> echo "$(basename "$PWD") $SHADE ${{OLD-gone}}"',
    ],
    env: { OLD: "here" },
    stdout: ["inner teal gone"],
  },
  "a Python exception is reported at its own line": {
    script: ["! def find(n): return {}[n]", "> echo before", "! find(4)", "> echo after"],
    stdout: ["before"],
    fails: [4, [2, "KeyError: 4"]],
  },
  "an exception in a field": {
    script: ["GET {BASE}/{nowhere + 1}"],
    fails: [4, [2, "NameError: name 'nowhere' is not defined"]],
  },
  "a Python syntax error stops the script before its first request": {
    script: ["GET {BASE}/", "! x = [1,", "  2 +* 3]"],
    fails: [2, [4, "SyntaxError: invalid syntax"]],
  },
  "a variable that Python did not set": {
    script: ["! if False: LATE = 1", "> echo {LATE}"],
    fails: [2, [3, "the variable LATE is not set"]],
  },
  "sys.exit with a status is a failure": {
    script: ["! sys.exit(7)", "> echo after"],
    fails: [4, [2, "the script exited with status 7"]],
  },
  "a failed command": {
    script: ["> echo tried; exit 9", "GET {BASE}/"],
    stdout: ["tried"],
    fails: [4, [2, "the command exited with status 9"]],
  },
  "a secret that Python made is masked in its exception": {
    script: ["! API_KEY = 'k' * 3 + '-77'", "! raise ValueError('bad ' + API_KEY)"],
    fails: [4, [3, "ValueError: bad ***"]],
  },
});
