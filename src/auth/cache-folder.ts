import { AtomicFile } from "../base/atomic-file.ts";
import { toBytes } from "../base/bytes.ts";
import type { Environment } from "../base/environment.ts";
import { dirname, isAbsolute, join } from "../base/paths.ts";

/** Where cached logins and stored tokens are kept; undefined where there is no home. */
export function cacheFolder(environment: Environment): string | undefined {
  const given = environment.get("XDG_CACHE_HOME");
  if (given && isAbsolute(given)) return join(given, "barb");
  const { home } = environment;
  return home && join(home, ".cache", "barb");
}

export function makePrivateFolder(folder: string): void {
  Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { mode } = Deno.statSync(folder);
  if (Deno.build.os !== "windows" && mode! & 0o077) Deno.chmodSync(folder, 0o700);
}

/** Replaces an entry in one step, so that it can be read with no lock. */
export function writeEntry(path: string, entry: object): void {
  makePrivateFolder(dirname(path));
  const file = new AtomicFile(path, 0o600);
  try {
    file.write(toBytes(`${JSON.stringify(entry)}\n`));
    file.commit();
  } finally {
    file.discard();
  }
}
