import { collection, item, serveEcho } from "../languages/postman/collection.ts";
import { assertResult, scenario } from "../support/scenario.ts";

// The main thread may block for a script, and none of these gives it a request to wait for.
const ENDLESS = {
  calls: "while (true) pm.variables.set('a', pm.variables.get('a'))",
  turns: "while (true) await pm.cookies.jar().clear('http://127.0.0.1')",
};

for (const [kind, before] of Object.entries(ENDLESS)) {
  scenario(`--max-time ends a script that makes endless ${kind}`, async (t) => {
    const items = [item("A", "GET /a", { before: "1" }), item("B", "GET /b", { before })];
    t.write({ "shop.json": collection(serveEcho(t).url, items) });
    const result = await t.barb("--test shop.json --max-time 3");
    assertResult(result, {
      code: 3,
      stdout: /^(?![^]*worked for)/,
      stderr: /^(?![^]*worked for)[^]*--max-time/,
    });
  });
}
