import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { suite } from "../../core/support.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const NEEDS = "#@needs login.barb\n";
const BEARER = "#@set H = Bearer {TOKEN}\n";

/** Leaves a revoked `token-1` in the cache. The path `/revoke` revokes the latest token too. */
async function serveRevoked(t: Scenario, expected = (token: string) => `Bearer ${token}`) {
  let [logins, token] = [0, ""];
  const seen: string[] = [];
  const ids: (string | null)[] = [];
  t.serve(({ path, headers }) => {
    if (path === "/login") return json(`{"token":"${token = `token-${++logins}`}"}`);
    if (path === "/open") return json("0");
    const isKnown = headers.get("x-proof") === expected(token);
    seen.push(`${path} ${isKnown ? token : 401}`);
    ids.push(headers.get("x-id"));
    if (isKnown && path === "/revoke") token = "";
    return json("1", !isKnown ? 401 : path === "/revoke" ? 500 : 200);
  });
  t.write({ "login.barb": "#POST^{BASE}/login\n#TOKEN$.token\n#@cache 50m" });
  await t.barb("login.barb");
  token = "";
  return { seen, ids, logins: () => logins };
}

const signed = (token: string) => createHmac("sha256", token).update("text").digest("hex");
for (
  const [kind, lines, expected] of [
    ["text", BEARER],
    ["jq", '#@set H |"Bearer "+$TOKEN\n'],
    ["jq's $ENV", '#@set H |"Bearer "+$ENV.TOKEN\n'],
    ["a chain", '#@set H = {TOKEN}\n#@set G |{t:$H}\n#@set H |"Bearer "+$G.t\n'],
    ["hmac", "#@set H hmac sha256 hex {TOKEN} text\n", signed],
  ] as const
) {
  scenario(`a value made by ${kind} follows a new login, and a uuid stays`, async (t) => {
    const { seen, ids } = await serveRevoked(t, expected);
    t.write({ "a.barb": `#GET^{BASE}/x\n${NEEDS}#@set I uuid\n${lines}#X-Proof: {H}\n#X-Id: {I}` });
    assertResult(await t.barb("-b a.barb"), { stdout: "1\n" });
    assert.deepEqual(seen, ["/x 401", "/x token-2"]);
    assert.equal(ids[0], ids[1]);
  });
}

scenario("rows in flight follow it, also with a value that a dependency has made", async (t) => {
  const { logins } = await serveRevoked(t);
  t.write({
    "own.barb": `#GET^{BASE}/{ITEM}\n${NEEDS}${BEARER}#X-Proof: {H}`,
    "maker.barb": `#GET^{BASE}/open\n${NEEDS}#@set H |"Bearer "+$TOKEN`,
    "other.barb": "#GET^{BASE}/{ITEM}\n#@needs maker.barb\n#X-Proof: {H}",
    "revoke.barb": `#GET^{BASE}/revoke\n${NEEDS}#X-Proof: Bearer {TOKEN}`,
  });
  for (const file of ["own.barb", "other.barb"]) {
    const result = await t.barb(`-b ${file} --each - -j 3`, { stdin: "a\nb\nc\nd\n" });
    assertResult(result, { stdout: "1\n1\n1\n1\n" });
    await t.barb("revoke.barb");
  }
  assert.equal(logins(), 3);
});

scenario("a value of shared lines follows each new login, up to the rollback", async (t) => {
  const { seen, ids } = await serveRevoked(t);
  const requests = suite({
    make: "#POST^{BASE}/make\n#@rollback :undo",
    fail: "#GET^{BASE}/revoke\n#@set G = {H}\n#@if {G} exists\n#X-Proof: {G}",
    undo: "#DELETE^{BASE}/undo",
  });
  t.write({ "a.barb": `${NEEDS}#@set I uuid\n${BEARER}#X-Proof: {H}\n#X-Id: {I}\n\n${requests}` });
  assert.equal((await t.barb("a.barb")).code, 1);
  assert.deepEqual(
    seen,
    ["/make 401", "/make token-2", "/revoke token-2", "/undo 401", "/undo token-3"],
  );
  assert.equal(new Set(ids).size, 1);
});

scenario("a value that is passed to a dependency follows it", async (t) => {
  const { seen } = await serveRevoked(t);
  t.write({
    "a.barb": `#GET^{BASE}/open\n${NEEDS}#@needs b.barb T={TOKEN}`,
    "b.barb": "#GET^{BASE}/x\n#X-Proof: Bearer {T}",
  });
  assertResult(await t.barb("-b a.barb"), { stdout: "0\n" });
  assert.deepEqual(seen, ["/x 401", "/x token-2"]);
});

for (
  const [kind, lines] of [
    ["file variable", "@H = Bearer {{TOKEN}}\n"],
    ["script", '< {% request.variables.set("H", "Bearer " + client.global.get("TOKEN")) %}\n'],
  ]
) {
  scenario(`a ${kind} of a .http file follows it`, async (t) => {
    const { seen, ids } = await serveRevoked(t);
    t.write({
      "a.barb": `#GET^{BASE}/open\n${NEEDS}`,
      "b.http": `${lines}GET {{BASE}}/x\nX-Proof: {{H}}\nX-Id: {{$uuid}}\n`,
    });
    assertResult(await t.barb("-b a.barb b.http"), { stdout: "0\n1\n" });
    assert.deepEqual(seen, ["/x 401", "/x token-2"]);
    assert.equal(ids[0], ids[1]);
  });
}
