import { assertResult, type Scenario } from "../../support/scenario.ts";

/** Imports a command and runs the file. Gives the file's text. */
export async function runImported(t: Scenario, command: string, stderr: string | RegExp = "") {
  const imported = await t.barb("import -", { stdin: command });
  assertResult(imported, { stdout: /^#[A-Z]+\^/, stderr });
  t.write({ "imported.barb": imported.bytes });
  assertResult(await t.barb("-b imported.barb"), {});
  return imported.stdout;
}
