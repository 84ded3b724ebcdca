import { until } from "../../support/process.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";

const CHANGES = '.result | if .created then "watching" else .events[].kv.value | @base64d end';

async function startEtcd(t: Scenario) {
  const port = freePort();
  const [clients, peers] = [port, freePort()].map((it) => `http://127.0.0.1:${it}`);
  t.env.BASE = clients;
  await startDaemon(t, "etcd", [
    ...["--listen-client-urls", clients, "--advertise-client-urls", clients],
    ...["--listen-peer-urls", peers, "--initial-advertise-peer-urls", peers],
    ...["--initial-cluster", `default=${peers}`, "--data-dir", "data"],
  ], port);
}

scenario("an etcd watch is filtered as its changes arrive", async (t) => {
  const key = btoa("colour");
  t.write({
    "watch.barb": `#POST^{BASE}/v3/watch\n#|${CHANGES}\n\n{"create_request": {"key": "${key}"}}`,
    "put.barb": `#POST^{BASE}/v3/kv/put\n#|empty\n\n{"key": "${key}", "value": "$<VALUE|base64>"}`,
  });
  await startEtcd(t);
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

scenario("a test watches etcd, puts a key, and finds that change", async (t) => {
  await startEtcd(t);
  const key = btoa("colour");
  t.write({
    "a.barb": `#@request watch
#POST^{BASE}/v3/watch
#@await $.result.created == true
#@trigger :put
#@await $.result.events[0].kv.mod_revision == {REVISION}
#@expect $.result.events[0].kv.value == "${btoa("red")}"
#|${CHANGES}

{"create_request": {"key": "${key}"}}

#@request put
#POST^{BASE}/v3/kv/put
#REVISION$.header.revision

{"key": "${key}", "value": "${btoa("red")}"}`,
  });
  assertResult(await t.barb("-br a.barb"), { stdout: "watching\nred\n" });
});
