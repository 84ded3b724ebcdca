import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, scenario } from "../../support/scenario.ts";
import { AUTHORITY, SERVER } from "../certificates.ts";
import { CHUNKED, serveRaw } from "../raw-server.ts";
import { onBoth, writeGets, writeRequests } from "../transports.ts";
import { bytesOf } from "./answers.ts";

const OK = "HTTP/1.1 200 OK\r\n";

onBoth("many headers, a folded one and a space before a colon are read", async (t, via) => {
  const many = Array.from({ length: 120 }, (_, at) => `x-${100 + at}: ${at}`);
  await via.serve((call) => call.answer(200, "", "X-Fold: a\r\n\tb", "X-Allow : a", ...many));
  assertResult(await via.barb(`-h ${writeGets(t, "/")}`), {
    stdout: `200 OK\ncontent-length: 0\n${many.join("\n")}\nx-allow: a\nx-fold: a b\n\n`,
  });
});

const REFUSED: [answer: string, reason: string][] = [
  ["HTTP/1.1 OK\r\n\r\n", 'line 1 is not a status line: "HTTP/1.1 OK"'],
  [`${OK}A: b\r\nPHP Warning\r\n\r\n`, 'line 3 has no colon: "PHP Warning"'],
  [
    `${OK}Content-Length: 1\r\nContent-Length: 2\r\n\r\nab`,
    'its lengths differ: "Content-Length: 1, 2"',
  ],
  [`${OK}Content-Length: -1\r\n\r\n`, 'its length is not a number of bytes: "Content-Length: -1"'],
  [
    `${OK}Transfer-Encoding: rot13\r\n\r\n`,
    'its transfer coding is unknown: "Transfer-Encoding: rot13"',
  ],
  [`${OK}${CHUNKED}\r\n\r\n0x1\r\n`, 'a chunk has a bad size: "0x1"'],
];

onBoth("an answer that is refused names its line", async (t, via) => {
  const { url } = await via.serve((call, at) => call.socket.end(REFUSED[at][0]));
  assertResult(await via.barb(`--keep-going ${writeGets(t, ...REFUSED.map(() => "/"))}`), {
    code: 3,
    stderr: REFUSED.map(([, it]) => `error: GET ${url}/: the answer is not valid HTTP: ${it}\n`)
      .join(""),
  });
});

scenario("a head and a run of interim answers have their limits", async (t) => {
  const { url } = await serveRaw(t, (call) => {
    const [, kind, size] = call.path.split("/");
    if (kind === "head") return call.answer(200, "ok", `A: ${"a".repeat(Number(size))}`);
    call.socket.write("HTTP/1.1 102 Processing\r\n\r\n".repeat(Number(size)));
    call.answer(200, "ok");
  });
  const files = writeGets(t, "/head/1048000", "/head/1048576", "/run/1000", "/run/1001");
  assertResult(await t.barb(`-b --keep-going ${files}`), {
    code: 3,
    stdout: "ok\nok\n",
    stderr: `error: GET ${url}/head/1048576: the answer's head is over the limit of 1 MiB\n` +
      `error: GET ${url}/run/1001: the server sent more than 1000 interim answers\n`,
  });
});

const SPOILERS = [
  `${OK}Content-Length: 2\r\n\r\nok${OK}Content-Length: 6\r\n\r\nforged`,
  `${OK}Content-Length: 2\r\nConnection: x, Close\r\n\r\nok`,
  `${OK}Content-Length: 9\r\n${CHUNKED}\r\n\r\n2\r\nok\r\n0\r\n\r\n`,
  `${OK}Content-Length : 2\r\n\r\nok`,
  "HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nok",
];

onBoth("a connection with bytes left, or in doubt, is not used again", async (t, via) => {
  const { calls } = await via.serve((call, at) =>
    at < SPOILERS.length ? call.socket.write(SPOILERS[at]) : call.answer(200, "ok")
  );
  assertResult(await via.barb(writeGets(t, ...Array(7).fill("/"))), { stdout: "ok\n".repeat(7) });
  assert.deepEqual(calls.map((call) => call.connection), [0, 1, 2, 3, 4, 5, 5]);
});

onBoth("a 401 during an upload is the result, though a close follows", async (t, via) => {
  await via.serve((call) => {
    call.socket.write("HTTP/1.1 401 No\r\nContent-Length: 6\r\n\r\nlog in", () => {
      call.socket.destroy();
    });
  }, { ignoresBody: true });
  t.write({ big: new Uint8Array(8 << 20) });
  const file = writeRequests(t, { a: "#POST^{BASE}/\n#@body big" });
  assertResult(await via.barb(`--keep-going${` ${file}`.repeat(10)}`), {
    code: 1,
    stdout: "log in\n".repeat(10),
    stderr: /^(?:error: .* answered 401 Unauthorized\n){10}$/,
  });
});

scenario("TLS may end with no close_notify, unless the body shows itself cut", async (t) => {
  const ends = ["\r\nall of it", "Content-Length: 9\r\n\r\npart", `${CHUNKED}\r\n\r\n1\r\na\r\n`];
  const { port } = await serveRaw(t, ({ socket, path }) => {
    socket.write(OK + ends[Number(path.slice(1))], () => socket.destroy());
  }, { tls: { cert: SERVER.cert, key: SERVER.key } });
  // The server must really leave the alert out.
  using probe = await Deno.connectTls({ hostname: "127.0.0.1", port, caCerts: [AUTHORITY.cert] });
  await probe.write(bytesOf("GET /0 HTTP/1.1\r\n\r\n"));
  await assert.rejects(async () => {
    while (await probe.read(new Uint8Array(99)) !== null);
  }, Deno.errors.UnexpectedEof);
  t.write({ "ca.pem": AUTHORITY.cert });
  for (const trust of ["--cacert ca.pem", "--insecure"]) {
    assertResult(await t.barb(`-b ${trust} ${writeGets(t, "/0")}`), { stdout: "all of it\n" });
    assertResult(await t.barb(`-b --keep-going -o out ${trust} ${writeGets(t, "/1", "/2")}`), {
      code: 3,
      stderr: /^(?:error: .*: the body was cut off before its end\n){2}$/,
    });
  }
});

onBoth("headers go out as written and in order, and -a shows just that", async (t, via) => {
  const { calls } = await via.serve((call) => call.answer(204));
  const own = ["SOAPAction: x", "x-b: 1", "X-A: 2", "X-b: 3"];
  const file = writeRequests(t, { a: ["#GET^{BASE}/", ...own].join("\n#") });
  const { stdout } = await via.barb(`-a ${file}`);
  const arrived = calls[0].head.split("\r\n").slice(1);
  assert.deepEqual(arrived.slice(-own.length), own);
  assert.deepEqual(stdout.split("\n\n")[0].split("\n").slice(1), arrived);
});

scenario("a method that expects a body says when it has none", async (t) => {
  const { calls } = await serveRaw(t, (call) => call.answer(204));
  const methods = ["POST", "PUT", "PATCH", "GET", "DELETE", "OPTIONS"];
  const files = writeRequests(t, Object.fromEntries(methods.map((it) => [it, `#${it}^{BASE}/`])));
  assertResult(await t.barb(`-b ${files}`), {});
  assert.deepEqual(calls.map((it) => it.header("content-length") ?? "-").join(""), "000---");
});

scenario("a backslash in a path stays one, also from a redirect", async (t) => {
  const server = await serveRaw(t, (call, at) => call.answer(at ? 204 : 302, "", "Location: a\\b"));
  assertResult(await t.barb(`-b ${writeGets(t, "/users/CORP\\ann?q=\\")}`), {});
  assert.deepEqual(server.lines, ["GET /users/CORP%5Cann?q=\\", "GET /users/a%5Cb"]);
});

scenario("no value ends the request line or a header", async (t) => {
  const server = await serveRaw(t, (call) => call.answer(204));
  const env = { TEXT: "a b\r\nX-Added: 1" };
  writeRequests(t, { path: "#GET^{BASE}/{TEXT}", header: "#GET^{BASE}/\n#X-A: {TEXT}" });
  assertResult(await t.barb("-b path.barb", { env }), {});
  assertResult(await t.barb("-b header.barb", { env }), { code: 2, stderr: /line break/ });
  assertResult(await t.barb(["-b", "--hdr", `X-A=${env.TEXT}`, "path.barb"], { env }), {
    code: 2,
    stderr: /line break/,
  });
  assert.match(server.lines.join(), /^GET \/a%20b%0D%0AX-Added(?::|%3A)%201$/);
});

scenario("more requests at once than open files allow wait for their turn", async (t) => {
  const { calls } = await serveRaw(t, (call) => setTimeout(() => call.answer(200, "ok"), 200));
  writeGets(t, "/{ITEM}");
  assertResult(await t.shell("ulimit -n 256; seq 500 | barb -b -j 400 --each - 0.barb"), {
    stdout: "ok\n".repeat(500),
  });
  assert.equal(calls.length, 500);
}, POSIX_ONLY);

scenario("localhost finds a server that listens on IPv4 alone", async (t) => {
  const { port } = await serveRaw(t, (call) => call.answer(200, "ok"));
  assertResult(await t.barb(`-b http://localhost:${port}/`), { stdout: "ok\n" });
});
