import assert from "node:assert/strict";
import { isInstalled } from "../../support/process.ts";
import { assertResult, type Scenario } from "../../support/scenario.ts";
import type { Seen, Server } from "../../support/server.ts";

export const NEEDS_CURL = { ignore: Deno.build.os === "windows" || !isInstalled("curl") };

export function serveNothing(t: Scenario) {
  return t.serve(() => new Response(null, { status: 204 }));
}

/** The one request that arrived since the last call, with what differs on every run evened out. */
export function takeArrival(server: Server, ignored = /^accept-encoding$/) {
  assert.equal(server.requests.length, 1);
  const [{ method, path, headers, bytes }] = server.requests.splice(0) as Seen[];
  const boundary = /boundary=(.*)/.exec(headers.get("content-type") ?? "")?.[1];
  const even = (text: string) => boundary ? text.replaceAll(boundary, "BOUNDARY") : text;
  const compared = [...headers]
    // These say how a request travels, not what it asks.
    .filter(([name]) => name !== "connection" && name !== "expect")
    .filter(([name]) => !ignored.test(name) && !(boundary && name === "content-length"));
  return {
    method,
    // Versions of curl differ in the letter case of an escape.
    path: path.replace(/%[\da-f]{2}/g, (escape) => escape.toUpperCase()),
    headers: Object.fromEntries(compared.map(([name, value]) => [name, even(value)])),
    body: even(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")),
  };
}

/** Runs a command in a real shell, with the real curl. */
export async function runCurl(t: Scenario, command: string, shell = "sh") {
  t.write({ "command.sh": command });
  assertResult(await t.spawn(shell, ["command.sh"], { stdin: "" }).result, {
    stdout: /^/,
    stderr: /^(?![^]*(?:curl:|Warning:))/,
  });
}
