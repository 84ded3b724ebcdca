import assert from "node:assert/strict";
import http2 from "node:http2";
import type { AddressInfo } from "node:net";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { AUTHORITY, SERVER } from "./certificates.ts";
import { CODES, serveHttp2, type Stream } from "./http2-server.ts";
import { writeGets, writeRequests } from "./transports.ts";

const POST = "#POST^{BASE}/\n\npay";

const CUTS: Record<string, (stream: Stream) => unknown> = {
  "CANCEL": (stream) => stream.reset(CODES.CANCEL),
  "INTERNAL_ERROR": (stream) => stream.reset(CODES.INTERNAL_ERROR),
  "a reset with NO_ERROR": (stream) => stream.reset(CODES.NO_ERROR),
  "a close": (stream) => stream.socket.end(),
  "GOAWAY and a close": (stream) => {
    stream.goAway(stream.id);
    stream.socket.end();
  },
  "GOAWAY with an error": (stream) => {
    stream.goAway(stream.id, CODES.INTERNAL_ERROR);
    stream.socket.end();
  },
};

for (const [title, cut] of Object.entries(CUTS)) {
  scenario(`HTTP/2: a body that is ended by ${title} is a failure`, async (t) => {
    const { url } = await serveHttp2(t, (stream, index) => {
      stream.begin(200, ...index % 2 ? [] : ["content-length: 100"]);
      stream.data("part");
      if (index < 2) cut(stream);
      else setTimeout(() => cut(stream), 30);
    });
    const files = writeGets(t, "/", "/", "/", "/");
    assertResult(await t.barb(`-b --keep-going -o out ${files}`), {
      code: 3,
      stderr: `error: GET ${url}/: the body was cut off before its end\n`.repeat(4),
    });
    assert.ok(!t.list().includes("out"));
  });
}

scenario("HTTP/2: a body that differs from its announced length is a failure", async (t) => {
  await serveHttp2(t, (it, index) => it.answer(200, "four", `content-length: ${[9, 2][index]}`));
  assertResult(await t.barb(`-b --keep-going ${writeGets(t, "/", "/")}`), {
    code: 3,
    stderr: /^(?:error: GET .*\n){2}$/,
  });
});

scenario("HTTP/2: a whole answer stands, whatever follows it", async (t) => {
  const endings = Object.values(CUTS);
  await serveHttp2(t, (stream, index) => {
    stream.answer(200, "whole");
    endings[index]?.(stream);
  });
  assertResult(await t.barb(`-b ${writeGets(t, ...endings.map(() => "/"))}`), {
    stdout: "whole\n".repeat(endings.length),
  });
});

const REFUSALS: Record<string, (stream: Stream) => unknown> = {
  "REFUSED_STREAM": (stream) => stream.reset(CODES.REFUSED_STREAM),
  "GOAWAY": (stream) => stream.goAway(Math.max(stream.id - 2, 0)),
  "GOAWAY with an error": (stream) =>
    stream.goAway(Math.max(stream.id - 2, 0), CODES.INTERNAL_ERROR),
};

for (const [title, refuse] of Object.entries(REFUSALS)) {
  scenario(`HTTP/2: a POST that ${title} calls unprocessed goes out again`, async (t) => {
    const { streams } = await serveHttp2(t, (it, at) => at % 2 ? it.answer(200, "ok") : refuse(it));
    assertResult(await t.barb(`-b ${writeRequests(t, { a: POST, b: POST })}`), {
      stdout: "ok\nok\n",
    });
    assert.deepEqual(streams.map(({ body }) => body), Array(4).fill("pay"));
  });

  scenario(`HTTP/2: a server that always answers with ${title} is given up on`, async (t) => {
    const { streams } = await serveHttp2(t, refuse);
    assertResult(await t.barb(`-b ${writeRequests(t, { a: POST })}`), {
      code: 3,
      stderr: /the server keeps refusing the request\n$/,
    });
    assert.equal(streams.length, 5);
  });
}

for (const [title, cut] of Object.entries(CUTS)) {
  scenario(`HTTP/2: a POST that meets ${title} is not sent again`, async (t) => {
    const { streams } = await serveHttp2(t, (it, at) => at === 1 ? cut(it) : it.answer(204));
    assertResult(await t.barb(`-b ${writeRequests(t, { a: POST, b: POST })}`), {
      code: 3,
      stderr:
        /^error: POST .*(?:was reset with [A-Z_]+|closed the connection without an answer)\n$/,
    });
    assert.equal(streams.length, 2);
  });
}

scenario("HTTP/2: a GET outlives a reused connection that closes", async (t) => {
  await serveHttp2(t, (it) => it.id > 1 ? it.socket.end() : it.answer(200, `${it.connection}`));
  assertResult(await t.barb(`-b ${writeGets(t, "/", "/", "/")}`), {
    stdout: "0\n1\n2\n",
  });
});

scenario("HTTP/2: a stream that GOAWAY spares is answered on the old connection", async (t) => {
  await serveHttp2(t, (stream) => {
    stream.goAway(stream.id);
    setTimeout(() => stream.answer(200, `${stream.connection}`), 30);
  });
  assertResult(await t.barb(`-b ${writeRequests(t, { a: POST, b: POST })}`), {
    stdout: "0\n1\n",
  });
});

for (const frame of ["RST_STREAM", "GOAWAY"]) {
  scenario(`HTTP/2: HTTP_1_1_REQUIRED in ${frame} falls back for the run`, async (t) => {
    const { streams } = await serveHttp2(t, (stream) => {
      if (frame === "GOAWAY") stream.goAway(0, CODES.HTTP_1_1);
      else stream.reset(CODES.HTTP_1_1);
    });
    const files = writeRequests(t, { a: POST, b: POST });
    assertResult(await t.barb(`-b ${files}`), { stdout: "old\nold\n" });
    assert.equal(streams.length, 1);
  });
}

scenario("--http1.1 does not offer HTTP/2, and --insecure does", async (t) => {
  await serveHttp2(t, (stream) => stream.answer(200, "new"));
  const file = writeGets(t, "/");
  assertResult(await t.barb(`-b --http1.1 ${file}`), { stdout: "old\n" });
  assertResult(await t.barb(`-b --insecure --http1.1 ${file}`), { stdout: "old\n" });
  assertResult(await t.barb(`-b --insecure ${file}`), { stdout: "new\n" });
});

scenario("HTTP/2: headers come out whole, after interim answers", async (t) => {
  const many = Array.from({ length: 300 }, (_, at) => `x-${1000 + at}: ${"v".repeat(400)}`);
  await serveHttp2(t, (stream) => {
    stream.begin(103, "link: </a>");
    stream.answer(200, "", "etag: 1", "etag: 2", ...many, "x-name: Zo\xc3\xab", "x-old: \xe9");
  });
  assertResult(await t.barb(`-b -h ${writeGets(t, "/")}`), {
    stdout: `200 OK\netag: 1, 2\n${many.join("\n")}\nx-name: Zoë\nx-old: é\n\n`,
  });
});

scenario("HTTP/2: silence times out, and the next request gets a new connection", async (t) => {
  await serveHttp2(t, (stream) => stream.connection > 0 && stream.answer(200, "ok"));
  assertResult(
    await t.barb(`-b --keep-going --timeout 2 ${writeGets(t, "/", "/")}`),
    {
      code: 3,
      stdout: "ok\n",
      stderr: /was silent/,
    },
  );
});

type Handler = (request: http2.Http2ServerRequest, response: http2.Http2ServerResponse) => unknown;

/** A server that does decode headers. */
async function serveProperly(t: Scenario, handler: Handler, settings: http2.Settings = {}) {
  const { cert, key } = SERVER;
  const server = http2.createSecureServer({ cert, key, settings }, handler);
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.defer(() => new Promise((resolve) => server.close(resolve)));
  t.write({ "ca.pem": AUTHORITY.cert });
  t.env.BASE = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
  t.env.SSL_CERT_FILE = t.path("ca.pem");
}

scenario("HTTP/2: -a shows the headers that arrive, in their order", async (t) => {
  let arrived = "";
  await serveProperly(t, ({ rawHeaders, authority }, response) => {
    arrived = `host: ${authority}\n`;
    for (let at = 8; at < rawHeaders.length; at += 2) {
      arrived += `${rawHeaders[at]}: ${rawHeaders[at + 1]}\n`;
    }
    response.end();
  });
  const file = writeRequests(t, {
    a: "#GET^{BASE}/\n#X-B: 1\n#Connection: keep-alive\n#X-A: 2\n#X-B: 3\n#Host: shop\n#@body\n\ntext",
  });
  const { stdout } = await t.barb(`-a ${file}`);
  assert.equal(stdout.split("\n\n")[0].replace(/.*\n/, "") + "\n", arrived);
  assert.match(
    arrived,
    /^host: shop\n[^]*x-b: 1\nx-a: 2\nx-b: 3\ncontent-type: .*\ncontent-length: 4\n$/,
  );
});

scenario("HTTP/2: text goes out as UTF-8, and a cookie as it came", async (t) => {
  const seen: unknown[] = [];
  await serveProperly(t, ({ headers }, response) => {
    seen.push([headers["x-name"], headers.cookie]);
    response.setHeader("set-cookie", "s=\xe9");
    response.end();
  });
  assertResult(await t.barb(`-b --hdr X-Name=Zoë ${writeGets(t, "/", "/")}`), {});
  assert.deepEqual(seen[1], ["Zo\xc3\xab", "s=\xe9"]);
});

scenario("HTTP/2: more requests than a connection allows all run at once", async (t) => {
  const held: http2.Http2ServerResponse[] = [];
  await serveProperly(t, (_request, response) => {
    if (held.push(response) === 7) held.forEach((it) => it.end("ok"));
  }, { maxConcurrentStreams: 3 });
  const files = writeRequests(t, Object.fromEntries([..."abcdefg"].map((name) => [name, POST])));
  assertResult(await t.barb(`-b -j 7 --timeout 20 ${files}`), {
    stdout: "ok\n".repeat(7),
  });
});

scenario("HTTP/2: an answer that comes before the upload's end is the result", async (t) => {
  await serveProperly(t, (_request, response) => response.writeHead(413).end("too big"));
  t.write({ "big": new Uint8Array(8 << 20) });
  assertResult(
    await t.barb(`-b ${writeRequests(t, { a: "#PUT^{BASE}/\n#@body big" })}`),
    {
      code: 1,
      stdout: "too big\n",
      stderr: /answered 413/,
    },
  );
});
