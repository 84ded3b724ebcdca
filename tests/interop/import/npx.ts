import type { Scenario } from "../../support/scenario.ts";

/** Starts an npm tool in the scenario's folder, with the user's own npm settings and cache. */
export function npx(t: Scenario, args: string[]) {
  return t.spawn("npx", ["-y", ...args], { env: Deno.env.toObject() });
}
