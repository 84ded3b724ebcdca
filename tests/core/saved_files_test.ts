import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { serveSteered, suite } from "./support.ts";

const ROWS = "id,n\na,1\nb,2\nc,3\nd,4\n";

for (const jobs of [1, 4]) {
  scenario(`>> gives each row a numbered file at -j ${jobs}`, async (t) => {
    serveSteered(t);
    t.write({
      "a.http": `GET {{BASE}}/{{id}}\n\n>> out/out.json\n`,
      "out/out.json": "mine",
      "rows.csv": ROWS,
    });
    const result = await t.barb(`--each rows.csv -j ${jobs} a.http`);
    assertResult(result, { stdout: /^(?:.*out-\d\.json.*\n){4}$/ });
    assert.deepEqual(t.list("out"), [1, 2, 3, 4].map((n) => `out-${n}.json`).concat("out.json"));
    assert.deepEqual(
      result.stdout.match(/out-\d\.json/g)!.map((name) => JSON.parse(t.read(`out/${name}`)).id),
      ["a", "b", "c", "d"],
    );
    assert.equal(t.read("out/out.json"), "mine");
  });
}

scenario(">> numbers the files of requests side by side", async (t) => {
  serveSteered(t);
  const saving = (id) => `GET {{BASE}}/${id}\n\n>> out/out.json\n`;
  t.write({ "a.http": saving("a"), "b.http": saving("b") });
  assertResult(await t.barb("-b -j 2 a.http b.http"), { stdout: /^(?:.*\.json\n){2}$/ });
  assert.deepEqual(t.list("out"), ["out-1.json", "out.json"]);
  assert.deepEqual(t.list("out").map((name) => JSON.parse(t.read(`out/${name}`)).id).sort(), [
    "a",
    "b",
  ]);
});

const saves = (path, file = "out.json") => `#POST^{BASE}/${path}\n#@save ${file}\n`;

const CLASHES = {
  "two requests": [suite({ first: saves("first"), second: saves("second") }), ""],
  "a request and its clean-up": [
    suite({ first: `${saves("first")}#@cleanup :second`, second: saves("second") }),
    "",
  ],
  "a request and its clean-up in a row": [
    suite({
      first: `${saves("first", "{ITEM}.json")}#@cleanup :second`,
      second: saves("second", "{ITEM}.json"),
    }),
    " --each rows",
  ],
};

for (const [who, [text, flags]] of Object.entries(CLASHES)) {
  scenario(`${who} cannot save to one file`, async (t) => {
    serveSteered(t);
    t.write({ "a.barb": text, rows: "out\n" });
    assertResult(await t.barb(`-b a.barb${flags}`), {
      code: 2,
      stdout: /^(?:out\.json\n)?$/,
      stderr: /^error: .*out\.json/,
    });
    assert.equal(t.read("out.json"), '{"id":"first"}');
  });
}

scenario("a clean-up can save to a file of its own", async (t) => {
  serveSteered(t);
  t.write({
    "a.barb": suite({
      first: `${saves("first")}#@cleanup :undo`,
      undo: saves("undo", "undo.json"),
    }),
  });
  assertResult(await t.barb("-b a.barb"), { stdout: /out\.json/ });
  assert.deepEqual([t.read("out.json"), t.read("undo.json")], ['{"id":"first"}', '{"id":"undo"}']);
});
