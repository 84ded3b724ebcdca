// Headers that steer barb: Location, Link and the others that have one value.
import assert from "node:assert/strict";
import { nextLink } from "../../src/http/link.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { JSON_TYPE, serveRaw } from "./raw-server.ts";
import { writeGets, writeRequests } from "./transports.ts";

scenario("a Location on two lines counts once, and two that differ are an error", async (t) => {
  const server = await serveRaw(t, (call) => {
    if (call.path === "/next") return call.answer(200, "ok");
    call.answer(302, "", "Location: /next", `Location: ${call.path === "/same" ? "/next" : "/x"}`);
  });
  assertResult(await t.barb(`-b ${writeGets(t, "/same", "/two")}`), {
    code: 3,
    stdout: "ok\n",
    stderr: `error: GET ${server.url}/two: the answer has two location headers that differ: ` +
      "/next and /x\n",
  });
  assert.deepEqual(server.lines, ["GET /same", "GET /next", "GET /two"]);
});

scenario("a redirect with an empty Location is the answer", async (t) => {
  const server = await serveRaw(t, (call) => call.answer(307, "nowhere", "Location:"));
  const file = writeRequests(t, { a: "#POST^{BASE}/\n\npay" });
  assertResult(await t.barb(`-b ${file}`), { stdout: "nowhere\n" });
  assert.deepEqual(server.lines, ["POST /"]);
});

scenario("a repeated ETag or Content-Type counts once, and a list is joined", async (t) => {
  await serveRaw(t, ({ path, socket }) => {
    const lines = [JSON_TYPE, JSON_TYPE, "ETag: a", `ETag: ${path.slice(1)}`, "Vary: a", "Vary: a"];
    socket.end(["HTTP/1.1 200 OK", ...lines, "", "[1]"].join("\r\n"));
  });
  const checks = '#@expect header ETag == "a"\n#@expect header Vary == "a, a"';
  writeRequests(t, { a: `#GET^{BASE}/a\n${checks}`, b: `#GET^{BASE}/b\n#@capture T header ETag` });
  assertResult(await t.barb("-b a.barb"), { stdout: "[\n  1\n]\n" });
  assertResult(await t.barb("-bh b.barb"), {
    code: 1,
    stdout: "200 OK\ncontent-type: application/json, application/json\netag: a, b\nvary: a, a\n\n",
    stderr: /two etag headers that differ: a and b/,
  });
});

const LINKS: [header: string, next?: string][] = [
  ['</f>; rel=preload; crossorigin, </p2>; rel="next"', "/p2"],
  ["</p2>;REL = Next", "/p2"],
  ['</p2>; rel="last next"', "/p2"],
  ['</a,b;c>; title="x, \\"y\\"; rel=prev"; rel=next', "/a,b;c"],
  [', </f>; rel=prev;, , </p2>; rel="next",', "/p2"],
  ["</p2>; title*=UTF-8'de'n%c3%a4chste; rel=next, </p3>; rel=next", "/p2"],
  ['</f>; title="rel=next"; rel=prev'],
  ["</f>; rel=prev; rel=next"],
  ["</f>; rel=next-archive"],
  ['</f>; rel=next; anchor="/other"'],
  [""],
];

Deno.test("Link is read by RFC 8288", () => {
  for (const [header, next] of LINKS) assert.deepEqual([header, nextLink(header)], [header, next]);
});

scenario("paging follows a Link among others, and fails on one that it cannot read", async (t) => {
  const links = [[LINKS[0][0]], ["</f>; rel=prev", "</p3>; rel=next"], ["/p4; rel=next"]];
  const server = await serveRaw(
    t,
    (call, at) => call.answer(200, `${at}`, ...links[at].map((it) => `Link: ${it}`)),
  );
  assertResult(await t.barb(`-b ${writeRequests(t, { a: "#GET^{BASE}/\n#@next link" })}`), {
    code: 1,
    stdout: "0\n1\n2\n",
    stderr: /Link/,
  });
  assert.deepEqual(server.lines, ["GET /", "GET /p2", "GET /p3"]);
});

scenario("server-sent events are UTF-8, whatever charset they declare", async (t) => {
  const type = "Content-Type: text/event-stream; charset=iso-8859-1";
  const { url } = await serveRaw(t, (call) => call.answer(200, 'data: {"a":"Zoë"}\n\n', type));
  assertResult(await t.barb(`-b -f $.a ${url}`), { stdout: '"Zoë"\n' });
  assertResult(await t.barb(`-b ${url}`), { stdout: /"Zoë"/ });
});
