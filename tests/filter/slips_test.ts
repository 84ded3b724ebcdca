import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const once = (pattern: string) => new RegExp(`^warning: (?![^]*warning: )[^]*${pattern}`);

const TOOLS = '[{"code":"A7","tags":["x"],"box":{"length":3}},{"code":7,"tags":[],"box":{}}]';

scenario(".length on an array warns once, and as a key it does not", async (t) => {
  const { url } = t.serve(() => json(TOOLS));
  const ask = (path: string) => t.barb(["-bc", url, "-f", path, "--strict"]);
  const slips = ["$[?(@.tags.length > 0)]", "$[?@.code['length'] == 2]", "$[*].tags.length"];
  for (const path of [...slips, "$[?@.tags.length > 0 && match(@.code, '.*')]"]) {
    assertResult(await ask(path), { stdout: "[]\n", stderr: once(String.raw`length\(@.tags\)`) });
  }
  assertResult(await ask("$[?@.box.length > 2].code"), { stdout: '["A7"]\n' });
  assertResult(await ask("$..length"), { stdout: "[3]\n" });
  assertResult(await ask("$[?length(@.tags) > 0].code"), { stdout: '["A7"]\n' });
});

scenario("a pattern that JSONPath cannot read warns with a spelling that it can", async (t) => {
  const { url } = t.serve(() => json(TOOLS));
  const ask = (pattern: string) => t.barb(["-bc", url, "-f", `$[?match(@.code, ${pattern})].code`]);
  for (const pattern of ["(?i)a7", "(?i)[a-c]\\d", "(?:\\w)+?", "\\D[\\d_]"]) {
    const result = await ask(JSON.stringify(pattern));
    assertResult(result, { stdout: "[]\n", stderr: once("matches nothing") });
    assertResult(await ask(/write (".*")/.exec(result.stderr)![1]), { stdout: '["A7"]\n' });
  }
  assertResult(await ask("'(?=A).7'"), { stdout: "[]\n", stderr: once("use jq") });
});

scenario("a check that holds only because a list is never a string warns once", async (t) => {
  const xml = () => new Response("<a><s>failed</s><s>done</s></a>");
  const jobs = () => json('{"jobs":[{"id":1,"state":"failed"}]}');
  t.serve(({ path }) => path === "/xml" ? xml() : jobs());
  const check = (line: string, path = "/") => {
    t.write({ "a.barb": `#GET^{BASE}${path}\n#@expect ${line}\n`, "rows": "1\n2\n" });
    return t.barb("a.barb --each rows -j 2 --test");
  };
  const state = "$.jobs[?@.id == 1].state";
  const warned = (hint: string) => ({ stdout: /^PASS/, stderr: once(hint) });
  for (const line of [`${state} != "failed"`, `not ${state} == "failed"`]) {
    assertResult(await check(line), warned('write not .*state contains "failed"'));
  }
  assertResult(await check("not $.jobs[*].id > 0"), warned("pick one match"));
  assertResult(await check(`not ${state} matches "fail"`), warned("pick one match"));
  assertResult(await check('xpath "//s" != failed', "/xml"), warned("write not xpath"));
  for (const line of [`${state} != []`, `${state} contains "failed"`, `${state} exists`]) {
    const { code, stderr } = await check(line);
    assert.deepEqual([code, stderr], [0, "2 passed, 0 failed, 0 skipped\n"]);
  }
});
