import { existsSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fail, fromCaller, ROOT } from "../project.ts";
import { bundle } from "./bundle.ts";
import { writeLauncher } from "./launcher.ts";
import { notices } from "./notices.ts";

/** Where `deno task install` puts the launcher, as seen from its link. */
export const INSTALLED_LAUNCHER = "../lib/barb/barb";

/** Makes the folder that runs from anywhere, and gives the path of its launcher. */
export async function buildFolder(folder: string): Promise<string> {
  if (Deno.build.os === "windows") fail("the launcher needs a POSIX shell; use deno task compile");
  const lib = join(folder, "lib");
  // Only a lib that an earlier build made is replaced.
  if (existsSync(join(lib, "main.js"))) rmSync(lib, { recursive: true });
  else if (existsSync(lib)) fail(`${lib} is in the way; choose another folder`);
  Deno.mkdirSync(folder, { recursive: true });
  await bundle(lib);
  Deno.copyFileSync(Deno.execPath(), join(lib, "deno"));
  Deno.chmodSync(join(lib, "deno"), 0o755);
  Deno.copyFileSync(join(ROOT, "LICENSE"), join(folder, "LICENSE"));
  Deno.writeTextFileSync(join(folder, "NOTICES.txt"), await notices());
  const hint = "copy the whole built folder";
  return writeLauncher(folder, { paths: ["lib/deno"], hint, linked: INSTALLED_LAUNCHER });
}

/** A folder to put on PATH, whose `barb` is `$BARB_BIN` or else a fresh build. */
export async function commandFolder(scratch: string): Promise<string> {
  const given = Deno.env.get("BARB_BIN");
  return dirname(given ? namedBarb(given, scratch) : await buildFolder(join(scratch, "dist")));
}

/** A path to the program `given` that ends in `barb`, by which name a shell can find it. */
export function namedBarb(given: string, scratch: string): string {
  const path = fromCaller(given);
  if (/^barb(?:\.exe)?$/.test(basename(path))) return path;
  const link = join(scratch, "bin", "barb");
  Deno.mkdirSync(dirname(link));
  Deno.symlinkSync(path, link);
  return link;
}
