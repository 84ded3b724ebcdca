import { statOf } from "../base/paths.ts";

/** A shorter log costs a start less than a tenth of a millisecond. */
const LONGEST_LOG = 64 * 1024;

/**
 * Deno keeps compiled code in an SQLite database, and new entries in its log. It would merge the two
 * as it shuts down, which `Deno.exit` skips, and every later start would read the whole log again.
 */
export function mergeCodeCache(folder: string): void {
  const path = `${folder}/v8_code_cache_v2`;
  if ((statOf(`${path}-wal`)?.size ?? 0) <= LONGEST_LOG) return;
  try {
    // Not `import()`, which would let what the run has abandoned go on.
    const { DatabaseSync } = globalThis.process.getBuiltinModule("node:sqlite");
    new DatabaseSync(path).exec("PRAGMA wal_checkpoint(TRUNCATE)");
  } catch {
    // The cache is busy or read-only, and works as it is.
  }
}
