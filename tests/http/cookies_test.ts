import assert from "node:assert/strict";
import { parseCookieFile } from "../../src/http/cookies/cookie-file.ts";
import { CookieJar } from "../../src/http/cookies/cookie-jar.ts";
import { parseSetCookie } from "../../src/http/cookies/set-cookie.ts";
import { Secrets } from "../../src/vars/secrets.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { bytesOf, textOf } from "./http1/answers.ts";
import { serveRaw } from "./raw-server.ts";
import { writeGets, writeRequests } from "./transports.ts";

const SHOP = "https://www.shop.co.uk";

function cookiesFor(jar: CookieJar, url: string) {
  const request = {
    method: "GET",
    url: new URL(url),
    headers: [],
    secrets: new Secrets(new Set()),
  };
  return jar.addTo(request).headers[0]?.[1] ?? "";
}

async function jarWith(from: string, lines: string[], at = Date.now()) {
  const jar = new CookieJar([]);
  const received = lines.map((line) => ({ line, url: new URL(from), at }));
  await jar.prepareFor(received);
  for (const each of received) jar.store(each);
  return jar;
}

/** What SHOP/a/b set ten seconds ago, where the next request goes, and what it carries. */
const RULES: [lines: string[], url: string, sent: string][] = [
  [["s=1"], `${SHOP}/a/c`, "s=1"],
  [["s=1"], `${SHOP}/ab`, ""],
  [["s=1; Path=nonsense"], `${SHOP}/`, ""],
  [["s=1; Path=/", "t=2; Path=/a"], `${SHOP}/a`, "t=2; s=1"],
  [["s=1", "t=2", "s=3"], `${SHOP}/a`, "s=3; t=2"],
  [[' s = "a b" ', "novalue", "=x", "e="], `${SHOP}/a`, 's="a b"; e='],
  [["s=1; Max-Age=2", "t=2; Max-Age=99"], `${SHOP}/a`, "t=2"],
  [["s=1", "s=; Max-Age=0", "t=1; Max-Age=-1", "u=1; Max-Age=soon"], `${SHOP}/a`, "u=1"],
  [["s=1; Max-Age=99; Expires=Thu, 01 Jan 1970 00:00:00 GMT"], `${SHOP}/a`, "s=1"],
  [["s=1; Expires=Thu, 01-Jan-70 00:00:01 GMT", "t=2; Expires=never"], `${SHOP}/a`, "t=2"],
  [["s=1", "t=2; Domain=.SHOP.co.uk"], "https://api.shop.co.uk/a", "t=2"],
  [["s=1", "t=2; Domain=www.shop.co.uk"], "https://eu.www.shop.co.uk/a", "t=2"],
  [["s=1; Domain=co.uk", "t=2; Domain=uk", "u=3; Domain=x.co.uk"], "https://x.co.uk/a", ""],
  [["s=1; Secure", "t=2; HttpOnly"], "http://www.shop.co.uk:8080/a", "t=2"],
  [
    ["__Secure-s=1", "__Host-t=2; Secure", "__Host-u=3; Secure; Path=/"],
    `${SHOP}/a`,
    "__Host-u=3",
  ],
  [["s=a\x01b", `t=${"x".repeat(17_000)}`], `${SHOP}/a`, ""],
];

Deno.test("cookies are stored and picked by RFC 6265", async () => {
  for (const [lines, url, sent] of RULES) {
    const jar = await jarWith(`${SHOP}/a/b`, lines, Date.now() - 10_000);
    assert.deepEqual([lines, cookiesFor(jar, url)], [lines, sent]);
  }
});

Deno.test("a cookie's date is read in each form that servers use", () => {
  const expiry = (date: string) => parseSetCookie(`s=1; Expires=${date}`, 0)!.expires;
  const forms = [
    "Wed, 09 Jun 2032 10:18:14 GMT",
    "Wednesday, 09-Jun-32 10:18:14 GMT",
    "Wed Jun  9 10:18:14 2032",
  ];
  assert.deepEqual(forms.map(expiry), forms.map(() => Date.UTC(2032, 5, 9, 10, 18, 14)));
  for (const date of ["31 Feb 2032 10:18:14", "9 Jun 2032", "9 Jun 2032 24:00:00"]) {
    assert.equal(expiry(date), undefined, date);
  }
});

Deno.test("the jar holds 180 cookies for a domain and 3,000 in all, the newest", async () => {
  const lines = Array.from({ length: 20_000 }, (_, at) => `c${at}=1`);
  const jar = await jarWith(SHOP, lines);
  assert.equal(cookiesFor(jar, SHOP), lines.slice(-180).join("; "));
  for (let host = 0; host < 3000; host++) {
    jar.store({ line: "s=1", url: new URL(`http://host${host}.test`), at: Date.now() });
  }
  assert.deepEqual([jar.all().length, cookiesFor(jar, SHOP)], [3000, ""]);
});

Deno.test("a file of cookies is read however an editor saved it", () => {
  const text = "# A comment\n\n#HttpOnly_.shop.test\tTRUE\t/\tFALSE\t0\ts\t1\n";
  const forms = [text.replaceAll("\n", "\r\n"), `\xef\xbb\xbf${text}`, text.trimEnd()];
  forms.push(`\xff\xfe${text.replace(/[^]/g, "$&\0")}`);
  for (const form of forms) {
    const jar = new CookieJar(parseCookieFile("jar", bytesOf(form)));
    assert.equal(cookiesFor(jar, "http://www.shop.test/"), "s=1");
  }
  assert.throws(() => parseCookieFile("jar", bytesOf(`${text}s=1`)), /line 4 of jar is not/);
});

scenario("Max-Age counts from when the cookie came, however often it is used", async (t) => {
  const { calls } = await serveRaw(t, (call, at) => {
    if (at === 0) call.answer(204, "", "Set-Cookie: s=1; Max-Age=1", "Set-Cookie: t=2");
    else setTimeout(() => call.answer(204), 400);
  });
  assertResult(await t.barb(`-b ${writeGets(t, "/", "/", "/", "/", "/")}`), {});
  assert.equal(calls[4].header("cookie"), "t=2");
});

scenario("bytes from a server go back as they came: cookie, ETag and Location", async (t) => {
  const heads: string[] = [];
  await serveRaw(t, ({ socket }, at) => {
    if (at === 0) socket.prependListener("data", (data) => heads.push(textOf(data as Uint8Array)));
    const more = at === 0
      ? '200 OK\r\nSet-Cookie: s=\xe9\r\nSet-Cookie: t=\xc3\xa9\r\nETag: "\xe9"'
      : `${at === 1 ? 302 : 200} OK\r\nLocation: /caf\xe9`;
    socket.write(bytesOf(`HTTP/1.1 ${more}\r\nContent-Length: 0\r\n\r\n`));
  });
  writeRequests(t, {
    a: "#GET^{BASE}/\n#@capture TAG header ETag",
    b: "#GET^{BASE}/\n#@needs a.barb\n#If-Match: {TAG}",
  });
  assertResult(await t.barb("-b b.barb"), {});
  assert.match(heads[0], /\r\nIf-Match: "\xe9"\r\nCookie: s=\xe9; t=\xc3\xa9\r\n/);
  assert.match(heads[1], /^GET \/caf%E9 /);
});

scenario("cookies go by the Host header, where a request has its own", async (t) => {
  const server = await serveRaw(t, (call, index) => {
    const lines = ["a=1; Domain=shop.test", "b=2", "c=3; Domain=other.test", "d=4; Secure"];
    call.answer(200, "", ...index === 0 ? lines.map((line) => `Set-Cookie: ${line}`) : []);
  });
  const to = (host: string) => `#GET^{BASE}/\n#Host: ${host}`;
  const files = writeRequests(t, {
    first: to("www.shop.test"),
    same: to("WWW.shop.test:8080"),
    sibling: to("api.shop.test"),
    other: to("other.test"),
    bare: "#GET^{BASE}/",
  });
  assert.equal((await t.barb(`-b ${files}`)).code, 0);
  assert.deepEqual(
    server.calls.map((call) => call.header("cookie")),
    [undefined, "a=1; b=2; d=4", "a=1", undefined, undefined],
  );
});
