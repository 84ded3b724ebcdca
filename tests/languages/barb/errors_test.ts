// Each NAME.barb or NAME.env under errors/ must give exactly the text of its NAME.stderr.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const FOLDER = join(import.meta.dirname!, "errors");
const read = (name: string) => Deno.readTextFileSync(join(FOLDER, name)).replaceAll("\r\n", "\n");

for (const path of readdirSync(FOLDER, { recursive: true })) {
  const name = basename(path);
  const extension = extname(name);
  if (extension !== ".barb" && extension !== ".env") continue;
  scenario(`the error for ${name}`, async (t) => {
    const server = t.serve(() => json("1"));
    t.write({ [name]: read(path), "login.barb": "#GET^{BASE}/" });
    const args = extension === ".env" ? ["--env-file", name] : [name];
    const stderr = read(path.replace(extension, ".stderr"));
    assertResult(await t.barb(["login.barb", ...args]), { code: 2, stderr });
    assert.deepEqual(server.lines, []);
  });
}
