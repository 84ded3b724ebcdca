// deno task test [PATH or option of deno test...]
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { filesUnder } from "./packaging/bundle.ts";
import { buildFolder, namedBarb } from "./packaging/folder.ts";
import { deno, DIST, fail, realPython, ROOT, scratchFolder } from "./project.ts";

/** These take the longest. They start first, so that the run does not end with one of them alone. */
const SLOWEST = [
  "languages/query",
  "core",
  "rows",
  "cli",
  "project",
  "editor",
  "http",
  "languages/http",
  "vars",
  "output",
  "filter",
  "flow",
  "auth",
  "streams",
  "sync",
];

const TESTS = join(ROOT, "tests");

const scratch = scratchFolder();
const given = Deno.env.get("BARB_BIN");
const isWhole = Deno.args.length === 0;
// The suite's tests also wait, for a rate, a retry or a time limit, which leaves a core free.
const jobs = navigator.hardwareConcurrency + (isWhole ? 4 : 0);
const env = {
  BARB_BIN: given ? namedBarb(given, scratch) : await buildFolder(DIST),
  BARB_TEST_DENO_DIR: join(scratch, "deno"),
  BARB_UNPACK_DIR: scratch,
  DENO_JOBS: Deno.env.get("DENO_JOBS") ?? String(jobs),
  PATH: pathPastPythonShim(),
};
const isCi = !/^(?:|0|false)$/i.test(Deno.env.get("CI") ?? "");
const report = join(scratch, "report.xml");

const options = ["--allow-all", "--no-check", "--parallel", "--reporter=dot"];
if (isCi) options.push(`--junit-path=${report}`);
// The JSDoc examples in src are tests too.
const suite = isWhole ? ["--doc", ...testModules(), "src"] : Deno.args;
const shown = { env, stdout: "inherit", stderr: "inherit" } as const;
const { code } = await deno(["test", ...options, ...suite], shown);
if (code !== 0) Deno.exit(code);

const skipped = isCi ? skippedIn(Deno.readTextFileSync(report)) : [];
if (skipped.length > 0) {
  fail(`CI is set, so no test may be skipped. These were:\n${skipped.join("\n")}`);
}

/**
 * One module for each folder, since Deno starts a runtime for each, which compiles all anew. The
 * servers and tools of tests/interop may not be installed.
 */
function testModules(): string[] {
  const files = filesUnder(TESTS)
    .filter((name) => name.endsWith("_test.ts") && !name.startsWith("interop/"));
  const folders = Map.groupBy(files, (name) => dirname(name));
  return Array.from(new Set([...SLOWEST, ...folders.keys()]), (folder) => {
    const path = join(scratch, `${folder.replaceAll("/", "-")}_test.js`);
    const urls = folders.get(folder)!.map((name) => pathToFileURL(join(TESTS, name)));
    Deno.writeTextFileSync(path, urls.map((url) => `import ${JSON.stringify(url)};\n`).join(""));
    return path;
  });
}

function pathPastPythonShim(): string {
  const path = Deno.env.get("PATH") ?? "";
  const python = realPython();
  if (!python || path.split(delimiter).includes(dirname(python))) return path;
  return dirname(python) + delimiter + path;
}

/** A test that --filter left out is marked as skipped too, but has no time. */
function skippedIn(junit: string): string[] {
  return Array.from(
    junit.matchAll(/<testcase name="([^"]*)" classname="([^"]*)" time=[^>]*>\s*<skipped/g),
    ([, name, file]) => `  ${file}: ${name}`,
  );
}
