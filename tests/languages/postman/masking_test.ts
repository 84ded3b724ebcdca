// What the scripts of a collection may give away, in either dialect.
import assert from "node:assert/strict";
import { type Scenario, scenario } from "../../support/scenario.ts";
import { CONFIGURATION, request, requests } from "../bruno/files.ts";
import { collection, each, item, login, pairs, serveEcho } from "./collection.ts";

const REPORTS = ["r.json", "r.xml", "r.tap", "r.html", "r.har"];
const LONG = "Zq8'Lm\\4Xv7Rt2Kp9Wn5Hc3Jd6Fb1Gs0Ty".repeat(8);

/** All that a run shows or writes. */
async function shownBy(t: Scenario, ...words: string[]) {
  const reports = REPORTS.flatMap((it) => ["--report", it]);
  const { stdout, stderr } = await t.barb(["--test", "-v", ...reports, ...words]);
  return [stdout, stderr, ...REPORTS.map((it) => t.read(it))].join("\n");
}

scenario("a secret that an assertion has shortened is masked", async (t) => {
  const { url } = serveEcho(t);
  const checks = (expect: string) => [
    `${expect}(it).to.be.a("number")`,
    `${expect}(it).to.eql("x")`,
    `${expect}({ first: 1, second: it }).to.eql({})`,
    `${expect}([it]).to.be.empty`,
  ];
  const after = `const it = pm.variables.get("api_key");
    ${each(...checks("pm.expect"), "pm.response.to.have.body(it)")}
    try { pm.expect(it).to.be.null } catch (error) { console.log(error.message); throw error; }`;
  const tests = `const it = bru.getEnvVar("api_key");\n` +
    checks("expect").map((code) => `test("check", () => { ${code} });`).join("\n") +
    "\nexpect(it).to.be.null;";
  t.write({
    "shop.json": collection(url, [item("a", "GET /a", { after })]),
    "shop/bruno.json": CONFIGURATION,
    ...requests({ a: request(`get ${url}`, { tests, assert: "api_key: isNumber" }) }),
  });
  for (const name of ["shop.json", "shop"]) {
    const shown = await shownBy(t, name, "--var", `api_key=${LONG}`);
    assert.match(shown, /expected '\*\*\*…' to be a number/);
    assert.doesNotMatch(shown, /Zq8|Xv7R/);
  }
});

scenario("a variable of the type secret stays masked, whatever gives it a value", async (t) => {
  const server = serveEcho(t);
  const values = ["pin", "flag", "cell"].map((key) => ({ key, value: "old-1111", type: "secret" }));
  t.write({
    "e.json": JSON.stringify({ values }),
    "rows.csv": "cell,n\nnew-2222,1\n",
    "shop.json": collection(server.url, [item("a", "GET /{{pin}}/{{flag}}/{{cell}}/{{own}}", {
      before: `pm.environment.set("pin", "new-" + 3333); console.log(pm.environment.get("pin"));
        pm.variables.set("pin", "new-" + 4444); pm.globals.set("own", "new-" + 5555, "secret");`,
      after: each("pm.response.to.have.status(500)"),
    })]),
  });
  const shown = await shownBy(
    t,
    ..."shop.json -e e.json --var flag=new-6666 --each rows.csv".split(" "),
  );
  assert.deepEqual(server.lines, ["GET /new-4444/new-6666/new-2222/new-5555"]);
  assert.match(shown, /(?:\/\*\*\*){4}/);
  assert.doesNotMatch(shown, /new-\d/);
});

scenario("a script that logs its request shows the labels, and no credential", async (t) => {
  const { url } = serveEcho(t);
  t.write({
    "shop.json": collection(url, [
      item("a", "POST /a", {
        auth: login("basic", { username: "alice", password: "hidden-1" }),
        header: pairs({ Authorization: "Bearer hidden-2", "X-Pin-Token": "hidden-é3" }),
        body: { mode: "urlencoded", urlencoded: pairs({ password: "hidden-4" }) },
        before: `console.log(pm.request); console.log(pm.request.auth.basic.get("password"));
          console.log(String(pm.request.headers));`,
        after: "console.log(pm.request.headers)",
      }),
      item("b", "GET /b", {
        auth: login("apikey", { key: "X-Id", value: "hidden-5" }),
        before: "console.log(pm.request.auth)",
      }),
    ]),
    "shop/bruno.json": CONFIGURATION,
    ...requests({
      a: request(`post ${url} formUrlEncoded`, {
        headers: "Authorization: Bearer hidden-6",
        "body:form-urlencoded": "password: hidden-7",
        "script:pre-request": "console.log(req.getHeaders(), req.getBody());",
      }),
    }),
  });
  const shown = await shownBy(t, "shop.json", "shop");
  assert.match(shown, /\{"key":"username","value":"alice"\},\{"key":"password","value":"\*\*\*"\}/);
  assert.match(shown, /"Authorization":"Bearer \*\*\*"/);
  assert.doesNotMatch(shown, /hidden-/);
});
