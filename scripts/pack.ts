// deno task pack [--out FOLDER] [--windows]
// With --prepare it only makes dist/npm, for an install from git, where npm does the packing.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildNpmFolder } from "./packaging/npm-package.ts";
import { decode, DIST, fail, fromCaller, ROOT, scratchFolder } from "./project.ts";

const { values } = parseArgs({
  options: { out: { type: "string" }, windows: { type: "boolean" }, prepare: { type: "boolean" } },
});
const isForWindows = values.windows ?? Deno.build.os === "windows";
if (values.prepare) await buildNpmFolder(ROOT, isForWindows);
else console.log(`packed ${await pack(values.out ? fromCaller(values.out) : DIST)}`);

async function pack(destination: string): Promise<string> {
  const staged = scratchFolder();
  await buildNpmFolder(staged, isForWindows);
  for (const name of ["README.md", "LICENSE"]) {
    Deno.copyFileSync(join(ROOT, name), join(staged, name));
  }
  const manifest = JSON.parse(Deno.readTextFileSync(join(ROOT, "package.json")));
  delete manifest.scripts;
  Deno.writeTextFileSync(join(staged, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);

  const tarball = join(
    destination,
    `barb-${manifest.version}${isForWindows ? "-windows" : ""}.tgz`,
  );
  const made = await npmPack(staged);
  Deno.mkdirSync(destination, { recursive: true });
  Deno.copyFileSync(made, tarball);
  return tarball;
}

async function npmPack(folder: string): Promise<string> {
  let output: Deno.CommandOutput;
  try {
    output = await new Deno.Command("npm", { args: ["pack", "--json"], cwd: folder }).output();
  } catch (thrown) {
    fail(`cannot run npm: ${(thrown as Error).message}`);
  }
  if (!output.success) fail(`npm pack failed:\n${decode(output.stderr)}`);
  const [{ filename }] = Object.values<{ filename: string }>(JSON.parse(decode(output.stdout)));
  return join(folder, filename);
}
