// deno task demo: runs the examples through the real command, against the example API.
import { delimiter, join } from "node:path";
import { startApi } from "../examples/api.ts";
import { commandFolder } from "./packaging/folder.ts";
import { fail, ROOT, scratchFolder } from "./project.ts";

const TOUR: readonly (readonly [comment: string, command: string])[] = [
  ["A request is a file. This one needs a login first.", "cat item.barb"],
  [
    "Status goes to stderr and the result to stdout, every digit kept.",
    "barb item.barb --var ID=1",
  ],
  ["Filter with JSONPath...", "barb -b item.barb --var ID=1 -f '$.maker.name'"],
  ["...or with jq, which is built in.", "barb -bc item.barb --var ID=2 --jq '{name, serial}'"],
  ["Check an answer, as a CI job would.", "barb -bc smoke.barb"],
  [
    "Log in once, page through a list, fetch each item 16 at a time, write a CSV.",
    "barb -bc items.barb | barb --each - -j 16 item.barb --format csv",
  ],
  ["A .query script walks the API.", "barb items.query --rate 0 --log-level warning"],
  ["A .wapiq file maps answers to rows.", "barb -b catalog.wapiq --format table"],
  ["A mistake is shown at its place, and nothing is sent.", 'barb item.barb || echo "exit $?"'],
];

const scratch = scratchFolder();
const bin = await commandFolder(scratch);

const api = startApi(0);
const env = {
  PATH: bin + delimiter + Deno.env.get("PATH"),
  BASE_URL: `http://127.0.0.1:${api.addr.port}`,
  NO_PROXY: "127.0.0.1",
  no_proxy: "127.0.0.1",
  XDG_CACHE_HOME: join(scratch, "cache"),
};
console.log(`The example API is at ${env.BASE_URL}. The files are in examples/.`);
for (const [comment, command] of TOUR) {
  console.log(
    `\n%c# ${comment}\n%c$ ${command}`,
    "color: gray",
    "color: inherit; font-weight: bold",
  );
  const options = { args: ["-c", command], cwd: join(ROOT, "examples"), env };
  const { code } = await new Deno.Command("sh", options).spawn().status;
  if (code !== 0) fail(`the command exited with ${code}`);
}
await api.shutdown();
