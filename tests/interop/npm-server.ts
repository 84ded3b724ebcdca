import { deno } from "../support/deno.ts";
import { until } from "../support/process.ts";
import type { Scenario } from "../support/scenario.ts";
import { freePort, isListening } from "./daemon.ts";

/** Runs a script that imports its server from npm and takes a port. Its address is then BASE. */
export async function startNpmServer(t: Scenario, script: string) {
  const port = freePort();
  let failure: string | undefined;
  deno(t, ["run", "-A", "--no-lock", "--no-config", script, String(port)])
    .then(({ stderr }) => failure = stderr);
  await until(() => {
    if (failure !== undefined) throw new Error(`${script} ended before it listened:\n${failure}`);
    return isListening(port);
  });
  t.env.BASE = `http://127.0.0.1:${port}`;
}
