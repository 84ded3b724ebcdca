import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { suite } from "./support.ts";

const VALUE = "f81d4fae7dec";
const FAIL = "#GET^{BASE}/fail";
const REPORTS = ["r.json", "r.xml", "r.tap"];

/** /login sets a cookie, and /fail and /echo repeat its value without its name. */
function serveEcho(t: Scenario) {
  return t.serve(({ path, headers }) => {
    const cookie = { "set-cookie": `sid=${VALUE}; Path=/` };
    if (path.startsWith("/login")) return json("{}", 200, cookie);
    if (path === "/hop") return json("{}", 302, { ...cookie, location: "/fail" });
    const echo = `no session ${headers.get("cookie")?.replace("sid=", "")}`;
    return json(JSON.stringify({ echo }), path === "/fail" ? 500 : 200);
  });
}

const SOURCES = {
  "a #Cookie line": [`${FAIL}\n#Cookie: sid=${VALUE}`, ""],
  "an earlier request": [suite({ login: "#POST^{BASE}/login", fail: FAIL }), ""],
  "a dependency": [`${FAIL}\n#@needs login.barb`, ""],
  "a dependency, at -j 4": [`${FAIL}\n#@needs login.barb`, " -j 4"],
  "a redirect": ["#GET^{BASE}/hop", ""],
  "the --cookies file": [FAIL, " --cookies jar.txt"],
  "a row's login": [suite({ login: "#POST^{BASE}/login/{ITEM}", fail: FAIL }), " --each rows -j 4"],
  "the owner of a clean-up": [suite({ login: "#POST^{BASE}/login\n#@cleanup :f", f: FAIL }), ""],
  "a dependency, in a failed check": [
    '#GET^{BASE}/echo\n#@needs login.barb\n#@expect $.echo == "fine"',
    "",
  ],
};

for (const [source, [text, flags]] of Object.entries(SOURCES)) {
  scenario(`an echoed cookie from ${source} is masked on stderr and in reports`, async (t) => {
    serveEcho(t);
    t.write({
      "a.barb": text,
      "login.barb": "#POST^{BASE}/login",
      "jar.txt": `127.0.0.1\tFALSE\t/\tFALSE\t0\tsid\t${VALUE}\n`,
      rows: "a\nb\n",
    });
    const result = await t.barb(`--test a.barb --report ${REPORTS.join(" --report ")}${flags}`);
    assertResult(result, { code: 1, stdout: /FAIL/, stderr: /no session \*\*\*/ });
    assert.match(t.read("r.json"), /no session \*\*\*/);
    for (const shown of [result.stdout, result.stderr, ...REPORTS.map((name) => t.read(name))]) {
      assert.ok(!shown.includes(VALUE), shown);
    }
  });
}

scenario("a body on stdout keeps the cookie", async (t) => {
  serveEcho(t);
  t.write({ "login.barb": "#POST^{BASE}/login", "a.barb": "#GET^{BASE}/echo\n#@needs login.barb" });
  assertResult(await t.barb("-br a.barb -f $.echo"), { stdout: `no session ${VALUE}\n` });
});
