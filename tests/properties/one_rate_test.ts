import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
import { scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const FILES = ["a.query", "b.query", "c.query", "d.query"];

// A busy machine only makes a run longer, so this checks a least time from its start.
scenario("scripts that run side by side share one rate", async (t) => {
  let lastAt = 0;
  const server = t.serve(() => {
    lastAt = performance.now();
    return json("{}");
  });
  for (const name of FILES) t.write({ [name]: `GET ${server.url}/${name}\n` });
  const ways = [
    async () => assert.equal((await t.barb(["--rate", "2", "-j", "4", ...FILES])).code, 0),
    () => Array.fromAsync(run(FILES.map((name) => t.path(name)), { rate: 2, maxConcurrent: 4 })),
  ];
  for (const runAll of ways) {
    const startedAt = performance.now();
    await runAll();
    assert.equal(server.requests.splice(0).length, 4);
    assert.ok(lastAt - startedAt >= 1400);
  }
});
