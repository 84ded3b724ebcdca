import { rmSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.ts";
import { type Runtime, writeLauncher, writeNodeLauncher } from "./launcher.ts";
import { notices } from "./notices.ts";

/** Of the optional `@deno/*` packages, npm installs only the one for this system. */
const RUNTIME: Runtime = {
  // Inside this package after a global install, and else beside its scope's folder.
  paths: ["../../node_modules/@deno/*-*/deno", "../../../../@deno/*-*/deno"],
  hint: "install again without --omit=optional, on x64 or arm64, and on Linux with glibc",
  linked: "../lib/node_modules/@barb/barb/dist/npm/barb",
};

/** Makes dist/npm under `root`: all that package.json publishes but the README and the licence. */
export async function buildNpmFolder(root: string, isForWindows: boolean): Promise<void> {
  const folder = join(root, "dist", "npm");
  rmSync(folder, { recursive: true, force: true });
  Deno.mkdirSync(folder, { recursive: true });
  await bundle(join(folder, "lib"));
  Deno.writeTextFileSync(join(folder, "NOTICES.txt"), await notices());
  // One package could serve both only through an install script, which npm warns of or blocks.
  if (isForWindows) writeNodeLauncher(folder, RUNTIME);
  else writeLauncher(folder, RUNTIME);
}
