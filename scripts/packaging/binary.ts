import { basename, join } from "node:path";
import { decode, deno, DIST } from "../project.ts";
import { V8_FLAGS } from "./bundle.ts";

/** Where `compile` puts the single binary for a target, beside the built folder's own files. */
export function binaryPath(target: string = Deno.build.target): string {
  return join(DIST, "bin", `barb-${target}${target.includes("windows") ? ".exe" : ""}`);
}

/** Holds the fingerprint of the bundle that a binary was made of. */
export function stampPath(binary: string): string {
  return `${binary}.source`;
}

/** Runs `deno compile` on a bundle. `base` is the runtime to build on, in place of a download. */
export async function compile(
  folder: string,
  names: readonly string[],
  output: string,
  { target, base }: { target?: string; base?: string },
): Promise<{ success: boolean; log: string }> {
  const { success, stdout, stderr } = await deno([
    ...["compile", "--allow-all", "--no-config", "--no-lock", "--no-npm", "--no-check"],
    V8_FLAGS,
    ...names.flatMap((name) => name === "main.js" ? [] : ["--include", name]),
    ...target ? ["--target", target] : [],
    ...["--output", output, "main.js"],
  ], { cwd: folder, env: { NO_COLOR: "1", ...base && { DENORT_BIN: base } } });
  return { success, log: decode(stdout) + decode(stderr) };
}

/** The names that are not in the tree of embedded files that `deno compile` printed. */
export function missingFrom(log: string, names: readonly string[]): string[] {
  const listed = new Set(Array.from(log.matchAll(/── (\S+) \(/g), ([, name]) => name));
  return names.filter((name) => !listed.has(basename(name)));
}
