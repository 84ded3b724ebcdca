// The two grants that need a person.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { assertResult, needing, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { expireTokens, serveOAuth, shownAddress, writeApi } from "./oauth-server.ts";

const PUBLIC = "token-url={BASE}/token client-id=my-tool";
const DEVICE = `${PUBLIC} grant=device_code device-url={BASE}/device scope=read`;
const CODE = `${PUBLIC} grant=authorization_code auth-url={BASE}/authorize?tenant=a`;
const PROMPT = /confirm the code WDJB-MJHT\n\n {2}http:\/\/127\S+\/confirm\n/;

/** `errors` answer the first polls. */
function serveDevice(t: Scenario, ...errors: string[]) {
  const oauth = serveOAuth(t, DEVICE);
  const offer = {
    device_code: "device-c0de",
    user_code: "WDJB-MJHT",
    verification_url: `${oauth.server.url}/confirm`,
    interval: 0.01,
    expires_in: 60,
  };
  oauth.routes["/device"] = () => json(JSON.stringify(offer));
  oauth.routes["/token"] = (request) =>
    errors.length > 0 ? json(`{"error":"${errors.shift()}"}`, 400) : oauth.grant(request);
  return Object.assign(oauth, { offer });
}

async function redirect(page: string, query: Record<string, string>) {
  const asked = new URL(page).searchParams;
  const answer = new URLSearchParams({ state: asked.get("state")!, ...query });
  const response = await fetch(`${asked.get("redirect_uri")}?${answer}`);
  await response.text();
  return response.status;
}

scenario("with nobody there, barb sends nothing and names the command", async (t) => {
  const oauth = serveDevice(t);
  t.write({ ".env.test": "" });
  for (const settings of [DEVICE, CODE]) {
    writeApi(t, settings, "my api.barb");
    assertResult(await t.barb(["-e", "test", "my api.barb"]), {
      code: 2,
      stderr: /needs a person[^]*hint: log in first with: barb --login -e test 'my api.barb'\n$/,
    });
  }
  t.write({
    "shared.barb": `#@auth oauth2 ${DEVICE}`,
    "uses.barb": "#GET^{BASE}\n#@use shared.barb",
  });
  assertResult(await t.barb("uses.barb"), { code: 2, stderr: /barb --login(?!.*shared)/ });
  assert.deepEqual(oauth.server.lines, []);
});

scenario("--login polls for the device's token, and sends nothing else", async (t) => {
  const oauth = serveDevice(t, "authorization_pending", "authorization_pending");
  assertResult(await t.barb("--login --log-level fatal api.barb api.barb"), { stderr: PROMPT });
  assert.deepEqual(oauth.server.lines, ["POST /device", ...Array(3).fill("POST /token")]);
  assert.equal(oauth.server.requests[0].body, "scope=read&client_id=my-tool");
  assert.match(oauth.forms[2], /grant-type%3Adevice_code&device_code=device-c0de&client_id=/);
  assertResult(await t.barb("-b api.barb"), { stdout: "1\n" });
  assertResult(await t.barb("--login api.barb"), { stderr: PROMPT });
  assertResult(await t.barb("-b api.barb"), { stdout: "2\n" });
  expireTokens(t);
  oauth.refreshTokens.clear();
  assertResult(await t.barb("-b api.barb"), {
    code: 2,
    stderr: /invalid_grant: used before; this login needs a person[^]*barb --login/,
  });
  assertResult(await t.barb("--login --no-cache api.barb"), { code: 2, stderr: /--no-cache/ });
});

scenario("a device login ends when it is denied or expires, and obeys slow_down", async (t) => {
  const oauth = serveDevice(t, "access_denied", "slow_down", "authorization_pending");
  assertResult(await t.barb("--login api.barb"), { code: 1, stderr: /: access_denied\n/ });
  oauth.offer.expires_in = 1;
  assertResult(await t.barb("--login api.barb"), { code: 1, stderr: /the code expired/ });
  assert.equal(oauth.issued, 0);
});

scenario("in a terminal, a run logs in by itself", async (t) => {
  serveDevice(t);
  const inTerminal = "import pty, sys; pty.spawn(sys.argv[1:])";
  const args = ["-c", inTerminal, "sh", "-c", "barb -b api.barb > out.txt"];
  assertResult(await t.spawn("python3", args, { stdin: "" }).result, { stdout: /WDJB-MJHT/ });
  assert.equal(t.read("out.txt"), "1\n");
}, needing("python3"));

scenario("the code grant proves its key, and takes only its own redirect", async (t) => {
  const oauth = serveOAuth(t, `${CODE} param.prompt=consent param.api_key=unshown`);
  const login = t.start("--login api.barb");
  const page = await shownAddress(login);
  assert.equal(await redirect(page, { code: "forged", state: "wrong" }), 400);
  assert.equal(await redirect(page, { error: "access_denied", state: "" }), 400);
  assert.equal(await redirect(page, { code: "the-code" }), 200);
  assertResult(await login.result, { stderr: /wrong state/ });
  assert.doesNotMatch(login.stderr, /unshown|the-code/);

  const asked = Object.fromEntries(new URL(page).searchParams);
  const sent = Object.fromEntries(new URLSearchParams(oauth.forms[0]));
  assert.match(asked.redirect_uri, /^http:\/\/127\.0\.0\.1:[1-9]\d*\/callback$/);
  assert.deepEqual(
    [asked.tenant, asked.prompt, asked.code_challenge, sent.code, sent.redirect_uri, sent.api_key],
    [
      "a",
      "consent",
      createHash("sha256").update(sent.code_verifier).digest("base64url"),
      "the-code",
      asked.redirect_uri,
      "unshown",
    ],
  );
  assert.deepEqual(oauth.server.lines, ["POST /token"]);
});

scenario("the code grant's refusal, fixed port and interrupt", async (t) => {
  const oauth = serveOAuth(t);
  writeApi(t, `${CODE} redirect-port=${oauth.server.port}`);
  assertResult(await t.barb("--login api.barb"), { code: 4, stderr: /cannot listen .*in use/ });

  writeApi(t, `${CODE} redirect-url=http://localhost:0/done`);
  const refused = t.start("--login api.barb");
  const page = await shownAddress(refused);
  assert.match(page, /redirect_uri=http%3A%2F%2Flocalhost%3A[1-9]\d*%2Fdone&/);
  await redirect(page, { error: "access_denied", error_description: "not today" });
  assertResult(await refused.result, { code: 1, stderr: /refused: access_denied: not today\n/ });

  const interrupted = t.start("--login api.barb");
  await shownAddress(interrupted);
  interrupted.kill("SIGINT");
  assertResult(await interrupted.result, { code: 130, stderr: /callback|done/ });
  assert.deepEqual(oauth.server.lines, []);
}, POSIX_ONLY);
