import { join } from "node:path";
import { decode, deno, fail } from "../project.ts";

interface Package {
  readonly name: string;
  readonly version: string;
  readonly dependencies: readonly string[];
  readonly localPath: string;
}

interface Graph {
  readonly modules: readonly { readonly npmPackage?: string }[];
  readonly npmPackages: Record<string, Package>;
}

const OTHERS = `barb is distributed with the following software, each under its own licence.

Deno ${Deno.version.deno} (MIT), copyright the Deno authors, with V8 and the libraries that it links:
https://github.com/denoland/deno/blob/main/LICENSE.md

jq (MIT), copyright Stephen Dolan, with Oniguruma (BSD 2-Clause), both compiled into jq.wasm:
https://github.com/jqlang/jq/blob/master/COPYING
`;

/** The licences of everything that the bundle takes from npm. */
export async function notices(): Promise<string> {
  const { success, stdout, stderr } = await deno(["info", "--json", "main.ts"]);
  if (!success) fail(decode(stderr));
  const { modules, npmPackages }: Graph = JSON.parse(decode(stdout));
  const used = new Set(modules.flatMap(({ npmPackage }) => npmPackage ?? []));
  for (const id of used) for (const needed of npmPackages[id].dependencies) used.add(needed);
  const sections = [...used].sort().map((id) => notice(npmPackages[id]));
  return [OTHERS, ...sections].join(`\n${"-".repeat(80)}\n`);
}

function notice({ name, version, localPath }: Package): string {
  const file = [...Deno.readDirSync(localPath)].find((entry) => /^licen[cs]e/i.test(entry.name));
  const { license } = JSON.parse(Deno.readTextFileSync(join(localPath, "package.json")));
  const text = file ? `\n${Deno.readTextFileSync(join(localPath, file.name)).trim()}\n` : "";
  return `${name} ${version} (${license})\n${text}`;
}
