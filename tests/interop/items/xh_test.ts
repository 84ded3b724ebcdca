// Request items against xh. barb is always held to the table; so is xh, if XH_BIN or PATH has it.
import assert from "node:assert/strict";
import { isInstalled } from "../../support/process.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { CASES, FILES, REFUSED } from "./cases.ts";
import { printedSummary, summary } from "./summary.ts";

const XH = Deno.env.get("XH_BIN") ?? (isInstalled("xh") ? "xh" : undefined);
const OFFLINE = ["--offline", "--ignore-stdin", "--print=HB", "--pretty=none"];

scenario("request items, and the file that keeps them, send what xh does", async (t) => {
  const server = t.serve(() => new Response(null, { status: 204 }));
  t.write({ ...FILES, "kept/.keep": "" });
  for (const [index, [words, expected]] of CASES.entries()) {
    const args = words.map((word) => word.replace(/^URL/, `127.0.0.1:${server.port}/a`));
    const kept = `kept/${index}.barb`;
    for (const command of [[...args, "--keep", kept], [kept]]) {
      assertResult(await t.barb(["-b", "--strict", ...command]), {});
      const { method, url, headers, body } = server.requests.pop()!;
      assert.deepEqual([command, await summary(method, url, headers, body)], [command, expected]);
    }
    if (!XH) continue;
    const { stdout } = await t.spawn(XH, [...OFFLINE, ...args]).result;
    assert.deepEqual(["xh", words, await printedSummary(stdout)], ["xh", words, expected]);
  }
});

scenario("request items that xh refuses send nothing", async (t) => {
  const server = t.serve(() => new Response(null, { status: 204 }));
  t.write(FILES);
  for (const [words, stderr] of REFUSED) {
    assertResult(await t.barb([server.url, ...words]), { code: 2, stderr });
    if (!XH) continue;
    const { code } = await t.spawn(XH, [...OFFLINE, server.url, ...words]).result;
    assert.notEqual(code, 0, `xh takes ${words}`);
  }
  assert.deepEqual(server.lines, []);
});
