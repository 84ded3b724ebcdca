// The two grants that need a person.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { isIssuer } from "../../src/auth/oauth2/issuer.ts";
import { readSettings } from "../../src/auth/oauth2/settings.ts";
import { until } from "../support/process.ts";
import { assertResult, needing, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { type Handler, json } from "../support/server.ts";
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

scenario("a device login outlasts a poll that gets no verdict", async (t) => {
  const oauth = serveDevice(t);
  writeApi(t, `${DEVICE} client-secret=client-s3cret`);
  const troubles: Handler[] = [
    () => new Promise(() => {}),
    () => json("<h1>Bad Gateway</h1>", 502),
    () => json("{}", 429),
    () => json('{"error":"authorization_pending"}', 428),
    () => json('{"error":"slow_down"}', 429),
  ];
  oauth.routes["/token"] = (request, index) => (troubles.shift() ?? oauth.grant)(request, index);
  assertResult(await t.barb("--login --timeout 3 --retry 2 api.barb"), {
    stderr: /confirm\n+warning: [^\n]*; polling more slowly\n.*hint.*\ninfo: logged in\n$/,
  });
  assert.equal(oauth.forms.length, 6);
  const [{ body, headers }] = oauth.server.requests;
  assert.deepEqual(
    [body, headers.get("authorization"), /client_id/.test(oauth.forms[0])],
    ["scope=read&client_id=my-tool", `Basic ${btoa("my-tool:client-s3cret")}`, false],
  );
  assertResult(await t.barb("-b api.barb"), { stdout: "1\n" });
});

scenario("a device login polls no sooner than it is told, and ends on a signal", async (t) => {
  const oauth = serveDevice(t);
  oauth.routes["/token"] = () => json("{}", 503, { "retry-after": "120" });
  assertResult(await t.barb("--login --retry 3 api.barb"), { code: 1, stderr: /error: .* 503/ });
  oauth.routes["/token"] = () => json('{"error":"slow_down","interval":120}', 400);
  assertResult(await t.barb("--login api.barb"), { code: 1, stderr: /the code expired/ });
  assert.equal(oauth.forms.length, 2);

  oauth.routes["/token"] = () => new Promise(() => {});
  const login = t.start("--login api.barb");
  await until(() => oauth.forms.length === 3);
  login.kill("SIGTERM");
  assertResult(await login.result, { code: 143, stderr: /^(?![^]*more slowly)/ });
}, POSIX_ONLY);

scenario("a parameter that only speaks of a token goes to the login page", async (t) => {
  const shown = {
    token_access_type: "offline",
    auth_type: "rerequest",
    tokenExpiresIn: "3600",
    force_auth: "true",
    id_token_hint: "an-id-t0ken",
  };
  const written = Object.entries(shown).map(([name, value]) => `param.${name}=${value}`).join(" ");
  serveOAuth(t, `${CODE} ${written} param.api_key=unshown param.invite_token=unshown`);
  const login = t.start("--login api.barb");
  const page = await shownAddress(login);
  await redirect(page, { error: "offline" });
  assertResult(await login.result, {
    code: 1,
    stderr: /^warning: param.invite_token may be a secret.*\n.*hint.*\nTo log[^]*refused: offline/,
  });
  const asked = new URL(page).searchParams;
  assert.deepEqual(Object.keys(shown).map((name) => asked.get(name)), Object.values(shown));
  assert.doesNotMatch(login.stderr, /unshown/);
});

const TENANT = "9188040d-6c67-4c5b-b112-36a304b66dad";

/** Serves the metadata of the issuer at `path`. */
function serveIssuer(t: Scenario, path: string, issuer: string, more = {}) {
  const oauth = serveOAuth(t);
  const { url } = oauth.server;
  const endpoints = { token_endpoint: `${url}/token`, authorization_endpoint: `${url}/authorize` };
  oauth.routes[`${path}/.well-known/openid-configuration`] = () =>
    json(JSON.stringify({ issuer: url + issuer, ...endpoints, ...more }));
  return oauth;
}

async function logInWith(t: Scenario, settings: string, query = {}) {
  writeApi(t, settings);
  const login = t.start("--login api.barb");
  await redirect(await shownAddress(login), { code: "the-code", ...query });
  return await login.result;
}

scenario("a code from another issuer is never redeemed", async (t) => {
  const oauth = serveIssuer(t, "/common/v2.0", "/{tenantid}/v2.0");
  const { url } = oauth.server;
  const entra = "grant=authorization_code client-id=a issuer={BASE}/common/v2.0";
  const cases = [
    [CODE, `${url}/realm`, "https://other.test"],
    [`${CODE} issuer={BASE}/realm/`, `${url}/realm`, `${url}/other`],
    [entra, `${url}/${TENANT}/v2.0`, `${url}/${TENANT}/other`],
  ];
  for (const [index, [settings, right, wrong]] of cases.entries()) {
    assertResult(await logInWith(t, settings, { iss: wrong }), {
      code: 1,
      stderr: /the redirect is from another issuer/,
    });
    assert.equal(oauth.forms.length, index);
    assertResult(await logInWith(t, settings, { iss: right }), { stderr: /^To log in/ });
  }
  assertResult(await logInWith(t, entra), { stderr: /^To log in/ });
  assertResult(await t.barb("-b api.barb"), { stdout: "4\n" });
});

Deno.test("Entra may name a tenant otherwise than it was asked, and no one else's", () => {
  const entra = "https://login.microsoftonline.com";
  const other = TENANT.replace("9", "1");
  const cases: [asked: string, named: string, isSame: boolean][] = [
    [`${entra}/organizations/v2.0/`, `${entra}/{tenantid}/v2.0`, true],
    [`${entra}/consumers/v2.0`, `${entra}/${TENANT}/v2.0`, true],
    [`${entra}/shop.onmicrosoft.com/v2.0`, `${entra}/${TENANT}/v2.0`, true],
    [`${entra}/${TENANT.toUpperCase()}/v2.0`, `${entra}/${TENANT}/v2.0`, true],
    [`${entra}/common`, "https://sts.windows.net/{tenantid}/", true],
    [`${entra}/${TENANT}`, `https://sts.windows.net/${TENANT}/`, true],
    ["https://a.b2clogin.com/a.test/B2C_1_a/v2.0", `https://a.b2clogin.com/${TENANT}/v2.0/`, true],
    [`${entra}/${other}/v2.0`, `${entra}/${TENANT}/v2.0`, false],
    [`${entra}/common/v2.0`, "https://other.test/{tenantid}/v2.0", false],
    ["https://id.test/common", "https://sts.windows.net/{tenantid}/", false],
    ["https://id.test/staff", `https://id.test/${TENANT}`, false],
    ["https://id.test/common/a", "https://id.test/{tenantid}/b", false],
    ["https://id.test", "https://id.test/{tenantid}", false],
  ];
  assert.deepEqual(cases.filter(([a, b, isSame]) => isIssuer(b, new URL(a)) !== isSame), []);
});

scenario(
  "the secret goes as the issuer's metadata says, unless client-auth is given",
  async (t) => {
    const methods = ["client_secret_post", "private_key_jwt"];
    const oauth = serveIssuer(t, "", "", { token_endpoint_auth_methods_supported: methods });
    const client = "issuer={BASE} client-id=my-app client-secret=client-s3cret";
    const lastWay = () => {
      const { headers, body } = oauth.server.requests.findLast(({ path }) => path === "/token")!;
      return [headers.has("authorization") && "basic", body.includes("client-s3cret") && "body"]
        .filter(Boolean).join();
    };
    const wayOf = async (settings: string) => {
      writeApi(t, settings);
      assertResult(await t.barb("-b --no-cache api.barb"), { stdout: /^\d\n$/ });
      return lastWay();
    };
    assert.equal(await wayOf(client), "body");
    assert.equal(await wayOf(`${client} client-auth=basic`), "basic");

    await logInWith(t, `${client} grant=authorization_code token-url={BASE}/token`);
    expireTokens(t);
    assertResult(await t.barb("-b api.barb"), { stdout: "4\n" });
    assert.equal(lastWay(), "body");

    methods.push("client_secret_basic");
    assert.equal(await wayOf(client), "basic");
    methods.splice(0, 3, "private_key_jwt");
    oauth.routes["/token"] = () => json('{"error":"invalid_client"}', 401);
    assertResult(await t.barb("-b api.barb"), { code: 1, stderr: /only by private_key_jwt/ });
  },
);

scenario("a redirect-url with no port gets a free one", async (t) => {
  const urlOf = (value: string, port = "") =>
    readSettings(
      Object.entries({
        "grant": "authorization_code",
        "client-id": "a",
        "issuer": "https://id.test",
        "redirect-url": value,
        "redirect-port": port,
      }).map(([key, value]) => ({ key, value })),
      {},
    ).redirectUrl;
  // These come first, so that no run below can listen on port 80.
  assert.equal(urlOf("http://localhost"), "http://localhost:0");
  assert.equal(urlOf("http://[::1]/a:1?b"), "http://[::1]:0/a:1?b");
  assert.equal(urlOf("http://127.0.0.1:/a", "8400"), "http://127.0.0.1:8400/a");
  assert.equal(urlOf("http://localhost:80/a"), "http://localhost:80/a");
  assert.equal(urlOf("http://localhost/a", "80"), "http://localhost/a");
  assert.throws(() => urlOf("http://localhost:8400", "8400"), /not both/);

  const oauth = serveOAuth(t);
  assertResult(await logInWith(t, `${CODE} redirect-url=http://localhost`), { stderr: /^To log/ });
  const sent = new URLSearchParams(oauth.forms[0]).get("redirect_uri")!;
  assert.match(sent, /^http:\/\/localhost:\d{4,5}$/);
});
