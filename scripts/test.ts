// deno task test [PATH or option of deno test...]
import { join } from "node:path";
import { buildFolder } from "./packaging/folder.ts";
import { deno, DIST, fromCaller, scratchFolder } from "./project.ts";

const given = Deno.env.get("BARB_BIN");
const env = {
  BARB_BIN: given ? fromCaller(given) : await buildFolder(DIST),
  BARB_TEST_DENO_DIR: join(scratchFolder(), "deno"),
};
const shown = { env, stdout: "inherit", stderr: "inherit" } as const;
const test = ["test", "--allow-all", "--no-check", "--parallel", "--reporter=dot"];
// The JSDoc examples in src are tests too. The servers of tests/interop may not be installed.
const suite = Deno.args.length > 0
  ? Deno.args
  : ["--doc", "--ignore=tests/interop", "src", "tests"];
Deno.exit((await deno([...test, ...suite], shown)).code);
