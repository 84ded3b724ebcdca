import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idOf } from "../support/users.ts";

const BODY = '{"id":9007199254740993,"price":2.50,"name":"Zoë 7","none":null,"off":false,' +
  '"items":[{"id":7},{"id":8}],"a b":{"x":1,"y":2}}';
const HEADERS = { "x-count": "12", etag: '"v1"' };
const fileOf = (checks: string[], method = "GET") =>
  `#${method}^{BASE}/{PATH_END:-}\n${checks.map((check) => `#@expect ${check}\n`).join("")}`;

scenario("checks that hold leave the output alone", async (t) => {
  t.serve(() => json(BODY, 201, HEADERS));
  t.write({
    "a.barb": fileOf([
      ...["status 201", "status 2xx", "status 200, 201", "status != 200", "status < 300"],
      ...["header content-type contains json", "header X-Count > 9", "header X-Count == 12"],
      ...['header ETag == "v1"', "header ETag exists", "header X-Count matches ^\\d+$"],
      ...["time < 5m", "time >= 0ms"],
      ...["$.items[0].id == 7", "$.id != 9007199254740992", "$.id > 9007199254740992"],
      ...["$.price == 2.5", "$.price<=2.5", "$.price >= 25e-1", '$.name < "a"'],
      ...['$.name contains "oë"', '$.name matches "^\\\\p{Lu}.* \\\\d$"', "$.none exists"],
      ...["$.none == null", "$.items[*].id == [7, 8]", '$.items contains {"id": 8}'],
      ...['$["a b"] == {"y":2,"x":1}', '$["a b"] contains "x"', "$.items[?@.id > 7] exists"],
      ...["$.items[0].id == {SEVEN}", "$.name == {NAME}", '$.name == "Zoë {SEVEN}"'],
      ...["|.items | length > 0", "|.items[].id", "|0"],
    ]),
    ".env": "SEVEN=7\nNAME=Zoë 7\n",
  });
  assertResult(await t.barb("-bc a.barb"), { stdout: `${BODY}\n` });
});

const FAILING = {
  "header Content-Type contains xml": "contains xml, but got application/json",
  "header X-None exists": "but got no such header",
  "header X-Count < 9": "< 9, but got 12",
  "time > 5m": "expected time > 5m, but it took",
  "$.items[0].id == 8": "expected $.items[0].id == 8, but got 7",
  '$.items[0].id == "7"': '== "7", but got 7',
  "$.id == 9007199254740992": "but got 9007199254740993",
  "$.price < 2.5": "but got 2.50",
  "$.name > 1": 'but got "Zoë 7"',
  "$.nope != 1": "but got nothing",
  "$.nope exists": "but got nothing",
  "$.items[?@.id > 8] exists": "but got []",
  '$.name matches "^7"': 'but got "Zoë 7"',
  "|.off": "to be true, but got false",
  "not |.id > 0": "expected .id > 0 to be false, but got true",
  "|true, .none": "but got null",
  "|empty": "but got nothing",
  "|.name + 1": "cannot be added",
};

scenario("every failed check is shown at its line, with what came", async (t) => {
  t.serve(() => json(BODY, 200, HEADERS));
  t.write({ "a.barb": fileOf(Object.keys(FAILING)) });
  const { code, stdout, stderr } = await t.barb("-bc a.barb");
  assert.deepEqual([code, stdout], [1, `${BODY}\n`]);
  const errors = stderr.split(/^error: /m).slice(1);
  assert.equal(errors.length, Object.keys(FAILING).length);
  for (const [index, [check, words]] of Object.entries(FAILING).entries()) {
    const error = errors[index];
    assert.ok(error.includes(`a.barb:${index + 2}:`) && error.includes(check), error);
    assert.ok(error.split("\n")[0].includes(words), error);
  }
});

scenario("a status check replaces the rule of 400 or more", async (t) => {
  t.serve((request) => json('{"a":1}', idOf(request)));
  t.write({ "a.barb": `${fileOf(["status 201,404"])}#$.a\n` });
  assertResult(await t.barb("-b a.barb --var PATH_END=404"), { stdout: "1\n" });
  assertResult(await t.barb("-bc a.barb --var PATH_END=200 --no-fail"), {
    code: 1,
    stdout: '{"a":1}\n',
    stderr: /^error: expected status 201,404, but got 200 OK\n.*a\.barb:2:/,
  });
});

scenario("without a status check, 400 or more fails beside the other checks", async (t) => {
  t.serve(() => json('{"a":1}', 500));
  t.write({ "a.barb": fileOf(["$.a == 1", "$.a == 2"]) });
  assertResult(await t.barb("-bc a.barb"), {
    code: 1,
    stdout: '{"a":1}\n',
    stderr: /^error: .*500.*\n(?: .*\n)*error: expected \$\.a == 2/,
  });
});

scenario("a body check fails on a body that is not JSON, whatever the flags", async (t) => {
  t.serve((request) => new Response(idOf(request) ? "<html>" : null));
  t.write({ "a.barb": fileOf(["$.a exists"]) });
  for (const flags of ["-F --var PATH_END=1", "-h --var PATH_END=1", "--var PATH_END=0"]) {
    const { code, stderr } = await t.barb(`a.barb ${flags}`);
    assert.equal(code, 1);
    assert.match(stderr, /JSON[^]*a\.barb:2/);
  }
});

scenario("the time includes the body", async (t) => {
  const start = (stream: ReadableStreamDefaultController) => {
    stream.enqueue(new TextEncoder().encode("slow"));
    setTimeout(() => stream.close(), 300);
  };
  t.serve(() => new Response(new ReadableStream({ start })));
  t.write({ "a.barb": fileOf(["time < 250ms"]) });
  assertResult(await t.barb("-b a.barb"), { code: 1, stdout: "slow\n", stderr: /but it took/ });
});

scenario("a body check applies to every record of a stream", async (t) => {
  const records = '{"n":1}\n{"n":5}\n{"n":2}\n';
  t.serve(() => json(records, 200, { "content-type": "application/x-ndjson" }));
  t.write({ "a.barb": fileOf(["$.n > 0", "$.n < 3"]) });
  assertResult(await t.barb("-bc a.barb"), {
    code: 1,
    stdout: records,
    stderr: /^error: expected \$\.n < 3, but got 5\n/,
  });
});

scenario("a dependency's failed check stops what needs it", async (t) => {
  const server = t.serve(() => json('{"up":false}'));
  t.write({ "up.barb": fileOf(["|.up"]), "a.barb": "#POST^{BASE}\n#@needs up.barb\n" });
  assertResult(await t.barb("-b a.barb"), { code: 1, stderr: /up\.barb:2/ });
  assert.deepEqual(server.lines, ["GET /"]);
});

scenario("with --retry a GET is asked again until its checks hold, a POST never", async (t) => {
  const server = t.serve((_, index) => json(`{"n":${index}}`));
  t.write({ "get.barb": fileOf(["$.n == 2"]), "post.barb": fileOf(["$.n == 4"], "POST") });
  const retry = "-c --retry 5 --http-base-delay 1ms --log-level error";
  assertResult(await t.barb(`get.barb ${retry}`), { stdout: '{"n":2}\n' });
  assertResult(await t.barb(`post.barb ${retry}`), { code: 1, stdout: '{"n":3}\n', stderr: /4/ });
  assert.equal(server.lines.length, 4);
});

const MISTAKES = {
  "staus 200": /did you mean status/,
  "status ok": /expected a status/,
  "time < soon": /expected a duration/,
  "time == 1s": /use one of < <= > >=/,
  "header": /name of a header/,
  "$.a = 1": /did you mean ==/,
  "$.a contians 1": /did you mean contains/,
  "$.a ==": /expected a value/,
  "$.a == word": /double quotes/,
  "$.a exists 1": /takes no value/,
  "$.a < null": /needs a number or a string/,
  '$.a matches "("': /not a valid regular expression/,
  "$.a == {UNSET}": /UNSET is not set/,
  "|.a |": /jq|syntax/,
};

scenario("a mistake in a check is found before anything is sent", async (t) => {
  const server = t.serve(() => json("{}"));
  for (const [check, words] of Object.entries(MISTAKES)) {
    t.write({ "a.barb": fileOf([check]) });
    const result = await t.barb("a.barb");
    assertResult(result, { code: 2, stderr: words });
    assert.match(result.stderr, /a\.barb:2:/);
  }
  assert.deepEqual(server.lines, []);
});
