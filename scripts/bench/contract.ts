// What a large description adds to a run. It is GitHub's, from its own npm package (MIT).
import { join } from "node:path";
import { fieldsOf, recordsOf } from "../../src/json/fields.ts";
import { barb, type Work } from "./work.ts";

const PACKAGE = "@octokit/openapi@24.0.0";
const DESCRIPTION = "node_modules/@octokit/openapi/generated/api.github.com.json";
/** It ends when its standard input does, and so with the benchmark. */
const SERVER = `const answers = JSON.parse(Deno.readTextFileSync("answers.json"));
  const headers = { "content-type": "application/json" };
  Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen: ({ port }) => Deno.writeTextFileSync("port", "" + port) },
    ({ url }) => new Response(answers[new URL(url).pathname], { headers }),
  );
  await new Response(Deno.stdin.readable).text();
  Deno.exit();`;

/** In a process of its own, since this one blocks while it times a run. */
function startServer(cwd: string): string {
  const args = ["run", "--allow-all", "--no-config", "server.js"];
  new Deno.Command(Deno.execPath(), { args, cwd, stdin: "piped" }).spawn().unref();
  const wait = ["30", "sh", "-c", "until [ -s port ]; do sleep 0.1; done"];
  new Deno.Command("timeout", { args: wait, cwd }).outputSync();
  return `http://127.0.0.1:${Deno.readTextFileSync(join(cwd, "port"))}`;
}

/** The path of each GET that has an example of its answer and needs no query, with that example. */
function examplesIn(description: unknown): [path: string, answer: string][] {
  const at = (start: unknown, ...keys: string[]): unknown =>
    keys.reduce((value, key) => resolved(fieldsOf(value)[key]), start);
  const resolved = (value: unknown): unknown => {
    const { $ref } = fieldsOf(value);
    return typeof $ref === "string" ? at(description, ...$ref.split("/").slice(1)) : value;
  };
  return Object.entries(fieldsOf(at(description, "paths"))).flatMap(([path, item]) => {
    const examples = at(item, "get", "responses", "200", "content", "application/json", "examples");
    const answer = at(examples, Object.keys(fieldsOf(examples))[0], "value");
    const needsQuery = recordsOf(at(item, "get", "parameters")).map((it) => fieldsOf(resolved(it)))
      .some((it) => it.in === "query" && it.required);
    return answer && !needsQuery ? [[path.replace(/\{.*?\}/g, "1"), JSON.stringify(answer)]] : [];
  });
}

export const CONTRACT: Work = {
  id: "contract",
  title: "100 operations, held to GitHub's description of 13 MB",
  runs: 7,
  mostMemory: 400,
  setUp({ folder, write, callerEnv }) {
    const args = ["install", "--prefix", folder, "--ignore-scripts", "--silent", PACKAGE];
    const { success } = new Deno.Command("npm", { args, env: callerEnv }).outputSync();
    if (!success) throw new Error(`npm could not install ${PACKAGE}`);
    const all = examplesIn(JSON.parse(Deno.readTextFileSync(join(folder, DESCRIPTION))));
    const chosen = new Map(all.filter((_, at) => at % 5 === 0).slice(0, 100));
    write({ "answers.json": JSON.stringify(Object.fromEntries(chosen)), "server.js": SERVER });
    const origin = startServer(folder);
    for (const [at, path] of [...chosen.keys()].entries()) {
      write({ [`${at}.barb`]: `#GET^${origin}${path}\n` });
    }
    const files = Array.from(chosen.keys(), (_, at) => `${at}.barb`);
    return [
      // Some of the description's own examples do not fit it.
      { ...barb("--keep-going", "--openapi", DESCRIPTION, ...files), exitCode: 1 },
      { ...barb(...files), name: "barb, without it" },
    ];
  },
};
