// Each folder with a bruno.json or an opencollection.yml, in the first of its environments.
import { cpSync, existsSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fail } from "../project.ts";
import { barbVerdicts, BRU_PREFIX, bruArguments, bruVerdicts, wireText } from "./bru.ts";
import { isMaskOf } from "./compare.ts";
import { rehostText } from "./rehost.ts";
import { type Bench, type Trial, writeRehosted } from "./trial.ts";

const CONFIGURATION = /^(?:bruno\.json|opencollection\.yml)$/;
const REWRITTEN = /\.(?:bru|ya?ml|js|json|env)$/;
/** A variable may have this name, which must not be taken for an address. */
const LOCALHOST = /(?<=\{\{|Var\(["'])localhost\b|(?<=^ *)localhost(?=: )|(?<=name: )localhost$/gm;
/** A variable that opens a URL. */
const BASE = /^ *(?:\w+_url|url|\w+Url): ["']?\{\{([\w.-]+)\}\}/gm;
const NEEDS_PERSON = /cannot log in by authorization_code|this login needs a person/;

type BruResult = { test: { filename: string }; response?: { status: unknown } };
type BarbResult = { file: string; errors?: { message: string }[] };

export function brunoTrials(paths: string[], bench: Bench): Trial[] {
  const { copy, origin } = bench;
  const names = paths.filter((it) => CONFIGURATION.test(basename(it))).map(dirname);
  if (names.length > 0 && !BRU_PREFIX) fail("set BRU_PREFIX to a folder that has @usebruno/cli");
  const isIn = (name: string, path: string) => name === "." || path.startsWith(`${name}/`);
  const texts = new Map<string, string>();
  for (const path of paths.filter((it) => names.some((name) => isIn(name, it)))) {
    const file = join(copy, path);
    if (!REWRITTEN.test(path) || !statSync(file).isFile()) continue;
    const text = rehostText(Deno.readTextFileSync(file).replace(LOCALHOST, "local_host"), origin);
    writeRehosted(file, text, origin);
    texts.set(path, text);
  }
  return [...new Set(names)].map((name) => {
    const own = [...texts].filter(([path]) => isIn(name, path));
    const isEnvironment = (path: string) => basename(dirname(path)) === "environments";
    const chosen = own.find(([path]) =>
      dirname(path) === join(name, "environments") && !path.endsWith(".json")
    );
    const text = [...own.filter(([path]) => !isEnvironment(path)), ...chosen ? [chosen] : []]
      .map(([, it]) => it).join("\n");
    const environment = chosen && basename(chosen[0]).replace(/\.\w+$/, "");
    const values = unsetBases(text).map((it) => `${it}=${origin}`);
    return trial(name, bench, (forEnvironment, forValue) => [
      ...environment ? [forEnvironment, environment] : [],
      ...values.flatMap((it) => [forValue, it]),
    ]);
  });
}

/** The variables that open a URL, and that no file gives an address. */
function unsetBases(text: string): string[] {
  return [...new Set(Array.from(text.matchAll(BASE), (it) => it[1]))].filter((name) =>
    !new RegExp(`\\s${RegExp.escape(name)}(?:\\s+value)?: ["']?(?:http://)?127\\.`).test(text)
  );
}

/** Tests end in another order in bru. A masked name sorts as the name that it stands for. */
function sortedLike(original: string[], own: string[]): string[] {
  const open = original.filter((it) => !own.includes(it));
  return own.map((verdict) => {
    const at = open.findIndex((it) => isMaskOf(verdict, it));
    return at < 0 ? verdict : open.splice(at, 1)[0];
  }).sort();
}

function trial(
  name: string,
  bench: Bench,
  flags: (forEnvironment: string, forValue: string) => string[],
): Trial {
  const folder = join(bench.copy, "../run");
  const bruReport = join(bench.copy, "../bru.json");
  // bru writes what scripts set into the collection.
  const renew = () => {
    for (const path of [folder, bruReport]) rmSync(path, { recursive: true, force: true });
    cpSync(join(bench.copy, name), folder, { recursive: true });
  };
  let judged: string[] = [];
  let answered: string[] = [];
  let refused: string[] = [];
  return {
    name,
    ownHeader: "accept-encoding",
    async original() {
      renew();
      const words = bruArguments(["-r", ...flags("--env", "--env-var")], bruReport);
      const { arrived, stderr } = await bench.run("node", words, folder);
      if (!existsSync(bruReport)) fail(`bru wrote no report for ${name}:\n${stderr}`);
      const report = Deno.readTextFileSync(bruReport);
      answered = (JSON.parse(report)[0].results as BruResult[])
        .filter((it) => typeof it.response?.status === "number").map((it) => it.test.filename);
      judged = bruVerdicts(report).sort();
      return { requests: arrived.map(wireText), verdicts: judged };
    },
    async barb() {
      renew();
      const { arrived, report, stderr } = await bench.runBarb(
        [".", ...flags("-e", "--var")],
        folder,
      );
      refused = (JSON.parse(report).results as BarbResult[])
        .filter((it) => it.errors?.some(({ message }) => NEEDS_PERSON.test(message))).map((it) =>
          it.file
        );
      return {
        requests: arrived.map(wireText),
        verdicts: sortedLike(judged, barbVerdicts(report)),
        stderr,
      };
    },
    needingPerson: () => ({
      files: refused,
      sent: answered.filter((it) => refused.includes(it)).length,
    }),
  };
}
