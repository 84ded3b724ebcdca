import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { publicText, testsIn } from "../imported.ts";
import { answerShop, shop } from "./collection.ts";

scenario("a Bruno collection runs at once, with its scripts and blocks", async (t) => {
  const server = t.serve(answerShop);
  t.write(shop(server.url));
  assertResult(await t.barb("import shop -o out"), {
    stderr: /^Imported a Bruno collection: 5 requests in 3 files under out\/\n[^]*-e local/,
  });
  assertResult(await t.barb("check out"), {});
  assert.doesNotMatch(publicText(t), /hunter2|s3cret|127\.0/);
  assert.match(t.read("out/01-first.barb"), /\n#token\$\.token\n#@expect status 200\n/);
  assert.equal((await t.barb("--test out -e local --report report.json")).code, 1);
  assert.deepEqual(
    server.requests.map(({ path, headers, body }) => [
      path,
      ...["x-who", "x-n"].flatMap((name) => headers.get(name) ?? []),
      body.replace(/^--[^]*a scan[^]*/, "parts").replace(/\s/g, ""),
    ]),
    [
      ["/login", '{"password":"hunter2-x"}'],
      ["/orders/7?who=folder", "folder", ""],
      ["/orders/8", "folder", "24", '{"name":"Ann","n":12}'],
      ["/form", "folder", "who=request"],
      ["/last/all", "parts"],
    ],
  );
  assert.deepEqual(testsIn(t.read("report.json")).filter(([, hasPassed]) => !hasPassed), [
    ["res.body.id: gt 7", false],
  ]);
});

scenario("a damaged Bruno collection, or a part of one, writes nothing", async (t) => {
  t.write({ ...shop("http://a.test"), "shop/last.bru": "get {\n  url: x\n" });
  assertResult(await t.barb("import shop/bruno.json -o out"), { code: 2, stderr: /last\.bru:\d/ });
  assertResult(await t.barb("import shop/last.bru -o out"), { code: 2, stderr: /whole Bruno/ });
  assert.deepEqual(t.list(), ["shop"]);
});
