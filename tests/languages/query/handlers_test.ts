import { json } from "../../support/server.ts";
import { type Case, runTable } from "./table.ts";

function mismatch(handler: string, answer: string, message: string): Case {
  return {
    script: ["POST {BASE}/", handler, "> echo after"],
    answers: { "/": answer },
    requests: ["POST /"],
    fails: [1, [3, `the response does not match at ${message}`]],
  };
}

const LIST = { "/": "[1,2,3]" };

runTable({
  "-> keeps the body as a string, decoded by its charset": {
    script: ["GET {BASE}/", "-> A", "GET {BASE}/old", "-> B", "! print(repr(A), B)"],
    answers: {
      "/": '{ "a": 1 }',
      "/old": () =>
        new Response(new Uint8Array([0xe9]), {
          headers: { "content-type": "text/plain; charset=iso-8859-1" },
        }),
    },
    requests: ["GET /", "GET /old"],
    stdout: [`'{ "a": 1 }' é`],
  },
  "checks, captures, nesting and positions": {
    script: [
      "CITY = Oslo",
      "GET {BASE}/",
      "{",
      '  ok: true, code: 1.0, kind: "trip", gone: null, errors: [],',
      "  trip: { to: CITY, legs[-1].km -> KM, from -> FROM },",
      '  back: FROM, "a b": [ -> FIRST, , 3 ],',
      "}",
      "! print(KM, FROM, FIRST)",
    ],
    answers: {
      "/": '{"ok":true,"code":1,"kind":"trip","gone":null,"errors":[],"more":0,"back":"Bern",' +
        '"trip":{"to":"Oslo","from":"Bern","legs":[{},{"km":80}]},"a b":[[1],2,3,4]}',
    },
    requests: ["GET /"],
    stdout: ["80 Bern [1]"],
  },
  "optional keys": {
    script: [
      "GET {BASE}/",
      "{ a? -> A, b.c? -> B, n.c? -> C, n?: { d -> D }, e?: 1, z? -> Z, l?: [ -> I",
      "  > echo never",
      "] }",
      "! print(A, B, C, D, Z)",
    ],
    answers: { "/": '{"n":null,"z":0}' },
    requests: ["GET /"],
    stdout: ["None None None None 0"],
  },
  "nested loops run in order": {
    script: [
      "GET {BASE}/",
      "{ pages[0].teams: [",
      "  { name -> TEAM }",
      "  GET {BASE}/{TEAM}",
      "  [ -> WHO",
      "    ! print(TEAM, WHO, SEASON)",
      "  ]",
      "  > echo end of {TEAM}",
      "], season -> SEASON }",
    ],
    answers: {
      "/": '{"pages":[{"teams":[{"name":"red"},{"name":"none"},{"name":"blue"}]}],"season":9}',
      "/red": '["al","bo"]',
      "/none": "[]",
      "/blue": '["cy"]',
    },
    requests: ["GET /", "GET /red", "GET /none", "GET /blue"],
    stdout: ["red al 9", "red bo 9", "end of red", "end of none", "blue cy 9", "end of blue"],
  },
  "a loop in an item's handler": {
    script: [
      "GET {BASE}/",
      "[ { id -> ID, tags: [ -> TAG",
      "  > echo {ID} {TAG}",
      "] }",
      "> echo {ID}",
      "]",
    ],
    answers: { "/": '[{"id":1,"tags":["a","b"]},{"id":2,"tags":[]}]' },
    requests: ["GET /"],
    stdout: ["1 a", "1 b", "1", "2"],
  },
  "an item's assignments stay inside, and its mutations do not": {
    script: [
      "NAME = outer",
      "! SUM, LATER = 0, []",
      "GET {BASE}/",
      "[ -> N",
      "  NAME = {NAME}{N}",
      "  ! SUM += N; LATER.append(lambda: (NAME, SUM))",
      "]",
      "! print([it() for it in LATER])",
      "> echo {NAME} {SUM}",
    ],
    answers: LIST,
    requests: ["GET /"],
    stdout: ["[('outer1', 1), ('outer2', 2), ('outer3', 3)]", "outer 0"],
  },
  "return ends only its item": {
    script: ["GET {BASE}/", "[ -> N", "! if N == 2: return", "> echo {N}", "]", "> echo end"],
    answers: LIST,
    requests: ["GET /"],
    stdout: ["1", "3", "end"],
  },
  "sys.exit() in an item ends the script": {
    script: ["GET {BASE}/", "[ -> N", "! if N == 2: sys.exit()", "> echo {N}", "]", "> echo end"],
    answers: LIST,
    requests: ["GET /"],
    stdout: ["1"],
  },
  "a failed item ends the script, and is not retried": {
    script: ["GET {BASE}/", "[ { id -> ID }", "> echo {ID}", "]", "> echo end"],
    answers: { "/": '[{"id":1},{},{"id":3}]' },
    requests: ["GET /"],
    stdout: ["1"],
    fails: [1, [3, "the response does not match at $[1].id: expected a value, found nothing"]],
  },
  "--keep-going runs the other items, and exits as the first failure does": {
    script: [
      "GET {BASE}/",
      "[ -> N",
      "> test {N} != 1",
      "GET {BASE}/{N}",
      "> echo {N}",
      "]",
      "> echo end",
    ],
    flags: ["--keep-going"],
    answers: { ...LIST, "/2": () => json("", 403), "/3": "{}" },
    requests: ["GET /", "GET /2", "GET /3"],
    stdout: ["3", "end"],
    fails: [4, [4, "the command exited with status 1"], [5, "GET BASE/2 answered 403 Forbidden"]],
  },
  "a wrong string": mismatch('{ a.b: "x" }', '{"a":{"b":"y"}}', '$.a.b: expected "x", found "y"'),
  "true is not 1": mismatch("{ a: true }", '{"a":1}', "$.a: expected true, found 1"),
  "a big integer is not its neighbour": mismatch(
    "[ 9007199254740993 ]",
    "[9007199254740992]",
    "$[0]: expected 9007199254740993, found 9007199254740992",
  ),
  "a short array": mismatch("[ 1, -> B ]", "[1]", "$[1]: expected a value, found nothing"),
  "an array that is not empty": mismatch("[]", "[1]", "$: expected [], found [1]"),
  "a wrong kind on an optional path": mismatch(
    '{ "a b"[0]? -> A }',
    '{"a b":"text"}',
    '$["a b"]: expected an array, found "text"',
  ),
  "a secret that was just captured is masked": mismatch(
    "{ t -> TOKEN, echo: 1 }",
    '{"t":"abcdef","echo":["abcdef"]}',
    '$.echo: expected 1, found ["***"]',
  ),
  "an answer that is not JSON": {
    ...mismatch("{ a -> A }", "<p>down</p>", ""),
    fails: [1, [3, "the response is not JSON: <p>down</p>"]],
  },
});
