import { statOf } from "../base/paths.ts";
import { surviveSizeLimit } from "./output-files.ts";

const DATABASES = ["v8_code_cache_v2", "dep_analysis_cache_v2"];
/** A shorter log is read in no time. */
const LONGEST_LOG = 64 * 1024;

/**
 * Deno caches code in SQLite databases, whose new entries stand in logs. It would merge those as it
 * shuts down, which `Deno.exit` skips, and every later start would read the whole logs again.
 */
export function mergeCodeCache(folder: string): void {
  if ((statOf(`${folder}/${DATABASES[0]}-wal`)?.size ?? 0) <= LONGEST_LOG) return;
  try {
    surviveSizeLimit();
    // Not `import()`, which would let what the run has abandoned go on.
    const { DatabaseSync } = globalThis.process.getBuiltinModule("node:sqlite");
    for (const name of DATABASES) {
      new DatabaseSync(`${folder}/${name}`).exec("PRAGMA wal_checkpoint(TRUNCATE)");
    }
  } catch {
    // The cache is busy or read-only, and works as it is.
  }
}
