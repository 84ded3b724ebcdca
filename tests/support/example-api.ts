import { cpSync } from "node:fs";
import { join } from "node:path";
import { startApi } from "../../examples/api.ts";
import { ROOT, type Scenario } from "./scenario.ts";

/** Starts the examples' API, and gives its address. */
export function withExampleApi(t: Scenario) {
  const api = startApi(0);
  t.defer(() => api.shutdown());
  return `http://127.0.0.1:${api.addr.port}`;
}

/** The same, with the scenario's folder filled with the examples. */
export function withExamples(t: Scenario) {
  cpSync(join(ROOT, "examples"), t.folder, { recursive: true });
  const url = withExampleApi(t);
  t.write({ ".env": t.read(".env").replace("http://127.0.0.1:8000", url) });
  return url;
}
