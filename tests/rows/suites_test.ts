import assert from "node:assert/strict";
import { serveStore, suite } from "../flow/suites/store.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";

const CREATE = "#POST^{BASE}/things\n#ID$.id\n#@cleanup :remove\n#|empty";

scenario("a clean-up takes a row's field, and one that is missing sends nothing", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": suite({ create: CREATE, remove: "#DELETE^{BASE}/{Shop ID}/{owner}/{ID}" }),
    "good.csv": "Title\nShop ID,owner\n7,al\n",
    "bad.csv": "Shop ID,ownr\n7,al\n",
  });
  assertResult(await t.barb("a.barb --each bad.csv"), { code: 2, stderr: /owner is not set/ });
  assertResult(await t.barb("-b a.barb --each good.csv"), {});
  assert.deepEqual(server.lines, ["POST /things", "DELETE /7/al/1"]);
});

scenario("a dependency whose clean-up uses the row runs for each row", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": "#GET^{BASE}/a/{ID}\n#@needs make.barb\n#|empty",
    "make.barb": CREATE.replace(":remove", "drop.barb"),
    "drop.barb": "#DELETE^{BASE}/{ITEM}/{ID}",
    "rows": "x\ny\n",
  });
  assertResult(await t.barb("a.barb --each rows"), {});
  assert.deepEqual(server.lines, [
    ...["POST /things", "GET /a/1", "DELETE /x/1"],
    ...["POST /things", "GET /a/2", "DELETE /y/2"],
  ]);
});

scenario("a dependency that follows a row's request runs for each row", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": "#GET^{BASE}/a\n#@needs setup.barb\n#|empty",
    "setup.barb": suite({ first: "#GET^{BASE}/{ITEM}", second: "#GET^{BASE}/second" }),
    "rows": "x\ny\n",
  });
  assertResult(await t.barb("a.barb --each rows"), {});
  assert.deepEqual(server.lines, [
    ...["GET /x", "GET /second", "GET /a"],
    ...["GET /y", "GET /second", "GET /a"],
  ]);
});

scenario("a failed row is cleaned up, and a failed clean-up fails its row", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": suite({ create: CREATE, use: "#GET^{BASE}/{use}", remove: "#DELETE^{BASE}/{drop}" }),
    "rows.csv": "use,drop\nfail,a\nb,fail\nc,d\n",
  });
  assertResult(await t.barb("a.barb --each rows.csv --failed f"), {
    code: 1,
    stdout: '"/c"\n',
    stderr: /^error: row 1: a.barb:use: [^]*row 2: a.barb:remove: [^]*2 rows saved in f\n$/,
  });
  assert.deepEqual(server.lines.filter((line) => line.startsWith("DELETE")), [
    "DELETE /a",
    "DELETE /fail",
    "DELETE /d",
  ]);
});

scenario("the rows in flight are cleaned up after a signal, and saved", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": suite({ create: CREATE, use: "#GET^{BASE}/hang", remove: "#DELETE^{BASE}/{ITEM}" }),
    "rows": "x\ny\nz\n",
  });
  const running = t.start("a.barb --each rows -j 2 --failed f");
  await until(() => server.requests.length === 4);
  running.kill("SIGHUP");
  assertResult(await running.result, { code: 129, stderr: /3 rows saved in f\n$/ });
  assert.deepEqual(server.lines.slice(4).sort(), ["DELETE /x", "DELETE /y"]);
}, POSIX_ONLY);
