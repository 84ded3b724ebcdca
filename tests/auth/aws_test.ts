// AWS's own signer is the judge: it signs each request as it arrived.
import assert from "node:assert/strict";
import { createHash, createHmac } from "node:crypto";
import { SignatureV4 } from "@smithy/signature-v4";
import * as fc from "fast-check";
import { assertResult, needing, type Scenario, scenario } from "../support/scenario.ts";
import { type Handler, json, type Seen } from "../support/server.ts";

const SECRETS: Record<string, string> = { AKIDONE: "secret/one+1", AKIDTWO: "secret/two+2" };
const ONE = { AWS_ACCESS_KEY_ID: "AKIDONE", AWS_SECRET_ACCESS_KEY: SECRETS.AKIDONE };

class Sha256 {
  readonly #hash;
  constructor(key?: string | Uint8Array) {
    this.#hash = key ? createHmac("sha256", key) : createHash("sha256");
  }
  update(data: Uint8Array) {
    this.#hash.update(data);
  }
  digest() {
    return Promise.resolve(this.#hash.digest());
  }
}

/** Who signed the request; undefined if the signature is wrong. */
async function signerOf({ method, url, headers, bytes }: Seen) {
  const given = headers.get("authorization") ?? "";
  const [, accessKeyId, region, service, names] =
    /Credential=(\w+)\/\d+\/(.*?)\/(.*?)\/.*SignedHeaders=(.*?),/.exec(given) ?? [];
  if (!names) return undefined;
  const signed = [...names.split(";"), "host", "content-type", "x-amz-security-token"]
    .filter((name) => headers.has(name) && name !== "x-amz-content-sha256");
  const text = (name: string) =>
    new TextDecoder().decode(Uint8Array.from(headers.get(name)!, (it) => it.charCodeAt(0)));
  const query = [...url.searchParams.keys()].map((name) => [name, url.searchParams.getAll(name)]);
  const signer = new SignatureV4({
    credentials: { accessKeyId, secretAccessKey: SECRETS[accessKeyId] },
    region,
    service,
    sha256: Sha256 as never,
    uriEscapePath: service !== "s3",
    applyChecksum: headers.has("x-amz-content-sha256"),
  });
  const request = {
    method,
    protocol: url.protocol,
    hostname: url.hostname,
    path: url.pathname,
    query: Object.fromEntries(query),
    headers: Object.fromEntries(signed.map((name) => [name, text(name)])),
    body: bytes,
  };
  const time = headers.get("x-amz-date")!.replace(/(....)(..)(..T..)(..)/, "$1-$2-$3:$4:");
  const options = { signingDate: new Date(time), signableHeaders: new Set(signed) };
  const expected = (await signer.sign(request, options)).headers.authorization;
  return expected === given ? accessKeyId : undefined;
}

function serveAws(t: Scenario, answer?: Handler) {
  t.write({ "api.barb": "#GET^{BASE}/\n#@auth aws eu-west-1 execute-api" });
  return t.serve(async (request, index) => {
    const signer = await signerOf(request);
    if (!signer) return json('"wrong signature"', 403);
    return answer?.(request, index) ?? json(`"${signer}"`);
  });
}

scenario("any path, query, header and body is signed as AWS signs it", async (t) => {
  const server = serveAws(t);
  const unit = fc.constantFrom(..."aZ0 +/~_-*'()!$&=,;:@?#é日😀");
  const text = fc.string({ unit, minLength: 1, maxLength: 8 });
  const row = fc.record({ part: text, name: text, a: text, b: text });
  const rows = await fc.sample(row, { seed: 4, numRuns: 150 });
  const stdin = rows.map((row) => JSON.stringify(row)).join("\n");
  for (const service of ["s3", "es"]) {
    t.write({
      "api.barb": "#POST^{BASE}/x//{part}?{name|url}={a|url}&{name|url}={b|url}&a-b=1+2&a&A=\n" +
        `#@auth aws eu-west-1 ${service}\n#X-Note: <{a}  {b}>\n\ntext $<a>`,
    });
    assertResult(await t.barb("-br -f $ -j 4 --each - api.barb", { stdin, env: ONE }), {
      stdout: "AKIDONE\n".repeat(rows.length),
    });
  }
  const paths = server.requests.map(({ url }) => decodeURIComponent(url.pathname));
  assert.deepEqual(new Set(paths), new Set(rows.map(({ part }) => `/x//${part}`)));
  const toS3 = server.requests.slice(0, rows.length).map(({ url }) => url.pathname);
  assert.match(toS3.join(""), /^[\w~%/-]+$/);
});

scenario("an S3 key with escaped slashes cannot climb out of its folder", async (t) => {
  const server = serveAws(t);
  t.write({ "api.barb": "#GET^{BASE}/bucket/{NAME|url}\n#@auth aws eu-west-1 s3" });
  await t.barb("-b api.barb --var NAME=a/../../b", { env: ONE });
  await t.barb("-b api.barb --var NAME=a/b", { env: ONE });
  assert.deepEqual(server.lines, ["GET /bucket/a%2F..%2F..%2Fb", "GET /bucket/a/b"]);
});

scenario("each retry, redirect and page is signed, but not for another origin", async (t) => {
  const other = t.serve(() => json("2"));
  const answers = [
    json("", 503),
    json("", 307, { location: "/moved?b=1&a=2" }),
    json("1", 200, { link: "</next>; rel=next" }),
    json("", 302, { location: other.url }),
  ];
  const server = serveAws(t, (_, index) => answers[index]);
  t.write({ "api.barb": "#GET^{BASE}/\n#@auth aws eu-west-1 sqs\n#@next link" });
  const env = { ...ONE, BASE: server.url, AWS_SESSION_TOKEN: "session-t0ken" };
  assertResult(await t.barb("-b --retry 1 --http-base-delay 1ms api.barb", { env }), {
    stdout: "1\n2\n",
    stderr: /503/,
  });
  assert.equal(server.requests[3].headers.get("x-amz-security-token"), "session-t0ken");
  assert.doesNotMatch([...other.requests[0].headers].join(), /amz|authorization/i);
});

scenario("keys come from variables or a capture, else from a profile", async (t) => {
  const server = serveAws(t);
  t.write({
    ".aws/credentials":
      `\ufeff; mine\r\n[default]\r\naws_access_key_id=AKIDONE\r\nAWS_Secret_Access_Key = ${SECRETS.AKIDONE} # old\r\n` +
      `[ work ]\r\naws_access_key_id: AKIDTWO\r\naws_secret_access_key = ${SECRETS.AKIDTWO}\r\n` +
      "aws_session_token = t0ken==\r\n[role]\r\nrole_arn = x\r\n[half]\r\naws_access_key_id=A\r\n",
  });
  const signedBy = async (stdout: string, env = {}) =>
    assertResult(await t.barb("-br -f $ api.barb", { env }), { stdout: `${stdout}\n` });
  await signedBy("AKIDONE");
  await signedBy("AKIDTWO", { AWS_PROFILE: "work" });
  await signedBy("AKIDONE", { AWS_PROFILE: "work", ...ONE });
  const tokens = server.requests.map(({ headers }) => headers.get("x-amz-security-token"));
  assert.deepEqual(tokens, [null, "t0ken==", null]);
  const refusals: [Record<string, string>, RegExp][] = [
    [{ AWS_PROFILE: "wrok" }, /has no profile wrok[^]*did you mean work/],
    [{ AWS_PROFILE: "role" }, /names a role/],
    [{ AWS_PROFILE: "half" }, /has no aws_secret_access_key/],
    [{ AWS_ACCESS_KEY_ID: "AKIDTWO" }, /AWS_SECRET_ACCESS_KEY is not\n --> api.barb:2/],
    [{ AWS_SHARED_CREDENTIALS_FILE: "none" }, /no AWS keys: .* there is no none/],
  ];
  for (const [env, stderr] of refusals) {
    assertResult(await t.barb("-b api.barb", { env }), { code: 2, stderr });
  }
  assert.equal(server.requests.length, 3);

  t.env.STS = t.serve(() => json(`{"id":"AKIDTWO","secret":"${SECRETS.AKIDTWO}"}`)).url;
  t.write({
    "role.barb": "#GET^{STS}\n#AWS_ACCESS_KEY_ID$.id\n#AWS_SECRET_ACCESS_KEY$.secret",
    "api.barb": "#GET^{BASE}/\n#@needs role.barb\n#@auth aws eu-west-1 sqs",
  });
  await signedBy("AKIDTWO", ONE);
});

scenario("a profile that is more than its keys is refused, and config may hold keys", async (t) => {
  const server = serveAws(t);
  const keys = (id: string) =>
    `aws_access_key_id = ${id}\naws_secret_access_key = ${SECRETS[id]}\n`;
  t.write({
    ".aws/credentials": ["default", "admin", "sso", "both", " loose "]
      .map((name) => `[${name}]\n${keys("AKIDONE")}`).join("") +
      `[twice]\n${keys("AKIDONE")}${keys("AKIDTWO")}`,
    ".aws/config": "[default]\ns3 =\n  role_arn = x\n[profile admin]\nrole_arn = x\n" +
      `[profile sso]\nsso_role_name = x\n[profile "my own"]\n${keys("AKIDTWO")}` +
      `[profile both]\ncredential_process = x\n${keys("AKIDTWO")}` +
      `[profile tool]\ncredential_process = x\n${keys("AKIDTWO")}` +
      `[profile loose]\n${keys("AKIDTWO")}`,
    "other": "[profile default]\nrole_arn = x\n",
  });
  const refusals: [Record<string, string>, RegExp][] = [
    [{ AWS_PROFILE: "admin" }, /admin of .*config names a role[^]*credentials --profile admin /],
    [{ AWS_PROFILE: "sso" }, /single sign-on, which/],
    [{ AWS_DEFAULT_PROFILE: "tool" }, /from a program/],
    [{ AWS_PROFILE: "twice" }, /has two aws_access_key_id/],
    [{ AWS_PROFILE: "loose" }, /may be passed over/],
    [{ AWS_CONFIG_FILE: "$HOME/other" }, /other names a role/],
    [{ AWS_WEB_IDENTITY_TOKEN_FILE: "x" }, /_FILE names a role/],
    [{ AWS_PROFILE: "default", AWS_DEFAULT_PROFILE: "both" }, /unset AWS_DEFAULT_PROFILE/],
  ];
  for (const [env, stderr] of refusals) {
    assertResult(await t.barb("-b api.barb", { env }), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, []);
  const stdin = '{"AWS_PROFILE":"default"}\n{"AWS_PROFILE":"my own"}\n{"AWS_PROFILE":"both"}';
  assertResult(await t.barb("-br -f $ -j 3 --each - api.barb", { stdin }), {
    stdout: "AKIDONE\nAKIDTWO\nAKIDONE\n",
  });
});

scenario("the shell's session token goes only with the shell's key", async (t) => {
  const server = serveAws(t);
  const env = { ...ONE, AWS_SECURITY_TOKEN: "t0ken-of-one" };
  const two = `--var AWS_ACCESS_KEY_ID=AKIDTWO --var AWS_SECRET_ACCESS_KEY=${SECRETS.AKIDTWO}`;
  for (const flags of ["", ` ${two}`, ` ${two} --var AWS_SESSION_TOKEN=t0ken-of-two`]) {
    assertResult(await t.barb(`-b api.barb${flags}`, { env }), { stdout: /AKID/ });
  }
  const tokens = server.requests.map(({ headers }) => headers.get("x-amz-security-token"));
  assert.deepEqual(tokens, ["t0ken-of-one", null, "t0ken-of-two"]);
});

scenario("a wrong region or service is found before anything is sent", async (t) => {
  const mistakes = {
    "eu-west-1": /expected REGION SERVICE/,
    "s3 eu-west-1": /the region comes first/,
    "eu/west s3": /expected the name of a region/,
  };
  for (const [argument, stderr] of Object.entries(mistakes)) {
    t.write({ "api.barb": `#GET^{BASE}/\n#@auth aws ${argument}` });
    assertResult(await t.barb("check api.barb"), { code: 2, stderr });
  }
});

scenario("curl signs the command of --curl, also for a form", async (t) => {
  serveAws(t);
  t.write({
    "note.txt": "text",
    "api.barb": "#POST^{BASE}/a?z=1&b=a+b&c\n#@auth aws eu-west-1 sqs\n#@form f=@note.txt",
  });
  const env = { ...ONE, AWS_SESSION_TOKEN: "t0ken" };
  assertResult(await t.shell('eval "$(barb --curl api.barb) -sS"', { env }), {
    stdout: '"AKIDONE"',
  });
}, needing("curl"));
