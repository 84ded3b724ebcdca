// deno task test [PATH or option of deno test...]
import { join } from "node:path";
import { buildFolder, namedBarb } from "./packaging/folder.ts";
import { deno, DIST, fail, ROOT, scratchFolder } from "./project.ts";

const scratch = scratchFolder();
const given = Deno.env.get("BARB_BIN");
const env = {
  BARB_BIN: given ? namedBarb(given, scratch) : await buildFolder(DIST),
  BARB_TEST_DENO_DIR: join(scratch, "deno"),
  BARB_UNPACK_DIR: scratch,
};
const isCi = !/^(?:|0|false)$/i.test(Deno.env.get("CI") ?? "");
const report = join(scratch, "report.xml");

const options = ["--allow-all", "--no-check", "--parallel", "--reporter=dot"];
if (isCi) options.push(`--junit-path=${report}`);
// The JSDoc examples in src are tests too. The servers of tests/interop may not be installed.
// They are left out by name, since `--ignore` lets the folders inside it through.
const folders = Array.from(Deno.readDirSync(join(ROOT, "tests")), ({ name }) => `tests/${name}`)
  .filter((path) => path !== "tests/interop" && path !== "tests/support");
const suite = Deno.args.length > 0 ? Deno.args : ["--doc", "src", ...folders];
const shown = { env, stdout: "inherit", stderr: "inherit" } as const;
const { code } = await deno(["test", ...options, ...suite], shown);
if (code !== 0) Deno.exit(code);

const skipped = isCi ? skippedIn(Deno.readTextFileSync(report)) : [];
if (skipped.length > 0) {
  fail(`CI is set, so no test may be skipped. These were:\n${skipped.join("\n")}`);
}

/** A test that --filter left out is marked as skipped too, but has no time. */
function skippedIn(junit: string): string[] {
  return Array.from(
    junit.matchAll(/<testcase name="([^"]*)" classname="([^"]*)" time=[^>]*>\s*<skipped/g),
    ([, name, file]) => `  ${file}: ${name}`,
  );
}
