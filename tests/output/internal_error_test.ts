import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assertResult, ROOT, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

/** No input is known to cause an internal error, so this breaks a part and starts the command. */
const BROKEN = `
  import { Presenter } from "${pathToFileURL(join(ROOT, "src/output/presenter.ts"))}";
  Presenter.prototype.prepare = () => {
    throw new TypeError("cannot use hunter2");
  };
  await import("${pathToFileURL(join(ROOT, "main.ts"))}");
`;

scenario("an internal error shows its masked stack at debug, and only there", async (t) => {
  t.serve(() => json("{}"));
  t.write({ "broken.ts": BROKEN, "a.barb": "#GET^{BASE}/\n#X-Id: {TOKEN}\n" });
  const barb = async (level: string) => {
    const deno = ["run", "-A", "--config", join(ROOT, "deno.json"), "broken.ts"];
    const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args: [...deno, "a.barb", "--log-level", level],
      cwd: t.folder,
      env: { BASE: t.env.BASE, TOKEN: "hunter2", NO_COLOR: "1" },
    }).output();
    const decoder = new TextDecoder();
    return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
  };
  const debug = await barb("debug");
  assertResult(debug, { code: 4, stderr: /\nTypeError: cannot use \*{3}\n +at .*broken\.ts/ });
  assert.doesNotMatch(debug.stderr, /hunter2/);
  assertResult(await barb("warning"), {
    code: 4,
    stderr: /^error: internal error: .*cannot use \*{3}\n(?: += hint: .*\n)?$/,
  });
});
