// Headers, byte for byte: no server of the runtime's would spell or show them so.
import assert from "node:assert/strict";
import { join } from "node:path";
import { bruArguments } from "../../../scripts/collections/bru.ts";
import { verdictsIn } from "../../../scripts/collections/compare.ts";
import { NEWMAN, RUN_NEWMAN } from "../../../scripts/collections/newman.ts";
import { bytesOf, byteString } from "../../../src/http/header-bytes.ts";
import { CONFIGURATION, request, requests } from "../../languages/bruno/files.ts";
import { collection, item, login, pairs } from "../../languages/postman/collection.ts";
import { type Scenario, scenario } from "../../support/scenario.ts";
import { NEEDS_BRU } from "../bruno/compare.ts";
import { installCommand } from "../import/npx.ts";
import { show } from "./postman-cases.ts";

const ANSWER = [
  "HTTP/1.1 200 OK",
  ...["X-Multi: a", "Zed: 1", "x-multi: b", "X-Multi: c", "X-Latin: \xe9", "X-Utf: \xc3\xa9"],
  ...["Server: p", "Server: q", "From: p", "From: q", "Cookie: m", "Cookie: n"],
  ...["Connection: close", "Content-Length: 0", "", ""],
].join("\r\n");

/** `lines` has the lines that name a test's own headers. */
function serve(): Disposable & { url: string; lines: string[] } {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const lines: string[] = [];
  (async () => {
    for await (const socket of listener) {
      let head = "";
      for await (const chunk of socket.readable.values({ preventCancel: true })) {
        if ((head += byteString(chunk)).includes("\r\n\r\n")) break;
      }
      lines.push(...head.split("\r\n").filter((it) => /^(?:GET |x-|authorization)/i.test(it)));
      await socket.write(bytesOf(ANSWER));
      socket.close();
    }
  })();
  return {
    url: `http://127.0.0.1:${listener.addr.port}`,
    lines,
    [Symbol.dispose]: () => listener.close(),
  };
}

async function barbVerdicts(t: Scenario, ...words: string[]) {
  await t.barb(["--test", "--report", "report.json", ...words]);
  return verdictsIn(t.read("report.json"));
}

scenario("headers go and come as in newman", async (t) => {
  using server = serve();
  const header = [["X-A", "1"], ["x-a", "2"], ["X-A", "3"], ["X-B", "1"], ["X-B", "2"], [
    "X-C",
    "é",
  ]]
    .map(([key, value]) => ({ key, value }));
  t.write({
    "shop.json": collection(server.url, [
      item("a", "GET /a", {
        header,
        auth: login("bearer", { token: "é" }),
        after: show(
          "[pm.response.headers.all(), pm.response.headers.toObject(), responseHeaders]",
          "[pm.response.headers.get('x-multi'), pm.response.headers.has('x-multi', 'a')]",
          "['x-a', 'x-c'].map((it) => pm.request.headers.get(it))",
        ) + `
          pm.sendRequest({ url: pm.variables.get("base") + "/aside", header: ${
          JSON.stringify(header)
        } },
            (error, answer) => { ${show("answer.headers.all()")} });`,
      }),
      item("wide", "GET /wide", {
        header: pairs({ "X-A": "日" }),
        after: show("pm.response.code"),
      }),
    ]),
  });
  const library = join(await installCommand(t, NEWMAN, "newman"), "../../newman");
  const newman = await t.spawn("node", ["-e", RUN_NEWMAN, library, '{"collection":"shop.json"}'])
    .result;
  const expected = server.lines.splice(0);
  assert.ok(expected.includes("X-C: \xe9"), newman.stderr);
  assert.deepEqual(await barbVerdicts(t, "shop.json"), JSON.parse(newman.stdout));
  assert.deepEqual(server.lines, expected);
});

scenario("headers come as in bru", async (t) => {
  using server = serve();
  const tests = "test(JSON.stringify(res.headers), () => {});";
  t.write({
    "shop/bruno.json": CONFIGURATION,
    ...requests({ a: request(`get ${server.url}`, { tests }) }),
  });
  await t.spawn("node", bruArguments([], t.path("bru.json")), { cwd: "shop" })
    .result;
  const [{ description }] = JSON.parse(t.read("bru.json"))[0].results[0].testResults;
  assert.deepEqual(await barbVerdicts(t, "shop"), [`passed: ${description}`]);
}, NEEDS_BRU);
