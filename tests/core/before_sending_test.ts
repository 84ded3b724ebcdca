// Mistakes that are found before anything is sent.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { serveSteered } from "./support.ts";

for (const placeholder of ["$processEnv UNSET", "$env.UNSET", "$dotenv UNSET", "UNSET"]) {
  scenario(`{{${placeholder}}} in a second request stops the first`, async (t) => {
    const server = serveSteered(t);
    t.write({
      "a.http": `POST {{BASE}}/first/{{id}}\n\n###\nGET {{BASE}}/second/{{${placeholder}}}\n`,
      "rows.csv": "id,n\n1,a\n2,b\n",
    });
    for (const flags of ["--var id=1", "--each rows.csv", "--each rows.csv -j 4"]) {
      assertResult(await t.barb(`-b a.http ${flags}`), { code: 2, stderr: /UNSET[^]*a\.http:4:/ });
      assert.deepEqual(server.lines, [], flags);
    }
    assertResult(await t.barb("a.http --each rows.csv --var UNSET=x"), { stdout: /second\/x/ });
  });
}

scenario("a column does not stand in for $processEnv", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.http": "POST {{BASE}}/first/{{id}}\n\n###\nGET {{BASE}}/second/{{$processEnv X}}\n",
    "rows.csv": "id,X\n1,a\n",
  });
  assertResult(await t.barb("-b a.http --each rows.csv"), { code: 2, stderr: /a\.http:4:/ });
  assert.deepEqual(server.lines, []);
});

const BROKEN = ["Accept: text/plain", "#@expct status 200", "#@poll never"];
const PREAMBLES = {
  "a file of one request": [["#GET^{BASE}/a", ...BROKEN], [2, 3, 4]],
  "a request of a suite": [["#@request a", "#GET^{BASE}/a", ...BROKEN], [3, 4, 5]],
  "a preamble with two of them": [["#GET^{BASE}/a", BROKEN[0], "#A: b", "B: c", BROKEN[1]], [
    2,
    4,
    5,
  ]],
};

for (const [place, [lines, numbers]] of Object.entries(PREAMBLES)) {
  scenario(`barb check goes on after a line without # in ${place}`, async (t) => {
    const server = serveSteered(t);
    t.write({ "a.barb": `${lines.join("\n")}\n#@body\n\n{"body": "is not a preamble"}\n` });
    const result = await t.barb("check a.barb");
    assertResult(result, { code: 2, stderr: /^error/ });
    assert.deepEqual(
      Array.from(result.stderr.matchAll(/--> a\.barb:(\d+)/g), ([, line]) => +line),
      numbers,
    );
    assertResult(await t.barb("a.barb"), { code: 2, stderr: new RegExp(`a.barb:${numbers[0]}:`) });
    assert.deepEqual(server.lines, []);
  });
}

scenario("a body with no empty line above it is one error", async (t) => {
  t.write({ "a.barb": '#POST^{BASE}/a\n{\n  "a": 1,\n  "b": 2\n}\n' });
  const result = await t.barb("check a.barb");
  assertResult(result, { code: 2, stderr: /a\.barb:2:/ });
  assert.equal(result.stderr.match(/^error/gm)!.length, 1);
});
