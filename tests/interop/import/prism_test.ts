// Prism refuses any request that does not fit the description that it serves.
import assert from "node:assert/strict";
import { importAndCheck } from "../../convert/imported.ts";
import { garden, GARDEN_VALUES, older } from "../../convert/openapi/descriptions.ts";
import { until } from "../../support/process.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { installCommand } from "./npx.ts";

/** Gives the address of a mock of the file `input`. */
async function startPrism(t: Scenario) {
  const command = await installCommand(t, "@stoplight/prism-cli@5.14.2", "prism");
  Deno.copyFileSync(t.path("input"), t.path("input.yaml"));
  const args = ["mock", "input.yaml", "-h", "127.0.0.1", "-p", "0", "--multiprocess=false"];
  const prism = t.spawn(command, args);
  await until(() => /listening on \S+\n/.test(prism.stdout));
  return /listening on (\S+)/.exec(prism.stdout)![1];
}

const CASES = [
  // Prism accepts any body whose schema refers to itself.
  ["3.0", garden("http://a.test").replace(/.*spare:.*\n/, ""), 6, "tools/add-tool.barb"],
  ["2.0", older("http://a.test"), 2, "post-notes.barb"],
] as const;

for (const [version, description, count, file] of CASES) {
  scenario(`Prism accepts the requests from a description of version ${version}`, async (t) => {
    await importAndCheck(t, description);
    t.write({ "photo.txt": "a photo" });
    Object.assign(t.env, GARDEN_VALUES, {
      API_KEY: "k3y1",
      tool_id: "3",
      BASE_URL: await startPrism(t),
    });
    const result = await t.barb("--test out");
    assert.deepEqual(
      [result.code, result.stdout.match(/^PASS/gm)?.length],
      [0, count],
      result.stderr,
    );
    t.write({ [`out/${file}`]: t.read(`out/${file}`).replace(/"(?:code|by)"/, '"other"') });
    assertResult(await t.barb(`-b out/${file} -o /dev/null`), { code: 1, stderr: /422/ });
  });
}
