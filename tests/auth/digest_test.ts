import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { digestAuthorization } from "../../src/auth/digest/authorization.ts";
import { digestChallenge } from "../../src/auth/digest/challenge.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { type Handler, json, type Seen } from "../support/server.ts";

const REFUSED = { code: 1, stdout: "0\n", stderr: /answered 401/ };

function fieldsOf({ headers }: Seen): Record<string, string> {
  const fields = (headers.get("authorization") ?? "").matchAll(/(\w+)=(?:"(.*?)"|([^,]*))/g);
  return Object.fromEntries(Array.from(fields, ([, name, quoted, bare]) => [name, quoted ?? bare]));
}

/** Checks a request as a server would, from the password alone. */
function isSigned(request: Seen) {
  const { algorithm = "MD5", nonce, cnonce, nc, qop, uri, response } = fieldsOf(request);
  const hash = (data: string | Uint8Array) =>
    createHash(algorithm.replace(/-sess/i, "").replace("-", "")).update(data).digest("hex");
  const secret = hash("ann:shop:pass:wörd");
  const key = /sess/i.test(algorithm) ? hash(`${secret}:${nonce}:${cnonce}`) : secret;
  const body = qop === "auth-int" ? `:${hash(request.bytes)}` : "";
  const action = hash(`${request.method}:${request.path}${body}`);
  const parts = qop ? [key, nonce, nc, cnonce, qop, action] : [key, nonce, action];
  return uri === request.path && response === hash(parts.join(":"));
}

const ask = (parameters: string) =>
  json("0", 401, { "www-authenticate": `Digest realm="shop", ${parameters}` });

function serveDigest(t: Scenario, handler: Handler) {
  t.write({ "api.barb": "#POST^{BASE}/a?row={ITEM:-}\n#@auth digest ann:pass:wörd\n\nbody" });
  return t.serve(handler);
}

Deno.test("the test vectors of RFC 7616, section 3.9.1, give their responses", () => {
  const responses = {
    "MD5": "8ca523f5e9506fed4657c9700eebdbec",
    "SHA-256": "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
  };
  for (const [algorithm, response] of Object.entries(responses)) {
    const challenge = digestChallenge(
      `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, ` +
        'nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"',
    )!;
    const header = digestAuthorization({ user: "Mufasa", password: "Circle of Life" }, challenge, {
      method: "GET",
      target: "/dir/index.html",
      clientNonce: "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ",
      count: 1,
    });
    assert.ok(header.includes(`response="${response}"`), header);
  }
});

scenario("each algorithm and qop is answered, also for a body in a file", async (t) => {
  const offers = ["MD5", "md5-sess", "SHA-256", "SHA-256-sess", "SHA-512-256"]
    .flatMap((name) => ["auth", "auth-int"].map((qop) => `algorithm=${name}, qop="${qop}"`));
  offers.push('opaque=""');
  const server = t.serve((request) => {
    const row = request.url.search.slice(1);
    const isCurrent = fieldsOf(request).nonce === row && isSigned(request);
    return isCurrent ? json("1") : ask(`nonce="${row}", ${offers[Number(row)]}`);
  });
  t.write({
    "data.bin": new Uint8Array(100_000).fill(0xe9),
    "api.barb": "#PUT^{BASE}/?{ITEM}\n#@auth digest ann:pass:wörd\n#@body data.bin",
  });
  assertResult(await t.barb("-b --each - api.barb", { stdin: [...offers.keys()].join("\n") }), {
    stdout: "1\n".repeat(offers.length),
  });
  const answers = server.requests.filter((_, index) => index % 2 === 1).map(fieldsOf);
  const chosen = answers.map(({ algorithm, qop }) => `algorithm=${algorithm}, qop="${qop}"`);
  assert.deepEqual(chosen.slice(0, -1), offers.slice(0, -1));
  assert.deepEqual([answers.at(-1)!.opaque, answers.at(-1)!.nc], ["", undefined]);
});

scenario("the first challenge that barb knows is taken, and never Basic", async (t) => {
  let offered = 'Basic realm="Digest nonce=1", Negotiate YWJj==, Digest nonce=2, algorithm=SHA-3';
  const server = serveDigest(
    t,
    (request) => isSigned(request) ? json("1") : json("0", 401, { "www-authenticate": offered }),
  );
  assertResult(await t.barb("-b api.barb"), { ...REFUSED, stderr: /offers no Digest login/ });
  assert.deepEqual(server.requests.map(({ headers }) => headers.get("authorization")), [null]);
  offered +=
    ', digest Realm=shop,NONCE="a\\,b" , algorithm="SHA-256", userhash=TRUE, Digest nonce=4';
  assertResult(await t.barb("-b api.barb"), { stdout: "1\n" });
  const { nonce, username } = fieldsOf(server.requests[2]);
  const hashed = createHash("sha256").update("ann:shop").digest("hex");
  assert.deepEqual([nonce, username], ["a,b", hashed]);
});

scenario("a nonce that is not UTF-8, and a bare question mark, go back as they are", async (t) => {
  const server = t.serve((_, index) => index === 0 ? ask('nonce="caf\xe9"') : json("1"));
  t.write({ "api.barb": "#GET^{BASE}/a?\n#@auth digest ann:sesame" });
  assertResult(await t.barb("-b api.barb"), { stdout: "1\n" });
  const md5 = (text: string) => createHash("md5").update(text, "latin1").digest("hex");
  const { nonce, uri, response } = fieldsOf(server.requests[1]);
  const expected = md5(`${md5("ann:shop:sesame")}:caf\xe9:${md5("GET:/a?")}`);
  assert.deepEqual([nonce, uri, response], ["caf\xe9", "/a?", expected]);
});

scenario("rows share a challenge, and no count is used twice", async (t) => {
  const server = serveDigest(t, (it) => isSigned(it) ? json("1") : ask('nonce="n", qop="auth"'));
  assertResult(await t.barb("-b -j 4 --each - api.barb", { stdin: "a\n".repeat(40) }), {
    stdout: "1\n".repeat(40),
  });
  const counts = server.requests.map((it) => parseInt(fieldsOf(it).nc, 16)).filter(Boolean);
  assert.deepEqual(counts.sort((a, b) => a - b), Array.from({ length: 40 }, (_, at) => at + 1));
  assert.ok(server.requests.length <= 44);
});

scenario("nonces that are good once serve rows side by side, and nextnonce is used", async (t) => {
  const unused = new Set<string>();
  const newNonce = (index: number) => [...unused.add(`n${index}`)].at(-1);
  let givesNext = false;
  const server = serveDigest(t, (request, index) => {
    const isGood = isSigned(request) && unused.delete(fieldsOf(request).nonce);
    if (!isGood) return ask(`nonce="${newNonce(index)}", qop="auth"`);
    return json(
      "1",
      200,
      givesNext ? { "authentication-info": `nextnonce=${newNonce(index)}` } : {},
    );
  });
  const [options, passed] = [{ stdin: "a\n".repeat(30) }, { stdout: "1\n".repeat(30) }];
  assertResult(await t.barb("-b -j 8 --each - api.barb", options), passed);
  givesNext = true;
  const before = server.requests.length;
  assertResult(await t.barb("-b --each - api.barb", options), passed);
  assert.equal(server.requests.length - before, 31);
});

scenario("challenges end: after one for a wrong login, and three that are stale", async (t) => {
  let stale = false;
  const server = serveDigest(t, (_, index) => ask(`nonce="n${index}", stale=${stale}`));
  assertResult(await t.barb("-b api.barb"), REFUSED);
  assert.equal(server.requests.length, 2);
  stale = true;
  assertResult(await t.barb("-b api.barb"), REFUSED);
  assert.equal(server.requests.length, 2 + 4);
});

scenario("a retry and a redirect are signed, and another origin is not answered", async (t) => {
  const other = t.serve(() => ask('nonce="theirs"'));
  const server = serveDigest(t, (request, index) => {
    if (!isSigned(request)) return ask('nonce="n", qop="auth"');
    if (index === 1) return json("", 503);
    return json("", 307, { location: request.path === "/b" ? other.url : "/b" });
  });
  t.env.BASE = server.url;
  assertResult(await t.barb("-b --retry 1 --http-base-delay 1ms api.barb"), REFUSED);
  assert.deepEqual(server.requests.map((it) => fieldsOf(it).nc?.at(-1)), [
    undefined,
    "1",
    "2",
    "3",
  ]);
  assert.deepEqual(other.requests.map(({ headers }) => headers.get("authorization")), [null]);
});
