// Servers that take little on each connection. Needs Debian's nginx-light.
import assert from "node:assert/strict";
import net from "node:net";
import { AUTHORITY, SERVER } from "../../http/certificates.ts";
import { until } from "../../support/process.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";
import { TEMPORARY_PATHS } from "../nginx.ts";

async function startNginx(t: Scenario, limit: string) {
  const port = freePort();
  t.write({
    "ca.pem": AUTHORITY.cert,
    "server.pem": SERVER.cert + SERVER.key,
    "a.barb": "#POST^{BASE}/?n={ITEM}",
    "nginx.conf": `daemon off; master_process off; pid nginx.pid; events { worker_connections 999; }
      http { ${TEMPORARY_PATHS} log_format rows $arg_n; access_log access.log rows; ${limit};
        server { listen 127.0.0.1:${port} ssl http2; return 200 $arg_n;
          ssl_certificate server.pem; ssl_certificate_key server.pem; } }`,
  });
  await startDaemon(t, "/usr/sbin/nginx", ["-p", t.folder, "-c", "nginx.conf", "-e", "log"], port);
  t.env.BASE = `https://127.0.0.1:${port}`;
  return port;
}

async function sendRows(t: Scenario, count: number, jobs: number) {
  const rows = Array.from({ length: count }, (_, at) => `${at}\n`);
  const args = `-b --cacert ca.pem -j ${jobs} --each - a.barb`;
  assertResult(await t.barb(args, { stdin: rows.join("") }), { stdout: rows.join("") });
  await until(() => t.read("access.log").length >= rows.join("").length);
  assert.deepEqual(t.read("access.log").split(/^/m).sort(), rows.sort());
}

for (const limit of [1, 2, 7].map((count) => `keepalive_requests ${count}`)) {
  scenario(`nginx with ${limit} carries out each row once`, async (t) => {
    await startNginx(t, limit);
    await sendRows(t, 400, 128);
  });
}

scenario("with one stream a connection, the handshakes run side by side", async (t) => {
  const port = await startNginx(t, "http2_max_concurrent_streams 1");
  // The first connection shows the limit. Later ones are let through only once many are waiting.
  const waiting: net.Socket[] = [];
  let count = 0;
  const gate = net.createServer((client) => {
    t.defer(() => client.destroy());
    waiting.push(client.on("error", () => {}));
    if (++count > 1 && count < 10) return;
    for (const next of waiting.splice(0)) {
      const server = net.connect(port, "127.0.0.1").on("error", () => {});
      t.defer(() => server.destroy());
      next.pipe(server).pipe(next);
    }
  });
  await new Promise<void>((resolve) => gate.listen(0, "127.0.0.1", resolve));
  t.defer(() => gate.close());
  t.env.BASE = `https://127.0.0.1:${(gate.address() as net.AddressInfo).port}`;
  await sendRows(t, 60, 60);
});
