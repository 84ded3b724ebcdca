import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { run } from "../../src/mod.ts";
import { withLimit } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { BINARY, closing, frame, PING, serveEcho, serveSockets, text } from "./peer.ts";

const CHAT = `#GET^{WS}/live
#@auth bearer {TOKEN}
#@send {"op": "join", "room": "$<ROOM>"}
#@await $.op == "joined"
#SEAT$.seat
#@send {"op": "say", "seat": $<SEAT>}
#@await $.op == "said"
#@expect $.seat == {SEAT}
`;

scenario("sends and waits take turns, and no early message is lost", async (t) => {
  const server = serveSockets(t, async (peer) => {
    const all = ["hello", '{"op":"joined","seat":7}', '{"op":"said","seat":7}', '"late"'];
    await peer.accept(...all.map(text));
    await peer.serve();
  });
  t.write({ "a.barb": CHAT, ".env": `TOKEN=the-long-token\n`, "rows.jsonl": '{"ROOM":"a\\"b"}' });
  const stdout = 'hello\n{"op":"joined","seat":7}\n{"op":"said","seat":7}\n';
  assertResult(await t.barb("-b a.barb --each rows.jsonl"), { stdout });
  assert.deepEqual(await server.got(), [[
    'text {"op": "join", "room": "a\\"b"}',
    'text {"op": "say", "seat": 7}',
    "close 1000",
  ]]);
  const [peer] = server.peers;
  assert.match(peer.head, /^GET \/live HTTP\/1.1\r\n/);
  assert.equal(peer.header("authorization"), "Bearer the-long-token");
  assert.equal(peer.header("sec-websocket-version"), "13");
  assert.equal(Buffer.from(peer.header("sec-websocket-key")!, "base64").length, 16);

  t.env.ROOM = "the-long-token";
  assertResult(await t.barb("-br a.barb -f op"), { stdout: "joined\nsaid\n" });
  assertResult(await t.barb("-b a.barb --format jsonl"), {
    stdout: stdout.replace("hello", '"hello"'),
  });
  const verbose = await t.barb("-cv a.barb --report r.har --report r.html");
  assertResult(verbose, { stdout, stderr: /101 Switching[^]*sending {"op":"say","seat":7}/ });
  const [{ request, response }] = JSON.parse(t.read("r.har")).log.entries;
  assert.match(request.postData.text, /"join".*\n.*"say"/);
  assert.ok(response.content.text.startsWith(stdout));
  assert.ok(!(verbose.stderr + t.read("r.har") + t.read("r.html")).includes("the-long-token"));
  assertResult(await t.barb("--test a.barb"), {
    stdout: /a.barb/,
    stderr: "1 passed, 0 failed, 0 skipped\n",
  });

  const variables = { WS: t.env.WS, ROOM: "x" };
  const [result] = await Array.fromAsync(run([t.path("a.barb")], { variables }));
  assert.deepEqual([result.status, result.text(), result.captures], [101, stdout, { SEAT: "7" }]);
});

scenario("a file goes as text or as binary, and binary data is printed as it came", async (t) => {
  const server = serveEcho(t);
  t.write({
    "a.txt": "grüß\n$<NOT>",
    "a.bin": Uint8Array.of(0xff, 0, 10),
    "a.barb": "#GET^{WS}\n#@send @a.bin\n#@send @a.txt\n#@await body contains NOT",
  });
  const { code, bytes } = await t.barb("-b a.barb");
  assert.equal(code, 0);
  assert.equal(Buffer.from(bytes).toString("latin1"), "\xff\0\ngr\xc3\xbc\xc3\x9f\n$<NOT>\n");
  assert.deepEqual(await server.got(), [["binary ff000a", "text grüß\n$<NOT>", "close 1000"]]);
});

scenario("large messages in both directions do not block each other", async (t) => {
  serveEcho(t);
  t.write({
    "big.json": JSON.stringify("a".repeat(4e6)),
    "a.barb": `#GET^{WS}\n${"#@send @big.json\n".repeat(5)}#@send [1]\n#@await $[0] == 1\n#|length`,
  });
  assertResult(await t.barb("-b a.barb"), { stdout: `${"4000000\n".repeat(5)}1\n` });
});

scenario("a URL needs no file, and each line of standard input is a message", async (t) => {
  const server = serveEcho(t);
  const running = t.start(["-b", t.env.WS, "--data", "@-", "--max-records", "2"]);
  await running.send("one\r\n");
  await until(() => running.stdout === "one\n");
  await running.send('{"two":2}');
  await running.endInput();
  assertResult(await running.result, { stdout: 'one\n{\n  "two": 2\n}\n' });
  assertResult(await t.barb("-bc {WS} op=join --max-records 1 --keep k.barb"), {
    stdout: '{"op":"join"}\n',
  });
  assertResult(await t.barb("-bc k.barb --max-records 1"), { stdout: '{"op":"join"}\n' });
  assert.deepEqual((await server.got())[0], ["text one", 'text {"two":2}', "close 1000"]);
  assert.equal(server.peers[1].header("content-length"), undefined);
  assertResult(await t.barb("POST {WS}"), { code: 2, stderr: /opens with GET, not POST/ });
});

scenario("a refused upgrade is an ordinary answer", async (t) => {
  const server = t.serve(({ path }) => path === "/ok" ? json("{}") : json('{"error":"who?"}', 401));
  t.env.WS = server.url.replace("http", "ws");
  const stdout = '{"error":"who?"}\n';
  assertResult(await t.barb("-bc {WS}"), { code: 1, stdout, stderr: /GET ws:.* answered 401/ });
  t.write({ "a.barb": "#GET^{WS}\n#@expect status 401", "b.barb": "#GET^{WS}/ok\n#@send hi" });
  assertResult(await t.barb("-bc a.barb"), { stdout });
  const stderr = /no WebSocket was opened: the server answered 200/;
  assertResult(await t.barb("-bc b.barb"), { code: 1, stdout: "{}\n", stderr });
  assertResult(await t.barb("-bc {WS}/ok"), { stdout: "{}\n", stderr });
});

scenario("cookies, redirects and retries work on the handshake", async (t) => {
  t.serve(() => json("{}", 200, { "set-cookie": "visit=42" }));
  const server = serveSockets(t, (peer, index) => {
    const location = `Location: ${t.env.WS.replace("ws", "http")}/moved`;
    if (index === 0) {
      return peer.write("HTTP/1.1 503 Busy\r\nRetry-After: 0\r\nConnection: close\r\n\r\n");
    }
    if (index === 1) return peer.write(`HTTP/1.1 302 Found\r\n${location}\r\n\r\n`);
    return peer.accept(text("in"), closing(1000)).then(() => peer.next());
  });
  t.write({ "login.barb": "#GET^{BASE}", "a.barb": "#GET^{WS}\n#@needs login.barb" });
  assertResult(await t.barb("-b a.barb --retry 1"), {
    stdout: "in\n",
    stderr: /503.*retry 1/,
  });
  assert.match(server.peers[2].head, /^GET \/moved [^]*^Cookie: visit=42\r$/m);
  assert.equal(new Set(server.peers.map((it) => it.header("sec-websocket-key"))).size, 3);
});

scenario("what has been sent is not sent again, and a cut is never a success", async (t) => {
  const server = serveSockets(t, async (peer) => {
    await peer.accept(text("1"));
    await peer.next();
  });
  t.write({
    "a.barb": "#GET^{WS}\n#@send hi\n#@await |. == 2\n#|empty",
    "b.barb": "#GET^{WS}\n#@await |. == 1\n#@send bye\n#|empty",
  });
  assertResult(await t.barb("-b a.barb --retry 2"), { code: 3, stderr: /was cut/ });
  assertResult(await t.barb("-b b.barb --retry 2"), { code: 3, stderr: /no close frame/ });
  assert.equal(server.peers.length, 2);
});

scenario("a silent server and a signal end a conversation", async (t) => {
  const server = serveSockets(t, async (peer) => {
    await peer.accept(text("1"));
    while (true) await peer.next();
  });
  const api = t.serve(() => json("{}"));
  t.write({
    "a.barb": "#GET^{WS}\n#@await |. == 2\n#@poll {LIMIT}\n#@cleanup undo.barb",
    "undo.barb": "#DELETE^{BASE}/seat",
  });
  const stdout = "1\n";
  const endings = [["{WS} --timeout ", 3, /silent/], [
    "a.barb --var LIMIT=",
    1,
    /gave up/,
  ]] as const;
  for (const [args, code, stderr] of endings) {
    await withLimit(0.5, async (limit) => {
      api.requests.length = 0;
      const result = await t.barb(`-b ${args}${limit.seconds}s`);
      limit.assume(result.stdout, "the first message is read");
      assertResult(result, { code, stdout, stderr });
    });
  }
  const running = t.start("-b a.barb --var LIMIT=1m");
  await until(() => running.stdout);
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130, stdout });
  assert.deepEqual(api.lines, ["DELETE /seat", "DELETE /seat"]);
  await server.got();
});

scenario("a trigger takes its turn, and pings are answered while it runs", async (t) => {
  const server = serveSockets(t, async (peer) => {
    await peer.accept();
    await peer.serve((data) => [frame(BINARY, data)]);
  });
  t.serve(async ({ body }) => {
    await server.peers[0].write(frame(PING, "there?"), text(body));
    await until(() => server.peers[0].got.includes("pong there?"));
    return json("{}");
  });
  t.write({
    "a.barb": '#GET^{WS}\n#@send {"n":1}\n#@await $.n == 1\n#N$.n\n#@trigger b.barb\n' +
      "#@await $.n == 10\n#$.n",
    "b.barb": '#POST^{BASE}\n#@set M |$N * 10\n\n{"n":$<M>}',
  });
  assertResult(await t.barb("-b a.barb"), { stdout: "1\n10\n" });
});

scenario("the flags that show or guard requests know a WebSocket", async (t) => {
  const server = serveEcho(t);
  t.write({ "a.barb": CHAT, ".env": "TOKEN=abc\nROOM=r" });
  assertResult(await t.barb("--dry-run a.barb"), {
    stdout: /^GET ws:.*\n.*\n\n{"op": "join", "room": "r"}\n\n{"op": "say", "seat": .*SEAT.*}\n\n$/,
  });
  assertResult(await t.barb("--curl a.barb"), { code: 2, stderr: /no command for a WebSocket/ });
  t.env.BARB_CONFIRM = "writes";
  for (const args of ["a.barb", "{WS} --data hi", "{WS} --data @-"]) {
    assertResult(await t.barb(args), { code: 2, stderr: /messages to ws:/ });
  }
  assert.equal(server.peers.length, 0);
  assertResult(await t.barb("-b {WS} -h"), { stdout: /101 Switching/ });

  t.serve(() => json("{}"));
  const get = { responses: { 200: { description: "" } } };
  const info = { title: "", version: "" };
  t.write({ "api.json": JSON.stringify({ openapi: "3.1.0", info, paths: { "/x": { get } } }) });
  assertResult(await t.barb("-b {BASE}/x {WS}/x -h --openapi api.json"), {
    stdout: /200 OK[^]*101/,
    stderr: /^(?!.*error)/s,
  });
});

scenario("a cached login over a WebSocket is kept for its own messages only", async (t) => {
  const sockets = serveEcho(t);
  const api = t.serve(() => json("{}"));
  t.write({
    "login.barb": '#GET^{WS}\n#@send {"as": "$<WHO>"}\n#@await $.as exists\n#AS$.as\n#@cache 1m',
    "a.barb": "#GET^{BASE}/{AS}\n#@needs login.barb\n#|empty",
  });
  for (const who of ["ann", "bob", "ann"]) {
    assertResult(await t.barb(`-b a.barb --var WHO=${who}`), {});
  }
  assert.deepEqual(api.lines, ["GET /ann", "GET /bob", "GET /ann"]);
  assert.equal(sockets.peers.length, 2);
});

scenario("nothing is sent after a status that fails, and braces draw a warning", async (t) => {
  const server = serveEcho(t);
  t.write({ "a.barb": "#GET^{WS}\n#@expect status 2xx\n#@send [{WS}]" });
  assertResult(await t.barb("-b a.barb"), {
    code: 1,
    stderr: /in a message, the placeholder is \$<WS>[^]*expected status 2xx, but got 101/,
  });
  assert.deepEqual(await server.got(), [["close 1000"]]);
});

scenario("a close before all was sent is a failure", async (t) => {
  serveSockets(t, (peer) => peer.accept(closing(1000)).then(() => peer.serve()));
  const { code, stderr } = await t.barb("-b {WS} --data @-", { stdin: "a\n".repeat(100_000) });
  assert.equal(code, 1);
  assert.match(stderr, /closed the WebSocket with 1000 before this message was sent/);
});

scenario("a value stays text in the JSON of a message, and plain text can be sent", async (t) => {
  const server = serveEcho(t);
  Object.assign(t.env, { A: 'x"y', N: "7", M: "hello" });
  const messages = {
    '42["m","$<A>"]': '42["m","x\\"y"]',
    '42/chat,$<N>["m",{"a":"$<A>]","n":$<N>}]': '42/chat,7["m",{"a":"x\\"y]","n":7}]',
    'PUB $<M> {"a":"$<A>"} $<A>': 'PUB hello {"a":"x\\"y"} x"y',
    '{"a":"$<A>",}': '{"a":"x\\"y",}',
    '4"$<A>"': '4"x\\"y"',
    '42["$<A|raw>"]': '42["x"y"]',
    "$<M>": "hello",
    "[$<M>] $<A>": '[hello] x"y',
    '$<N>" nails': '7" nails',
  };
  const sends = Object.keys(messages).map((it) => `#@send ${it}\n`).join("");
  t.write({
    "a.barb": `#GET^{WS}\n${sends}#@await body == hello\n#@capture WORD regex "(hel)"\n` +
      "#@send $<WORD>\n#@send 42[$<WORD>]",
    "b.barb": '#GET^{WS}\n#@body\n#@await body contains m\n\n42["m","$<A>"]\n',
    "c.barb":
      "#GET^{WS}/{S}\n#@set S hmac sha256 hex k {BODY}\n#@body\n#@await body contains m\n\n" +
      '42["m","$<A>"]\n',
  });
  assertResult(await t.barb("-b a.barb b.barb c.barb"), { stdout: /hello/ });
  const [own, ...openings] = await server.got();
  const texts = [...Object.values(messages), "hel", '42["hel"]'].map((it) => `text ${it}`);
  assert.deepEqual(own, [...texts, "close 1000"]);
  assert.deepEqual(openings, Array(2).fill([texts[0], "close 1000"]));

  for (const message of ['42["m",$<M>]', '{"a":$<M>}', '5" ["$<M>"]']) {
    t.write({ "a.barb": `#GET^{WS}\n#@send ${message}` });
    assertResult(await t.barb("-b a.barb"), { code: 2, stderr: /a.barb:2[^]*with \$<M\|raw>/ });
    t.write({ "a.barb": `#GET^{WS}\n#@send ${message.replace("M", "M|raw")}` });
    const stdout = `${message.replace("$<M>", "hello")}\n`;
    assertResult(await t.barb("-b a.barb --max-records 1"), { stdout });
  }
});

scenario("a line that cannot run in its turn is refused below one", async (t) => {
  const server = serveEcho(t);
  const cases = {
    "#@await $ == 1\n#X$\n#@set Y = y{X}\n#@send $<Y>": /below #@await\n.*a.barb:4:/,
    "#@send $<X>\n#@set X = 2\n#@send $<X>": /#@set runs before .* below #@send/,
    "#@await $ == 1\n#X$\n#@if {X} == 1\n#@send hi": /#@if runs before .* below #@await/,
    "#@send $<Z>\n#@await $ == 1\n#Z$": /captures Z too late for this line/,
  };
  for (const [lines, stderr] of Object.entries(cases)) {
    t.write({ "a.barb": `#GET^{WS}\n${lines}` });
    assertResult(await t.barb("a.barb --var X=old"), { code: 2, stderr });
  }
  assert.equal(server.peers.length, 0);
  t.write({ "a.barb": "#GET^{WS}\n#@set Y = 1\n#@send $<Y>$<Z>\n#@await $ == 12" });
  assertResult(await t.barb(["-b", "a.barb", "--line", "@set Z = 2"]), { stdout: "12\n" });
});

scenario("standard input that outlasts the WebSocket draws a warning, and no wait", async (t) => {
  serveSockets(t, async (peer) => {
    await peer.accept();
    await peer.next();
    await peer.write(text("1"), closing(1000));
    await peer.next();
  });
  const barb = async (...flags: string[]) => {
    const running = t.start(["-b", t.env.WS, "--data", "@-", ...flags]);
    await running.send("a\nb with no line end yet");
    return await running.result;
  };
  const stdout = "1\n", stderr = /^warning: the WebSocket ended before standard input did/;
  assertResult(await barb(), { stdout, stderr });
  assertResult(await barb("--max-records", "1"), { stdout, stderr });
  assertResult(await barb("--line", "@await $ == 1"), { stdout, stderr });
  assertResult(await barb("--line", "@await $ == 2"), { code: 1, stdout, stderr: /closed the/ });
  assertResult(await t.barb("-b {WS} --data @-", { stdin: "a\n" }), { stdout });
});

scenario("a secret member is masked behind a greeting and a prefix", async (t) => {
  const packet = '42["in",{"tokens":{"a":"the-nested-secret"}}]';
  serveSockets(
    t,
    (peer) => peer.accept(text("hi"), text(packet), closing(1000)).then(() => peer.next()),
  );
  const { stderr } = await t.barb("-v {WS}");
  assert.match(stderr, /< 42\["in",{"tokens":{"a":"\*\*\*"}}\]/);
});
