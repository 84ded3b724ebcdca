import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const UPDATE = "--update-snapshots";
const FILE = "a.snapshots/request.json";
const PASS = { stdout: /^PASS/, stderr: /\d passed, 0 failed/ };
const fails = (stderr: RegExp) => ({ code: 1, stdout: /FAIL/, stderr });

/** A server whose answer can be changed, and a.barb with these more lines. */
function answering(t: Scenario, first: string | (() => Response), lines = "") {
  const answer = { now: first };
  t.serve(() => typeof answer.now === "string" ? json(answer.now) : answer.now());
  t.write({ "a.barb": `#GET^{BASE}/a\n#@expect snapshot\n${lines}` });
  return answer;
}

scenario("a missing snapshot fails, an update writes it, and a change is named", async (t) => {
  const answer = answering(t, '{"id":9007199254740993,"price":2.50,"key":"PROJ-12"}');
  assertResult(
    await t.barb("--test a.barb"),
    fails(/there is no snapshot a\.snapshots.request\.json/),
  );
  assert.deepEqual(t.list(), ["a.barb"]);
  assertResult(await t.barb(`--test a.barb ${UPDATE}`), { ...PASS, stderr: /wrote 1 snapshot/ });
  const stored = '{\n  "id": 9007199254740993,\n  "price": 2.50,\n  "key": "PROJ-12"\n}\n';
  assert.equal(t.read(FILE), stored);
  answer.now = '{"key":"PROJ-12","price":2.5,"id":9007199254740993}';
  assertResult(await t.barb("--test a.barb"), PASS);
  assertResult(await t.barb(`--test a.barb ${UPDATE}`), { ...PASS, stderr: /wrote 0 .* 1 still/ });
  assert.equal(t.read(FILE), stored);
  answer.now = '{"id":9007199254740992,"price":2.50,"key":"PROJ-12"}';
  assertResult(
    await t.barb("--test a.barb"),
    fails(/\$\.id: expected 9007199254740993, got \d+2\n/),
  );
  answer.now = '{"id":9007199254740993,"price":2.50,"key":"PROJ-13"}';
  assertResult(await t.barb("--test a.barb"), fails(/1 difference:\n {2}\$\.key/));
  assert.equal(t.read(FILE), stored);
});

scenario("an update writes nothing for an answer that fails otherwise", async (t) => {
  const answer = answering(t, '{"ok":false}', "#@expect $.ok == true\n");
  assertResult(await t.barb(`--test a.barb ${UPDATE}`), fails(/expected \$\.ok == true/));
  answer.now = () => json('{"ok":true}', 500);
  assertResult(await t.barb(`--test a.barb ${UPDATE}`), fails(/500/));
  assert.deepEqual(t.list(), ["a.barb"]);
});

scenario("an ignored value must keep its type, also if it is ignored later", async (t) => {
  const answer = answering(t, '{"at":"1","made-at":1,"all":[{"id":1,"n":1},{"id":2,"n":2}]}');
  await t.barb(`a.barb ${UPDATE}`);
  t.write({ "a.barb": `${t.read("a.barb")}#@ignore $.at\n#@ignore $..id\n#@ignore $.made-at\n` });
  answer.now = '{"at":"2","made-at":2,"all":[{"id":7,"n":1},{"id":8,"n":2}]}';
  assertResult(await t.barb("--test a.barb"), PASS);
  Deno.removeSync(t.path(FILE));
  await t.barb(`a.barb ${UPDATE}`);
  assert.deepEqual(JSON.parse(t.read(FILE)).all[1], { id: "<ignored number>", n: 2 });
  answer.now = '{"at":null,"made-at":2,"all":[{"id":"<ignored number>","n":1},{"n":2}]}';
  assertResult(
    await t.barb("--test a.barb"),
    fails(/\$\.at: expected "<ignored string>", got "<ignored null>"\n.*\[0\]\.id.*\n.*\[1\]\.id/),
  );
});

scenario("a known secret is never stored, whichever way the run knows it", async (t) => {
  let count = 0;
  t.serve(({ headers }) => {
    const key = headers.get("x-key")!;
    const body = {
      [key]: `?k=${encodeURIComponent(key)}`,
      fresh: `tok-${++count}-abcdef`,
      pin: 482913,
    };
    return json(JSON.stringify(body));
  });
  t.write({
    "a.barb": "#GET^{BASE}/\n#X-Key: {API_KEY}\n#X-Pin: {PIN}\n#TOKEN$.fresh\n#@expect snapshot\n",
  });
  const flags = "--test a.barb --var PIN=482913 --secret PIN";
  await t.barb(`${flags} ${UPDATE}`, { env: { API_KEY: 'one "secret"/1' } });
  assert.deepEqual(JSON.parse(t.read(FILE)), { "***": "?k=***", fresh: "***", pin: "***" });
  assertResult(await t.barb(flags, { env: { API_KEY: "another secret" } }), PASS);
});

scenario("a made value does not make it differ, but a wrong echo of it does", async (t) => {
  let note = "";
  let mangle = (text: string) => text;
  t.serve(({ method, body }) => {
    if (method === "POST") note = body;
    return json(mangle(note));
  });
  t.write({
    "a.barb": `#@request make\n#POST^{BASE}/\n#@set RUN uuid\n#@set N = {BUILD}\n#@set ONE = 1\n
{"name":"run-$<RUN>","$<RUN>":$<N>,"seven":7,"one":$<ONE>,"text":"17 $<N>"}\n
#@request read\n#GET^{BASE}/\n#@expect snapshot\n`,
  });
  const { stderr } = await t.barb(`a.barb --var BUILD=3 ${UPDATE}`);
  assert.deepEqual(stderr.match(/\w+(?= is short)/g), ["N"]);
  assert.deepEqual(JSON.parse(t.read("a.snapshots/read.json")), {
    name: "run-<set RUN>",
    "<set RUN>": "<set N as number>",
    seven: 7,
    one: 1,
    text: "17 <set N>",
  });
  for (const build of [7, 17, 1]) {
    assertResult(await t.barb(`--test a.barb --var BUILD=${build}`), PASS);
  }
  mangle = (text) => text.replace(/run-./, "run-x");
  assertResult(await t.barb("--test a.barb --var BUILD=4"), fails(/1 difference:\n {2}\$\.name/));
});

scenario("text is compared by line, binary data by byte, and the kind counts", async (t) => {
  const answer = answering(t, () => new Response("one\ntwo\nthree\n"));
  await t.barb(`a.barb ${UPDATE}`);
  assert.equal(t.read("a.snapshots/request.txt"), "one\ntwo\nthree\n");
  t.write({ "a.snapshots/request.txt": "\uFEFFone\r\ntwo\r\nthree\r\n" });
  assertResult(await t.barb("--test a.barb"), PASS);
  answer.now = () => new Response("one\nmore\ntwo\nthree\n");
  assertResult(
    await t.barb("--test a.barb"),
    fails(/1 difference:\n {2}body, line 2: .* got "more"/),
  );
  answer.now = () => new Response(new Uint8Array([1, 0xff, 2]));
  assertResult(await t.barb("--test a.barb"), fails(/request\.txt, but it is binary data/));
  await t.barb(`--test a.barb ${UPDATE}`);
  assert.deepEqual(t.list("a.snapshots"), ["request.bin"]);
  assertResult(await t.barb("--test a.barb"), PASS);
  answer.now = () => new Response(new Uint8Array([1, 0xfe, 2]));
  assertResult(await t.barb("--test a.barb"), fails(/differs from byte 2 on/));
});

scenario("a damaged snapshot is an error at its place, and no output replaces one", async (t) => {
  answering(t, '{"a":1}');
  t.write({ [FILE]: '{\n<<<<<<< HEAD\n"a": 1}' });
  assertResult(
    await t.barb("--test a.barb"),
    fails(/is not JSON\n --> a\.snapshots.request\.json:2:1/),
  );
  assertResult(await t.barb(`--test a.barb ${UPDATE}`), PASS);
  assertResult(await t.barb(`-b a.barb -o ${FILE} -c`), { code: 2, stderr: /also an input/ });
  assert.equal(t.read(FILE), '{\n  "a": 1\n}\n');
});

scenario("rows are named by case or content, in any order, and pages by number", async (t) => {
  t.serve(({ url }) => {
    const next = url.search || url.pathname !== "/1" ? "null" : '"?page=2"';
    return json(`{"at":"${url.pathname}${url.search}","next":${next}}`);
  });
  const rows = ['{"id":1,"case":"two pages"}', '{"id":2,"case":"../up"}', '{"id":3,"x":0}'];
  t.write({
    "a.barb": "#GET^{BASE}/{id}\n#@next $.next\n#@expect snapshot\n",
    "rows.jsonl": rows.join("\n"),
  });
  await t.barb(`a.barb --each rows.jsonl -j 3 ${UPDATE}`);
  assert.match(
    t.list("a.snapshots").join(" "),
    /^request\.[\da-f]{12}\.json request\.two-pages\.json \S+two-pages\.page-2\.json request\.up-\w{8}\.json$/,
  );
  t.write({ "rows.jsonl": ['{"x":0,"id":3}', rows[1], rows[0]].join("\n") });
  assertResult(await t.barb("--test a.barb --each rows.jsonl"), PASS);
  t.write({
    "rows.jsonl": '{"id":4,"case":"same"}\n{"id":4,"case":"same"}\n{"id":5,"case":"same"}',
  });
  const { stdout, stderr } = await t.barb(`--test a.barb --each rows.jsonl ${UPDATE}`);
  assert.match(stdout, /^PASS.*\nPASS.*\nFAIL/);
  assert.match(stderr, /two answers of this run differ, and both belong in \S+same\.json/);
});

scenario("an update names stale files, but not those of requests that did not pass", async (t) => {
  t.serve(({ path }) => json("{}", path === "/down" ? 500 : 200));
  const request = (name: string) => `#@request ${name}\n#GET^{BASE}/${name}\n`;
  t.write({
    "a.barb": `#@expect snapshot\n\n${["up", "down", "later"].map(request).join("\n")}`,
    "b.barb": "#GET^{BASE}/\n",
    "b.snapshots/request.json": "{}",
    ...Object.fromEntries(
      ["up.page-2.json", "down.json", "down.page-2.json", "later.json", "gone.json", "README.md"]
        .map((name) => [`a.snapshots/${name}`, "{}"]),
    ),
  });
  const { stderr } = await t.barb(`--test a.barb b.barb ${UPDATE}`);
  assert.match(stderr, /3 stale snapshots: \S+gone\.json, \S+up\.page-2\.json and b\.\S+\n/);
  assert.equal(t.list("a.snapshots").length, 7);
});

scenario("--snapshots keeps files of one name apart, from whatever folder barb runs", async (t) => {
  t.serve(({ path }) => json(`["${path}"]`));
  for (const it of ["x", "y"]) {
    t.write({ [`${it}/a.barb`]: `#GET^{BASE}/${it}\n#@expect snapshot\n` });
  }
  await t.barb(`x y --snapshots prod ${UPDATE}`);
  assert.equal(t.read("prod/y/a.snapshots/request.json"), '[\n  "/y"\n]\n');
  assert.deepEqual(t.list("x"), ["a.barb"]);
  assertResult(await t.barb("--test a.barb --snapshots ../prod", { cwd: "x" }), PASS);
});

scenario("polling stores only the last answer, also in the library", async (t) => {
  let count = 0;
  answering(t, () => json(`{"done":${++count % 3 === 0}}`), "#@until $.done == true\n#@poll 1ms\n");
  const options = { variables: { BASE: t.env.BASE } };
  await assert.rejects(Array.fromAsync(run(t.path("a.barb"), options)), /there is no snapshot/);
  await Array.fromAsync(run(t.path("a.barb"), { ...options, updateSnapshots: true }));
  assert.equal(t.read(FILE), '{\n  "done": true\n}\n');
  assertResult(await t.barb("--test a.barb"), PASS);
  assert.equal(count, 9);
});

scenario("wrong lines are refused before anything is sent", async (t) => {
  const server = t.serve(() => json("{}"));
  const faults = {
    "#@ignore $.a": /has no snapshot to act on/,
    "#@expect snapshot\n#@ignore .a": /expected a \$ path/,
    "#@expect snapshot\n#@ignore $.a[": /not a valid JSONPath/,
    "#@expect snapshot a.json": /unexpected text/,
    "#@expect not snapshot": /cannot stand here/,
    "#@until snapshot": /cannot stand here/,
  };
  for (const [lines, stderr] of Object.entries(faults)) {
    t.write({ "a.barb": `#GET^{BASE}/\n${lines}\n` });
    assertResult(await t.barb("a.barb"), { code: 2, stderr });
  }
  const words = [server.url, "--line", "@expect snapshot"];
  assertResult(await t.barb(words), { code: 2, stderr: /this request has none/ });
  assert.deepEqual(server.lines, []);
});

scenario("JSON with bytes that are not UTF-8 hides no change in them", async (t) => {
  const latin = (byte: number) => () =>
    new Response(new Uint8Array([0x5b, 0x22, byte, 0x22, 0x5d]), {
      headers: { "content-type": "application/json" },
    });
  const answer = answering(t, latin(0xe9));
  await t.barb(`a.barb ${UPDATE}`);
  answer.now = latin(0xe8);
  assertResult(await t.barb("--test a.barb"), fails(/differs from byte 3 on/));
});

scenario("a fixture has a snapshot for each set of values, and #@each for each case", async (t) => {
  t.serve(({ path }) => json(`["${path}"]`));
  t.write({
    "user.barb": "#GET^{BASE}/{WHO}\n#@expect snapshot\n",
    "a.barb": "#GET^{BASE}/\n#@needs user.barb WHO=one\n",
    "b.barb": "#GET^{BASE}/{n}\n#@needs user.barb WHO=two\n#@each rows.csv\n#@expect snapshot\n",
    "rows.csv": "Case,n\nlow,1\nhigh,2\n",
  });
  assertResult(await t.barb(`--test a.barb b.barb ${UPDATE}`), { ...PASS, stderr: /wrote 4 / });
  assert.match(t.list("user.snapshots").join(" "), /^request\.WHO-one-\S+ request\.WHO-two-\S+$/);
  assert.deepEqual(t.list("b.snapshots"), ["request.high.json", "request.low.json"]);
  assertResult(await t.barb("--test a.barb b.barb -j 2"), PASS);
});
