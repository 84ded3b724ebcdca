import type { Scenario } from "../../support/scenario.ts";

/** Puts a file of this folder in the test's own, where barb may write beside it. */
export function copySuite(t: Scenario, name: string) {
  t.write({ [name]: Deno.readFileSync(new URL(name, import.meta.url)) });
}

/** The lines of `--test`, as `PASS create, FAIL read`. */
export function verdicts(stdout: string) {
  const lines = stdout.matchAll(/^(PASS|FAIL|SKIP) +\S+\.barb:(\S+)/gm);
  return Array.from(lines, ([, verdict, name]) => `${verdict} ${name}`).join(", ");
}
