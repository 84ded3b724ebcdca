import { until } from "../../support/process.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";

const CHANGES = '.result | if .created then "watching" else .events[].kv.value | @base64d end';

scenario("an etcd watch is filtered as its changes arrive", async (t) => {
  const port = freePort();
  const [clients, peers] = [port, freePort()].map((it) => `http://127.0.0.1:${it}`);
  t.env.BASE = clients;
  const key = btoa("colour");
  t.write({
    "watch.barb": `#POST^{BASE}/v3/watch\n#|${CHANGES}\n\n{"create_request": {"key": "${key}"}}`,
    "put.barb": `#POST^{BASE}/v3/kv/put\n#|empty\n\n{"key": "${key}", "value": "$<VALUE|base64>"}`,
  });
  await startDaemon(t, "etcd", [
    ...["--listen-client-urls", clients, "--advertise-client-urls", clients],
    ...["--listen-peer-urls", peers, "--initial-advertise-peer-urls", peers],
    ...["--initial-cluster", `default=${peers}`, "--data-dir", "data"],
  ], port);
  const put = async (value: string) =>
    assertResult(await t.barb(`-b put.barb --var VALUE=${value}`), {});
  await put("grey");

  const asked = t.start("-br --records watch.barb");
  const unasked = t.start("-br watch.barb");
  await until(() => asked.stdout === "watching\n" && unasked.stderr);
  let stdout = "watching\n";
  for (const colour of ["red", "green"]) {
    await put(colour);
    stdout += `${colour}\n`;
    await until(() => asked.stdout === stdout && unasked.stdout === stdout);
  }
  asked.kill("SIGTERM");
  unasked.kill("SIGTERM");
  assertResult(await asked.result, { code: 143, stdout });
  assertResult(await unasked.result, { code: 143, stdout, stderr: /^warning: [^]*--records\n$/ });
});
