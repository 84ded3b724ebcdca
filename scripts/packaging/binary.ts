import { join, posix } from "node:path";
import { decode, deno, DIST } from "../project.ts";
import { bundle, V8_FLAGS } from "./bundle.ts";

const ENTRY = "binary.js";
const OPEN_FILES = "raise-open-file-limit.js";

/** Where `compile` puts the single binary for a target, beside the built folder's own files. */
export function binaryPath(target: string = Deno.build.target): string {
  return join(DIST, "bin", `barb-${target}${target.includes("windows") ? ".exe" : ""}`);
}

/** Holds the fingerprint of the bundle that a binary was made of. */
export function stampPath(binary: string): string {
  return `${binary}.source`;
}

/** Adds the binary's own entry to a bundle, and gives the names of all that is to be embedded. */
export async function bundleForBinary(folder: string): Promise<string[]> {
  const names = await bundle(folder);
  Deno.copyFileSync(join(import.meta.dirname!, OPEN_FILES), join(folder, OPEN_FILES));
  Deno.writeTextFileSync(join(folder, ENTRY), `import "./${OPEN_FILES}";\nimport "./main.js";\n`);
  return [...names, OPEN_FILES, ENTRY].sort();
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
    // The cache would be in the shared temporary folder, and loaded whoever had written it.
    "--no-code-cache",
    V8_FLAGS,
    ...names.flatMap((name) => name === ENTRY ? [] : ["--include", name]),
    ...target ? ["--target", target] : [],
    ...["--output", output, ENTRY],
  ], { cwd: folder, env: { NO_COLOR: "1", ...base && { DENORT_BIN: base } } });
  return { success, log: decode(stdout) + decode(stderr) };
}

/** Whether `deno compile` failed because it could not download its base runtime. */
export function isDownloadFailure(log: string): boolean {
  return /^Download .*denort/m.test(log) && log.includes("Setting up base binary");
}

/** The names that are not in the tree of embedded files that `deno compile` printed. */
export function missingFrom(log: string, names: readonly string[]): string[] {
  const listed = new Set(Array.from(log.matchAll(/── (\S+) \(/g), ([, name]) => name));
  // A folder of which every file is embedded is shown as `folder/*`.
  return names.filter((name) =>
    !listed.has(posix.basename(name)) && !listed.has(`${name.split("/")[0]}/*`)
  );
}

/** How the bundle's code names a chunk, a worker or a file to read. */
const REFERENCES = [
  /\bimport\((?:String\()?["`](\.[^"`]+)["`]/g,
  /\bnew URL\(["`]([^"`$]+)["`], ?import\.meta\.url\)/g,
];
const REAL_PATH = /\bimport\.meta\.(?:dirname|filename)\b/;

/** What a bundle's code would look for in vain inside a binary that embeds `names`. */
export function unreachableFrom(folder: string, names: readonly string[]): string[] {
  const faults: string[] = [];
  for (const name of names.filter((name) => name.endsWith(".js"))) {
    const code = Deno.readTextFileSync(join(folder, name));
    for (const [, wanted] of REFERENCES.flatMap((pattern) => [...code.matchAll(pattern)])) {
      const isEmbedded = names.includes(posix.join(posix.dirname(name), wanted));
      if (!isEmbedded) faults.push(`${name} needs ${wanted}, which is not in the bundle`);
    }
    if (REAL_PATH.test(code)) faults.push(`${name} asks for its own path on disk`);
  }
  return faults;
}
