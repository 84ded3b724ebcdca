import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json, routes } from "../../support/server.ts";
import { sent, setUp } from "./running.ts";

const withLogin = (login: string) => `GET {{BASE}}/x\nAuthorization: ${login}\n###\n`;

scenario("a Basic login is encoded unless it is already", async (t) => {
  const logins = ["ann p w", "ann:p w", btoa("ann:p w"), "{{both}}", "ann:"];
  const others = ['Digest username="a", realm="b"', "AWS id:signature", "Bearer a b"];
  const text = [...logins.map((it) => `Basic ${it}`), ...others].map(withLogin).join("");
  const requests = await sent(t, `@both = ann p w\n${text}`);
  assert.deepEqual(requests.map(({ headers }) => headers.get("authorization")), [
    ...Array(4).fill(`Basic ${btoa("ann:p w")}`),
    `Basic ${btoa("ann:")}`,
    ...others,
  ]);
});

scenario("a Digest login answers the challenge", async (t) => {
  const challenge = { "www-authenticate": 'Digest realm="r", nonce="n"' };
  const answer = (_: unknown, index: number) => json("{}", index ? 200 : 401, challenge);
  const [, { headers }] = await sent(t, withLogin("Digest ann secret"), [], answer);
  const md5 = (text: string) => createHash("md5").update(text).digest("hex");
  const response = md5(`${md5("ann:r:secret")}:n:${md5("GET:/x")}`);
  assert.match(headers.get("authorization")!, new RegExp(`^Digest .*response="${response}"`));
});

scenario("an AWS login signs for the region and service of the header or the host", async (t) => {
  const [{ headers }] = await sent(
    t,
    withLogin("AWS AKID key1 token:t0 region:eu-west-1 service:s3"),
  );
  assert.match(
    headers.get("authorization")!,
    /Credential=AKID\/\d{8}\/eu-west-1\/s3\/aws4_request/,
  );
  assert.equal(headers.get("x-amz-security-token"), "t0");
  const hosts = ["a.execute-api.eu-north-1", "iam", "search-a.us-west-2.es"];
  const request = (host: string) =>
    `GET https://${host}.amazonaws.com/\nAuthorization: AWS AKID key1\n###\n`;
  t.write({ "a.http": hosts.map(request).join("") });
  assertResult(await t.barb("a.http --dry-run"), {
    stdout: /eu-north-1 execute-api>[^]*us-east-1 iam>[^]*us-west-2 es>/,
  });
});

scenario("an AWS host gives the name that its service signs for, or an error", async (t) => {
  const request = (target: string, options = "") =>
    `GET ${target}\nAuthorization: AWS AKID key1 ${options}\n###\n`;
  const scopes = {
    "https://bedrock-runtime.eu-west-1.amazonaws.com/model/a/invoke": "eu-west-1 bedrock",
    "https://Email.EU-West-1.amazonaws.com:443": "eu-west-1 ses",
    "https://my-west-1.s3.amazonaws.com/a": "us-east-1 s3",
    "https://a.b.s3-eu-west-1.amazonaws.com/a": "eu-west-1 s3",
    "https://a.s3.dualstack.ap-southeast-2.amazonaws.com": "ap-southeast-2 s3",
    "https://vpce-1.execute-api.eu-west-1.vpce.amazonaws.com": "eu-west-1 execute-api",
    "https://a.lambda-url.eu-west-1.on.aws": "eu-west-1 lambda",
    "https://a.appsync-api.eu-west-1.amazonaws.com/graphql": "eu-west-1 appsync",
    "https://a-ats.iot.eu-west-1.amazonaws.com": "eu-west-1 iotdata",
    "https://a.eu-west-1.neptune.amazonaws.com:8182": "eu-west-1 neptune-db",
    "https://places.geo.eu-west-1.amazonaws.com/v2/geocode": "eu-west-1 geo-places",
    "https://iam.us-gov.amazonaws.com": "us-gov-west-1 iam",
    "/a\nHost: sqs.eu-west-1.amazonaws.com": "eu-west-1 sqs",
  };
  const given = request("https://novel.eu-west-3.amazonaws.com", "service:new");
  t.write({ "a.http": Object.keys(scopes).map((it) => request(it)).join("") + given });
  const { stdout } = await t.barb("a.http --dry-run");
  assert.deepEqual(
    Array.from(stdout.matchAll(/AKID for (.*)>/g), ([, scope]) => scope),
    [...Object.values(scopes), "eu-west-3 new"],
  );
  const doubts = {
    "novel.eu-west-3.amazonaws.com": "service",
    "a.eu-west-1.elb.amazonaws.com": "service",
    "a.s3-accelerate.amazonaws.com": "region",
    "route53.amazonaws.com.cn": "region",
  };
  for (const [host, what] of Object.entries(doubts)) {
    t.write({ "a.http": request(`https://${host}/`) });
    const stderr = new RegExp(`which AWS ${what} this is\n --> a.http:2[^]*add ${what}:NAME`);
    assertResult(await t.barb("a.http --dry-run"), { code: 2, stderr });
  }
});

scenario("$auth.token gets one token by the environment's settings", async (t) => {
  const login = {
    "Type": "OAuth2",
    "Grant Type": "Client Credentials",
    "Token URL": "{{BASE}}/token",
    "Client ID": "app",
    "Client Credentials": "in body",
    "Custom Request Parameters": { audience: "shop", resource: { Value: ["a", "b"] } },
  };
  const environment = (main: object) => JSON.stringify({ dev: { Security: { Auth: { main } } } });
  t.write({
    "http-client.env.json": environment(login),
    "http-client.private.env.json": environment({ "Client Secret": "s3cret" }),
  });
  const server = setUp(
    t,
    withLogin('Bearer {{$auth.token("main")}}').repeat(2),
    routes({ "/token": '{"access_token":"granted","token_type":"Bearer"}', "/x": "1" }),
  );
  assertResult(await t.barb("a.http -b"), { stdout: "1\n1\n" });
  const [token, ...others] = server.requests;
  assert.deepEqual(token.body.split("&").sort(), [
    ...["audience=shop", "client_id=app", "client_secret=s3cret", "grant_type=client_credentials"],
    ...["resource=a", "resource=b"],
  ]);
  assert.deepEqual(
    others.map((it) => it.headers.get("authorization")),
    Array(2).fill("Bearer granted"),
  );
  t.write({ "a.http": withLogin('Bearer {{$auth.token("other")}}') });
  assertResult(await t.barb("a.http"), { code: 2, stderr: /has no login called other/ });
});

scenario("@no-cookie-jar neither sends nor keeps cookies", async (t) => {
  const requests = await sent(
    t,
    "GET {{BASE}}\n###\n# @no-cookie-jar\nGET {{BASE}}\n###\nGET {{BASE}}",
    [],
    (_, index) => json("{}", 200, { "set-cookie": `n=${index}` }),
  );
  assert.deepEqual(requests.map(({ headers }) => headers.get("cookie")), [null, null, "n=0"]);
});

/** The settings are split between the public and the private file. */
function setUpLogin(t: Scenario, settings: object, hidden: object = {}) {
  const environment = (main: object) => JSON.stringify({ dev: { Security: { Auth: { main } } } });
  const client = { "Token URL": "{{BASE}}/token", "Client ID": "app" };
  t.write({
    "http-client.env.json": environment({ ...client, ...settings }),
    "http-client.private.env.json": environment({ "Client Secret": "s3cret", ...hidden }),
  });
  return setUp(
    t,
    withLogin('Bearer {{$auth.token("main")}}'),
    routes({
      "/device": '{"device_code":"d1","user_code":"U1","verification_uri":"/ok","interval":0.01}',
      "/token": '{"access_token":"granted","token_type":"Bearer"}',
      "/x": "1",
    }),
  );
}

scenario("$auth.token logs in by password, with the parameters meant for a token", async (t) => {
  const { requests } = setUpLogin(t, {
    "Grant Type": "Password",
    "Username": "ann",
    "Client Credentials": "none",
    "Custom Request Parameters": {
      a: { Value: "1", Use: "In Auth Request" },
      b: ["2", { Value: "3", Use: "In Token Request" }],
    },
  }, { "Password": "p w", "Custom Request Parameters": { c: "4" } });
  assertResult(await t.barb("a.http -b"), { stdout: "1\n" });
  assert.deepEqual(requests.map(({ headers, body }) => [headers.get("authorization"), body]), [
    [null, "grant_type=password&username=ann&password=p+w&client_id=app&b=2&b=3&c=4"],
    ["Bearer granted", ""],
  ]);
});

scenario("$auth.token logs in by a device code", async (t) => {
  const { requests } = setUpLogin(t, {
    "Grant Type": "Device Authorization",
    "Device Auth URL": "{{BASE}}/device",
    "Scope": "read",
  });
  assertResult(await t.barb("a.http --login"), { stderr: /confirm the code U1/ });
  assertResult(await t.barb("a.http -b"), { stdout: "1\n" });
  const client = `Basic ${btoa("app:s3cret")}`;
  const grant = encodeURIComponent("urn:ietf:params:oauth:grant-type:device_code");
  assert.deepEqual(requests.map((it) => [it.path, it.headers.get("authorization"), it.body]), [
    ["/device", client, "scope=read&client_id=app"],
    ["/token", client, `grant_type=${grant}&device_code=d1`],
    ["/x", "Bearer granted", ""],
  ]);
});

scenario("a Mock login sends its token", async (t) => {
  const { requests } = setUpLogin(t, { Type: "Mock", Token: "made-up" });
  assertResult(await t.barb("a.http -b"), { stdout: "1\n" });
  assert.deepEqual(requests.map(({ headers }) => headers.get("authorization")), ["Bearer made-up"]);
});

for (
  const [name, settings] of Object.entries({
    '"Custom Request Headers"': { "Custom Request Headers": { "X-A": "1" } },
    '"Client Credentials": "jwt"': { "Client Credentials": "jwt" },
    '"Scopes"': { Scopes: "a" },
    '"Code Challenge Method": "Plain"': { PKCE: { "Code Challenge Method": "Plain" } },
    'the "Use" of a': {
      "Grant Type": "Authorization Code",
      "Custom Request Parameters": { a: { Value: "1", Use: "In Auth Request" } },
    },
  })
) {
  scenario(`a login with ${name} is refused`, async (t) => {
    const { requests } = setUpLogin(t, { "Grant Type": "Client Credentials", ...settings });
    const stderr = new RegExp(`cannot follow ${name} in the login main\n --> a.http:2:`);
    assertResult(await t.barb("a.http -b"), { code: 2, stderr });
    assert.equal(requests.length, 0);
  });
}
