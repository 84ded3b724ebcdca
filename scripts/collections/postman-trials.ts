// Each NAME.postman_collection.json, with the NAME.postman_environment.json, _globals.json and
// _data.csv or _data.json beside it.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { readSource } from "../../src/base/read-source.ts";
import { recordsOf } from "../../src/json/fields.ts";
import { decode } from "../project.ts";
import { requestText, verdictsIn } from "./compare.ts";
import { barbArguments, type Inputs, NEWMAN, RUN_NEWMAN } from "./newman.ts";
import { rehost, rehostText } from "./rehost.ts";
import { type Bench, type Trial, writeRehosted } from "./trial.ts";

const ENDING = "collection.json";

export async function postmanTrials(paths: string[], bench: Bench): Promise<Trial[]> {
  const names = paths.filter((it) => it.endsWith(`.postman_${ENDING}`));
  if (names.length === 0) return [];
  const args = ["-y", "-p", NEWMAN, "-c", "command -v newman"];
  const found = await new Deno.Command("npx", { args }).output();
  const newman = join(decode(found.stdout).trim(), "../../newman");
  return names.map((name) => {
    const inputs = prepare(join(bench.copy, name).slice(0, -ENDING.length), bench.origin);
    const folder = dirname(inputs.collection);
    return {
      name,
      async original() {
        const words = ["-e", RUN_NEWMAN, newman, JSON.stringify(inputs)];
        const { arrived, stdout } = await bench.run("node", words, folder);
        return { requests: arrived.map(requestText), verdicts: JSON.parse(stdout || "[]") };
      },
      async barb() {
        const { arrived, report, stderr } = await bench.runBarb(barbArguments(inputs), folder);
        return { requests: arrived.map(requestText), verdicts: verdictsIn(report), stderr };
      },
    };
  });
}

/** Rewrites the files that start with `stem`. */
function prepare(stem: string, origin: string): Inputs {
  const bases = new Set<string>();
  const read = (ending: string) => {
    if (!existsSync(stem + ending)) return { values: [] };
    const value = rehost(JSON.parse(readSource(stem + ending, () => {}).text), origin, bases);
    return Array.isArray(value) && ending !== "data.json" ? { values: value } : value;
  };
  const write = (ending: string, value: unknown): string => {
    writeRehosted(stem + ending, JSON.stringify(value, null, 1), origin);
    return stem + ending;
  };
  const [collection, environment, globals] = [ENDING, "environment.json", "globals.json"]
    .map(read) as { variable?: unknown; values: unknown[] }[];
  const known = recordsOf([globals.values, collection.variable, environment.values].flat());
  for (const key of bases) {
    const { value } = known.findLast((it) => it.key === key) ?? {};
    if (!String(value).startsWith(origin)) environment.values.push({ key, value: origin });
  }
  // A variable of that name stands in for a made-up value, so that both tools send the same.
  for (const [, key] of JSON.stringify([collection, environment]).matchAll(/\{\{(\$\w+)\}\}/g)) {
    globals.values.push({ key, value: "123" });
  }
  const table = `${stem}data.csv`;
  if (existsSync(table)) {
    writeRehosted(table, rehostText(Deno.readTextFileSync(table), origin), origin);
  }
  return {
    collection: write(ENDING, collection),
    environment: write("environment.json", environment),
    globals: write("globals.json", globals),
    iterationData: existsSync(`${stem}data.json`)
      ? write("data.json", read("data.json"))
      : [table].find(existsSync),
  };
}
