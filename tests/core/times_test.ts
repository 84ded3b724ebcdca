// Each test compares reported times with a wait that the server saw, and with no fixed limit.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { resultsOf } from "./support.ts";

const FILES = "a.barb a.barb a.barb a.barb";

function assertFarBelow(times: number[], waited: number) {
  const sum = times.reduce((left, right) => left + right);
  assert.ok(
    sum < waited / 2,
    `${times.join(" + ")} ms are reported, and the wait was ${waited} ms`,
  );
}

for (const args of [FILES, `-j 4 ${FILES}`, "-j 4 a.barb --each rows"]) {
  scenario(`reported times leave out the wait for --rate: ${args}`, async (t) => {
    const arrivals: number[] = [];
    t.serve(() => json(`${arrivals.push(Date.now())}`));
    t.write({ "a.barb": "#GET^{BASE}/a", rows: "a\nb\nc\nd\n" });
    const result = await t.barb(`--test --rate 1 --report r.json ${args}`);
    assertResult(result, { stdout: /^(?:PASS .*\n){4}$/, stderr: /^4 passed/ });
    const waited = arrivals[3] - arrivals[0];
    assertFarBelow(resultsOf(t).map(({ milliseconds }) => milliseconds), waited);
    assertFarBelow(Array.from(result.stdout.matchAll(/\((\d+) ms\)/g), ([, ms]) => +ms), waited);
  });
}

scenario("a time holds the server's delay, and not the wait behind a slow file", async (t) => {
  t.serve(async ({ path }) => {
    if (path === "/slow") await new Promise((resolve) => setTimeout(resolve, 2000));
    return json("{}");
  });
  t.write({ "slow.barb": "#GET^{BASE}/slow", "a.barb": "#GET^{BASE}/a" });
  assertResult(await t.barb("-bc -j 2 slow.barb a.barb --report r.json"), {
    stdout: "{}\n{}\n",
  });
  const [slow, quick] = resultsOf(t).map(({ milliseconds }) => milliseconds);
  assert.ok(slow >= 1900, `${slow} ms`);
  assertFarBelow([quick], slow);
});
