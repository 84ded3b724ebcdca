import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";

const POINTS = 2500;

scenario("each chunk of an InfluxDB answer is a record", async (t) => {
  const port = freePort();
  t.env.BASE = `http://127.0.0.1:${port}`;
  const values = Array.from({ length: POINTS }, (_, index) => index + 1);
  t.write({
    "influxdb.conf": `reporting-enabled = false
      bind-address = "127.0.0.1:${freePort()}"
      [meta]\n dir = "meta"
      [data]\n dir = "data"\n wal-dir = "wal"
      [monitor]\n store-enabled = false
      [http]\n bind-address = "127.0.0.1:${port}"`,
    "create.barb": "#POST^{BASE}/query?q=CREATE+DATABASE+shop",
    "points.txt": values.map((n) => `sale n=${n}i ${1_700_000_000_000_000_000n + BigInt(n)}\n`)
      .join(""),
    "write.barb": "#POST^{BASE}/write?db=shop\n#@body points.txt",
    "read.barb":
      "#GET^{BASE}/query?db=shop&epoch=ns&chunked=true&chunk_size=100&q=SELECT+n+FROM+sale",
  });
  await startDaemon(t, "influxd", ["-config", "influxdb.conf"], port);
  assertResult(await t.barb("-b create.barb write.barb"), { stdout: /statement_id/ });

  const rows = ".results[].series[].values";
  const read = (...args: string[]) => t.barb(["-bc", "read.barb", ...args]);
  const lines = values.map((n) => `[${1_700_000_000_000_000_000n + BigInt(n)},${n}]\n`).join("");
  assertResult(await read("--jq", `${rows}[]`), { stdout: lines });
  // The whole answer is some 70 kB, so under this limit it can only pass a record at a time.
  for (const flags of [[], ["--records"]]) {
    assertResult(await read(...flags, "--max-body", "8K", "--jq", `${rows} | length`), {
      stdout: "100\n".repeat(POINTS / 100),
    });
  }
  const total = await read("--jq", `[(., inputs) | ${rows}[][1]] | add`);
  assert.equal(total.stdout, `${POINTS * (POINTS + 1) / 2}\n`);
});
