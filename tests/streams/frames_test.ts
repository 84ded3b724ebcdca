// The cases of RFC 6455, each with its section.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { run } from "../../src/mod.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { CLOSE, closing, frame, MORE, PING, PONG, serveSockets, TEXT, text } from "./peer.ts";

const hex = (digits: string) => Buffer.from(digits.replaceAll(" ", ""), "hex");
const BYE = closing(1000);
const BAD_FRAME = /the server sent a bad frame/;
const BAD_TEXT = /bad frame: its text is not UTF-8/;

/** What the server sends after `ok`, what barb sends, and its exit code, error and other output. */
type Case = [frames: Uint8Array[], got: string[], code?: number, stderr?: RegExp, more?: string];

const CASES: Record<string, Case> = {
  "5.4, fragments": [[hex("01 01 72 00 00 80 03 616b65"), BYE], ["close 1000"], 0, /^$/, "rake\n"],
  "5.4, a ping inside a character": [
    [frame(TEXT, hex("c3"), false), frame(PING, "p"), frame(MORE, hex("bc")), BYE],
    ["pong p", "close 1000"],
    0,
    /^$/,
    "ü\n",
  ],
  "5.5.3, a pong unasked, and an empty text": [
    [frame(PONG), text(""), BYE],
    ["close 1000"],
    0,
    /^$/,
    "\n",
  ],
  "5.5.1, a close with no code, and data after it": [[frame(CLOSE), text("x")], ["close none"]],
  "7.4.1, going away": [[closing(1001)], ["close 1001"]],
  "7.4.1, a fault": [[closing(1011, "oops")], ["close 1011"], 1, /closed .* with 1011 \(oops\)/],
  "7.4.2, a private code": [[closing(4401)], ["close 4401"], 1, /with 4401\n/],
  "7.4.1, a code that is never sent": [[closing(1006)], ["close 1002"], 3, BAD_FRAME],
  "7.4.1, the code for no code": [[closing(1005)], ["close 1002"], 3, BAD_FRAME],
  "7.4.1, the code for TLS": [[closing(1015)], ["close 1002"], 3, BAD_FRAME],
  "5.5, a reserved control frame": [[frame(0xb)], ["close 1002"], 3, BAD_FRAME],
  "7.4.2, an unused code": [[closing(999)], ["close 1002"], 3, BAD_FRAME],
  "5.5.1, half a code": [[frame(CLOSE, "x")], ["close 1002"], 3, BAD_FRAME],
  "8.1, a surrogate": [[frame(TEXT, hex("eda080"))], ["close 1007"], 3, BAD_TEXT],
  "8.1, a cut character": [[frame(TEXT, hex("c3"))], ["close 1007"], 3, BAD_TEXT],
  "8.1, a bad reason": [[closing(1000, hex("ff"))], ["close 1007"], 3, BAD_TEXT],
  "5.1, a mask": [[hex("81 81 01020304 79")], ["close 1002"], 3, BAD_FRAME],
  "5.2, a reserved bit": [[hex("c1 00")], ["close 1002"], 3, BAD_FRAME],
  "5.2, a reserved opcode": [[frame(3)], ["close 1002"], 3, BAD_FRAME],
  "5.4, a stray fragment": [[frame(MORE, "x")], ["close 1002"], 3, BAD_FRAME],
  "5.4, two at once": [[frame(TEXT, "a", false), text("b")], ["close 1002"], 3, BAD_FRAME],
  "5.5, a long ping": [[frame(PING, "x".repeat(126))], ["close 1002"], 3, BAD_FRAME],
  "5.5, a ping in parts": [[frame(PING, "", false)], ["close 1002"], 3, BAD_FRAME],
  "10.4, a huge length": [[hex("82 7f 4000000000000000")], ["close 1009"], 1, /larger than/],
  "10.4, large in sum": [
    [frame(TEXT, "x".repeat(600), false), frame(MORE, "x".repeat(600))],
    ["close 1009"],
    1,
    /a message is larger than the limit[^]*--max-body/,
  ],
  "7.1.5, no close": [[], [], 3, /the connection was cut, with no close frame/],
  "7.1.5, half a frame": [[hex("81 05 48")], [], 3, /was cut/],
};

scenario("frames are read as RFC 6455 says", async (t) => {
  const cases = Object.entries(CASES);
  const server = serveSockets(t, async (peer, index) => {
    const [frames, got] = cases[index][1];
    await peer.accept(text("ok"), ...frames);
    while (peer.got.length < got.length) await peer.next();
  });
  for (const [name, [, got, code = 0, stderr = /^$/, more = ""]] of cases) {
    const result = await t.barb("-b {WS} --max-body 1000");
    assert.deepEqual([name, result.code, result.stdout], [name, code, `ok\n${more}`]);
    assert.match(result.stderr, stderr, name);
    assert.deepEqual((await server.got()).at(-1), got, name);
  }
});

scenario("a close before a wait is met names its code and reason", async (t) => {
  serveSockets(t, (peer) => peer.accept(text("[]"), closing(1000, "done")).then(() => peer.next()));
  t.write({ "a.barb": "#GET^{WS}\n#@await $.a exists" });
  assertResult(await t.barb("-b a.barb"), {
    code: 1,
    stdout: "[]\n",
    stderr: /closed the WebSocket with 1000 \(done\) before a record fit/,
  });
});

scenario("a handshake that does not fit is refused (4.1)", async (t) => {
  const slips: [string | RegExp, string, RegExp][] = [
    [/Accept: .../, "Accept: ", /does not fit the key/],
    ["Upgrade: WebSocket", "Upgrade: h2c", /lacks Upgrade/],
    ["Connection: upgrade", "Connection: close", /lacks Connection/],
    ["\r\n\r\n", "\r\nSec-WebSocket-Extensions: permessage-deflate\r\n\r\n", /an extension/],
    ["\r\n\r\n", "\r\nSec-WebSocket-Protocol: chat\r\n\r\n", /not offered/],
  ];
  serveSockets(t, (peer, at) => peer.write(peer.acceptance().replace(slips[at][0], slips[at][1])));
  for (const [, , stderr] of slips) assertResult(await t.barb("-b {WS}"), { code: 3, stderr });
});

scenario("where messages are cut into frames and packets makes no difference", async (t) => {
  let packets: Uint8Array[] = [];
  serveSockets(t, async (peer) => {
    await peer.accept();
    for (const packet of packets) await peer.write(packet);
    await peer.serve();
  });
  t.write({ "a.barb": "#GET^{WS}\n#$[0]" });
  const messages = fc.array(fc.string({ unit: "grapheme", maxLength: 80, size: "max" }));
  const sizes = fc.integer({ min: 1, max: 200 });
  const cut = (bytes: Uint8Array, size: number) =>
    Array.from(
      { length: Math.ceil(bytes.length / size) },
      (_, at) => bytes.subarray(at * size, (at + 1) * size),
    );
  const property = fc.asyncProperty(messages, sizes, sizes, async (texts, inFrame, inPacket) => {
    const frames = texts.flatMap((it) =>
      cut(Buffer.from(JSON.stringify([it], null, 1)), inFrame).flatMap((part, at, all) => [
        frame(at === 0 ? TEXT : MORE, part, at === all.length - 1),
        frame(PONG),
      ])
    );
    packets = cut(Buffer.concat([...frames, BYE]), inPacket);
    const [result] = await Array.fromAsync(
      run([t.path("a.barb")], { variables: { WS: t.env.WS } }),
    );
    assert.deepEqual(result.values.map((it) => JSON.parse(it)), texts);
  });
  await fc.assert(property, { seed: 6455, numRuns: 25 });
});
