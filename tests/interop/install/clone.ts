import { cpSync } from "node:fs";
import { join } from "node:path";
import { deno } from "../../support/deno.ts";
import { ROOT, type Scenario } from "../../support/scenario.ts";

const FILES = ["deno.json", "deno.lock", "package.json", "main.ts", "README.md", "LICENSE"];

/** Copies all that a build needs to the folder `clone`. */
export function copyProject(t: Scenario) {
  for (const name of [...FILES, ".gitignore", "src", "scripts"]) {
    cpSync(join(ROOT, name), t.path(`clone/${name}`), { recursive: true });
  }
}

/** Runs `deno task` in that copy. */
export function task(t: Scenario, args: string[], env = {}) {
  return deno(t, ["task", "--quiet", ...args], { cwd: "clone", env });
}
