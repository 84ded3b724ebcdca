import assert from "node:assert/strict";
import { filesIn, importAndCheck, publicText } from "../../convert/imported.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json, routes, type Seen } from "../../support/server.ts";

const PAGE = `<link rel="stylesheet" href="/a.css"><script type="module">
const send = async (path, method, body, headers) => await (await fetch(path, { method, body, headers })).text();
await send("/login", "POST", '{"user":"zoë","password":"hunter2"}', { "Content-Type": "application/json" });
await send("/items?q=a b&n=1", "GET", undefined, { Authorization: "Bearer t0ken-of-the-page" });
await send("/form", "PUT", new URLSearchParams({ a: "1&2", b: "é" }));
const parts = new FormData();
parts.append("note", "two\\r\\nlines");
await send("/parts", "POST", parts);
document.title = "done";
</script>`;

const typed = (text: string, type: string) => () =>
  new Response(text, { headers: { "content-type": type } });

function meaning({ method, path, headers, body }: Seen) {
  const boundary = /boundary=(.*)/.exec(headers.get("content-type") ?? "")?.[1] ?? "no boundary";
  const sent = ["authorization", "cookie", "content-type"].map((name) => headers.get(name) ?? "");
  return [method, path, ...sent, body].map((text) => text.replaceAll(boundary, ""));
}

scenario("a HAR of Chromium's traffic sends its API calls again", async (t) => {
  const server = t.serve(routes({
    "/": () =>
      new Response(PAGE, {
        headers: { "content-type": "text/html; charset=utf-8", "set-cookie": "sid=c00kie" },
      }),
    "/a.css": typed("a {}", "text/css"),
    "/login": "{}",
    "/items": () => json("[]"),
    "/form": typed("ok", "text/plain"),
    "/parts": "{}",
  }));
  const browser = (await t.shell("command -v chromium")).stdout.trim();
  const script = `${import.meta.dirname}/save-har.ts`;
  const args = [
    "run",
    "-A",
    "--quiet",
    "--no-lock",
    "--no-config",
    script,
    browser,
    server.url,
    "page.har",
  ];
  const env = { ...Deno.env.toObject(), DENO_DIR: Deno.env.get("DENO_DIR") ?? t.env.DENO_DIR };
  assertResult(await t.spawn(Deno.execPath(), args, { env }).result, {});
  const calls = server.requests.splice(0).filter(({ path }) => !/^\/$|\.(?:css|ico)$/.test(path));

  assert.doesNotMatch(await importAndCheck(t, t.read("page.har")), /not converted/);
  assert.equal(filesIn(t).length, 2 + 4);
  assert.doesNotMatch(publicText(t), /hunter2|t0ken|c00kie|sec-|user-agent/i);
  assertResult(await t.barb("-b out -o /dev/null"), {});
  assert.deepEqual(server.requests.map(meaning), calls.map(meaning));
});
