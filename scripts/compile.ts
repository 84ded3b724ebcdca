// deno task compile [--target TRIPLE] [--check] [--self-unpacking]
import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import {
  binaryPath,
  bundleForBinary,
  compile,
  isDownloadFailure,
  missingFrom,
  stampPath,
  unreachableFrom,
} from "./packaging/binary.ts";
import { fingerprint } from "./packaging/bundle.ts";
import { notices } from "./packaging/notices.ts";
import { buildSelfUnpacking } from "./packaging/self-unpacking.ts";
import { decode, fail, ROOT, scratchFolder } from "./project.ts";

const { values: { target, check, "self-unpacking": isSelfUnpacking } } = parseArgs({
  options: {
    target: { type: "string" },
    check: { type: "boolean" },
    "self-unpacking": { type: "boolean" },
  },
});
const scratch = scratchFolder();
const path = binaryPath(target);
// A release names its target, and so never gets the other kind of file.
const canUnpack = target === undefined && !check && Deno.build.os !== "windows";

if (!isSelfUnpacking) await makeBinary();
else if (canUnpack) await makeSelfUnpacking();
else fail("--self-unpacking makes a file for this system alone, which needs a POSIX shell");

async function makeBinary(): Promise<void> {
  const folder = join(scratch, "barb");
  const names = await bundleForBinary(folder);
  const unreachable = unreachableFrom(folder, names);
  if (unreachable.length > 0) fail(`the binary would not work:\n${unreachable.join("\n")}`);

  // Deno itself is accepted as the base runtime and shows what is embedded, but the result cannot run.
  const base = check ? Deno.execPath() : Deno.env.get("DENORT_BIN");
  const made = join(scratch, "binary.exe");
  const { success, log } = await compile(folder, names, made, { target, base });
  if (!success && canUnpack && isDownloadFailure(log)) {
    console.error(
      "warning: Deno's base runtime, denort, cannot be downloaded, so this makes a self-unpacking " +
        "file in place of a compiled binary; see docs/install.md",
    );
    return await makeSelfUnpacking();
  }
  if (!success) {
    fail(
      `deno compile failed:\n${log}\n` +
        "It downloads a base runtime, denort. Where that is out of reach, set DENORT_BIN to a " +
        "copy of it, or run `deno task compile --self-unpacking` or `deno task build`.",
    );
  }
  const missing = missingFrom(log, names);
  if (missing.length > 0) fail(`deno compile did not embed ${missing.join(", ")}:\n${log}`);

  if (base !== undefined && isDeno(base)) {
    console.log(`deno compile embeds all ${names.length} files:\n${names.join("\n")}`);
    console.log("No binary was kept: one made with deno in place of denort does not run.");
    return;
  }
  await keep(Deno.readFileSync(made));
  Deno.writeTextFileSync(stampPath(path), await fingerprint(folder, names));
  console.log(`compiled ${path}`);
}

async function makeSelfUnpacking(): Promise<void> {
  await keep(await buildSelfUnpacking(join(scratch, "unpacked")));
  console.log(`made the self-unpacking file ${path}`);
}

async function keep(program: Uint8Array): Promise<void> {
  Deno.mkdirSync(dirname(path), { recursive: true });
  for (const earlier of [stampPath(path), path]) rmSync(earlier, { force: true });
  Deno.writeFileSync(path, program, { mode: 0o755 });
  Deno.writeTextFileSync(join(path, "../NOTICES.txt"), await notices());
  Deno.copyFileSync(join(ROOT, "LICENSE"), join(path, "../LICENSE"));
}

/** denort has no `--version`. */
function isDeno(path: string): boolean {
  try {
    const { stdout } = new Deno.Command(path, { args: ["--version"] }).outputSync();
    return decode(stdout).startsWith("deno ");
  } catch {
    return false;
  }
}
