import { readdirSync } from "node:fs";
import { assertResult, type Scenario } from "../support/scenario.ts";

/** Imports a document into out/, which has to pass `barb check`. Gives what the import said. */
export async function importAndCheck(t: Scenario, document: unknown, ...flags: string[]) {
  t.write({ "input": typeof document === "string" ? document : JSON.stringify(document) });
  const result = await t.barb(["import", "input", "-o", "out", ...flags]);
  assertResult(result, { stderr: /^Imported /m });
  const quiet = /not converted/.test(result.stderr) ? " --log-level error" : "";
  assertResult(await t.barb(`check out${quiet}`), {});
  return result.stderr;
}

/** The paths of all files in out/, sorted. */
export function filesIn(t: Scenario) {
  return readdirSync(t.path("out"), { recursive: true, encoding: "utf8" })
    .filter((name) => Deno.statSync(t.path(`out/${name}`)).isFile)
    .map((name) => name.replaceAll("\\", "/")).sort();
}

/** The names and text of all that is not a .env file. */
export function publicText(t: Scenario) {
  return filesIn(t).filter((name) => !name.startsWith(".env"))
    .map((name) => `${name}\n${t.read(`out/${name}`)}`).join("\n");
}

/** Each named test of a JSON report, and whether it passed. */
export function testsIn(report: string) {
  const { results }: { results: { tests?: { name: string; state: string }[] }[] } = JSON.parse(
    report,
  );
  return results.flatMap((it) => it.tests ?? []).map((it) => [it.name, it.state === "passed"]);
}
