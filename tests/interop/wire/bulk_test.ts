// Needs Debian's nginx-light.
import assert from "node:assert/strict";
import { AUTHORITY, SERVER } from "../../http/certificates.ts";
import { until } from "../../support/process.ts";
import { type Scenario, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";
import { TEMPORARY_PATHS } from "../nginx.ts";

const ROWS = Array.from({ length: 20_000 }, (_, at) => at);

/** With a master process, so that it can reload, and with every limit at its default. */
async function startNginx(t: Scenario, isSecure: boolean) {
  const port = freePort();
  t.write({
    "ca.pem": AUTHORITY.cert,
    "server.pem": SERVER.cert + SERVER.key,
    "nginx.conf": `daemon off; pid nginx.pid; error_log stderr; events {}
      http {
        log_format rows "$arg_n $server_protocol $pid"; access_log access.log rows;
        ${TEMPORARY_PATHS}
        server {
          listen 127.0.0.1:${port} ${isSecure ? "ssl http2" : ""};
          ssl_certificate server.pem; ssl_certificate_key server.pem;
          return 200 $arg_n;
        }
      }`,
  });
  const args = ["-p", t.folder, "-c", "nginx.conf", "-e", "stderr"];
  await startDaemon(t, "/usr/sbin/nginx", args, port);
  await until(() => t.list().includes("nginx.pid") && t.read("nginx.pid").endsWith("\n"));
  const master = Number(t.read("nginx.pid"));
  // A master that is killed leaves its workers behind.
  t.defer(() => {
    Deno.kill(master, "SIGTERM");
    return until(() => !t.list().includes("nginx.pid"));
  });
  t.env.BASE = `${isSecure ? "https" : "http"}://127.0.0.1:${port}`;
  return master;
}

const ROUTES = [
  ["HTTP/1.1", false, ""],
  ["HTTP/1.1", true, " --http1.1"],
  ["HTTP/2.0", true, ""],
] as const;

type Route = typeof ROUTES[number];

/** Sends all rows, and gives what barb printed and what nginx logged. */
async function sendRows(t: Scenario, [protocol, isSecure, flags]: Route, reloads: number) {
  const master = await startNginx(t, isSecure);
  t.write({ "a.barb": '#POST^{BASE}/?n={ITEM}\n\n{"n": $<ITEM>}' });
  const run = t.start(`-b --cacert ca.pem -j 32 --keep-going --each - a.barb${flags}`);
  let hasEnded = false;
  run.result.then(() => hasEnded = true);
  const share = ROWS.length / (reloads + 1);
  for (let part = 0; part <= reloads; part++) {
    const sending = run.send(`${ROWS.slice(part * share, (part + 1) * share).join("\n")}\n`);
    if (part < reloads) {
      // Most of this part is still to go when nginx reloads.
      await until(() => hasEnded || numbersIn(run.stdout).length > part * share + 500);
      Deno.kill(master, "SIGHUP");
    }
    await sending;
  }
  await run.endInput();
  const { code, stdout, stderr } = await run.result;
  const answered = numbersIn(stdout);
  // A connection that is left after a request's first bytes is logged with no row.
  const logged = () => Array.from(t.read("access.log").matchAll(/^(\d+) (\S+) (\d+)\n/gm));
  await until(() => logged().length >= answered.length);
  const lines = logged();
  assert.deepEqual(new Set(lines.map((line) => line[2])), new Set([protocol]));
  assert.equal(new Set(lines.map((line) => line[3])).size > 1, reloads > 0);
  const arrived = lines.map((line) => Number(line[1])).sort((left, right) => left - right);
  return { code, stderr, answered, arrived };
}

function numbersIn(text: string) {
  return text.split("\n").slice(0, -1).map(Number);
}

for (const route of ROUTES) {
  const [protocol, isSecure] = route;
  const title = `nginx: 20,000 POST rows over ${protocol} ${isSecure ? "with" : "without"} TLS`;

  scenario(`${title} arrive once each`, async (t) => {
    const { code, stderr, answered, arrived } = await sendRows(t, route, 0);
    assert.deepEqual([code, stderr], [0, ""]);
    assert.deepEqual([answered, arrived], [ROWS, ROWS]);
  });

  scenario(`${title} outlive reloads`, async (t) => {
    const { code, stderr, answered, arrived } = await sendRows(t, route, 3);
    // HTTP/1.1 cannot say that a request was not read. If nginx gets no CPU just before it closes
    // its idle connections, a request on one of them has to fail, and must not go out again.
    const lost = /^error: row \d+: POST .*n=(\d+): the server (?:closed|reset) the connection/gm;
    const failed = new Set(Array.from(stderr.matchAll(lost), (match) => Number(match[1])));
    assert.ok(failed.size <= (protocol === "HTTP/1.1" ? 32 : 0), stderr);
    assert.equal(code, failed.size > 0 ? 3 : 0, stderr);
    const expected = ROWS.filter((row) => !failed.has(row));
    assert.deepEqual([answered, arrived], [expected, expected]);
  });
}
