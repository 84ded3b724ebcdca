import assert from "node:assert/strict";
import { parseBarb } from "../../../src/mod.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { serveSteered } from "../../core/support.ts";

scenario("any method in capitals is sent, from a file or the command line", async (t) => {
  const server = serveSteered(t);
  t.write({ "a.barb": "#LIST^{BASE}/a", "b.barb": "#M-SEARCH^{BASE}/b\n\nwords" });
  assertResult(await t.barb("-b a.barb b.barb BAN {BASE}/c -o /dev/null"), {});
  assert.deepEqual(server.lines, ["LIST /a", "M-SEARCH /b", "BAN /c"]);
  assert.equal(server.requests[1].body.trim(), "words");
  assertResult(await t.barb(["import", "curl -X LIST a.test"]), { stdout: /^#LIST\^/ });
});

scenario("a folder in capitals before a URL is still a folder", async (t) => {
  const server = serveSteered(t);
  t.write({ "API/a.barb": "#GET^{BASE}/a" });
  assertResult(await t.barb("-b API {BASE}/b -o /dev/null"), {});
  assert.deepEqual(server.lines, ["GET /a", "GET /b"]);
});

scenario("a slip on the command line is told as one", async (t) => {
  assertResult(await t.barb("PSOT http://127.0.0.1:1/ --dry-run"), {
    code: 2,
    stderr: /unknown method PSOT[^]*did you mean POST\?/,
  });
});

Deno.test("a near miss of a common method is an error", () => {
  const hints = {
    GTE: /mean GET/,
    POSTT: /mean POST/,
    PACTH: /mean PATCH/,
    DEL: /mean DELETE/,
    DELTE: /mean DELETE/,
    OPTION: /mean OPTIONS/,
    list: /in capitals/,
    CONNECT: /--proxy/,
  };
  for (const [word, hint] of Object.entries(hints)) {
    assert.throws(() => parseBarb(`#${word}^http://a.test/`), { message: /unknown method/, hint });
  }
});
