import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import http2 from "node:http2";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import tls from "node:tls";
import { limited } from "../../support/limit.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { AUTHORITY, SERVER } from "../certificates.ts";
import {
  CODES,
  DATA,
  END_HEADERS,
  END_STREAM,
  frame,
  HEADERS,
  PING,
  PUSH_PROMISE,
  serveHttp2,
  type Stream,
} from "./server.ts";
import { writeGets, writeRequests } from "../transports.ts";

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
      stderr: title.includes("error")
        ? /refusing the request with INTERNAL_ERROR\n$/
        : /the server keeps refusing the request\n$/,
    });
    assert.equal(streams.length, 5);
  });
}

for (const [title, cut] of Object.entries(CUTS)) {
  scenario(`HTTP/2: a POST that meets ${title} is not sent again`, async (t) => {
    const { streams } = await serveHttp2(t, (it, at) => at === 1 ? cut(it) : it.answer(204));
    assertResult(await t.barb(`-b ${writeRequests(t, { a: POST, b: POST })}`), {
      code: 3,
      stderr: title.includes("an error")
        ? /^error: POST .*closed the HTTP\/2 connection with INTERNAL_ERROR\n$/
        : /^error: POST .*(?:was reset with [A-Z_]+|closed the connection without an answer)\n$/,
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

for (const kind of ["RST_STREAM", "GOAWAY"]) {
  scenario(`HTTP/2: HTTP_1_1_REQUIRED in ${kind} falls back for the run`, async (t) => {
    const { streams } = await serveHttp2(t, (stream) => {
      if (kind === "GOAWAY") stream.goAway(0, CODES.HTTP_1_1);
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

scenario("a collection does not offer HTTP/2, as its own tool does not", async (t) => {
  await serveHttp2(t, (stream) => stream.answer(200, "new"));
  const file = writeGets(t, "/");
  t.write({
    "shop.json": JSON.stringify({ item: [{ request: `${t.env.BASE}/` }] }),
    "shop/bruno.json": "{}",
    "shop/a.bru": `get {\n  url: ${t.env.BASE}/\n}\n`,
  });
  assertResult(await t.barb(`-b --log-level warning ${file} shop.json shop`), {
    stdout: "new\nold\nold\n",
  });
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

scenario(
  "HTTP/2: silence times out, and the next request gets a new connection",
  limited(0.5, async (t, limit) => {
    await serveHttp2(t, (stream) => stream.connection > 0 && stream.answer(200, "ok"));
    const result = await t.barb(
      `-b --keep-going --timeout ${limit.seconds} ${writeGets(t, "/", "/")}`,
    );
    limit.assume(result.stdout, "the second request is answered");
    assertResult(result, { code: 3, stdout: "ok\n", stderr: /was silent/ });
  }),
);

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
    if (held.push(response) === 20) held.forEach((it) => it.end("ok"));
  }, { maxConcurrentStreams: 3 });
  const files = writeRequests(
    t,
    Object.fromEntries([..."abcdefghijklmnopqrst"].map((name) => [name, POST])),
  );
  assertResult(await t.barb(`-b -j 20 --timeout 20 ${files}`), {
    stdout: "ok\n".repeat(20),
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

scenario("HTTP/2: bodies wait for their windows, in both directions", async (t) => {
  await serveProperly(t, (request, response) => {
    const chunks: Uint8Array[] = [];
    request.on("data", (chunk) => chunks.push(chunk as Uint8Array));
    request.on("end", () => response.end(Buffer.concat(chunks)));
  }, { initialWindowSize: 20_000, headerTableSize: 0 });
  const large = randomBytes(5 << 20);
  t.write({ large });
  const file = writeRequests(t, { a: "#PUT^{BASE}/\n#@body large" });
  const { code, stderr, bytes } = await t.barb(`-br -j 2 ${file} ${file} ${file}`);
  assert.deepEqual([code, stderr], [0, ""]);
  assert.ok(Buffer.concat([large, large, large]).equals(bytes));
});

scenario("HTTP/2: every character and a long header survive compression both ways", async (t) => {
  await serveProperly(t, ({ headers }, response) => {
    response.writeHead(200, { "x-echo": headers["x-text"], "x-same": "always" }).end();
  });
  // Enough common letters make the server choose the Huffman code.
  const texts = Array.from(
    { length: 94 },
    (_, at) => `${String.fromCharCode(33 + at)}${"e".repeat(90)}`,
  );
  texts.push(...texts.slice(-9), `é日本😀${"e".repeat(40_000)}`);
  const file = writeRequests(t, { a: "#GET^{BASE}/\n#X-Text: {TEXT}" });
  const stdin = JSON.stringify(texts.map((TEXT) => ({ TEXT })));
  const { stdout, stderr } = await t.barb(`-bh --each - ${file}`, { stdin });
  const echoes = Array.from(stdout.matchAll(/^x-echo: (.*)\nx-same: always$/gm), (it) => it[1]);
  assert.deepEqual([echoes, stderr], [texts, ""]);
});

scenario("HTTP/2: pings, padding, priority, trailers and unknown frames", async (t) => {
  await serveHttp2(t, ({ socket, id }) => {
    socket.write(frame(PING, 0, 0, Buffer.from("eight by")));
    socket.once("pong", (text: string) => {
      const [padded, priority] = [0x08, 0x20];
      socket.write(Buffer.concat([
        frame(0xfa, 0, id, Buffer.from("new")),
        frame(HEADERS, END_HEADERS | padded | priority, id, Buffer.of(1, 0, 0, 0, 0, 9, 0x88, 0)),
        frame(DATA, padded, id, Buffer.from(`\x02${text}\0\0`)),
        frame(HEADERS, END_HEADERS | END_STREAM, id, Buffer.from("\0\x01a\x01b")),
      ]));
    });
  });
  assertResult(await t.barb(`-b ${writeGets(t, "/")}`), { stdout: "eight by\n" });
});

const FAULTS: Record<string, (stream: Stream) => unknown> = {
  "its body comes before its head": (it) => it.data("a"),
  "it has no status": (it) => it.begin(2000),
  "it has two statuses": (it) => it.answer(200, "", ":status: 500"),
  "a header holds a line break or a zero byte": (it) => it.answer(200, "", "set-cookie: a=\r\nb"),
  "its compressed headers are damaged": ({ socket, id }) =>
    socket.write(frame(HEADERS, END_HEADERS, id, Buffer.of(0xfe))),
  "its frames are out of order": (it) => {
    it.socket.write(frame(HEADERS, 0, it.id, Buffer.of(0x88)));
    it.data("a");
  },
  "a frame is too long": (it) => it.data("a".repeat(16_385)),
  "a frame has the wrong length": (it) => it.socket.write(frame(DATA, 0x08, it.id, Buffer.of(1))),
  "the server pushed, which barb had turned off": (it) =>
    it.socket.write(frame(PUSH_PROMISE, END_HEADERS, it.id, Buffer.alloc(4))),
};

scenario("HTTP/2: what breaks the protocol is named", async (t) => {
  const { url } = await serveHttp2(t, (stream, at) => Object.values(FAULTS)[at](stream));
  const reasons = Object.keys(FAULTS);
  assertResult(await t.barb(`-b --keep-going ${writeGets(t, ...reasons.map(() => "/"))}`), {
    code: 3,
    stderr: reasons.map((it) => `error: GET ${url}/: the answer is not valid HTTP/2: ${it}\n`)
      .join(""),
  });
});

scenario("HTTP/2: a head has its limit, also one that is small on the wire", async (t) => {
  await serveHttp2(t, (stream, at) => {
    if (at === 0) return stream.answer(200, "", `a: ${"a".repeat(1 << 20)}`);
    // One field goes into the table, and is then named many times.
    const block = Buffer.from(
      `\x88\x40\x01a\x7e${"a".repeat(126)}${"\xbe".repeat(9000)}`,
      "latin1",
    );
    stream.socket.write(frame(HEADERS, END_HEADERS, stream.id, block));
  });
  assertResult(await t.barb(`-b --keep-going ${writeGets(t, "/", "/")}`), {
    code: 3,
    stderr: /^(?:error: .*: the answer's head is over the limit of 1 MiB\n){2}$/,
  });
});

scenario("HTTP/2: the answer to a HEAD may announce a body", async (t) => {
  await serveHttp2(t, (stream) => stream.answer(200, "", "content-length: 9"));
  assertResult(await t.barb(`-bh ${writeRequests(t, { a: "#HEAD^{BASE}/" })}`), {
    stdout: "200 OK\ncontent-length: 9\n\n",
  });
});

scenario("HTTP/2: a value is read without the blanks around it", async (t) => {
  await serveHttp2(t, (it) => it.answer(200, "", "a:  \tb c\xc3\xa0 ", "content-length:  0 "));
  assertResult(await t.barb(`-bh ${writeGets(t, "/")}`), {
    stdout: "200 OK\na: b cà\ncontent-length: 0\n\n",
  });
});

scenario("HTTP/2: POSTs outlast connections that each take one and answer late", async (t) => {
  const { streams } = await serveHttp2(t, (stream) => {
    if (stream.id > 1) return;
    stream.goAway(1);
    setTimeout(() => stream.answer(200, "ok"), 30);
  });
  const file = writeRequests(t, { a: POST });
  assertResult(await t.barb(`-b -j 12 ${`${file} `.repeat(12).trim()}`), {
    stdout: "ok\n".repeat(12),
  });
  assert.equal(streams.filter(({ id }) => id === 1).length, 12);
});

scenario("HTTP/2: a connection that has begun to refuse is left", async (t) => {
  await serveHttp2(t, (it) => {
    if (it.id > 1) it.reset(CODES.REFUSED_STREAM);
    else it.answer(200, `${it.connection}`);
  });
  assertResult(await t.barb(`-b ${writeRequests(t, { a: POST, b: POST })}`), { stdout: "0\n1\n" });
});

scenario("HTTP/2: a stream refused ahead of the settings stays on its connection", async (t) => {
  await serveHttp2(t, (it) => {
    if (it.id === 1) it.reset(CODES.REFUSED_STREAM);
    else it.answer(200, `${it.connection}`);
  });
  assertResult(await t.barb(`-b ${writeRequests(t, { a: POST })}`), { stdout: "0\n" });
});

scenario(
  "HTTP/2: interim answers are not silence",
  limited(1, async (t, limit) => {
    const answer = async (stream) => {
      for (let count = 0; count < 25; count++) {
        await sleep(limit.seconds * 50).then(() => stream.begin(102));
      }
      stream.answer(200, "done");
    };
    let answered: Promise<void> | undefined;
    await serveHttp2(t, (stream) => answered = answer(stream));
    const result = await t.barb(`-b --timeout ${limit.seconds} ${writeGets(t, "/")}`);
    await answered;
    limit.assume(!result.stderr.includes("was silent"), result.stderr);
    assertResult(result, { stdout: "done\n" });
  }),
);

scenario("HTTP/2: a server that offers it and speaks HTTP/1.1 gets a hint", async (t) => {
  const { cert, key } = SERVER;
  const server = tls.createServer({ cert, key, ALPNProtocols: ["h2"] }, (socket) => {
    socket.on("error", () => {}).once("data", () => socket.end("HTTP/1.1 400 Bad\r\n\r\n"));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.defer(() => server.close());
  const { port } = server.address() as AddressInfo;
  assertResult(await t.barb(`-b --insecure https://127.0.0.1:${port}/`), {
    code: 3,
    stderr: /speaks something else\n.*try --http1\.1\n$/,
  });
});
