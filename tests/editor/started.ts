import { BARB, HANG_LIMIT, type Scenario } from "../support/scenario.ts";
import { Client } from "./client.ts";

/** A server on the scenario's folder. The limit only ends a hang. */
export async function started(t: Scenario, given?: object) {
  const client = new Client(BARB, t.folder, t.env);
  const timer = setTimeout(() => client.child.kill("SIGKILL"), HANG_LIMIT);
  t.defer(() => client.close().finally(() => clearTimeout(timer)));
  await client.initialize(given);
  return client;
}
