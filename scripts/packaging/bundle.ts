import { cpSync, readdirSync, rmSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { adaptPackagedJq } from "../../src/filter/jq/wasm/packaged-jq.ts";
import { PACKAGED_FILES } from "../../src/script/packaged-files.ts";
import { takeSnapshots } from "../../src/script/quickjs.ts";
import { decode, deno, fail, ROOT } from "../project.ts";

const V8_SETTINGS = [
  // By default V8 would collect garbage as every run starts, and let long runs take 20 MB more.
  "--min-semi-space-size=8",
  "--max-semi-space-size=8",
  // Or it would mark the whole heap once, just as a run of rows gets going.
  "--initial-old-space-size=24",
  // The top compiler costs a run of rows more than it saves. Long loops still reach it at once.
  "--invocation-count-for-turbofan=100000",
  // The first rows all wait for their connections, which would make V8 take every row for long-lived.
  "--no-allocation-site-pretenuring",
  // A run of rows is over before inlining has paid for the time that it takes to compile.
  "--no-maglev-inlining",
  // It also gains more from the middle compiler the sooner that starts, but a hundred files do not.
  "--invocation-count-for-maglev=250",
  "--minimum-invocations-after-ic-update=250",
  // By default one jq program is enough to send its parser to the top compiler, ahead of what runs.
  "--wasm-tiering-budget=30000000",
  // For src/http/body/spent-chunks.ts.
  "--expose-gc",
];
export const V8_FLAGS = `--v8-flags=${V8_SETTINGS.join(",")}`;

/**
 * Deno's code cache holds only what is compiled as a file loads. The rest would be compiled anew by
 * every run, which is half of what barb adds to Deno's start. With no cache, this only costs time.
 */
export const V8_FLAGS_WITH_CACHE = `${V8_FLAGS},--no-lazy`;

const PYTHON = join(ROOT, "src/languages/query/python");
const LAZY_IMPORT = /\bimport\(("\.[^"]+")\)/g;
const EAGER_REQUIRE = /import\{createRequire as (\w+)\} from "node:module";/;

/** Writes main.js, its chunks and the files that they read into `folder`, and gives their names. */
export async function bundle(folder: string): Promise<string[]> {
  const copy = Deno.makeTempDirSync({ prefix: "barb-" });
  for (const name of ["deno.json", "deno.lock", "main.ts", "src"]) {
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  }
  await bundleSandbox(copy, join(folder, "sandbox"));
  replaceIn(
    join(copy, "src/script/sandbox.ts"),
    '(await import("./thread.ts")).ENTRY',
    'new URL("./sandbox/thread.js", import.meta.url).href',
  );
  keepStartUpTogether(join(copy, "src"));
  await bundleEntry(copy, "main.ts", folder);
  rmSync(copy, { recursive: true });
  Deno.writeFileSync(join(folder, "jq.wasm"), adaptPackagedJq());
  for (const name of filesUnder(PYTHON)) {
    if (name.endsWith(".py")) cpSync(join(PYTHON, name), join(folder, name));
  }
  return filesUnder(folder);
}

/** The code of the sandbox's thread, and the files that it reads. */
async function bundleSandbox(copy: string, folder: string): Promise<void> {
  // Or the build would have those files twice.
  Deno.writeTextFileSync(join(copy, "src/script/packaged-files.ts"), "export {};\n");
  await bundleEntry(copy, "src/script/thread.ts", folder);
  // Where QuickJS's loader finds Node, it loads node:fs, for which it has no use.
  replaceIn(join(folder, "thread.js"), "globalThis.process?.versions?.node", "false");
  const files = await takeSnapshots();
  for (const [name, read] of Object.entries(PACKAGED_FILES)) files.set(name, read());
  for (const [name, bytes] of files) Deno.writeFileSync(join(folder, name), bytes);
}

async function bundleEntry(copy: string, entry: string, folder: string): Promise<void> {
  const options = [
    "--code-splitting",
    "--minify",
    "--frozen-lockfile",
    "--outdir",
    resolve(folder),
  ];
  const { success, stderr } = await deno(["bundle", "--quiet", ...options, entry], { cwd: copy });
  if (!success) {
    rmSync(copy, { recursive: true });
    fail(`bundling failed:\n${decode(stderr).replaceAll(copy, ROOT)}`);
  }
  for (const name of readdirSync(folder)) {
    if (name.endsWith(".js")) speedUpLoading(join(folder, name));
  }
}

function replaceIn(path: string, old: string, text: string): void {
  const code = Deno.readTextFileSync(path);
  if (!code.includes(old)) fail(`${path} no longer has ${old}`);
  Deno.writeTextFileSync(path, code.replace(old, text));
}

export function filesUnder(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => Deno.statSync(join(folder, name)).isFile)
    .map((name) => name.replaceAll("\\", "/"))
    .sort();
}

/**
 * The bundler makes a chunk for each set of modules that have the same users, which would cut the
 * start-up code into dozens of files. It stays in one if every lazy module uses all of it. So a
 * package must be loaded through a module of barb's own, and not by `import()`.
 */
function keepStartUpTogether(source: string): void {
  const paths = readdirSync(source, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts")).map((name) => join(source, name));
  const lazy = paths.flatMap((path) =>
    Array.from(
      Deno.readTextFileSync(path).matchAll(LAZY_IMPORT),
      ([, quoted]) => join(dirname(path), JSON.parse(quoted)),
    )
  );
  for (const path of new Set(lazy)) {
    const main = relative(dirname(path), join(source, "cli/main.ts")).replaceAll("\\", "/");
    Deno.writeTextFileSync(path, `import "./${main}";\n`, { append: true });
  }
}

function speedUpLoading(path: string): void {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const code = Deno.readTextFileSync(path)
    // At start Deno reads every module that `import("...")` names, needed or not.
    .replace(LAZY_IMPORT, "import(String($1))")
    // One package that calls `require` is enough to make every start load Node's modules.
    .replace(
      EAGER_REQUIRE,
      'var $1=(url)=>(name)=>process.getBuiltinModule("module").createRequire(url)(name);',
    )
    // The bundler leaves these in regular expressions, and one is enough to make a file UTF-16.
    .replace(/[\x80-\uffff]/g, escape);
  Deno.writeTextFileSync(path, code);
}

/** A hash of a bundle, by which a binary is known to be of today's source. */
export async function fingerprint(folder: string, names: readonly string[]): Promise<string> {
  const parts = names.flatMap((name) => [name, Deno.readFileSync(join(folder, name))]);
  const hash = await crypto.subtle.digest("SHA-256", await new Blob(parts).arrayBuffer());
  return new Uint8Array(hash).toHex();
}
