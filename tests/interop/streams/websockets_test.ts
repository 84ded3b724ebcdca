// Needs Debian's python3-websockets, nginx-light and tinyproxy-bin.
import assert from "node:assert/strict";
import { AUTHORITY, SERVER } from "../../http/certificates.ts";
import { until } from "../../support/process.ts";
import { assertResult, ROOT, type Scenario, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";
import { TEMPORARY_PATHS } from "../nginx.ts";
import { startNpmServer } from "../npm-server.ts";

const OPEN = "#GET^{WS}/\n#@auth bearer open-sesame\n";

async function startNginx(t: Scenario, upstream: number) {
  const port = freePort();
  t.write({
    "server.pem": SERVER.cert + SERVER.key,
    "nginx.conf": `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
      http {
        access_log off; ${TEMPORARY_PATHS}
        server {
          listen 127.0.0.1:${port} ssl http2;
          ssl_certificate server.pem; ssl_certificate_key server.pem;
          location / {
            proxy_pass http://127.0.0.1:${upstream}; proxy_http_version 1.1;
            proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection upgrade;
          }
        }
      }`,
  });
  const args = ["-p", t.folder, "-c", "nginx.conf", "-e", "stderr"];
  await startDaemon(t, "/usr/sbin/nginx", args, port);
  return port;
}

for (const scheme of ["ws", "wss"]) {
  for (const route of ["directly", "through tinyproxy"]) {
    scenario(`a conversation with Python's websockets, over ${scheme} and ${route}`, async (t) => {
      const port = freePort();
      const script = `${import.meta.dirname}/socket_server.py`;
      const server = await startDaemon(t, "/usr/bin/python3", [script, String(port)], port);
      t.env.WS = `${scheme}://127.0.0.1:${scheme === "ws" ? port : await startNginx(t, port)}`;
      const proxy = freePort();
      t.write({
        "ca.pem": AUTHORITY.cert,
        "tinyproxy.conf": `Port ${proxy}\nListen 127.0.0.1\nBasicAuth ann secret\nLogFile "log"\n`,
        "zeros": new Uint8Array(200_000),
        "chat.barb": `${OPEN}#@send {"op": "join"}\n#@await $.seat == 7\n#@send {"op": "parts"}\n` +
          '#@await $.text == "grüß"\n#@send @zeros\n#@await $.size == 200000\n#$.op',
        "kick.barb": `${OPEN}#@send {"op": "kick"}\n#@await $.op exists`,
        "cut.barb": `${OPEN}#@send {"op": "cut"}`,
      });
      if (route !== "directly") {
        await startDaemon(t, "tinyproxy", ["-d", "-c", "tinyproxy.conf"], proxy);
        t.env[scheme === "ws" ? "HTTP_PROXY" : "HTTPS_PROXY"] = `ann:secret@127.0.0.1:${proxy}`;
      }
      const barb = (args: string) => t.barb(`-br --cacert ca.pem ${args}`);
      assertResult(await barb("chat.barb"), { stdout: "joined\nparts\nbytes\n" });
      await until(() => server.stdout === "closed 1000\n");
      assertResult(await barb("kick.barb"), { code: 1, stderr: /with 4403 \(not welcome\)/ });
      assertResult(await barb("cut.barb"), { code: 3, stderr: /was cut/ });
      assertResult(await barb("{WS}"), { code: 1, stdout: "log in first\n", stderr: /401/ });
      if (route !== "directly") assert.match(t.read("log"), /CONNECT 127.0.0.1:/);
    });
  }
}

scenario("the manual's subscription works with graphql-ws", async (t) => {
  await startNpmServer(t, `${import.meta.dirname}/graphql-ws-server.js`);
  const manual = Deno.readTextFileSync(`${ROOT}/docs/streams.md`);
  const recipe = /title=subscribe.barb\n(.*?)```/s.exec(manual)![1];
  t.write({ "a.barb": recipe.replace("127.0.0.1:8000", new URL(t.env.BASE).host) });
  const env = { BASE_URL: t.env.BASE };
  assertResult(await t.barb("-bc a.barb", { env }), { stdout: '{"orderAdded":{"id":41}}\n' });
});
