import assert from "node:assert/strict";
import { join } from "node:path";
import { deno } from "../support/deno.ts";
import { assertResult, BARB, needing, ROOT, scenario } from "../support/scenario.ts";

scenario("the README's picture shows what barb prints today", async (t) => {
  const args = ["run", "-A", join(ROOT, "scripts/picture.ts"), "--out", "now.svg"];
  assertResult(await deno(t, args, { env: { BARB_BIN: BARB } }), { stdout: /^drew / });
  const untimed = (svg: string) => svg.replace(/\([\d.]+ m?s\)/g, "");
  const shown = Deno.readTextFileSync(join(ROOT, "docs/images/terminal.svg"));
  assert.equal(untimed(t.read("now.svg")), untimed(shown), "run deno task picture");
}, needing("tmux"));
