import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

scenario("every method is sent, in any letter case", async (t) => {
  const server = t.serve(() => json(""));
  const methods = ["GET", "post", "Put", "DELETE", "patch", "HEAD", "options"];
  t.write(Object.fromEntries(methods.map((method) => [method, `#${method}^{BASE}/x`])));
  assertResult(await t.barb(["-b", ...methods]), {});
  assert.deepEqual(server.lines, methods.map((method) => `${method.toUpperCase()} /x`));
});

scenario("lines come in any order, and comments are passed over", async (t) => {
  const server = t.serve(() => json('{"a":1}'));
  const lines = ["#!/usr/bin/env barb", "# About: {UNSET}", "", "#$$.a", "#", "##X-Off: 1"];
  t.write({ "a.barb": [...lines, "#X-On: 1", "# GET^old", "#GET^ {BASE}/a?b=^c"].join("\n") });
  assertResult(await t.barb("-b a.barb"), { stdout: "1\n" });
  const [{ path, headers }] = server.requests;
  const own = [...headers.keys()].filter((name) => /x-|about/.test(name));
  assert.deepEqual([path, own], ["/a?b=^c", ["x-on"]]);
});

scenario("headers are sent as written, repeats in order", async (t) => {
  const { requests } = t.serve(() => json(""));
  const lines = [
    "X-A: 2",
    "X-B:tight",
    "x-a: 1",
    "X-C: a: b | $c ^ #d",
    "X-D:",
    "User-Agent: mine",
  ];
  t.write({ "a.barb": ["#GET^{BASE}/", ...lines].join("\n#") });
  assertResult(await t.barb("-b a.barb"), {});
  assert.deepEqual(
    ["x-a", "x-b", "x-c", "x-d", "user-agent"].map((name) => requests[0].headers.get(name)),
    ["2, 1", "tight", "a: b | $c ^ #d", "", "mine"],
  );
});
