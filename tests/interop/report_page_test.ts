import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";

const HOSTILE = "</script><script>alert(1)</script><!--<script><img src=x onerror=alert(2)>" +
  `</noscript></pre>\x1b\u202e${"W".repeat(500)}`;

scenario("the HTML report works in Chromium", async (t) => {
  t.serve(routes({
    "/login": '{"token":"t0ken-value"}',
    "/item": '{"id":12345678901234567890,"on":false}',
    "/hostile": () => json(HOSTILE, 500, { "x-odd": "<b>bold</b>" }),
    "/pages": ({ url }) => {
      const number = Number(url.search.slice(1));
      return json(
        `"needle-${number}"`,
        200,
        number < 25 ? { link: `<?${number + 1}>; rel=next` } : {},
      );
    },
  }));
  const files = {
    "a.barb": "#GET^{BASE}/item\n",
    "b.barb":
      "#@needs login.barb\n#Authorization: Bearer {TOKEN}\n#@request read\n#GET^{BASE}/item\n" +
      '#@expect status 200\n#@expect $ == {"id":12345678901234567890,"on":true}\n' +
      "#@request next\n#GET^{BASE}/item\n",
    "c<img src=x>.barb": "#GET^{BASE}/hostile\n",
    "pages.barb": "#GET^{BASE}/pages?1\n#@next link\n",
  };
  t.write({ ...files, "login.barb": "#POST^{BASE}/login\n#TOKEN$.token\n" });
  assert.equal((await t.barb([...Object.keys(files), "--test", "--report", "r.html"])).code, 1);

  const browser = (await t.shell("command -v chromium")).stdout.trim();
  const script = `${import.meta.dirname}/report-page.ts`;
  const args = [
    "run",
    "-A",
    "--quiet",
    "--no-lock",
    "--no-config",
    script,
    browser,
    t.path("r.html"),
  ];
  const env = { ...Deno.env.toObject(), DENO_DIR: Deno.env.get("DENO_DIR") ?? t.env.DENO_DIR };
  assertResult(await t.spawn(Deno.execPath(), args, { env }).result, {});
});
