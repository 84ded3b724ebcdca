// deno task install [--prefix FOLDER]
import { existsSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { parseArgs } from "node:util";
import { binaryPath, bundleForBinary, stampPath } from "./packaging/binary.ts";
import { fingerprint } from "./packaging/bundle.ts";
import { buildFolder, INSTALLED_LAUNCHER } from "./packaging/folder.ts";
import { fail, fromCaller, scratchFolder } from "./project.ts";

const { values } = parseArgs({ options: { prefix: { type: "string" } } });
// A shell leaves the tilde of --prefix=~/x alone.
const prefix = fromCaller((values.prefix ?? "~/.local").replace(/^~(?=\/|$)/, () => homedir()));
const bin = join(prefix, "bin");
const command = join(bin, Deno.build.os === "windows" ? "barb.exe" : "barb");
const library = join(prefix, "lib", "barb");

try {
  Deno.mkdirSync(bin, { recursive: true });
  // Made beside its place and renamed, so that a barb that is running is not written into.
  const staged = `${command}.new`;
  rmSync(staged, { force: true });
  const isSingle = await hasCurrentBinary();
  if (isSingle) Deno.copyFileSync(binaryPath(), staged);
  else {
    await installFolder();
    Deno.symlinkSync(INSTALLED_LAUNCHER, staged);
  }
  Deno.renameSync(staged, command);
  if (isSingle) removeEarlierFolder();
  console.log(
    isSingle
      ? `installed the single binary as ${command}`
      : `installed the built folder in ${library}, and linked ${command} to it`,
  );
} catch (thrown) {
  fail(`cannot install in ${prefix}: ${(thrown as Error).message}\nChoose another with --prefix.`);
}
if (!Deno.env.get("PATH")?.split(delimiter).includes(bin)) console.log(`add ${bin} to your PATH`);

async function hasCurrentBinary(): Promise<boolean> {
  const stamp = stampPath(binaryPath());
  if (!existsSync(binaryPath()) || !existsSync(stamp)) return false;
  const folder = scratchFolder();
  return Deno.readTextFileSync(stamp) === await fingerprint(folder, await bundleForBinary(folder));
}

/** The earlier installation stays until the new one is whole. */
async function installFolder(): Promise<void> {
  const staged = `${library}.new`;
  await buildFolder(staged);
  removeEarlierFolder();
  if (existsSync(library)) {
    rmSync(staged, { recursive: true });
    fail(`${library} is in the way, and is not barb's; move it or choose another --prefix`);
  }
  Deno.renameSync(staged, library);
}

function removeEarlierFolder(): void {
  if (existsSync(join(library, "lib", "main.js"))) rmSync(library, { recursive: true });
}
