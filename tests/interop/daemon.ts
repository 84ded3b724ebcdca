import { until } from "../support/process.ts";
import type { Scenario } from "../support/scenario.ts";

export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

export async function isListening(port: number) {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port }).catch(() => undefined);
  return connection !== undefined;
}

/** Starts a server that ends with the test. One that is missing or dies fails the test. */
export async function startDaemon(t: Scenario, command: string, args: string[], port: number) {
  const daemon = t.spawn(command, args);
  let hasEnded = false;
  daemon.result.then(() => hasEnded = true);
  t.defer(() => {
    daemon.kill("SIGKILL");
    return daemon.result;
  });
  await until(() => {
    if (hasEnded) throw new Error(`${command} ended before it listened:\n${daemon.stderr}`);
    return isListening(port);
  });
  return daemon;
}
