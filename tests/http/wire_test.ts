import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import zlib from "node:zlib";
import { VERSION } from "../../src/base/version.ts";
import { decoding } from "../../src/http/decoding/decoding.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { type Call, CHUNKED, JSON_TYPE, type RawHandler, serveRaw } from "./raw-server.ts";
import { onBoth, writeGets, writeRequests } from "./transports.ts";

const PORTS_THAT_BROWSERS_BLOCK = [10080, 6566, 6665, 6666, 6668, 6669, 6679, 4045, 3659];

async function serveOnBlockedPort(t: Scenario, handler: RawHandler) {
  for (const port of PORTS_THAT_BROWSERS_BLOCK) {
    const server = await serveRaw(t, handler, { port }).catch(() => undefined);
    if (server) return server;
  }
  throw new Error("all the blocked ports are taken");
}

/** The request headers that `-a` printed, in the form of `headerLines`. */
function shownHeaders(stdout: string) {
  const lines = stdout.split("\n\n")[0].split("\n").slice(1);
  return lines.map((line) => line.replace(/^[^:]+/, (name) => name.toLowerCase()));
}

const ownOrder = (call: Call) => call.headerLines.filter((line) => line.startsWith("x-"));

onBoth("a plain GET names barb", async (t, via) => {
  const { calls } = await via.serve((call) => call.answer(204));
  assertResult(await via.barb(writeGets(t, "/a?b=c#part")), {});
  assert.equal(calls[0].path, "/a?b=c");
  assert.ok(calls[0].head.includes(`User-Agent: barb/${VERSION}`), calls[0].head);
});

const SHOWN = {
  "a GET": "#GET^{BASE}/",
  "a range": "#GET^{BASE}/\n#Range: bytes=0-1",
  "an empty POST": "#POST^{BASE}/",
  "an empty PATCH": "#PATCH^{BASE}/",
  "a DELETE": "#DELETE^{BASE}/",
  "a body with a wrong length": "#PUT^{BASE}/\n#Content-Length: 99\n\n[1]",
  "a body called chunked": "#POST^{BASE}/\n#Transfer-Encoding: chunked\n\n[1]",
  "replaced defaults": "#GET^{BASE}/\n#user-agent: mine\n#Host: shop\n#Accept: a/b\n" +
    "#Accept-Language: mi\n#Accept-Encoding: identity",
  "unusual headers": "#GET^{BASE}/\n#X-A: 1\n#X-A: 2\n#X-Name: Zoë 日本\n#Connection: close\n" +
    "#Origin: null\n#Cookie: a=1\n#Cookie: b=2",
};

onBoth("-a shows the headers that arrive", async (t, via) => {
  const { calls } = await via.serve((call) => call.answer(204));
  for (const [title, text] of Object.entries(SHOWN)) {
    const result = await via.barb(`-a --timeout 20 ${writeRequests(t, { a: text })}`);
    assertResult(result, { stdout: /\n204 No Content\n/ });
    assert.deepEqual(
      { [title]: shownHeaders(result.stdout).sort() },
      { [title]: calls.at(-1)!.headerLines.toSorted() },
    );
  }
  assert.deepEqual(ownOrder(calls.at(-1)!), ["x-a: 1", "x-a: 2", "x-name: Zoë 日本"]);
  assert.equal(calls.at(-2)!.header("host"), "shop");
  assert.equal(calls.at(-2)!.header("user-agent"), "mine");
});

onBoth("one connection serves a run's requests", async (t, via) => {
  const { calls } = await via.serve((call) =>
    call.path === "/moved" ? call.answer(302, "see there", "Location: /") : call.answer(200, "ok")
  );
  writeRequests(t, { a: "#GET^{BASE}/moved", b: "#POST^{BASE}/\n\n{}", c: "#HEAD^{BASE}/" });
  assertResult(await via.barb("a.barb b.barb c.barb ".repeat(5).trim()), {
    stdout: "ok\n".repeat(10),
  });
  // A connection returns to the pool a moment after its answer, so a second one may be opened.
  assert.ok(new Set(calls.map((call) => call.connection)).size <= 4);
});

scenario("a port that browsers block works, with redirects and cookies", async (t) => {
  const server = await serveOnBlockedPort(t, (call, index) => {
    if (index === 0) call.answer(307, "", "Location: /next", "Set-Cookie: s=1");
    else call.answer(200, `${call.header("cookie")} ${call.body}`);
  });
  const file = writeRequests(t, { a: "#POST^{BASE}/\n\npaid" });
  assertResult(await t.barb(`-b ${file}`), { stdout: "s=1 paid\n" });
  assert.deepEqual(server.lines, ["POST /", "POST /next"]);
});

scenario("a host name that cannot exist is named as the cause", async (t) => {
  // The resolver refuses a label this long without asking any server.
  const url = `http://${"a".repeat(70)}/`;
  const files = writeRequests(t, { a: `#GET^${url}`, b: `#GET^${url}\n#@body\n\ntext` });
  assertResult(await t.barb(`-b --keep-going ${files}`), {
    code: 3,
    stderr: `error: GET ${url}: the host name was not found\n`.repeat(2),
  });
});

const TEXT = JSON.stringify({ word: "é".repeat(5000) });
const PACKED: [encoding: string, bytes: Uint8Array][] = [
  ["gzip", zlib.gzipSync(TEXT)],
  ["br", zlib.brotliCompressSync(TEXT)],
  ["GZIP", zlib.gzipSync(TEXT)],
  ["x-gzip", zlib.gzipSync(TEXT)],
  ["deflate", zlib.deflateSync(TEXT)],
  ["deflate", zlib.deflateRawSync(TEXT)],
  ["gzip, br", zlib.brotliCompressSync(zlib.gzipSync(TEXT))],
  ["identity", new TextEncoder().encode(TEXT)],
];

onBoth("compressed bodies are decoded, whatever was asked for", async (t, via) => {
  await via.serve((call) => {
    const [encoding, bytes] = PACKED[Number(call.path.slice(1))];
    call.answer(200, bytes, JSON_TYPE, `Content-Encoding: ${encoding}`);
  });
  const files = writeGets(t, ...PACKED.map((_, at) => `/${at}`));
  for (const flags of ["", "--hdr Accept-Encoding=identity ", "--hdr Range=bytes=0- "]) {
    const result = await via.barb(`-c --keep-going ${flags}${files}`);
    result.stdout = result.stdout.replaceAll(TEXT, "whole");
    assertResult(result, { stdout: "whole\n".repeat(PACKED.length) });
  }
});

onBoth("a damaged compressed body fails, and an absent one does not", async (t, via) => {
  await via.serve((call) => {
    const [, encoding, state] = call.path.split("/");
    const whole = encoding === "br" ? zlib.brotliCompressSync(TEXT) : zlib.gzipSync(TEXT);
    const body = { junk: "this is not packed", short: whole.subarray(0, -9), empty: "" }[state];
    call.answer(200, body ?? whole, `Content-Encoding: ${encoding}`);
  });
  const damaged = writeGets(t, "/gzip/junk", "/gzip/short", "/br/junk", "/br/short");
  assertResult(await via.barb(`--keep-going -f $.word ${damaged}`), {
    code: 3,
    stderr:
      /^(?:error: .*: the (?:compressed body is damaged|body was cut off before its end)\n){4}$/,
  });
  const absent = writeRequests(t, { a: "#HEAD^{BASE}/gzip/whole", b: "#GET^{BASE}/gzip/empty" });
  assertResult(await via.barb(absent), {});
});

onBoth("--max-body counts a body after decompression, and spares a stream", async (t, via) => {
  const packed = zlib.gzipSync(`["${"0".repeat(3 << 20)}"]`);
  await via.serve((call) => call.answer(200, packed, JSON_TYPE, "Content-Encoding: gzip"));
  const file = writeGets(t, "/");
  assertResult(await via.barb(`--max-body 1M -f $[0] ${file}`), {
    code: 1,
    stderr: /larger than the limit of 1 MiB[^]*--max-body/,
  });
  const streamed = await via.barb(`--max-body 1M -r ${file}`);
  assert.deepEqual([streamed.code, streamed.bytes.length], [0, (3 << 20) + 4]);
});

onBoth("text is decoded by its charset or its byte-order mark", async (t, via) => {
  const bodies: [type: string, bytes: number[]][] = [
    ["text/plain; charset=ISO-8859-1", [0x63, 0xe9]],
    ['text/plain; charset="shift_jis"', [0x93, 0xfa]],
    ["application/json", [0xff, 0xfe, 0x22, 0, 0xe9, 0, 0x22, 0]],
    ["application/json", [0xef, 0xbb, 0xbf, 0x31]],
    ["text/plain; charset=made-up", [0xc3, 0xa9]],
  ];
  await via.serve((call, at) =>
    call.answer(200, Uint8Array.from(bodies[at][1]), `Content-Type: ${bodies[at][0]}`)
  );
  assertResult(await via.barb(writeGets(t, ...bodies.map(() => "/"))), {
    stdout: 'cé\n日\n"é"\n1\né\n',
  });
});

onBoth("response headers come out whole: repeated, long and in UTF-8", async (t, via) => {
  const long = `x-long: ${"y".repeat(40_000)}`;
  const headers = ["set-cookie: a=1", "set-cookie: b=2", long, "x-name: Zoë"];
  await via.serve((call) => call.answer(200, "", ...headers));
  assertResult(await via.barb(`-h ${writeGets(t, "/")}`), {
    stdout: `200 OK\ncontent-length: 0\n${headers.join("\n")}\n\n`,
  });
});

onBoth("every gzip member and zstd frame of a stream is read", async (t, via) => {
  const packs = { gzip: zlib.gzipSync, zstd: zlib.zstdCompressSync };
  await via.serve((call) => {
    const name = call.path.slice(1) as keyof typeof packs;
    const body = Buffer.concat([1, 2, 3].map((id) => packs[name](`{"id":${id}}\n`)));
    call.answer(200, body, "Content-Type: application/x-ndjson", `Content-Encoding: ${name}`);
  });
  assertResult(await via.barb(`-f $.id ${writeGets(t, "/gzip", "/zstd")}`), {
    stdout: "1\n2\n3\n".repeat(2),
  });
});

onBoth("an endless compressed body ends at --max-body", async (t, via) => {
  const member = zlib.gzipSync(" ".repeat(8 << 20));
  await via.serve((call) => {
    call.begin(200, JSON_TYPE, CHUNKED, "Content-Encoding: gzip");
    const pour = () => {
      while (call.socket.writable && call.chunk(member));
    };
    call.socket.on("drain", pour);
    pour();
  });
  assertResult(await via.barb(`--max-body 16M -f $.a ${writeGets(t, "/")}`), {
    code: 1,
    stderr: /larger than the limit of 16 MiB/,
  });
});

Deno.test("a compressed body is unpacked no further than it is read", async () => {
  const packs = { gzip: zlib.gzipSync, zstd: zlib.zstdCompressSync };
  for (const [name, pack] of Object.entries(packs)) {
    const packed = pack(new Uint8Array(32 << 20));
    const open = new Set<Disposable>();
    let reads = 0;
    const read = decoding(
      () => Promise.resolve(reads++ < 9 ? packed : null),
      () => false,
      name,
      [],
      open,
    );
    assert.ok((await read())!.length <= 1 << 20, name);
    assert.deepEqual([reads, open.size], [1, 1]);
    for (const decoder of open) decoder[Symbol.dispose]();
  }
});

onBoth("a compression in Transfer-Encoding is undone too", async (t, via) => {
  await via.serve((call) => {
    call.begin(200, "Transfer-Encoding: gzip, chunked", "Content-Encoding: br");
    call.chunk(zlib.gzipSync(zlib.brotliCompressSync("text")));
    call.chunk("");
  });
  assertResult(await via.barb(writeGets(t, "/")), { stdout: "text\n" });
});

onBoth("a long body is filtered whole, and not at all if it is cut off", async (t, via) => {
  const ids = Array.from({ length: 200_000 }, (_, id) => id);
  const body = JSON.stringify(ids);
  await via.serve((call) => {
    if (call.path === "/whole") return call.answer(200, body, JSON_TYPE);
    call.begin(200, JSON_TYPE, `Content-Length: ${body.length + 1}`);
    call.socket.end(body);
  });
  assertResult(await via.barb(`-c --jq . ${writeGets(t, "/whole", "/whole")}`), {
    stdout: `${body}\n`.repeat(2),
  });
  const cut = await via.barb(`-c --jq . ${writeGets(t, "/cut")}`);
  assert.equal(cut.stdout, "");
  assert.match(cut.stderr, /cut off/);
});
