// deno task compile [--target TRIPLE] [--check]
import { join } from "node:path";
import { parseArgs } from "node:util";
import {
  binaryPath,
  bundleForBinary,
  compile,
  missingFrom,
  stampPath,
  unreachableFrom,
} from "./packaging/binary.ts";
import { fingerprint } from "./packaging/bundle.ts";
import { notices } from "./packaging/notices.ts";
import { decode, fail, ROOT, scratchFolder } from "./project.ts";

const { values: { target, check } } = parseArgs({
  options: { target: { type: "string" }, check: { type: "boolean" } },
});
const scratch = scratchFolder();
const folder = join(scratch, "barb");
const names = await bundleForBinary(folder);
const unreachable = unreachableFrom(folder, names);
if (unreachable.length > 0) fail(`the binary would not work:\n${unreachable.join("\n")}`);

// Deno itself is accepted as the base runtime and shows what is embedded, but the result cannot run.
const base = check ? Deno.execPath() : Deno.env.get("DENORT_BIN");
const isCheck = base !== undefined && isDeno(base);
const made = join(scratch, "binary.exe");
const { success, log } = await compile(folder, names, made, { target, base });
if (!success) {
  fail(
    `deno compile failed:\n${log}\n` +
      "It downloads a base runtime, denort. Where that is out of reach, set DENORT_BIN to a copy " +
      "of it, or run `deno task build` for a folder that runs from anywhere.",
  );
}
const missing = missingFrom(log, names);
if (missing.length > 0) fail(`deno compile did not embed ${missing.join(", ")}:\n${log}`);

if (isCheck) {
  console.log(`deno compile embeds all ${names.length} files:\n${names.join("\n")}`);
  console.log("No binary was kept: one made with deno in place of denort does not run.");
} else {
  const path = binaryPath(target);
  Deno.mkdirSync(join(path, ".."), { recursive: true });
  Deno.copyFileSync(made, path);
  Deno.writeTextFileSync(stampPath(path), await fingerprint(folder, names));
  Deno.writeTextFileSync(join(path, "../NOTICES.txt"), await notices());
  Deno.copyFileSync(join(ROOT, "LICENSE"), join(path, "../LICENSE"));
  console.log(`compiled ${path}`);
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
