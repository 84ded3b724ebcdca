import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { withLimit } from "../support/limit.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { serveHttp2 } from "./http2/server.ts";
import { serveRaw } from "./raw-server.ts";
import { writeGets, writeRequests } from "./transports.ts";

const withoutTimes = (text: string) => text.replace(/\d+\.\d ms/g, "_");
const PHASES = "connect _, tls _, wait _, transfer _, total _";

function timesOf(line: string) {
  return Object.fromEntries(
    Array.from(line.matchAll(/(\w+) ([\d.]+) ms/g), (it) => [it[1], +it[2]]),
  );
}

scenario("--timing prints a line for each exchange, with the bytes on the wire", async (t) => {
  const packed = gzipSync("ok");
  const { url, port } = await serveRaw(t, (call, at) => {
    if (at === 0) call.answer(303, "", "Location: /b");
    else call.answer(200, packed, "Content-Encoding: gzip");
  });
  const result = await t.barb(`-b --timing ${writeRequests(t, { a: "#POST^{BASE}/a\n\npay" })}`);
  const route = `HTTP/1.1, 127.0.0.1:${port}`;
  assertResult({ ...result, stderr: withoutTimes(result.stderr) }, {
    stdout: "ok\n",
    stderr: `POST ${url}/a: 303, ${PHASES}, sent 3 B, received 0 B, ${route}, new connection\n` +
      `GET ${url}/b: 200, ${PHASES}, sent 0 B, received ${packed.length} B, ${route}, ` +
      "reused connection\n",
  });
});

scenario("--timing gives each wait to its phase, over HTTP/2 too", async (t) => {
  await serveHttp2(t, (stream) => setTimeout(() => stream.answer(200, "ok"), 100));
  const { stderr } = await t.barb(`-b --timing ${writeGets(t, "/", "/")}`);
  assert.match(stderr, /^.*HTTP\/2, .*new connection\n.*HTTP\/2, .*reused connection\n$/);
  const [first, second] = stderr.split("\n").map(timesOf);
  assert.ok(first.tls > 0 && second.tls === 0 && second.connect === 0 && second.wait >= 95, stderr);
  const sum = first.connect + first.tls + first.wait + first.transfer;
  assert.ok(Math.abs(sum - first.total) < 0.3, stderr);
});

scenario("--timing also tells of an exchange that got no answer", async (t) => {
  await serveRaw(t, (call) => call.hangUp());
  assertResult(await t.barb(`-b --timing ${writeGets(t, "/")}`), {
    code: 3,
    stderr: /^GET .*: no answer, connect .*new connection\nerror: /,
  });
});

scenario("a slow reader of the output does not count as time", async (t) => {
  await serveRaw(t, (call) => call.answer(200, "x".repeat(4 << 20), "Content-Type: text/plain"));
  // The pause is as long as the limit, so a barb that counted it would fail with every limit.
  await withLimit(0.5, async (limit) => {
    writeRequests(t, { a: `#GET^{BASE}/\n#@expect time < ${limit.seconds}s` });
    const reader = `{ head -c 1 >/dev/null; sleep ${limit.seconds}; cat >out; }`;
    const result = await t.shell(`set -o pipefail; barb -br a.barb | ${reader}`);
    limit.assume(!result.stderr.includes("but it took"), result.stderr);
    assertResult(result, {});
  });
}, POSIX_ONLY);
