import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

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

scenario("a likely slip is sent as written, with a warning at its place", async (t) => {
  const server = t.serve(() => json(""));
  const slips: [string, RegExp][] = [
    ["#POST^{BASE}/\n\n#Accept: a/b\n\n{}", /sent as part of the body\n --> a.barb:3:1/],
    ["#POST^{BASE}/\n\n{}\n#$.id", /sent as part of the body\n --> a.barb:4:1/],
    ["#POST^{BASE}/\n\n{}\n\n#POST^{BASE}/b", /a.barb:5:1[^]*#@request NAME/],
    ["#GET^{BASE}/\n\n#@expect status 201", /left out[^]*move this line above/],
    ['#POST^{BASE}/\n\n{"a": 1,}', /not valid JSON, so it is sent as plain text\n --> a.barb:3:1/],
    ['#POST^{BASE}/\n\n[{"a": {ID}}]', /not valid JSON[^]*\$<NAME>/],
    ["#GET^{BASE}/a # all of them", /part of the URL/],
    ["#GET^{BASE}/{{ID}}", /one pair of braces[^]*write \{ID\}/],
    ["#GET^{BASE}/\n#X-Id: {{ ID }}", /one pair of braces/],
    ["#GET^{BASE}/{user.id}", /is not a placeholder[^]*\{ITEM\.user\.id\}/],
  ];
  for (const [text, stderr] of slips) {
    t.write({ "a.barb": text });
    assertResult(await t.barb("-b a.barb --var ID=1"), { stderr });
  }
  assert.equal(server.requests.length, slips.length);
});

scenario("text that only resembles a slip gets no warning", async (t) => {
  t.serve(() => json(""));
  const texts = [
    "#POST^{BASE}/\n#@body\n\n#Accept: a/b\n#$.id",
    "#POST^{BASE}/\n#Content-Type: application/yaml\n\n#note: x\na: 1",
    "#POST^{BASE}/\n\n# Title\n#tag: x\n#cloud-config",
    "#POST^{BASE}/\n\n{ user { id } }",
    '#POST^{BASE}/\n\n{"a": $<ID>, "b": "{{ID}}"}',
    "#GET^{BASE}/{$<ID>}?fields=a{b,c}#part",
  ];
  t.write(Object.fromEntries(texts.map((text, index) => [`all/${index}.barb`, text])));
  assertResult(await t.barb("-b all --var ID=1"), {});
});
