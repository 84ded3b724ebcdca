import { cpSync } from "node:fs";
import { join } from "node:path";
import { startApi } from "../../examples/api.ts";
import { ROOT, type Scenario } from "./scenario.ts";

/** Fills the scenario's folder with the examples, starts their API, and gives its address. */
export function withExamples(t: Scenario) {
  cpSync(join(ROOT, "examples"), t.folder, { recursive: true });
  const api = startApi(0);
  t.defer(() => api.shutdown());
  const url = `http://127.0.0.1:${api.addr.port}`;
  t.write({ ".env": t.read(".env").replace("http://127.0.0.1:8000", url) });
  return url;
}
