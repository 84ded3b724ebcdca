import assert from "node:assert/strict";
import { isInstalled } from "../support/process.ts";
import { type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { getters, typed } from "./answers.ts";

// The flags below are those of util-linux's script.
const NEEDS_SCRIPT = { ignore: Deno.build.os !== "linux" || !isInstalled("script") };

/** What a terminal would be sent by a command. */
async function onTerminal(t: Scenario, command: string, env: Record<string, string> = {}) {
  t.write(getters("a"));
  const options = { env: { TERM: "xterm", ...env } };
  const { stdout } = await t.spawn("script", ["-qec", command, "/dev/null"], options).result;
  return stdout.replaceAll("\r\n", "\n");
}

scenario("a terminal gets colour, unless it is turned off", async (t) => {
  const { url } = t.serve(() => json('{"k":["v",1,null]}'));
  assert.equal(
    await onTerminal(t, "barb -c a.barb"),
    `\x1b[1mGET\x1b[0m ${url}/a\n\n\x1b[32m200 OK\x1b[0m\n\n` +
      '{\x1b[34m"k"\x1b[0m:[\x1b[32m"v"\x1b[0m,\x1b[36m1\x1b[0m,\x1b[35mnull\x1b[0m]}\n',
  );
  const plain = `GET ${url}/a\n\n200 OK\n\n{"k":["v",1,null]}\n`;
  assert.equal(await onTerminal(t, "barb -c --no-color a.barb"), plain);
  assert.equal(await onTerminal(t, "barb -c a.barb", { NO_COLOR: "1" }), plain);
  assert.equal(await onTerminal(t, "barb -c a.barb", { TERM: "dumb" }), plain);
}, NEEDS_SCRIPT);

scenario("a pipe gets no colour while stderr is a terminal", async (t) => {
  t.serve(() => json("[1]"));
  assert.ok((await onTerminal(t, "barb -c a.barb > out")).includes("\x1b[32m200 OK"));
  assert.equal(t.read("out"), "[1]\n");
}, NEEDS_SCRIPT);

scenario("a terminal gets a notice in place of binary, with -r too", async (t) => {
  t.serve(() => typed("image/png", new Array(2048).fill(0)));
  const notice = "[binary data, 2 KiB: save it with -o FILE, or pipe it]\n";
  assert.equal(await onTerminal(t, "barb -b a.barb; barb -br a.barb"), notice + notice);
}, NEEDS_SCRIPT);

scenario("a server's control characters are spelled out on a terminal", async (t) => {
  const text = "\x1b]0;title\x07a\rb\x9b\tc";
  const shown = "\\u001b]0;title\\u0007a\\u000db\\u009b\tc\n";
  t.serve(({ headers }) =>
    headers.has("json") ? json(JSON.stringify([text])) : typed("text/plain", text)
  );
  assert.equal(await onTerminal(t, "barb -bn a.barb"), shown);
  assert.equal(await onTerminal(t, "barb -br a.barb"), shown);
  assert.equal(await onTerminal(t, "barb -br --hdr json=1 --jq '.[0]' a.barb"), shown);
  assert.equal(
    await onTerminal(t, "barb -bcn --hdr json=1 a.barb"),
    '["\\u001b]0;title\\u0007a\\rb\\u009b\\tc"]\n',
  );
  assert.match(await onTerminal(t, "barb -bn -f .a a.barb"), /not JSON.*\\u001b\]0;title/s);
}, NEEDS_SCRIPT);
