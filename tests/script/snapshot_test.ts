// A build starts each context from a snapshot, which must hold nothing of the build's own moment.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { takeSnapshots } from "../../src/script/quickjs.ts";
import { collection, item, serveEcho } from "../languages/postman/collection.ts";
import { assertResult, scenario } from "../support/scenario.ts";

Deno.test("each build takes the same snapshots", async () => {
  const first = await takeSnapshots();
  assert.deepEqual([...first.keys()], ["bruno.snapshot", "postman.snapshot"]);
  await new Promise((resolve) => setTimeout(resolve, 5));
  for (const [name, bytes] of await takeSnapshots()) {
    assert.equal(Buffer.compare(bytes, first.get(name)!), 0, name);
  }
});

scenario("a script has the clock, the time zone and random numbers of its own run", async (t) => {
  const after = `pm.expect([1]).to.eql([1]);
    console.log(JSON.stringify([Math.random(), Date.now(), new Date(0).getHours()]))`;
  t.write({ "shop.json": collection(serveEcho(t).url, [item("A", "GET /a", { after })]) });
  const randoms = new Set();
  for (const [TZ, LC_ALL, hour] of [["UTC", "C", 0], ["Asia/Tokyo", "fil_PH", 9]] as const) {
    const startedAt = Date.now();
    const result = await t.barb("--test shop.json", { env: { TZ, LC_ALL } });
    assertResult(result, { stdout: /^PASS/, stderr: /1 passed/ });
    const [random, now, found] = JSON.parse(/\[.*\]/.exec(result.stderr)![0]);
    assert.ok(now >= startedAt);
    assert.equal(found, hour);
    randoms.add(random);
  }
  assert.equal(randoms.size, 2);
});
