// deno task demo: runs the examples through the real command, against the example API.
import { delimiter, join } from "node:path";
import { startApi } from "../examples/api.ts";
import { TOUR } from "./demo-tour.ts";
import { commandFolder } from "./packaging/folder.ts";
import { fail, ROOT, scratchFolder } from "./project.ts";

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
