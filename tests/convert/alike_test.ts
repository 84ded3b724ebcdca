// An import sends what the collection itself does, or says at the request that it cannot.
import assert from "node:assert/strict";
import { CONFIGURATION, request, requests } from "../languages/bruno/files.ts";
import { collection, item, pairs, serveEcho } from "../languages/postman/collection.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { brunoCollection, postmanCollection, raw, sentText } from "./alike.ts";
import { importAndCheck } from "./imported.ts";

const lossesIn = (said: string) => said.match(/(?<=^warning: not converted: ).*/gm) ?? [];

for (const [source, count] of [["shop.json", 43], ["shop", 21]] as const) {
  scenario(`the import of ${source} sends what its direct run does`, async (t) => {
    const server = serveEcho(t);
    t.write({ "shop.json": postmanCollection(server.url), ...brunoCollection(server.url) });
    await t.barb(["--test", source]);
    const expected = server.requests.splice(0).map(sentText);
    const { stderr } = await t.barb(["import", source, "-o", "out"]);
    assert.deepEqual(lossesIn(stderr).filter((it) => !it.startsWith("the scopes of")), []);
    const result = await t.barb("--test out");
    assert.deepEqual(server.requests.map(sentText), expected);
    assert.equal(expected.length, count);
    assertResult(result, { stdout: /^PASS/, stderr: / 0 failed, 0 skipped/ });
    assert.equal((await t.barb("out --dry-run")).code, 0);
  });
}

scenario("what a Postman script cannot do with its request is named there", async (t) => {
  const parts = { mode: "formdata", formdata: pairs({ a: "1" }) };
  t.write({ "env.json": JSON.stringify({ values: pairs({ both: "2" }) }) });
  const document = collection("http://a.test", [
    item("a", "GET /", { before: "pm.request.auth.type" }),
    item("b", "GET /", { before: 'pm.request.url.variables.get("id")' }),
    item("c", "POST /", { body: parts, before: "pm.request.body.formdata.clear()" }),
    item("d", "GET /", { body: raw("{}"), before: 'pm.request.method = "POST"' }),
    item("e", "GET /", { before: 'pm.request.body = { mode: "raw", raw: "a" }' }),
    item("f", "POST /", { body: parts, before: "console.log(pm.request.method)" }),
    item("h", "GET /", { body: raw("{}"), before: "console.log(pm.request.body.raw)" }),
    item("g", "GET /{{both}}", { before: 'pm.environment.unset("both")' }),
  ], { variable: pairs({ both: "1" }) });
  const losses = lossesIn(await importAndCheck(t, document, "--environment", "env.json"));
  assert.deepEqual(losses.map((it) => it.replace(/^out\/01-shop\.barb:\d+: /, "here: ")).sort(), [
    "here: pm.request.auth in files/a-before.js: barb does not show the login to a script",
    "here: pm.request.url.variables in files/b-before.js: barb does not show the path's variables to a script",
    "here: script: barb sends the body that it sets, which Postman leaves out for this method",
    "here: script: it sets the method, by which Postman decides whether to send the body",
    "here: script: it uses the body, and barb does not show it one of the mode formdata",
    "here: script: it uses the body, which is left out for this method",
    "the scopes of both: a script removes it from the environment, and Postman then uses its value in the collection; barb has none",
  ]);
});

scenario("what a Bruno request does otherwise is named there", async (t) => {
  t.write({
    "shop/bruno.json": CONFIGURATION,
    ...requests({
      a: request("get /a", { "script:pre-request": "req.setMaxRedirects(0)" }),
      b: request("post /b formUrlEncoded", {
        headers: "Content-Type: application/json",
        "body:form-urlencoded": "a: 1",
      }),
    }),
  });
  const { stderr } = await t.barb("import shop -o out");
  assert.deepEqual(lossesIn(stderr).map((it) => it.replace(/^out\/01-shop\.barb:\d+: /, "")), [
    "req.setMaxRedirects in files/a-before.bru.js: barb does not show the settings to a script",
    "body: bru sends this form as JSON, since its type is application/json",
  ]);
});
