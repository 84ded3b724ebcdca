import { join } from "node:path";
import { decode, deno, fail, ROOT } from "../project.ts";

/** Writes main.js, its chunks and the files that they read into `folder`, and gives their names. */
export async function bundle(folder: string): Promise<string[]> {
  const options = ["--code-splitting", "--minify", "--frozen-lockfile", "--outdir", folder];
  const { success, stderr } = await deno(["bundle", "--quiet", ...options, "main.ts"]);
  if (!success) fail(`bundling failed:\n${decode(stderr)}`);
  const wasm = new URL("jq.wasm", import.meta.resolve("jq-web"));
  Deno.writeFileSync(join(folder, "jq.wasm"), Deno.readFileSync(wasm));
  for (const { name } of Deno.readDirSync(join(ROOT, "src/query"))) {
    if (name.endsWith(".py")) Deno.copyFileSync(join(ROOT, "src/query", name), join(folder, name));
  }
  return Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
}

/** A hash of a bundle, by which a binary is known to be of today's source. */
export async function fingerprint(folder: string, names: readonly string[]): Promise<string> {
  const parts = names.flatMap((name) => [name, Deno.readFileSync(join(folder, name))]);
  const hash = await crypto.subtle.digest("SHA-256", await new Blob(parts).arrayBuffer());
  return new Uint8Array(hash).toHex();
}
