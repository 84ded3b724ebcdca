// Bruno's own parser is the second opinion on barb's.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { sourceOf } from "../../../src/base/source.ts";
import { readRequest } from "../../../src/languages/bruno/format/bru.ts";
import { factsOf, generatedRequest } from "../../languages/bruno/generated.ts";
import { nearMisses } from "../../properties/located.ts";
import { scenario } from "../../support/scenario.ts";
import { BRU_PREFIX } from "../../../scripts/collections/bru.ts";
import { NEEDS_BRU } from "./compare.ts";

const READ_ALL = `
const { bruToJsonV2 } = require(process.argv[1] + "/node_modules/@usebruno/lang");
const pairs = (all = []) => all.map((it) => ({ name: it.name, value: it.value, isEnabled: it.enabled }));
console.log(JSON.stringify(require("./texts.json").map((text) => {
  try {
    const { http, meta, body, headers, vars } = bruToJsonV2(text);
    return { method: http.method.toUpperCase(), url: http.url ?? "", tags: Array.isArray(meta?.tags) ? meta.tags : [],
      body: http.body === "text" ? body?.text ?? "" : undefined, headers: pairs(headers), variables: pairs(vars?.req) };
  } catch {
    return null;
  }
})));`;

scenario("barb reads a .bru file as Bruno does, whenever Bruno can", async (t) => {
  const good = (await fc.sample(generatedRequest, { seed: 3, numRuns: 150 })).map(({ text }) =>
    text
  );
  const misses = nearMisses([...'{}[]:~"( \n', "'''", "a"], good.slice(0, 20));
  const damaged = (await fc.sample(misses, { seed: 3, numRuns: 700 }))
    .map((text) => sourceOf("a", text).text).filter((text) => !/[\0\u2028]/.test(text));
  const texts = [...good, ...damaged];
  t.write({ "texts.json": JSON.stringify(texts) });
  const { stdout } = await t.spawn("node", ["-e", READ_ALL, BRU_PREFIX!]).result;
  const theirs: unknown[] = JSON.parse(stdout);
  assert.ok(theirs.slice(0, good.length).every(Boolean));
  assert.ok(theirs.slice(good.length).filter(Boolean).length > 30);
  for (const [index, text] of texts.entries()) {
    if (!theirs[index]) continue;
    const ours = JSON.parse(JSON.stringify(factsOf(readRequest(sourceOf("a.bru", text)))));
    assert.deepEqual({ text, facts: ours }, { text, facts: theirs[index] });
  }
}, NEEDS_BRU);
