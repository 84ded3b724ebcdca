import assert from "node:assert/strict";
import { once } from "node:events";
import zlib from "node:zlib";
import { limited, withLimit } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, BARB, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { CHUNKED, serveRaw } from "../http/raw-server.ts";
import { onBoth, writeGets } from "../http/transports.ts";

const NDJSON = "Content-Type: application/x-ndjson";
const EVENTS = "Content-Type: text/event-stream";

/** The server sends each piece only once barb has printed what the one before should bring. */
const STREAMS: [title: string, type: string, flags: string, steps: [string, string][]][] = [
  ["text", "Content-Type: text/plain", "-r", [["one", "one"], ["two\n", "two\n"]]],
  ["NDJSON", NDJSON, "-c", [['{"n": 1}\n{"n"', '{"n":1}\n'], [": 2.50}\r\n\n", '{"n":2.50}\n']]],
  ["filtered NDJSON", NDJSON, "-f $.n", [['{"n":1}\n{"n"', "1\n"], [":2}\n", "2\n"]]],
  ["an event stream", EVENTS, "-c", [
    [': hi\n\nevent: a\ndata: {"n":\ndata: 1}\n\n', '{"n":1}\n'],
    ["data: [DONE]\r\n\r\n", "[DONE]\n"],
  ]],
  ["a filtered event stream", EVENTS, "--jq .n", [
    ['data: {"n":1}\n\nda', "1\n"],
    ['ta: [DONE]\n\ndata: {"n":2}\n\n', "2\n"],
  ]],
];

for (const [title, type, flags, steps] of STREAMS) {
  onBoth(`${title} is printed as it arrives`, async (t, via) => {
    const { calls } = await via.serve((call) => call.begin(200, type, CHUNKED));
    const run = via.start(`${flags} ${writeGets(t, "/")}`);
    await until(() => calls.length === 1);
    let stdout = "";
    for (const [sent, printed] of steps) {
      calls[0].chunk(sent);
      stdout += printed;
      await until(() => run.stdout.length >= stdout.length);
    }
    calls[0].chunk("");
    assertResult(await run.result, { stdout });
  });
}

onBoth("a short stream of known length is printed as it arrives too", async (t, via) => {
  const { calls } = await via.serve((call) => {
    call.begin(200, NDJSON, "Content-Length: 4");
    call.socket.write("1\n");
  });
  const run = via.start(writeGets(t, "/"));
  await until(() => run.stdout);
  calls[0].socket.write("2\n");
  assertResult(await run.result, { stdout: "1\n2\n" });
});

onBoth("a compressed stream is printed as it arrives", async (t, via) => {
  const packer = zlib.createGzip({ flush: zlib.constants.Z_SYNC_FLUSH });
  await via.serve((call) => {
    call.begin(200, NDJSON, CHUNKED, "Content-Encoding: gzip");
    packer.on("data", (piece) => call.chunk(piece)).on("end", () => call.chunk("")).write("1\n");
  });
  const run = via.start(writeGets(t, "/"));
  await until(() => run.stdout);
  packer.end("2");
  assertResult(await run.result, { stdout: "1\n2\n" });
});

onBoth("a stream that is cut off fails after its whole records", async (t, via) => {
  const { calls } = await via.serve((call) => {
    call.begin(200, NDJSON, CHUNKED);
    call.chunk('{"n":1}\n{"n":2}');
  });
  const run = via.start(`-f $.n ${writeGets(t, "/")}`);
  await until(() => run.stdout);
  calls[0].hangUp();
  assertResult(await run.result, { code: 3, stdout: "1\n", stderr: /cut off/ });
});

scenario("--max-body limits one record, and not the stream", async (t) => {
  const record = `{"n":1,"pad":"${"x".repeat(600)}"}\n`;
  await serveRaw(t, (call) => {
    if (call.path === "/many") return call.answer(200, record.repeat(1000), NDJSON);
    call.begin(200, call.path === "/events" ? EVENTS : NDJSON, CHUNKED);
    // Never a whole record, in pieces that each look harmless.
    const piece = call.path === "/events" ? `data: ${"x".repeat(99)}\n` : "x".repeat(99);
    const timer = setInterval(() => call.chunk(piece), 5);
    t.defer(() => clearInterval(timer));
  });
  const files = writeGets(t, "/many", "/line", "/events");
  assertResult(await t.barb(`-b --keep-going --max-time 30 --max-body 1K -f $.n ${files}`), {
    code: 1,
    stdout: "1\n".repeat(1000),
    stderr: /^(?:error: .*larger than the limit of 1 KiB[^]*){2}$/,
  });
});

onBoth("a reader that pauses holds the server back, and is no time-out", async (t, via) => {
  await withLimit(1, async (limit) => {
    delete t.env.BASE;
    const piece = new Uint8Array(1 << 20);
    const pieces = 96;
    let sent = 0;
    await via.serve(async (call) => {
      call.begin(200, "Content-Type: application/octet-stream", CHUNKED);
      for (; sent < pieces; sent++) if (!call.chunk(piece)) await once(call.socket, "drain");
      call.chunk("");
    });
    const flags = `-b --timeout ${limit.seconds} ${via.name === "http" ? "" : "--insecure"}`;
    const reader = "{ read -r go <&3; wc -c | tr -d ' '; }";
    const script = `set -o pipefail; exec 3<&0; "$0" ${flags} ${writeGets(t, "/")} | ${reader}`;
    const run = t.spawn("bash", ["-c", script, BARB]);
    await until(() => sent > 0 || run.stderr);
    await new Promise((resolve) => setTimeout(resolve, limit.seconds * 1250));
    assert.ok(sent < pieces * 2 / 3, `${sent} MiB left the server`);
    await run.send("go\n");
    const result = await run.result;
    limit.assume(!result.stderr.includes("was silent"), result.stderr);
    assertResult(result, { stdout: `${pieces << 20}\n` });
  });
}, POSIX_ONLY);

scenario(
  "#@expect time does not count the wait for a slow reader",
  limited(1, async (t, limit) => {
    const size = 4 << 20;
    const { calls } = await serveRaw(t, (call) => call.answer(200, "x".repeat(size)));
    t.write({ "a.barb": `#GET^{BASE}/\n#@expect time < ${limit.seconds}s\n` });
    const reader = "{ read -r go <&3; wc -c | tr -d ' '; }";
    const script = `set -o pipefail; exec 3<&0; "$0" -b --raw a.barb | ${reader}`;
    const run = t.spawn("bash", ["-c", script, BARB]);
    await until(() => calls.length === 1);
    await new Promise((resolve) => setTimeout(resolve, limit.seconds * 1250));
    await run.send("go\n");
    const result = await run.result;
    limit.assume(!result.stderr.includes("but it took"), result.stderr);
    assertResult(result, { stdout: `${size}\n` });
  }),
  POSIX_ONLY,
);
