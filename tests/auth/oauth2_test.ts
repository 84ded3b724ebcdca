import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, needing, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { CLIENT, expireTokens, serveOAuth, writeApi } from "./oauth-server.ts";

const rows = (count: number) => Array.from({ length: count }, (_, row) => `${row}\n`).join("");

scenario("one token serves all files, rows and later runs", async (t) => {
  const oauth = serveOAuth(t, `${CLIENT} scope="read write"`);
  writeApi(t, `scope="read write" ${CLIENT.split(" ").reverse().join("\t")}`, "other.barb");
  assertResult(await t.barb("-b -j 2 api.barb other.barb"), { stdout: "1\n1\n" });
  assertResult(await t.barb("-b -j 8 --each - api.barb", { stdin: rows(20) }), {
    stdout: "1\n".repeat(20),
  });
  assert.deepEqual(oauth.forms, ["grant_type=client_credentials&scope=read+write"]);
  const { headers } = oauth.server.requests[0];
  assert.equal(headers.get("authorization"), `Basic ${btoa("my-app:client-s3cret")}`);
});

scenario("each setting reaches the server, and a value stays one value", async (t) => {
  const oauth = serveOAuth(t);
  t.env.WORDS = 'a "b" grant=x&y';
  const cases = {
    [`${CLIENT} client-auth=body audience={WORDS} resource=urn:a resource=urn:b`]:
      "grant_type=client_credentials&client_id=my-app&client_secret=client-s3cret" +
      "&audience=a+%22b%22+grant%3Dx%26y&resource=urn%3Aa&resource=urn%3Ab",
    [
      String.raw`token-url={BASE}/token grant=password username=CORP\ann password="a \"{NO:-b c}\\"`
    ]: "grant_type=password&username=CORP%5Cann&password=a+%22b+c%5C",
    "token-url={BASE}/token client-id=public client-secret={NO:-} param.tenant={NO:-a b}":
      "grant_type=client_credentials&client_id=public&tenant=a+b",
  };
  for (const [settings, form] of Object.entries(cases)) {
    writeApi(t, settings);
    assertResult(await t.barb("-b api.barb"), { stdout: /^\d\n$/ });
    assert.equal(oauth.forms.at(-1), form);
    assert.equal(oauth.server.requests.at(-2)!.headers.get("authorization"), null);
  }
});

scenario("10,000 rows whose token is revoked half way cause one refresh", async (t) => {
  const oauth = serveOAuth(t, `${CLIENT} grant=password username=ann password=sesame`);
  oauth.routes["/api"] = (request, index) => {
    if (index === 5000) oauth.valid.clear();
    return oauth.api(request);
  };
  const { code, stdout } = await t.barb("-b -j 16 --each - api.barb", { stdin: rows(10_000) });
  assert.deepEqual([code, stdout.length, new Set(stdout)], [0, 20_000, new Set("12\n")]);
  assert.deepEqual(oauth.forms.slice(1), ["grant_type=refresh_token&refresh_token=refresh-1"]);
});

scenario("a token that is about to expire is renewed with no 401, also for a retry", async (t) => {
  const oauth = serveOAuth(t);
  oauth.extra = { expires_in: "1" };
  oauth.routes["/api"] = (request, index) => {
    oauth.extra = {};
    return index <= 4 ? json("0", 503, { "retry-after": "1" }) : oauth.api(request);
  };
  const options = { stdin: rows(8) };
  assertResult(await t.barb("-b -j 4 --retry 1 --each - api.barb", options), {
    stdout: "2\n".repeat(8),
    stderr: /retry 1 of 1/,
  });
  assert.equal(oauth.server.requests.length, 2 + 4 + 8);
});

scenario("a 401 renews a token once, and never one that is new or expected to fail", async (t) => {
  const oauth = serveOAuth(t);
  oauth.routes["/api"] = () => json("0", 401);
  const refused = { code: 1, stderr: /answered 401/ };
  assertResult(await t.barb("-b --keep-going --each - api.barb", { stdin: rows(9) }), refused);
  assert.equal(oauth.issued, 1);
  assertResult(await t.barb("-b --keep-going --each - api.barb", { stdin: rows(9) }), refused);
  assert.deepEqual([oauth.issued, oauth.server.requests.length], [2, 2 + 9 + 10]);
  writeApi(t, `${CLIENT}\n#@expect status 401`);
  assertResult(await t.barb("-b api.barb"), { stdout: "0\n" });
  assert.equal(oauth.issued, 2);
});

scenario("each page and same-origin redirect has a token, and no other origin", async (t) => {
  const oauth = serveOAuth(t, `${CLIENT}\n#@next link`);
  const other = t.serve(() => json("9"));
  const page = (next: string): typeof oauth.api => (request) => {
    const response = oauth.api(request);
    response.headers.set("link", `<${next}>; rel="next"`);
    if (response.ok) oauth.valid.clear();
    return response;
  };
  oauth.routes["/api"] = page("/moved");
  oauth.routes["/moved"] = () => json("", 307, { location: "/second" });
  oauth.routes["/second"] = page("/third");
  oauth.routes["/third"] = page("/away");
  oauth.routes["/away"] = () => json("", 302, { location: other.url });
  assertResult(await t.barb("-b api.barb"), { stdout: "1\n2\n3\n9\n" });
  assert.deepEqual(other.requests.map(({ headers }) => headers.get("authorization")), [null]);
});

scenario("the token answers that real servers give are understood", async (t) => {
  const oauth = serveOAuth(t);
  oauth.valid.add("Bearer access-7");
  const answers = [
    '\ufeff{"access_token":"access-7","refresh_token":null,"expires_in":0,"id_token":"x"}',
    '{"access_token":"access-7","token_type":"bot","expires_in":1e400,"error":null}',
    "access_token=access-7&scope=a%2Cb&token_type=bearer&expires_in=60\n",
  ];
  for (const [index, text] of answers.entries()) {
    oauth.routes["/token"] = () => new Response(text);
    writeApi(t, `${CLIENT} scope=${index}`);
    assertResult(await t.barb("-b api.barb api.barb"), { stdout: "7\n7\n" });
    assert.equal(oauth.forms.length, index + 1);
  }
});

scenario("a refusal shows the server's words with exit 1, and is asked for once", async (t) => {
  const oauth = serveOAuth(t);
  const other = t.serve(() => json("{}"));
  const cases: [RegExp, () => Response][] = [
    [
      /answered 400 Bad Request: invalid_scope: no such scope\n --> api.barb:2/,
      () => json('{"error":"invalid_scope","error_description":"no such\\r\\nscope"}', 400),
    ],
    [/answered 200 OK: bad_code\n/, () => new Response("error=bad_code")],
    [/answered 404 Not Found: <h1>Lost/, () => new Response("<h1>Lost", { status: 404 })],
    [/200 OK with no access_token/, () => json('{"token":"unmasked"}')],
    [/no access_token that a header can hold/, () => json('{"access_token":"a\\r\\nb: c"}')],
    [/follows no redirect/, () => json("", 307, { location: other.url })],
  ];
  for (const [index, [stderr, answer]] of cases.entries()) {
    oauth.routes["/token"] = answer;
    const result = await t.barb("-b --keep-going --each - api.barb", { stdin: rows(3) });
    assertResult(result, { code: 1, stderr });
    assert.doesNotMatch(result.stderr, /unmasked/);
    assert.equal(oauth.server.requests.length, index + 1);
  }
  assert.deepEqual(other.lines, []);
});

scenario("the token request has the run's retries, time-out and proxy", async (t) => {
  const oauth = serveOAuth(t);
  oauth.routes["/token"] = (request, index) => index < 2 ? json("", 502) : oauth.grant(request);
  assertResult(await t.barb("-b --no-cache api.barb"), { code: 1, stderr: /token: .* 502/ });
  assertResult(await t.barb("-b --no-cache --retry 1 --http-base-delay 1ms api.barb"), {
    stdout: "1\n",
    stderr: /POST .*token: 502 Bad Gateway; retry 1 of 1/,
  });
  const proxied = `-b --var BASE=http://shop.test --proxy ${oauth.server.url} api.barb`;
  assertResult(await t.barb(proxied), { code: 2, stderr: /token-url is plain http/ });
  assertResult(await t.barb(`${proxied} --insecure`), { stdout: "2\n" });
  oauth.routes["/token"] = () => new Promise(() => {});
  assertResult(await t.barb("-b --timeout 200ms --retry 1 --http-base-delay 1ms api.barb"), {
    code: 3,
    stderr: /^warning: .*\nerror: cannot get a token: POST .*silent/,
  });
});

scenario("a long run outlives a token server that was down", async (t) => {
  const oauth = serveOAuth(t);
  oauth.routes["/token"] = (request, index) => index === 0 ? json("", 503) : oauth.grant(request);
  const run = t.start("-b --keep-going --input lines --each - api.barb");
  await run.send("a\n");
  await until(() => run.stderr.includes("503"));
  await run.send("b\n");
  await run.endInput();
  assertResult(await run.result, { code: 1, stdout: "1\n", stderr: /of which 1 failed/ });
});

scenario("an issuer is looked up only when a token is needed, and must name itself", async (t) => {
  const oauth = serveOAuth(t, "issuer={BASE}/realm/ client-id=my-app");
  const { url } = oauth.server;
  const metadata = { issuer: `${url}/realm`, token_endpoint: `${url}/token` };
  oauth.routes["/.well-known/oauth-authorization-server/realm"] = () =>
    json(JSON.stringify(metadata));
  assertResult(await t.barb("-b api.barb"), { stdout: "1\n" });
  assertResult(await t.barb("-b api.barb"), { stdout: "1\n" });
  assert.equal(oauth.server.lines[0], "GET /realm/.well-known/openid-configuration");
  assert.equal(oauth.server.lines.length, 5);
  expireTokens(t);
  metadata.token_endpoint = "http://shop.test/token";
  assertResult(await t.barb(`-b --proxy ${url} api.barb`), { code: 2, stderr: /is plain http/ });
  metadata.issuer = `${url}/other`;
  assertResult(await t.barb("-b api.barb"), { code: 1, stderr: /is for another issuer/ });
  assert.equal(oauth.issued, 1);
});

scenario("--dry-run and check ask for no token, and --curl prints one", async (t) => {
  const oauth = serveOAuth(t);
  assertResult(await t.barb("--dry-run api.barb"), { stdout: /^Authorization: Bearer <OAuth/m });
  assertResult(await t.barb("check api.barb", { env: { BASE: "" } }), {});
  assert.deepEqual(oauth.server.lines, []);
  assertResult(await t.shell('eval "$(barb --curl api.barb) -sS"'), { stdout: "1" });
  assert.deepEqual(oauth.server.lines, ["POST /token", "GET /api?row="]);
}, needing("curl"));

scenario("barb check finds each mistake in the settings, at its place", async (t) => {
  const base = "token-url={URL} client-id=a";
  const mistakes = [
    [`${base} ¦client_secret=x`, "unknown key client_secret", "did you mean client-secret?"],
    [`${base} ¦tenant=x`, "unknown key tenant", "write param.tenant"],
    [`${base} scope=read ¦write`, "expected KEY=VALUE", "double quotes"],
    [`${base} scope=“read ¦write”`, "expected KEY=VALUE", "typographic quote"],
    [`${base} scope=¦"read write`, "this quote is not closed"],
    [`${base} scope="a"¦b`, "expected a space after the quote"],
    [`${base} ¦client-id=b`, "client-id is given twice"],
    [`${base} ¦grant=device`, "unknown grant device", "did you mean device_code?"],
    [`${base} ¦client-auth=post`, "unknown client-auth post", "basic, body"],
    [`${base} ¦param.state=x`, "barb sets state itself"],
    [`${base} ¦auth-url={URL}`, "the grant client_credentials has no use for auth-url"],
    [`¦${base} grant=device_code`, "the grant device_code needs device-url"],
    [`${base} grant=password username=a ¦password=`, "needs password, which is empty"],
    ["issuer={URL} client-id=a grant=authorization_code ¦redirect-port=70000", "1 to 65535"],
    ["issuer={URL} client-id=a grant={G} ¦redirect-url=https://shop.test/", "on this machine"],
    ["¦client-id=a", "oauth2 needs token-url or issuer"],
    ["client-id=a ¦token-url=shop.test/token", "not an http or https URL"],
    ["client-id=a ¦issuer=http://127.0.0.1.shop.test", "issuer is plain http"],
  ];
  mistakes.forEach(([line], index) => writeApi(t, line.replace("¦", ""), `${index}.barb`));
  const { code, stderr } = await t.barb("check .");
  assert.equal(code, 2);
  mistakes.forEach(([line, ...words], index) => {
    const place = `--> ${index}.barb:2:${"#@auth oauth2 ".length + line.indexOf("¦") + 1}\n`;
    const error = stderr.split(/^error: /m).find((text) => text.includes(` ${index}.barb:`)) ?? "";
    for (const part of [place, ...words]) assert.ok(error.includes(part), `${part} in ${error}`);
  });
});

scenario("--test shows the exchange of a failed login for each request, masked", async (t) => {
  const oauth = serveOAuth(t);
  writeApi(t, CLIENT, "other.barb");
  oauth.routes["/token"] = () => json('{"error":"invalid_client","why":"unknown app"}', 401);
  const refused = await t.barb("api.barb other.barb --test --report r.json");
  const exchange = /> POST \S+\/token\n[^]*?Basic \*\*\*[^]*?< 401[^]*?"why":"unknown app"/g;
  assert.equal(refused.stderr.match(exchange)?.length, 2, refused.stderr);
  assert.match(t.read("r.json"), /unknown app/);
  oauth.routes["/token"] = () => json('{"pass-it-on":1,"t":"odd-credential"}');
  const { stderr } = await t.barb("api.barb --test");
  assert.match(stderr, /> POST \S+\/token\n[^]*< 200 OK/);
  assert.doesNotMatch(stderr + refused.stderr, /odd-credential|client-s3cret/);
});
