import type { Environment } from "../base/environment.ts";
import { messageOf, writeError } from "../base/error.ts";
import { basename, dirname, join, realPathOf } from "../base/paths.ts";
import { Json } from "../json/json.ts";
import type { Value } from "../vars/variables.ts";
import { cacheFolder, writeEntry } from "./cache-folder.ts";
import { sha256 } from "./hashes.ts";
import type { AuthContext } from "./scheme.ts";

const FORMAT_VERSION = 1;
/** Entries, locks and what a killed write leaves. Nothing else in the folder is ever removed. */
const OWN_FILE = /^(?:[\da-f]{64}\.(?:json|oauth2\.json|oauth2\.lock)|\.[\da-f]+\.[\da-f]+\.tmp)$/;

type CacheContext = Pick<AuthContext, "environment" | "log" | "network">;

/** The captures of one `#@cache` request, as they are kept between runs. */
export class CacheEntry {
  private constructor(
    private readonly path: string,
    private readonly seconds: number,
    /** A hash of the client certificate. The key has only its path. */
    private readonly certificate: string | undefined,
    /** A hash of the path of `--cookies`, whose cookies may say who logs in. */
    private readonly jar: string | undefined,
    private readonly context: CacheContext,
  ) {}

  /** Undefined where there is no home to keep a cache in. */
  static async open(
    identity: string,
    seconds: number,
    context: CacheContext,
  ): Promise<CacheEntry | undefined> {
    const folder = cacheFolder(context.environment);
    if (!folder) return undefined;
    const path = join(folder, `${await sha256(identity)}.json`);
    const { cert } = context.network.tls;
    const file = context.network.cookies.path;
    // The file itself may not exist yet.
    const jar = file && await sha256(join(realPathOf(dirname(file)), basename(file)));
    return new CacheEntry(path, seconds, cert && await sha256(cert), jar, context);
  }

  /** Undefined if the entry is missing, too old, damaged or of an unknown version. */
  read(): Map<string, Value> | undefined {
    try {
      const stored = JSON.parse(Deno.readTextFileSync(this.path));
      const { version, storedAt, captures, strings = [] } = stored;
      const { certificate = this.certificate, jar = this.jar } = stored;
      const age = (this.context.environment.now() - Date.parse(storedAt)) / 1000;
      const entries = Object.entries<string>(captures);
      const isSound = version === FORMAT_VERSION && age >= 0 && age < this.seconds &&
        certificate === this.certificate && jar === this.jar && entries.every(([, text]) =>
          typeof text === "string"
        );
      if (!isSound) return undefined;
      return new Map(entries.map(([name, text]) => {
        const json = (strings.includes(name) ? undefined : Json.parse(text)) ?? Json.of(text);
        return [name, { text, json, origin: "capture" }];
      }));
    } catch {
      return undefined;
    }
  }

  write(captures: ReadonlyMap<string, Value>): void {
    // Any other value has the type that its text spells.
    const strings = [...captures]
      .flatMap(([name, { text, json }]) => json?.kind === "string" && Json.parse(text) ? name : []);
    const entry = {
      version: FORMAT_VERSION,
      storedAt: new Date(this.context.environment.now()).toISOString(),
      captures: Object.fromEntries(Array.from(captures, ([name, { text }]) => [name, text])),
      strings: strings.length > 0 ? strings : undefined,
      certificate: this.certificate,
      jar: this.jar,
    };
    try {
      writeEntry(this.path, entry);
    } catch (thrown) {
      this.context.log("debug", `the login was not cached: ${messageOf(thrown)}`);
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
export function clearCache(environment: Environment): number {
  const folder = cacheFolder(environment);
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
