import { AtomicFile } from "../base/atomic-file.ts";
import { toBytes } from "../base/bytes.ts";
import { messageOf, writeError } from "../base/error.ts";
import type { Log } from "../base/log.ts";
import { isAbsolute, join } from "../base/paths.ts";

const FORMAT_VERSION = 1;
/** Entries, and what a killed write leaves behind. Nothing else in the folder is ever removed. */
const OWN_FILE = /^(?:[\da-f]{64}\.json|\.[\da-f]+\.[\da-f]+\.tmp)$/;

/** The captures of one `#@cache` request, as they are kept between runs. */
export class CacheEntry {
  private constructor(
    private readonly folder: string,
    private readonly path: string,
    private readonly seconds: number,
    private readonly log: Log,
  ) {}

  /** Undefined where there is no home to keep a cache in. */
  static async open(identity: string, seconds: number, log: Log): Promise<CacheEntry | undefined> {
    const folder = cacheFolder();
    if (!folder) return undefined;
    const hash = await crypto.subtle.digest("SHA-256", toBytes(identity) as BufferSource);
    const path = join(folder, `${new Uint8Array(hash).toHex()}.json`);
    return new CacheEntry(folder, path, seconds, log);
  }

  /** Undefined if the entry is missing, too old, damaged or of an unknown version. */
  read(): Map<string, string> | undefined {
    try {
      const { version, storedAt, captures } = JSON.parse(Deno.readTextFileSync(this.path));
      const age = (Date.now() - Date.parse(storedAt)) / 1000;
      const entries = Object.entries<string>(captures);
      const isSound = version === FORMAT_VERSION && age >= 0 && age < this.seconds &&
        entries.every(([, value]) => typeof value === "string");
      return isSound ? new Map(entries) : undefined;
    } catch {
      return undefined;
    }
  }

  write(captures: ReadonlyMap<string, string>): void {
    const entry = {
      version: FORMAT_VERSION,
      storedAt: new Date().toISOString(),
      captures: Object.fromEntries(captures),
    };
    let file: AtomicFile | undefined;
    try {
      Deno.mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      const { mode } = Deno.statSync(this.folder);
      if (Deno.build.os !== "windows" && mode! & 0o077) Deno.chmodSync(this.folder, 0o700);
      file = new AtomicFile(this.path, 0o600);
      file.write(toBytes(`${JSON.stringify(entry)}\n`));
      file.commit();
    } catch (thrown) {
      file?.discard();
      this.log("debug", `the login was not cached: ${messageOf(thrown)}`);
    }
  }

  remove(): void {
    try {
      Deno.removeSync(this.path);
    } catch {
      // Another process was first, or the folder is read-only: a miss either way.
    }
  }
}

/** Empties the cache, and gives the number of entries that it held. */
export function clearCache(): number {
  const folder = cacheFolder();
  if (!folder) return 0;
  try {
    const names = Array.from(Deno.readDirSync(folder), ({ name }) => name)
      .filter((name) => OWN_FILE.test(name));
    for (const name of names) Deno.removeSync(join(folder, name));
    return names.filter((name) => name.endsWith(".json")).length;
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotFound) return 0;
    throw writeError(folder, thrown);
  }
}

function cacheFolder(): string | undefined {
  const given = Deno.env.get("XDG_CACHE_HOME");
  if (given && isAbsolute(given)) return join(given, "barb");
  const home = Deno.env.get("HOME") || Deno.env.get("USERPROFILE");
  return home ? join(home, ".cache", "barb") : undefined;
}
