import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { assertMistakes } from "../suites/store.ts";

/** Takes only its latest token, and refuses any other with `status`. */
function serveVault(t: Scenario, option: string, status = 403) {
  const state = { logins: 0, token: "" };
  const server = t.serve(({ path, headers }) => {
    if (path === "/login") return json(`{"token":"${state.token = `token-${++state.logins}`}"}`);
    const isKnown = headers.get("x-key") === state.token && path !== "/forbidden";
    return isKnown ? json("1") : json("{}", status);
  });
  t.write({
    "login.barb": `#POST^{BASE}/login\n#TOKEN$.token\n#@cache 50m${option}`,
    "a.barb": "#GET^{BASE}/{ITEM:-a}\n#@needs login.barb\n#X-Key: {TOKEN}",
  });
  return { server, state };
}

scenario("renew= logs in again after a 403, once for all rows in flight", async (t) => {
  const { state } = serveVault(t, " renew=401,403");
  assertResult(await t.barb("-b a.barb"), { stdout: "1\n" });
  state.token = "revoked";
  const result = await t.barb("-b a.barb --each - -j 4", { stdin: "a\nb\nc\nd\n" });
  assertResult(result, { stdout: "1\n1\n1\n1\n" });
  assert.equal(state.logins, 2);
});

scenario("a 403 for a fresh login, or one that is expected, starts no other", async (t) => {
  const { state } = serveVault(t, " renew=403");
  assertResult(await t.barb("-b a.barb --var ITEM=forbidden"), {
    code: 1,
    stdout: "{}\n",
    stderr: /403 Forbidden\n$/,
  });
  const expecting = ["-b", "a.barb", "--var", "ITEM=forbidden", "--line", "@expect status 403"];
  assertResult(await t.barb(expecting), { stdout: "{}\n" });
  assert.equal(state.logins, 1);
});

for (const [option, status] of [["", 403], [" renew=403", 401]] as const) {
  scenario(
    `a ${status} that renews nothing has a hint, and the named login cures it`,
    async (t) => {
      const { state } = serveVault(t, option, status);
      await t.barb("a.barb");
      state.token = "revoked";
      assertResult(await t.barb("-b a.barb"), {
        code: 1,
        stdout: "{}\n",
        stderr: /hint: .*add renew=401,403 to the #@cache of login.barb/,
      });
      assertResult(await t.barb("-b login.barb"), { stdout: /token-2/ });
      assertResult(await t.barb("-b a.barb"), { stdout: "1\n" });
      assert.equal(state.logins, 2);
    },
  );
}

scenario("a named login leaves its entry under --no-cache and --curl", async (t) => {
  const { server } = serveVault(t, "");
  await t.barb("a.barb");
  await t.barb("login.barb --no-cache");
  await t.barb("login.barb --curl");
  await t.barb("a.barb");
  assert.equal(server.lines.length, 4);
  assert.equal(server.requests[3].headers.get("x-key"), "token-1");
});

scenario("renew= takes only statuses that refuse", (t) =>
  assertMistakes(t, [
    ...["renew=200", "renew=", "renew=4xx", "renew 403", "renew=403,"].map((option) =>
      [`#GET^{BASE}/\n#@cache 5m ${option}`, /renew= takes statuses/] as [string, RegExp]
    ),
    ["#GET^{BASE}/\n#@cache renew=403", /expected a duration/],
  ]));
