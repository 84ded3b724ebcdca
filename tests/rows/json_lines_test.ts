import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import { post } from "./post.ts";

function print(t: Scenario, body: string, lines = "", status = 200) {
  const server = t.serve(() => json(body, status));
  t.write({ "a.barb": `#GET^${server.url}\n${lines}` });
  return t.barb("-b a.barb --format jsonl");
}

scenario("--format jsonl prints the records of a table, with their digits", async (t) => {
  for (
    const [body, lines, stdout] of [
      ['[{"a": 2.50},\n[1], null, "x"]', "", '{"a":2.50}\n[1]\nnull\n"x"\n'],
      ['{"id": 9007199254740993}', "", '{"id":9007199254740993}\n'],
      ["[]", "", ""],
      ['{"items":null}', "#|.items", ""],
      ["[null,1,null]", "#|.[]", "null\n1\nnull\n"],
    ]
  ) assertResult(await print(t, body, lines), { stdout });
});

scenario("--format jsonl prints nothing of an answer that fails", async (t) => {
  assertResult(await print(t, '{"why":"down"}', "", 500), { code: 1, stderr: /500[^]*down/ });
  for (const line of ["#@expect $.ok == true", "#ID$.id", "#@graphql\n\n{ a }"]) {
    const result = await print(t, '{"ok":false,"errors":[{"message":"no"}]}', line);
    assertResult(result, { code: 1, stderr: /^error/m });
  }
});

scenario("--format jsonl prints a page before the next has come", async (t) => {
  const second = Promise.withResolvers<Response>();
  t.serve(routes({
    "/1": () => json("[1,2]", 200, { link: "</2>; rel=next" }),
    "/2": () => second.promise,
  }));
  t.write({ "a.barb": "#GET^{BASE}/1\n#@next link\n" });
  const running = t.start("-b a.barb --format jsonl");
  await until(() => running.stdout === "1\n2\n");
  second.resolve(json('{"error":1}', 500));
  assertResult(await running.result, { code: 1, stdout: "1\n2\n", stderr: /500/ });
});

scenario("--input jsonl takes each line as one row", async (t) => {
  for (const [rows, sent] of [["[1, 2]\n", ["[1,2]"]], ['7\r\n\n"a"', ["7", "a"]]] as const) {
    const { result, bodies } = await post(t, "$<ITEM>", "rows", rows, " --input jsonl");
    assertResult(result, {});
    assert.deepEqual(bodies, sent);
  }
});

scenario("--input jsonl refuses a line that is not one value, and sends nothing", async (t) => {
  for (const [rows, line] of [["1\n\n2 3\n", 3], ["[\n  1\n]\n", 1], ['1\n{"a":', 2]] as const) {
    const { result, bodies } = await post(t, "$<ITEM>", "rows", rows, " --input jsonl");
    assertResult(result, { code: 2, stderr: new RegExp(`not valid JSON[^]*rows:${line}:`) });
    assert.deepEqual(bodies, []);
  }
});

scenario("rows saved under --input jsonl read back as they were", async (t) => {
  const server = t.serve((_, index) => json("[]", index === 0 ? 500 : 200));
  t.write({ "a.barb": "#POST^{BASE}\n\n$<ITEM>\n", "rows": "[1,2]\n" });
  assert.equal((await t.barb("--each rows --input jsonl a.barb --failed again")).code, 1);
  assertResult(await t.barb("--each again --input jsonl a.barb --format jsonl"), {});
  assert.deepEqual(server.requests.map(({ body }) => body), ["[1,2]", "[1,2]"]);
});
