import assert from "node:assert/strict";
import { join } from "node:path";
import { needing, ROOT, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const FILE = `#@request make
#POST^{BASE}/notes
#@needs login.barb
#X-Name: é😀 {BASE|jsno}
#X-Token: {TOKEN}

{"a": 11, "b": "$<TOKEN>"}

#@request graph
#POST^{BASE}/graphql
#@graphql

query { a }
`;

scenario("Neovim, set up as the manual says, checks, fixes, explains and runs", async (t) => {
  const server = t.serve(() => json('{"token":"abcd"}'));
  const manual = Deno.readTextFileSync(join(ROOT, "docs/editors.md"));
  const [setUp, forOld] = Array.from(manual.matchAll(/^```lua\n(.*?)^```/gms), (it) => it[1]);
  t.write({
    "init.lua": `if not vim.lsp.start then ${forOld} end\n${setUp.replace("/path/to/barb", ROOT)}`,
    "a.barb": FILE.replaceAll("\n", "\r\n"),
    "login.barb": "#POST^{BASE}/login\n#TOKEN$.token\n",
  });
  const script = `luafile ${join(import.meta.dirname!, "neovim.lua")}`;
  const args = ["--headless", "-n", "-i", "NONE", "-u", "init.lua", "-c", script];
  const { stdout } = await t.spawn("nvim", args, { stdin: "" }).result;
  assert.deepEqual(JSON.parse(stdout), {
    filetype: "barb",
    marked: "{BASE|jsno}",
    fixed: "#X-Name: é😀 {BASE|json}",
    hover: "```text\nTOKEN: captured by login.barb, line 2\n```",
    definition: "login.barb",
    completion: ["TOKEN"],
    symbol: "make",
    groups: "Request Method Placeholder Directive Header Key Number Angle Request GraphqlKeyword"
      .split(" ").map((name) => `barb${name}`),
    exitCode: 0,
    isUnsaved: true,
  });
  assert.deepEqual(server.lines, ["POST /login", "POST /notes"]);
}, needing("nvim"));
