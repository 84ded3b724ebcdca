// A column whose name is no variable's name works wherever a placeholder does.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { assertResult, scenario } from "../support/scenario.ts";
import { serveSteered } from "./support.ts";

const sign = (key, text) => createHmac("sha256", key).update(text).digest("hex");

const SIGNATURES = {
  "k {Order ID}.{BODY}": (id, body) => sign("k", `${id}.${body}`),
  "k {BODY}.$<order id>": (id, body) => sign("k", `${body}.${id}`),
  'k "{Order ID}\\n{BODY}"': (id, body) => sign("k", `${id}\n${body}`),
  "k {Order ID}": (id) => sign("k", id),
  "{Größe} {BODY}": (_, body) => sign("large", body),
};

for (const [operands, expected] of Object.entries(SIGNATURES)) {
  scenario(`hmac ${operands} signs the column's value`, async (t) => {
    const server = serveSteered(t);
    t.write({
      "a.barb": `#POST^{BASE}/a\n#@set S hmac sha256 hex ${operands}\n#X-S: {S}\n\n{"n": $<n>}`,
      "rows.csv": "Order ID,Größe,n\nA-1,large,1\nB-2,large,2\n",
    });
    assertResult(await t.barb("--each rows.csv a.barb"), { stdout: '{"id":"a"}\n'.repeat(2) });
    assert.deepEqual(
      server.requests.map(({ headers }) => headers.get("x-s")),
      [expected("A-1", '{"n": 1}'), expected("B-2", '{"n": 2}')],
    );
  });
}

scenario("#@query with an empty default is left out when its column is empty", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.barb": "#GET^{BASE}/{n}\n#@query tag={User ID:-}\n#@query kept={User ID}",
    "rows.csv": "User ID,n\n7,a\n,b\n",
  });
  assertResult(await t.barb("--each rows.csv a.barb"), { stdout: '{"id":"a"}\n{"id":"b"}\n' });
  assert.deepEqual(server.lines, ["GET /a?tag=7&kept=7", "GET /b?kept="]);
});

const TEXT = "#POST^{BASE}/{name}\n#Content-Type: text/plain\n";

for (const flags of [["--line", "@body"], ["--line", "#@body"], []]) {
  const place = flags.join(" ") || "#@body in the file";
  scenario(`{name} in a text body draws no warning with ${place}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      "a.barb": `${TEXT}${flags.length > 0 ? "" : "#@body\n"}\nDear {name}`,
      "rows.csv": "name,n\nann,1\n",
    });
    const args = ["--each", "rows.csv", "a.barb", ...flags];
    assertResult(await t.barb(args), { stdout: '{"id":"ann"}\n' });
    assertResult(await t.barb([...args, "--test"]), { stdout: /^PASS/, stderr: /^1 passed/ });
    assert.deepEqual(server.requests.map(({ body }) => body), ["Dear {name}", "Dear {name}"]);
  });
}

for (const [what, line] of [["nothing", "#"], ["a comment", "# not #@body"]]) {
  scenario(`it draws one with ${what} in the place of #@body`, async (t) => {
    const server = serveSteered(t);
    t.write({ "a.barb": `${TEXT}${line}\n\nDear {name}`, "rows.csv": "name,n\nann,1\n" });
    assertResult(await t.barb("--each rows.csv a.barb --test"), {
      code: 2,
      stderr: /\{name\}/,
    });
    assert.deepEqual(server.lines, []);
  });
}
