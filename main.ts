/**
 * The `barb` command.
 *
 * @module
 */
import { mergeCodeCache } from "./src/cli/code-cache.ts";
import { main } from "./src/cli/main.ts";

const cache = Deno.env.get("DENO_DIR");
restoreEnvironment();
const code = await main(Deno.args);
if (cache) mergeCodeCache(cache);
Deno.exit(code);

/**
 * Undoes what a launcher of scripts/packaging/ did to the environment for Deno's sake, so that
 * placeholders and child processes see the user's own.
 */
function restoreEnvironment(): void {
  const changed = Deno.env.get("BARB_LAUNCHER_CHANGED");
  if (!changed) return;
  Deno.env.delete("BARB_LAUNCHER_CHANGED");
  for (const name of new Set(changed.split(" "))) {
    const kept = `BARB_LAUNCHER_KEPT_${name}`;
    const value = Deno.env.get(kept);
    Deno.env.delete(kept);
    if (value === undefined) Deno.env.delete(name);
    else Deno.env.set(name, value);
  }
}
