// bru runs a collection and barb runs its import, against one server.
import assert from "node:assert/strict";
import { wireText } from "../../../scripts/collections/bru.ts";
import { brunoCollection } from "../../convert/alike.ts";
import { answerShop, shop } from "../../convert/bruno/collection.ts";
import { testsIn } from "../../convert/imported.ts";
import { serveEcho } from "../../languages/postman/collection.ts";
import { scenario } from "../../support/scenario.ts";
import { NEEDS_BRU, runBru } from "../bruno/compare.ts";

/** Without what each program chooses for itself. */
function meaning(wire: string) {
  const boundary = /boundary=(.*)/.exec(wire)?.[1] ?? "BOUNDARY";
  return wire.replaceAll(boundary, "").replace(/^(?:accept|request-start-time).*\n/gm, "")
    .replaceAll("; charset=utf-8\r\n", "\r\n");
}

scenario("an imported Bruno collection sends and judges as bru does", async (t) => {
  const server = t.serve(answerShop);
  t.write(shop(server.url));
  await t.barb("import shop -o out");
  await t.barb("--test out -e local --report barb.json");
  const ours = server.requests.splice(0).map(wireText);
  const { wire, verdicts } = await runBru(t, server, "shop", ["-r", "--env", "Local"]);
  assert.equal(wire.length, 5);
  assert.deepEqual(ours.map(meaning), wire.map(meaning));
  // A check of the status alone has become a line.
  const named = verdicts.flatMap((it) => /> (?!res.status)(.*)/.exec(it)?.[1] ?? []);
  assert.deepEqual(
    testsIn(t.read("barb.json")).map(([name, ok]) => `${name}: ${ok ? "passed" : "failed"}`),
    named,
  );
}, NEEDS_BRU);

scenario("an import has the headers, paths and logins that bru has", async (t) => {
  const server = serveEcho(t);
  t.write(brunoCollection(server.url));
  await t.barb("import shop -o out");
  await t.barb("--test out");
  const ours = server.requests.splice(0).map(wireText);
  const { wire, hasPassed } = await runBru(t, server, "shop", ["-r"]);
  assert.deepEqual(ours.map(meaning), wire.map(meaning));
  assert.ok(hasPassed);
}, NEEDS_BRU);
