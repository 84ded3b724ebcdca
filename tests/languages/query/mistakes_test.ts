import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { lines, NEEDS_PYTHON, runner } from "./runners.ts";

/** A script, the line and column of its mistake, and the message. */
const MISTAKES: [script: string, place: string, message: string][] = [
  ["GET", "1:1", "GET has no URL"],
  ["GET {BASE}/ -> A", "1:13", "a URL runs to the end of its line"],
  ["GET ftp://127.0.0.1/", "1:5", "not an http or https URL: ftp://127.0.0.1/"],
  ["A = {B", "1:5", "this { is never closed"],
  ["A = b}", "1:6", "this } closes no field"],
  ["A = {}", "1:5", "this field is empty"],
  ["! print(1", "1:8", "this ( is never closed"],
  ["! for n in 'ab': # each\n    print(n)", "1:16", "a ! statement cannot open a block"],
  ["GET {BASE}\n[ -> A\n! global N; N = A\n]", "3:3", "global cannot carry a value out of a loop"],
  ["GET {BASE}\n[ -> A\n! nonlocal N\n]", "3:3", "nonlocal cannot carry a value out of a loop"],
  ["> echo 'a", "1:8", "this quote is never closed"],
  ["/* note", "1:1", "this comment is never closed"],
  ["GET {BASE}\n{ a -> A", "2:1", "this { is never closed"],
  ["GET {BASE}\n{ a -> A b -> B }", "2:10", 'expected "," or "}", found "b"'],
  ["GET {BASE}\n-> A\n- X-Late: 1", "3:3", "expected a statement, found a header"],
  ["GET {BASE}\n[ -> A\n> true\n]\n> echo {A}", "5:8", "the variable A is not set"],
  ["POST {BASE}\n- { a: word }", "2:8", "the variable word is not set"],
  [
    "POST {BASE}\n- { a: 1, a.b: 2 }",
    "2:11",
    "this key needs an object where an earlier key put another value",
  ],
  [
    "POST {BASE}\n- { a[999999]: 1 }",
    "2:5",
    "this index passes the limit of 100,000 gaps in a script's arrays",
  ],
];

for (const [script, place, message] of MISTAKES) {
  scenario(`${JSON.stringify(script)} is refused before anything is sent`, async (t) => {
    const server = t.serve(() => json("{}"));
    t.write({ "a.query": `BASE =\nGET {BASE}/\n${script}` });
    const [line, column] = place.split(":").map(Number);
    const start = `error: ${message}\n --> a.query:${line + 2}:${column}\n`;
    assertResult(await t.barb("a.query"), {
      code: 2,
      stderr: new RegExp(`^${RegExp.escape(start)}`),
    });
    assert.deepEqual(server.lines, []);
  });
}

scenario("a mismatch shows the path, the script's line and a near key", async (t) => {
  t.serve(() => json('{"user":{"email":"a@example.com"}}'));
  t.write({ "a.query": lines("BASE =", "POST {BASE}/", "{ user: { emial -> MAIL } }") });
  assertResult(await t.barb("-b a.query"), {
    code: 1,
    stderr: lines(
      "error: the response does not match at $.user.emial: expected a value, found nothing",
      " --> a.query:3:11",
      "3 | { user: { emial -> MAIL } }",
      "  |           ^^^^^",
      "  = hint: did you mean email?",
    ),
  });
});

scenario("continue in a loop is answered with return", async (t) => {
  t.serve(() => json("[]"));
  const script = lines("BASE =", "GET {BASE}/", "[ -> A", "! if A: continue", "]");
  assertResult(await runner(t, "interpreted").run(script), {
    code: 2,
    stderr: /hint: return ends a loop's item/,
  });
}, NEEDS_PYTHON);
