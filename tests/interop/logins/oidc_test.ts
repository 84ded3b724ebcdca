// Fetches oidc-provider from npm.
import assert from "node:assert/strict";
import { expireTokens, shownAddress } from "../../auth/oauth-server.ts";
import { until } from "../../support/process.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { startNpmServer } from "../npm-server.ts";
import { browse } from "./browser.ts";

const PERSON = 'issuer={BASE} client-id=my-tool scope="openid offline_access" param.prompt=consent';
const ANN = { stdout: "ann\n" };

async function startProvider(t: Scenario, settings: string) {
  await startNpmServer(t, import.meta.resolve("./oidc-server.js"));
  const ask = async (what: string) => await (await fetch(`${t.env.BASE}/test/${what}`)).json();
  t.write({ "me.barb": `#GET^{BASE}/api\n#@auth oauth2 ${settings}\n#$.who` });
  return { ask, grants: async () => (await ask("state")).grants.join(" ") };
}

async function logIn(t: Scenario) {
  const login = t.start("--login me.barb");
  await browse(await shownAddress(login));
  assert.equal((await login.result).code, 0, login.stderr);
}

scenario("oidc-provider: client credentials get a token, use it and renew it", async (t) => {
  const settings = 'issuer={BASE} client-id=my-job client-secret={SECRET} scope="read write"';
  const { ask, grants } = await startProvider(t, settings);
  t.env.SECRET = "s3cret +/:%&=";
  assertResult(await t.barb("-br me.barb"), { stdout: "my-job\n" });
  assertResult(await t.barb("-br me.barb -f $.scope"), { stdout: "read write\n" });
  assert.equal(await grants(), "client_credentials");
  expireTokens(t);
  assertResult(await t.barb("-br me.barb"), { stdout: "my-job\n" });
  await ask("revoke");
  assertResult(await t.barb("-br me.barb"), { stdout: "my-job\n" });
  assert.equal(await grants(), "client_credentials client_credentials client_credentials");
  assertResult(await t.barb("-br me.barb --var SECRET=wrong"), {
    code: 1,
    stderr: /answered 401 Unauthorized: invalid_client: client authentication failed\n/,
  });
});

for (const grant of ["device_code", "authorization_code"]) {
  scenario(`oidc-provider: ${grant} gets a token, uses it and refreshes it`, async (t) => {
    const { ask, grants } = await startProvider(t, `grant=${grant} ${PERSON}`);
    assertResult(await t.barb("-br me.barb"), { code: 2, stderr: /barb --login .*me\.barb/ });
    await logIn(t);
    assertResult(await t.barb("-br me.barb"), ANN);
    expireTokens(t);
    assertResult(await t.barb("-br me.barb"), ANN);
    await ask("revoke");
    assertResult(await t.barb("-br me.barb"), ANN);
    const all = (await grants()).replaceAll("authorization_pending ", "");
    assert.equal(all, `${grant} refresh_token refresh_token`);
  });
}

scenario("oidc-provider: a real code with a wrong state is refused", async (t) => {
  const { grants } = await startProvider(t, `grant=authorization_code ${PERSON}`);
  const login = t.start("--login me.barb");
  const redirect = await browse(await shownAddress(login), /callback/);
  const forged = new URL(redirect);
  forged.searchParams.set("state", "another");
  await assert.rejects(browse(forged.href), /answered 400: .*state is wrong/);
  assert.equal(await grants(), "");
  await browse(redirect.href);
  assert.equal((await login.result).code, 0);
  assert.match(login.stderr, /warning: refused a redirect with a wrong state/);
  assert.equal(await grants(), "authorization_code");
});

scenario("oidc-provider: twenty processes share a rotating token, and one is killed", async (t) => {
  const { ask, grants } = await startProvider(t, `grant=authorization_code ${PERSON}`);
  await logIn(t);
  const [{ refresh_token }] = (await ask("state")).issued;
  const settings = "issuer={BASE} client-id=my-tool grant=refresh_token refresh-token={REFRESH}";
  t.write({ "job.barb": `#GET^{BASE}/api\n#@auth oauth2 ${settings}\n#$.who` });
  t.env.REFRESH = refresh_token;
  const startJobs = () => Array.from({ length: 20 }, () => t.start("-br job.barb"));
  for (const round of ["first", "expired", "revoked", "killed", "expired"]) {
    if (round === "revoked") await ask("revoke");
    else expireTokens(t);
    const victim = round === "killed" && await ask("stall") && t.start("-br job.barb");
    if (victim) await until(async () => (await ask("state")).hasStalled);
    const jobs = startJobs();
    if (victim) victim.kill("SIGKILL");
    for (const job of jobs) assertResult(await job.result, ANN);
  }
  assert.equal(await grants(), `authorization_code${" refresh_token".repeat(5)}`);
});
