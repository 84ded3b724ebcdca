// Needs Debian's prometheus.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";
import { copySuite, verdicts } from "./suite.ts";

scenario("Prometheus: barb waits for it, checks its text and queries with +", async (t) => {
  const port = freePort();
  const address = `127.0.0.1:${port}`;
  t.env.BASE = `http://${address}`;
  const job = { job_name: "self", scrape_interval: "1s", static_configs: [{ targets: [address] }] };
  t.write({ "self.yml": JSON.stringify({ scrape_configs: [job] }) });
  copySuite(t, "prometheus.barb");
  const run = t.start("--test prometheus.barb");
  await startDaemon(t, "prometheus", [
    "--config.file=self.yml",
    "--storage.tsdb.path=data",
    `--web.listen-address=${address}`,
  ], port);
  const { code, stdout, stderr } = await run.result;
  assert.equal(code, 0, stderr);
  assert.equal(verdicts(stdout), "PASS ready, PASS healthy, PASS metrics, PASS sum");
  assertResult(await t.barb("-br prometheus.barb:sum"), { stdout: "42\n" });
});
