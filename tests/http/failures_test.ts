import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { withLimit } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { type Call, CHUNKED, JSON_TYPE, serveRaw } from "./raw-server.ts";
import { onBoth, writeGets, writeRequests } from "./transports.ts";

const TIMEOUT_HINT = "  = hint: --timeout changes how long barb waits\n";

onBoth("a refused connection is named, with the method and the URL", async (t, via) => {
  const server = await via.serve(() => {});
  server.close();
  assertResult(await via.barb(writeGets(t, "/a")), {
    code: 3,
    stderr: `error: GET ${server.url}/a: connection refused\n`,
  });
});

onBoth("a server that hangs up, or does not speak HTTP, gives no answer", async (t, via) => {
  const { url } = await via.serve((call) =>
    call.path === "/quit" ? call.hangUp() : call.socket.end("220 mail ready\r\n\r\n")
  );
  assertResult(await via.barb(`--keep-going ${writeGets(t, "/quit", "/mail")}`), {
    code: 3,
    stderr: `error: GET ${url}/quit: the server closed the connection without an answer\n` +
      `error: GET ${url}/mail: the answer is not valid HTTP\n`,
  });
});

scenario("a reset is named", async (t) => {
  const { url } = await serveRaw(t, (call) => call.socket.resetAndDestroy());
  const files = writeRequests(t, { a: "#GET^{BASE}/a", b: "#GET^{BASE}/b\n#@body\n\ntext" });
  assertResult(await t.barb(`-b --keep-going ${files}`), {
    code: 3,
    stderr: `error: GET ${url}/a: the server reset the connection\n` +
      `error: GET ${url}/b: the server reset the connection\n`,
  });
}, POSIX_ONLY);

onBoth("silence before the head or within the body times out", async (t, via) => {
  const { url } = await via.serve((call) => {
    if (call.path === "/body") call.begin(200, "Content-Length: 10");
    if (call.path === "/json") call.begin(200, "Content-Length: 10", JSON_TYPE);
  });
  const failure = (path: string) =>
    `error: GET ${url}${path}: timed out: the server was silent for 200 ms\n${TIMEOUT_HINT}`;
  assertResult(
    await via.barb(`--keep-going --timeout 200ms ${writeGets(t, "/head", "/body", "/json")}`),
    {
      code: 3,
      stderr: failure("/head") + failure("/body") + failure("/json"),
    },
  );
});

onBoth("a body that keeps coming may take longer than --timeout", async (t, via) => {
  await withLimit(1, async (limit) => {
    delete t.env.BASE;
    let answered: Promise<void> | undefined;
    const answer = async (call: Call) => {
      call.begin(200, CHUNKED);
      for (let count = 0; count < 50; count++) {
        call.chunk("x");
        await new Promise((resolve) => setTimeout(resolve, limit.seconds * 25));
      }
      call.chunk("");
    };
    await via.serve((call) => answered = answer(call));
    const result = await via.barb(`--timeout ${limit.seconds} ${writeGets(t, "/")}`);
    await answered;
    limit.assume(!result.stderr.includes("was silent"), result.stderr);
    assertResult(result, {
      stdout: `${"x".repeat(50)}\n`,
    });
  });
});

onBoth("--max-time ends a run that --timeout 0 would leave waiting", async (t, via) => {
  await via.serve(() => {});
  assertResult(await via.barb(`--timeout 0 --max-time 400ms ${writeGets(t, "/")}`), {
    code: 3,
    stderr: "error: timed out: the run took longer than --max-time (400 ms)\n",
  });
});

onBoth("a cut-off body is a failure, however it was framed", async (t, via) => {
  const packed = gzipSync(JSON.stringify(Array.from({ length: 500 }, Math.random)));
  const { url } = await via.serve((call) => {
    if (call.path === "/chunked") {
      call.begin(200, CHUNKED);
      call.chunk("[1]");
    } else if (call.path === "/gzip") {
      call.begin(200, "Content-Encoding: gzip", `Content-Length: ${packed.length}`);
      call.socket.write(packed.subarray(0, 100));
    } else {
      call.begin(200, JSON_TYPE, `Content-Length: ${call.path === "/long" ? 1e6 : 4}`);
      call.socket.write("[1]");
    }
    call.hangUp();
  });
  const paths = ["/short", "/long", "/chunked", "/gzip"];
  assertResult(await via.barb(`--keep-going -f $[0] ${writeGets(t, ...paths)}`), {
    code: 3,
    stderr: paths.map((it) => `error: GET ${url}${it}: the body was cut off before its end\n`)
      .join(""),
  });
});

onBoth("a cut-off dependency keeps its user from being sent", async (t, via) => {
  const server = await via.serve((call) => {
    call.begin(200, "Content-Length: 9");
    call.hangUp();
  });
  writeRequests(t, { a: "#GET^{BASE}/a\n#@needs b.barb", b: "#GET^{BASE}/b" });
  assertResult(await via.barb("a.barb"), { code: 3, stderr: /\/b: the body was cut off/ });
  assert.deepEqual(server.lines, ["GET /b"]);
});

onBoth("a body that ends with its connection is whole", async (t, via) => {
  await via.serve((call) => call.socket.end("HTTP/1.0 200 OK\r\n\r\nall of it"));
  assertResult(await via.barb(writeGets(t, "/")), { stdout: "all of it\n" });
});

onBoth("an interim answer is passed over, and an unasked upgrade does not hang", async (t, via) => {
  await via.serve((call) => {
    if (call.path === "/upgrade") return call.begin(101, "Connection: upgrade", "Upgrade: chat");
    call.begin(103, "Link: </style.css>");
    call.answer(200, "final");
  });
  assertResult(await via.barb(writeGets(t, "/hints", "/upgrade")), { stdout: "final\n" });
});

onBoth("a server that stops taking an upload times out", async (t, via) => {
  await via.serve(() => {}, { ignoresBody: true });
  t.write({ "big": new Uint8Array(32 << 20) });
  const file = writeRequests(t, { a: "#PUT^{BASE}/\n#@body big" });
  assertResult(await via.barb(`--timeout 300ms ${file}`), { code: 3, stderr: /was silent/ });
});

onBoth("an answer that comes before the upload's end is the result", async (t, via) => {
  await via.serve((call) => call.answer(413, "too big"), { ignoresBody: true });
  t.write({ "big": new Uint8Array(32 << 20) });
  assertResult(await via.barb(writeRequests(t, { a: "#PUT^{BASE}/\n#@body big" })), {
    code: 1,
    stdout: "too big\n",
    stderr: /answered 413/,
  });
});

for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143]] as const) {
  onBoth(`${signal} ends a wait for a silent server`, async (t, via) => {
    const server = await via.serve(() => {});
    const run = via.start(`--timeout 0 ${writeGets(t, "/")}`);
    await until(() => server.calls.length === 1);
    run.kill(signal);
    assertResult(await run.result, { code });
  }, POSIX_ONLY);

  scenario(`${signal} ends a back-off wait`, async (t) => {
    const server = await serveRaw(t, (call) => call.answer(503));
    const waits = "--http-base-delay 1h --http-max-delay 1h";
    const run = t.start(`-b --retry 1 ${waits} ${writeGets(t, "/")}`);
    await until(() => run.stderr.includes("retry 1 of 1"));
    run.kill(signal);
    assertResult(await run.result, { code, stderr: /^warning: [^\n]+\n$/ });
    assert.equal(server.calls.length, 1);
  }, POSIX_ONLY);
}
