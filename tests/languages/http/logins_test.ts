import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { assertResult, scenario } from "../../support/scenario.ts";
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
