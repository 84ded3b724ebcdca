import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const NOW = 1_700_000_000;
const date = new Date(NOW * 1000).toUTCString();
const spent = (reset: string | number, prefix = "x-ratelimit") => ({
  date,
  [`${prefix}-remaining`]: "0",
  [`${prefix}-reset`]: String(reset),
});
type Refusal = [status: number, headers: Record<string, string>];

scenario("a rate limit is waited for, even by a POST", async (t) => {
  const refusals: Refusal[] = [
    [403, { "retry-after": "1" }],
    [403, spent(NOW + 1)],
    [429, { date, "x-ratelimit-reset": String(NOW + 1) }],
  ];
  await Promise.all(refusals.map(async ([status, headers]) => {
    const times: number[] = [];
    const { url } = t.serve(() =>
      times.push(performance.now()) === 1 ? json("{}", status, headers) : json("7")
    );
    assertResult(await t.barb(`-b POST ${url} --retry 1 --http-base-delay 1ms`), {
      stdout: "7\n",
      stderr: /retry 1 of 1 in 1 s\n$/,
    });
    assert.ok(times[1] - times[0] > 950);
  }));
});

scenario("each form of a reset is read, and one that is far off is final", async (t) => {
  const forms = [
    spent(NOW + 600),
    spent((NOW + 600) * 1000, "x-rate-limit"),
    spent(600, "ratelimit"),
    spent(new Date((NOW + 600) * 1000).toISOString()),
    spent(new Date((NOW + 600) * 1000).toUTCString()),
  ];
  const server = t.serve((_, index) => json("", 403, forms[index]));
  for (const _ of forms) {
    assertResult(await t.barb("-b {BASE} --retry 2"), {
      code: 1,
      stderr: /giving up: [\w-]*Limit-Reset asks for (10 min|600 s)/,
    });
  }
  assert.equal(server.requests.length, forms.length);
});

scenario("any other 403 is final, and so is a limit while retries are off", async (t) => {
  const others: [Record<string, string>, retries: number][] = [
    [{ ...spent(NOW + 1), "x-ratelimit-remaining": "12" }, 2],
    [{ date, "x-ratelimit-reset": String(NOW + 1) }, 2],
    [spent("soon"), 2],
    [{ "retry-after": "1" }, 0],
  ];
  const server = t.serve((_, index) => json("", 403, others[index][0]));
  for (const [, retries] of others) {
    assertResult(await t.barb(`-b {BASE} --retry ${retries}`), { code: 1, stderr: /^error.*403/ });
  }
  assert.equal(server.requests.length, others.length);
});
