// deno task vsix: builds dist/barb-VERSION.vsix, the VS Code extension. It needs Node and npm.
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { VERSION } from "../src/base/version.ts";
import { DIST, fail, ROOT, scratchFolder } from "./project.ts";

const folder = scratchFolder();
const read = (name: string): string => Deno.readTextFileSync(join(folder, name));
const write = (name: string, text: string): void =>
  Deno.writeTextFileSync(join(folder, name), text);

cpSync(join(ROOT, "editors/vscode"), folder, { recursive: true });
cpSync(join(ROOT, "LICENSE"), join(folder, "LICENSE"));
write("package.json", JSON.stringify({ ...JSON.parse(read("package.json")), version: VERSION }));
run("npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error");
tool(
  "tsc --noEmit --strict --skipLibCheck --target es2022 --module node16 --types node extension.ts",
);
tool(
  "esbuild extension.ts --bundle --minify --platform=node --target=node20 --external:vscode " +
    "--outfile=extension.js --metafile=inputs.json --log-level=warning",
);
write("NOTICES.txt", notices());
Deno.mkdirSync(DIST, { recursive: true });
const path = join(DIST, `barb-${VERSION}.vsix`);
tool("vsce package --no-dependencies --allow-missing-repository --out", path);

function run(program: string, ...args: string[]): void {
  const options = { args, cwd: folder, stdout: "inherit", stderr: "inherit" } as const;
  if (!new Deno.Command(program, options).outputSync().success) {
    fail(`${program} ${args.join(" ")} failed`);
  }
}

function tool(line: string, ...more: string[]): void {
  run("npm", "exec", "--no", "--", ...line.split(" "), ...more);
}

/** The licences of the packages that the bundle holds. */
function notices(): string {
  const packages = Object.keys(JSON.parse(read("inputs.json")).inputs)
    .flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []);
  return Array.from(new Set(packages), (home) => {
    const { name, version, license } = JSON.parse(read(`${home}/package.json`));
    const file = readdirSync(join(folder, home)).find((it) => /^licen[cs]e/i.test(it));
    return `${name} ${version} (${license})\n\n${file ? read(`${home}/${file}`) : ""}`;
  }).join("\n");
}
