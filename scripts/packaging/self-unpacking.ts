// The single file that needs no download: the built folder, packed behind a shell script.
import { join, posix } from "node:path";
import { VERSION } from "../../src/base/version.ts";
import { filesUnder, fingerprint } from "./bundle.ts";
import { buildFolder } from "./folder.ts";
import { launcherScript } from "./launcher.ts";
import { tarGz } from "./tar.ts";

const HOLD_COPY = "hold-copy.js";

/** Gives the bytes of the file. `folder` is left with what it unpacks. */
export async function buildSelfUnpacking(folder: string): Promise<Uint8Array> {
  Deno.removeSync(await buildFolder(folder));
  return await packFolder(folder);
}

/** Packs a folder that has `lib/deno` and `lib/main.js`. */
export async function packFolder(folder: string): Promise<Uint8Array> {
  const main = join(folder, "lib", "main.js");
  // In the same file, since each further module adds to every start.
  const holdCopy = Deno.readTextFileSync(join(import.meta.dirname!, HOLD_COPY));
  Deno.writeTextFileSync(main, `{\n${holdCopy}}\n${Deno.readTextFileSync(main)}`);
  const names = filesUnder(folder);
  const copy = (await fingerprint(folder, names)).slice(0, 32);
  const entries = names.map((name) => ({
    name: `${copy}/${name}`,
    bytes: Deno.readFileSync(join(folder, name)),
    mode: name === "lib/deno" ? 0o700 : 0o600,
  }));
  // By extension, so that a folder that Python adds for its cache is not counted.
  const counted = names.filter((name) => name.startsWith("lib/") && posix.extname(name));
  const patterns = counted.map((name) => `${posix.dirname(name)}/*${posix.extname(name)}`);
  const size = entries.reduce((sum, { bytes }) => sum + bytes.length, 0);
  const script = (offset: number): string =>
    launcherScript("self-unpacking.sh", {
      VERSION,
      TARGET: Deno.build.target,
      COPY: copy,
      PATTERNS: [...new Set(patterns)].join(" "),
      COUNT: String(counted.length),
      MEGABYTES: String(Math.ceil(size / 1e7) * 10),
      OFFSET: String(offset).padEnd(8),
    });
  const length = new Blob([script(0)]).size;
  return await new Blob([script(length + 1), await tarGz(entries)]).bytes();
}
