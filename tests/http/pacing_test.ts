import assert from "node:assert/strict";
import { limited } from "../support/limit.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { type Call, serveRaw } from "./raw-server.ts";
import { onBoth, QUICKLY, writeGets } from "./transports.ts";

const PATHS = ["/1", "/2", "/3", "/4", "/5", "/6"];

for (const [flags, limit] of [["-r", 1], ["-r -j 3", 3]] as const) {
  onBoth(`${limit} in flight under ${flags}, and results in order`, async (t, via) => {
    const waiting: Call[] = [];
    const groups: number[] = [];
    const start = performance.now();
    let pause: number | undefined;
    await via.serve((call) => {
      if (waiting.push(call) !== limit) return;
      // A request too many gets as long to show itself as barb took to start and send the first.
      pause ??= performance.now() - start;
      setTimeout(() => {
        groups.push(waiting.length);
        for (const held of waiting.splice(0).reverse()) held.answer(200, `${held.path}\n`);
      }, pause);
    });
    assertResult(await via.barb(`${flags} ${writeGets(t, ...PATHS)}`), {
      stdout: `${PATHS.join("\n")}\n`,
    });
    assert.deepEqual(groups, Array(PATHS.length / limit).fill(limit));
  });
}

// A busy machine only makes a run longer, so each of these checks a least time from its start.
const RATES: [title: string, flags: string, paths: string[], status: number, least: number][] = [
  ["--rate spaces requests out, whatever -j", "--rate 4 -j 6", PATHS, 204, 1250],
  ["a rate may be a fraction", "--http-rate-limit 0.8", ["/1", "/2"], 204, 1250],
  ["retries count against the rate", `--rate 4 --retry 5 ${QUICKLY} --no-fail`, ["/"], 503, 1250],
];

for (const [title, flags, paths, status, least] of RATES) {
  scenario(title, async (t) => {
    const { calls } = await serveRaw(t, (call) => call.answer(status));
    const start = performance.now();
    assertResult(await t.barb(`--log-level error ${flags} ${writeGets(t, ...paths)}`), {});
    assert.ok(calls.at(-1)!.arrivedAt - start >= least);
  });
}

scenario(
  "--max-time ends a wait for the rate limit",
  limited(1, async (t, limit) => {
    const server = await serveRaw(t, (call) => call.answer(204));
    const running = t.start(
      `-b --rate 0.001 --max-time ${limit.seconds} ${writeGets(t, "/1", "/2")}`,
    );
    await limit.reach(() => server.lines.length > 0);
    assertResult(await running.result, { code: 3, stderr: /longer than --max-time/ });
    assert.deepEqual(server.lines, ["GET /1"]);
  }),
);

scenario("a .query script retries once unless told otherwise", async (t) => {
  const server = await serveRaw(t, (call) => call.answer(503));
  t.write({ "a.query": `GET ${server.url}/\n` });
  assertResult(await t.barb(`-b ${QUICKLY} a.query`), { code: 1, stderr: /retry 1 of 1/ });
  assertResult(await t.barb("-b --retry 0 a.query"), { code: 1, stderr: /^error/ });
  assert.equal(server.calls.length, 3);
});
