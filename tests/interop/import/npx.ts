import assert from "node:assert/strict";
import type { Scenario } from "../../support/scenario.ts";

/**
 * Installs an npm package with the user's own npm settings and cache, and gives the path of its
 * command. A program that npx itself starts would be left behind when a test stops it.
 */
export async function installCommand(t: Scenario, spec: string, command: string) {
  const args = ["-y", "-p", spec, "-c", `command -v ${command}`];
  const { code, stdout, stderr } = await t.spawn("npx", args, { env: Deno.env.toObject() }).result;
  assert.equal(code, 0, stderr);
  return stdout.trim();
}
