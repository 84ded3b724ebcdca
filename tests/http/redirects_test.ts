import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { CHUNKED, serveRaw } from "./raw-server.ts";
import { onBoth, writeGets, writeRequests } from "./transports.ts";

onBoth("each redirect status keeps or changes the method and the body", async (t, via) => {
  await via.serve((call) => {
    if (call.path !== "/end") return call.answer(Number(call.path.slice(1)), "x", "Location: end");
    call.answer(200, `${call.method} ${call.header("content-type")} ${call.body}`.trim());
  });
  const kept = (method: string) => `${method} application/json [1]`;
  const cases = [
    ["POST", 301, "GET undefined"],
    ["POST", 302, "GET undefined"],
    ["POST", 303, "GET undefined"],
    ["POST", 307, kept("POST")],
    ["POST", 308, kept("POST")],
    ["PUT", 301, kept("PUT")],
    ["PUT", 303, "GET undefined"],
    ["PATCH", 302, kept("PATCH")],
  ];
  const requests = cases.map(([method, status], at) => [at, `#${method}^{BASE}/${status}\n\n[1]`]);
  assertResult(await via.barb(writeRequests(t, Object.fromEntries(requests))), {
    stdout: cases.map(([, , arrival]) => `${arrival}\n`).join(""),
  });
});

onBoth("ten redirects are followed, and a loop is cut short", async (t, via) => {
  const server = await via.serve((call) => {
    const left = Number(call.path.slice(1));
    if (left === 0) call.answer(200, "there");
    else call.answer(302, "", `Location: ${left ? left - 1 : "/loop"}`);
  });
  assertResult(await via.barb(`--retry 2 ${writeGets(t, "/10", "/loop")}`), {
    code: 3,
    stdout: "there\n",
    stderr: `error: GET ${server.url}/loop: too many redirects (more than 10)\n` +
      "  = hint: --no-follow shows the first one\n",
  });
  assert.equal(server.calls.length, 22);
});

onBoth("--no-follow, or a missing Location, makes the redirect the answer", async (t, via) => {
  const server = await via.serve((call) =>
    call.answer(302, "moved", call.path === "/a" ? "Location: /b" : "Age: 0")
  );
  assertResult(await via.barb(`--no-follow ${writeGets(t, "/a")}`), { stdout: "moved\n" });
  assertResult(await via.barb(writeGets(t, "/nowhere")), { stdout: "moved\n" });
  assert.deepEqual(server.lines, ["GET /a", "GET /nowhere"]);
});

onBoth("credentials follow a redirect within the origin, and never out of it", async (t, via) => {
  const home = await via.serve((call) =>
    call.answer(307, "", `Location: ${call.path === "/a" ? "/b" : other.url}`)
  );
  const other = await via.serve((call) => call.answer(204));
  Object.assign(t.env, { API_TOKEN: "t0ken-value", PIN: "98765" });
  const file = writeRequests(t, {
    a: "#GET^{BASE}/a\n#Authorization: Bearer abc\n#Cookie: s=1\n#X-Api-Key: k\n" +
      "#X-Trace: id {API_TOKEN|base64}\n#X-Pin: {PIN}\n#X-Plain: kept\n#X-Monkey: kept",
  });
  assertResult(await via.barb(`--secret PIN ${file}`), {});
  const own = (lines: string[]) => lines.filter((line) => /^(?:x-|auth|cookie)/.test(line)).sort();
  assert.equal(own(home.calls[1].headerLines).length, 7);
  assert.deepEqual(own(other.calls[0].headerLines), ["x-monkey: kept", "x-plain: kept"]);
});

scenario("a URL's login and a Host header stay behind when the host changes", async (t) => {
  const server = await serveRaw(t, (call, index) => {
    if (index === 0) call.answer(302, "", `Location: http://localhost:${server.port}/`);
    else call.answer(204);
  });
  const file = writeRequests(t, { a: `#GET^http://me:pw@127.0.0.1:${server.port}/\n#Host: shop` });
  assertResult(await t.barb(`-b ${file}`), {});
  assert.deepEqual(
    server.calls.map((call) => [call.header("authorization"), call.header("host")]),
    [
      [`Basic ${btoa("me:pw")}`, "shop"],
      [undefined, `localhost:${server.port}`],
    ],
  );
});

scenario("only http and https URLs are requested", async (t) => {
  t.write({ "local.txt": "private" });
  const target = `file://${t.path("local.txt")}`;
  await serveRaw(t, (call) => call.answer(302, "", `Location: ${target}`));
  assertResult(await t.barb(`-b ${writeGets(t, "/")}`), {
    code: 3,
    stderr: /redirected to file:.*local.txt, which is not an http or https URL\n$/,
  });
  assertResult(await t.barb(writeRequests(t, { a: `#GET^${target}` })), {
    code: 2,
    stderr: /not an http or https URL/,
  });
});

onBoth("a redirect's own body is not waited for", async (t, via) => {
  const server = await via.serve((call) => {
    if (call.path === "/a") call.begin(302, "Location: /b", CHUNKED);
    else if (call.path === "/b") call.begin(302, "Location: /café x", "Content-Length: 5");
    else call.answer(200, "there");
  });
  assertResult(await via.barb(`--timeout 0 ${writeGets(t, "/a")}`), { stdout: "there\n" });
  assert.equal(server.calls[2].path, "/caf%C3%A9%20x");
});

onBoth("cookies last for the run, from redirects too, and keep to their paths", async (t, via) => {
  await via.serve((call) => {
    const set = (...cookies: string[]) => cookies.map((cookie) => `Set-Cookie: ${cookie}`);
    if (call.path === "/login") {
      const cookies = set("s=1", "deep=2; Path=/admin", "stray=3; Domain=example.com");
      call.answer(302, "", "Location: /home", ...cookies);
    } else {
      const cookies = call.path === "/logout" ? set("s=; Max-Age=0") : [];
      call.answer(200, `${call.path} ${call.header("cookie")}`, ...cookies);
    }
  });
  writeRequests(t, { own: "#GET^{BASE}/own\n#Cookie: s=mine; t=4" });
  const [login, admin, logout, after] = writeGets(t, "/login", "/admin/x", "/logout", "/after")
    .split(" ");
  assertResult(await via.barb(`${login} ${admin} own.barb ${logout} ${after}`), {
    stdout: "/home s=1\n/admin/x deep=2; s=1\n/own s=mine; t=4\n/logout s=1\n/after undefined\n",
  });
});

scenario("a cookie goes to no other host, and to no later run", async (t) => {
  const { port, calls } = await serveRaw(t, (call) => call.answer(204, "", "Set-Cookie: s=1"));
  const files = writeRequests(t, { a: "#GET^{BASE}/", b: `#GET^http://localhost:${port}/` });
  assertResult(await t.barb(`-b ${files} a.barb`), {});
  assertResult(await t.barb("-b a.barb"), {});
  const sent = calls.map((call) => call.header("cookie"));
  assert.deepEqual(sent, [undefined, undefined, "s=1", undefined]);
});
