// Each errors/NAME.barb or errors/NAME.env must give exactly the text of errors/NAME.stderr.
import assert from "node:assert/strict";
import { extname, join } from "node:path";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const FOLDER = join(import.meta.dirname!, "errors");
const read = (name: string) => Deno.readTextFileSync(join(FOLDER, name)).replaceAll("\r\n", "\n");

for (const { name } of Deno.readDirSync(FOLDER)) {
  const extension = extname(name);
  if (extension === ".stderr") continue;
  scenario(`the error for ${name}`, async (t) => {
    const server = t.serve(() => json("1"));
    t.write({ [name]: read(name), "login.barb": "#GET^{BASE}/" });
    const args = extension === ".env" ? ["--env-file", name] : [name];
    const stderr = read(name.replace(extension, ".stderr"));
    assertResult(await t.barb(["login.barb", ...args]), { code: 2, stderr });
    assert.deepEqual(server.lines, []);
  });
}
